"""Spans of time as people read them: the rows of a summary, and stretches of one state."""

import math
import re
from collections.abc import Sequence

from stresscli.cli.output import Row, print_table, say
from stresscli.feedback import with_ranges, wording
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
OF_HIDDEN_MEASURES = re.compile("entrop|DFA|^temp ")


def print_spans(rows: Sequence[Row], by: str) -> None:
    """Reasons are long and repeat, so they stand below the table as numbered notes."""
    names = [name for name in HEADLINE_DECIMALS if name in rows[0]]
    names = [n for n in names if n not in IF_KNOWN or any(math.isfinite(row[n]) for row in rows)]
    reasons = [reason for row in rows for reason in _reasons(row)]
    notes = list(dict.fromkeys(map(wording, reasons)))
    identities = _filled([_identity(row, by) for row in rows])
    cells = [
        [
            *identity.values(),
            *(_rounded(row[name], name) for name in names),
            ",".join(map(str, sorted({notes.index(wording(each)) + 1 for each in _reasons(row)}))),
        ]
        for row, identity in zip(rows, identities, strict=True)
    ]
    print_table(cells, [*identities[0], *names, "notes" if notes else ""], right=names)
    for number, note in enumerate(notes, 1):
        say(f"{number}: {with_ranges([each for each in reasons if wording(each) == note])}", "dim")
    if "sdnn_ms" in names:
        say(DETRENDED if any(row["sdnn_detrended"] == 1 for row in rows) else NOT_DETRENDED, "dim")


def print_stretches(stretches: Sequence[Row]) -> None:
    rows = _filled(
        [
            {"recording": f"{each['subject']}/{each['recording']}", "time": _time(each)}
            | {"from": clock(each["start_s"]), "to": clock(each["end_s"])}
            | {"lasts": clock(each["end_s"] - each["start_s"])}
            | {name: each[name] for name in ("predicted", "mean_p", "reason")}
            for each in stretches
        ]
    )
    print_table([list(row.values()) for row in rows], list(rows[0]))
    say("--format csv gives every window.", "dim", stderr=True)


def _reasons(row: Row) -> list[str]:
    """Those that bear on the table's measures, one cause in each."""
    found = []
    for reason in filter(None, row["reason"].split("; ")):
        if reason.startswith("too short for "):
            found += [
                f"too short for LF/HF {need}" for need in re.findall(r" LF (\(.*?\))", reason)
            ]
        elif reason.startswith("state "):
            found += reason.replace(", ", ", state ").split(", ")
        elif reason.startswith("no states") or not OF_HIDDEN_MEASURES.search(reason):
            found.append(reason.removesuffix(", pNN50, SD1, SD2"))
    return found


def _identity(row: Row, by: str) -> Row:
    if by in {"day", "tag"}:
        name = row[by] or ("(no tag)" if by == "tag" else f"? ({row['recording']})")
        return {"subject": row["subject"], by: name, "recorded": clock(row["duration_s"])}
    return (
        {"recording": f"{row['subject']}/{row['recording']}", "label": row["label"] or "-"}
        | {"from": clock(row["start_s"]), "to": clock(row["end_s"])}
        | {"time": _time(row), "tag": row["tag"] or None}
    )


def _time(row: Row) -> str | None:
    return row["time"][:19].replace("T", " ") or None


def _filled(rows: Sequence[Row]) -> list[Row]:
    """Without the columns that no row has."""
    names = [name for name in rows[0] if any(row[name] is not None for row in rows)]
    return [{name: row[name] for name in names} for row in rows]


def _rounded(value: float, name: str) -> str:
    return f"{value:.{HEADLINE_DECIMALS[name]}f}" if math.isfinite(value) else "-"
