"""Recordings and models as rows of a table."""

from collections.abc import Sequence
from typing import Any

from stresscli.cli.options import Format
from stresscli.cli.output import Row, print_json, print_rows, print_table
from stresscli.errors import listing
from stresscli.times import clock


def print_recordings(recordings: Sequence[Row], format: Format, *more: str) -> None:
    """JSON has every detail; a table and CSV have a row for each recording."""
    if format is Format.json:
        print_json({"recordings": recordings})
        return
    rows = [_recording_row(recording) for recording in recordings]
    if format is Format.table:
        names = ["id", "duration", "signals", "labels", "source"]
    else:
        names = ["id", "subject", "name", "duration_s", "signals", "labels", "source", "simulated"]
    print_rows(rows, [*names, *more], format)


def print_signals(recordings: Sequence[Row]) -> None:
    """What each signal was taken to be."""
    names = ["name", "kind", "unit", "rate_hz", "samples"]
    rows = [
        [
            recording["id"],
            *(signal[name] for name in names),
            sum(gap["signal"] == signal["name"] for gap in recording["gaps"]),
        ]
        for recording in recordings
        for signal in recording["signals"]
    ]
    print_table(rows, ["id", "signal", *names[1:], "gaps"], "Signals")


def print_model(model: Row, format: Format) -> None:
    if format is Format.json:
        print_json(model)
    else:
        row = _model_row(model)
        print_rows([row], list(row), format)


def print_models(models: Sequence[Row]) -> None:
    rows = [_model_row(model) for model in models]
    print_table([list(row.values()) for row in rows], list(rows[0]), "Models")


def _model_row(model: Row) -> dict[str, Any]:
    training_subjects = model["subjects"]
    if person := model.get("person"):
        others = [name for name in training_subjects if name != person]
        start = ["the starter"] if model.get("fitted_on") else others
        training_subjects = start if start and model.get("no_weight") else [person, *start]
    people = listing(training_subjects, 4) + (" (simulated)" if model.get("simulated") else "")
    return {
        "model": model["name"],
        "method": model["method"],
        "classes": " ".join(model["classes"]),
        "sensors": " ".join(model["sensors"]),
        "learnt_from": people,
    }


def _recording_row(recording: Row) -> Row:
    signals = [
        f"{s['name']}@{s['rate_hz']:.5g}Hz" if s["rate_hz"] else s["name"]
        for s in recording["signals"]
    ]
    labels = dict.fromkeys(label["label"] for label in recording["labels"])
    texts = {"signals": " ".join(signals), "labels": " ".join(labels)}
    return {**recording, **texts, "duration": clock(recording["duration_s"])}
