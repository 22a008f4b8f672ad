from collections import Counter
from typing import Annotated

from typer import Argument, Option

from stresscli import steps
from stresscli.cli.options import Format, FormatOption, ProjectOption
from stresscli.cli.output import Row, print_json, print_rows, print_table, say
from stresscli.cli.summaries import print_models, print_recordings
from stresscli.times import clock

EXAMPLE = "stress info sim01"
MOST_GAPS = 10
IRREGULAR_RHYTHM = (
    "where the rhythm is irregular the sensor is good, but variability and state mean nothing "
    "there. This is no diagnosis."
)


def command(
    recording: Annotated[str | None, Argument(help="Show this one in detail.")] = None,
    quality: Annotated[
        bool,
        Option("--quality", help="A row for each recording and signal, with its usable share."),
    ] = False,
    project: ProjectOption = None,
    format: FormatOption = Format.table,
) -> None:
    """Show the recordings and models of a project, or one recording and its signal quality."""
    if quality:
        rows = steps.quality(recording, project=project)
        print_rows(rows, list(rows[0]), format)
        return
    found = steps.info(recording, project=project)
    if format is Format.json:
        print_json(found)
    elif recording and format is Format.table:
        _print_recording(found["recordings"][0])
    else:
        print_recordings(found["recordings"], format)
        if found["models"] and format is Format.table:
            print_models(found["models"])


def _print_recording(recording: Row) -> None:
    started = f", started {recording['started_at']}" if recording["started_at"] else ""
    say(
        f"{recording['id']}: {clock(recording['duration_s'])}, {recording['source']}{started}",
        "bold",
    )
    quality = {each["signal"]: each for each in recording["quality"]}
    rows = []
    for signal in recording["signals"]:
        found = quality.get(signal["name"])
        why = ", ".join(f"{k} {v:.0%}" for k, v in found["faults"].items()) if found else ""
        usable = f"{found['usable']:.0%}" if found else None
        rows.append(
            [*(signal[key] for key in ("name", "kind", "unit", "rate_hz", "samples")), usable, why]
        )
    print_table(
        rows, ["signal", "kind", "unit", "rate_hz", "samples", "usable", "the rest"], "Signals"
    )
    for name, each in quality.items():
        if "irregular rhythm" in each["faults"]:
            say(f"{name}: {IRREGULAR_RHYTHM}")
    sections = {
        "Intervals between beats": [
            {
                "signal": name,
                "verdicts": ", ".join(f"{n} {k}" for k, n in each["intervals"].items()),
            }
            for name, each in quality.items()
            if each.get("intervals")
        ],
        "Labels": recording["labels"],
        "Tags": recording["tags"],
        f"Gaps ({len(recording['gaps'])})": recording["gaps"][:MOST_GAPS],
        "Corrections (`stress correct --list`)": [
            {"action": action, "count": n}
            for action, n in Counter(each["action"] for each in recording["corrections"]).items()
        ],
        "Events": [{"event": name, "count": n} for name, n in recording["event_counts"].items()],
        "Notes": [{"note": key, "text": text} for key, text in recording["notes"].items()],
    }
    for title, items in sections.items():
        if items:
            print_table([list(item.values()) for item in items], list(items[0]), title)
