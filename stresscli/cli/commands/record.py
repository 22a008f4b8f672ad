from typing import Annotated

from typer import Option

from stresscli.cli.capture_options import Port
from stresscli.cli.options import Format, FormatOption, ProjectOption
from stresscli.cli.running import (
    has_screen,
    print_closing,
    print_summary,
    report_until_ended,
    stopping_on_signals,
)
from stresscli.feedback import notice
from stresscli.settings import Capture

EXAMPLE = "stress record --port sim --speed max --protocol calibrate"


def command(
    capture: Capture,
    port: Port = None,
    protocol: Annotated[
        str | None,
        Option(
            metavar="NAME|FILE.toml",
            help="Be led through labelled phases: calibrate, monotony, active, tension, levels, "
            "social, four-states, defence, breathing, or your own.",
        ),
    ] = None,
    project: ProjectOption = None,
    format: FormatOption = Format.table,
) -> None:
    """Record from a sensor into the project. Ctrl-C ends it; a crash loses two seconds at most."""
    from stresscli.live.closing import stored_lines
    from stresscli.live.opening import guide_for, open_live, summary

    on_screen = has_screen(port, format)
    guide = guide_for(protocol, capture, on_screen=on_screen)
    with stopping_on_signals() as stopper:
        prepare = [stopper.watch, *([guide.attach] if guide else [])]
        with open_live(port, capture, save=True, prepare=prepare, project=project) as live:
            if not on_screen:
                report_until_ended(live)
            elif guide:
                from stresscli.tui.guided import GuidedApp

                GuidedApp(guide).run()
            else:
                from stresscli.tui.monitor import MonitorApp

                MonitorApp(live, recording_only=True).run()
    stored = summary(live, project)
    print_summary(stored, format)
    print_closing(lambda: stored_lines(stored["id"], project), live.stored_as)
    if guide and not guide.finished:
        notice("The protocol was not finished. What was recorded is kept, with its labels.")
    elif protocol == "calibrate":
        notice(
            f"Next: `stress personalize --subject {live.view().subject}`, then `stress monitor`."
        )
