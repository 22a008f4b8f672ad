"""Spans of time as people read them: the rows of a summary, and stretches of one state."""

import math
import sys
from collections.abc import Sequence

from stresscli.cli.output import Row, print_table, say
from stresscli.times import clock

# The measures that people read first, and their decimals.
HEADLINE_DECIMALS = {
    "good_beats_pct": 1,
    "hr_bpm": 1,
    "sdnn_ms": 1,
    "rmssd_ms": 1,
    "lf_hf": 2,
    "breaths_per_min": 1,
    "scl_us": 2,
    "stress_pct": 0,
    "episodes": 0,
    "moving_pct": 0,
    "alerts": 0,
}
DETRENDED = "sdnn_ms is detrended. --detrend none gives the larger one that keeps slow changes."
NOT_DETRENDED = "sdnn_ms is not detrended."
IF_KNOWN = ("moving_pct", "alerts")
CHARTED = ("hr_bpm", "rmssd_ms", "breaths_per_min", "scl_us", "stress_pct")


def print_spans(rows: Sequence[Row]) -> None:
    """Reasons are long and repeat, so they stand below the table as numbered notes."""
    daily = "day" in rows[0]
    names = [name for name in HEADLINE_DECIMALS if name in rows[0]]
    names = [n for n in names if n not in IF_KNOWN or any(math.isfinite(row[n]) for row in rows)]
    notes = list(dict.fromkeys(reason for row in rows for reason in _reasons(row)))
    cells = [
        [
            *(_day(row) if daily else _interval(row)),
            *(_rounded(row[name], name) for name in names),
            ",".join(str(notes.index(reason) + 1) for reason in _reasons(row)),
        ]
        for row in rows
    ]
    head = ["subject", "day", "recorded"] if daily else ["recording", "label", "from", "to"]
    print_table(cells, [*head, *names, "notes" if notes else ""], right=names)
    for number, reason in enumerate(notes, 1):
        say(f"{number}: {reason}", "dim")
    if "sdnn_ms" in names:
        say(DETRENDED if any(row["sdnn_detrended"] == 1 for row in rows) else NOT_DETRENDED, "dim")
    if daily:
        for subject in dict.fromkeys(row["subject"] for row in rows):
            _print_sparklines([row for row in rows if row["subject"] == subject and row["day"]])
    say("--format csv gives every measure.", "dim", stderr=True)


def print_stretches(stretches: Sequence[Row]) -> None:
    cells = [
        [
            f"{each['subject']}/{each['recording']}",
            *map(clock, (each["start_s"], each["end_s"], each["end_s"] - each["start_s"])),
            *(each[name] for name in ("predicted", "mean_p", "reason")),
        ]
        for each in stretches
    ]
    print_table(cells, ["recording", "from", "to", "lasts", "predicted", "mean_p", "reason"])
    say("--format csv gives every window.", "dim", stderr=True)


def _reasons(row: Row) -> list[str]:
    return list(filter(None, row["reason"].split("; ")))


def _day(row: Row) -> list[str]:
    return [row["subject"], row["day"] or f"? ({row['recording']})", clock(row["duration_s"])]


def _interval(row: Row) -> list[str]:
    id = f"{row['subject']}/{row['recording']}"
    return [id, row["label"] or "-", clock(row["start_s"]), clock(row["end_s"])]


def _rounded(value: float, name: str) -> str:
    return f"{value:.{HEADLINE_DECIMALS[name]}f}" if math.isfinite(value) else "-"


def _print_sparklines(days: Sequence[Row]) -> None:
    """A bar for each recorded day, from the lowest value to the highest."""
    if len(days) < 2:
        return
    bars = "▁▂▃▄▅▆▇█" if (sys.stdout.encoding or "").lower().startswith("utf") else "_.-=+*%#"
    say(f"\n{days[0]['subject']}, {days[0]['day']} to {days[-1]['day']}", "bold")
    for name in CHARTED:
        values = [day.get(name, math.nan) for day in days]
        if known := list(filter(math.isfinite, values)):
            low, high = min(known), max(known)
            per_unit = (len(bars) - 1) / (high - low or 1)
            chart = (bars[round((v - low) * per_unit)] if v in known else " " for v in values)
            say(f"{name:16}{''.join(chart)}  {_rounded(low, name)} to {_rounded(high, name)}")
