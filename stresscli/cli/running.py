"""Running a live recording from a shell: signals, the plain status, and the summary."""

import shlex
import signal
import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from typing import TYPE_CHECKING

from stresscli.cli.options import Format
from stresscli.cli.output import Row, print_json, print_rows, say
from stresscli.times import clock

if TYPE_CHECKING:
    from stresscli.live.engine import Live

STATUS_EVERY_S = 10.0
SUMMARY = ("id", "duration_s", "rate_hz", "lost_samples", "reconnections", "usable")


class Stopper:
    """Ends a recording cleanly on Ctrl-C, SIGTERM or a closed terminal."""

    live: "Live | None" = None
    asked = False

    def watch(self, live: "Live") -> None:
        self.live = live

    def __call__(self, *_: object) -> None:
        self.asked = True
        if self.live is None:
            raise KeyboardInterrupt
        self.live.stop()


@contextmanager
def stopping_on_signals() -> Iterator[Stopper]:
    stopper = Stopper()
    numbers = [getattr(signal, n) for n in ("SIGINT", "SIGTERM", "SIGHUP") if hasattr(signal, n)]
    if threading.current_thread() is not threading.main_thread():
        numbers = []
    # Under nohup the hang-up is ignored, and must stay so.
    numbers = [n for n in numbers if n.name != "SIGHUP" or signal.getsignal(n) != signal.SIG_IGN]
    earlier = {number: signal.signal(number, stopper) for number in numbers}
    try:
        yield stopper
    finally:
        for number, handler in earlier.items():
            signal.signal(number, handler)


def has_screen(ports: list[str] | None, format: Format) -> bool:
    """Whether a full-screen display has a terminal to draw on and a keyboard to read."""
    streams = (sys.stdin, sys.stdout, sys.stderr)
    return (
        format is Format.table
        and "-" not in (ports or ())
        and all(each.isatty() for each in streams)
    )


def report_until_ended(live: "Live") -> None:
    """A line on stderr every few seconds, and at once when the connection changes."""
    view = live.view()
    say(f"Recording {view.subject}/{view.name} from {view.source}. Ctrl-C ends it.", stderr=True)
    complaint, waited_s = "", 0.0
    while not live.wait(0.25):
        waited_s += 0.25
        link = live.source.link
        if link.complaint != complaint:
            complaint = link.complaint
            say(complaint or "Samples are arriving again.", stderr=True)
        if waited_s % STATUS_EVERY_S >= STATUS_EVERY_S - 1:
            # Looking asks for fresh vitals, so look a moment before they are printed.
            view = live.view()
        if waited_s % STATUS_EVERY_S == 0 and not link.trouble:
            sensors = [f"{each.name} {each.fault or 'good'}" for each in view.vitals.sensors]
            pulse = [f"{view.vitals.hr_bpm:.0f} bpm"] if view.vitals.hr_bpm > 0 else []
            parts = [clock(live.view().now_s), *pulse, *sensors, f"{link.lost_samples} lost"]
            say(", ".join(parts), stderr=True)


def print_closing(lines: Callable[[], list[str]], stored_as: str | None) -> None:
    """The recording is safe by now, so neither a failure nor Ctrl-C here may spoil its end."""
    with suppress(Exception, KeyboardInterrupt):
        for line in lines():
            say(line, stderr=True)
        if stored_as:
            say(f"More: `stress summary {shlex.quote(stored_as)}`.", stderr=True)


def print_summary(summary: Row, format: Format) -> None:
    if format is Format.json:
        print_json(summary)
    else:
        print_rows([summary], SUMMARY, format)
    for each in summary["quality"]:
        if each["usable"] < 0.9:
            causes = ", ".join(f"{name} {share:.0%}" for name, share in each["faults"].items())
            say(f"{each['signal']} is {each['usable']:.0%} usable: {causes}.", stderr=True)
