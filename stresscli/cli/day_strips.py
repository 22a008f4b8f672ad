"""A person's days under each other, on one 24-hour axis in the terminal."""

import math
import shutil
import sys
from collections.abc import Sequence
from string import ascii_letters, digits

from stresscli.cli.output import Row, say
from stresscli.report.days import Strip, day_title

MARGIN = 8
STYLES = {"calm": "cyan", "stress": "red", "unknown": "dim"}
ACTIVITY_SIGNS = {"moving": "=", "recovering": "-", "": " "}


def print_days(days: Sequence[tuple[Row, Strip]]) -> None:
    from rich.console import Console
    from rich.text import Text

    room = shutil.get_terminal_size().columns - MARGIN
    count = next((count for count in (144, 96, 72) if count <= room), 48)
    bars = "▁▂▃▄▅▆▇█" if (sys.stdout.encoding or "").lower().startswith("utf") else "_,:;+*%#"
    letters: dict[str, str] = {}
    for name in sorted({tag.label for _, strip in days for tag in strip.tags}):
        wished = (c for c in name + ascii_letters + digits if c.isascii() and c.isalnum())
        letters[name] = next((c for c in wished if c not in letters.values()), "?")
    hours = "".join(f"{hour:02}:00".ljust(count // 8) for hour in range(0, 24, 3)).rstrip()
    say(f"\n{days[0][0]['subject']}", "bold")
    for row, strip in days:
        say("\n" + "  ".join(day_title(row)).rstrip(), "bold")
        say(" " * MARGIN + hours, "dim")
        cells, line = list(strip.cells(count)), Text("level".ljust(MARGIN))
        for level, state, *_ in cells:
            bar = ("." if state else " ") if math.isnan(level) else bars[min(int(level / 12.5), 7)]
            line.append(bar, STYLES.get(state))
        Console().print(line, soft_wrap=True)
        _lane("moving", "".join(ACTIVITY_SIGNS[activity] for _, _, activity, _ in cells), "magenta")
        _lane("alerts", "".join(" !"[alert] for *_, alert in cells), "bold red")
        for lane in strip.tag_lanes(count):
            signs = ""
            for name, first, stop in lane:
                signs = signs.ljust(first).ljust(stop, letters[name])
            _lane("tags", signs, "yellow")
    say(f"\n{bars[:4]} under 50  {bars[4:]} stress  . no state  = moving  - recovering  ! alert")
    _lane("tags", "  ".join(f"{letter} {name}" for name, letter in letters.items()), "yellow")
    say(
        f"A column is {1440 // count} minutes. In brackets: the range of five or more earlier days.",
        "dim",
    )


def _lane(name: str, signs: str, style: str) -> None:
    if signs.strip():
        say(name.ljust(MARGIN) + signs.rstrip(), style)
