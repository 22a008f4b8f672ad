"""WESAD (Schmidt et al. 2018): one pickle per person, with questionnaire answers beside it."""

import json
import re
from collections.abc import Iterator
from typing import Any

import numpy as np

from stresscli import feedback, limits
from stresscli.arrays import compact
from stresscli.errors import InputError
from stresscli.formats.assembly import Mark, unnamed
from stresscli.formats.file_source import Source
from stresscli.formats.read_options import ReadOptions
from stresscli.formats.readers import array_pickle
from stresscli.formats.text import small_text
from stresscli.recording import Recording
from stresscli.signal import Signal

_LABEL_HZ = 700
_LABELS = {1: "baseline", 2: "stress", 3: "amusement", 4: "meditation"}
# Device and key: name, kind, unit, rate and scale. Of two signals of a kind the first is the default.
_SIGNALS = {
    ("chest", "ecg"): ("ecg", "ecg", "mV", 700, 1),
    ("wrist", "bvp"): ("ppg", "ppg", "a.u.", 64, 1),
    ("wrist", "eda"): ("wrist_eda", "eda", "uS", 4, 1),
    ("wrist", "temp"): ("wrist_temp", "temp", "degC", 4, 1),
    ("wrist", "acc"): ("wrist_acc", "acc", "g", 32, 1 / 64),
    ("chest", "eda"): ("chest_eda", "eda", "uS", 700, 1),
    ("chest", "temp"): ("chest_temp", "temp", "degC", 700, 1),
    ("chest", "acc"): ("chest_acc", "acc", "g", 700, 1),
    ("chest", "resp"): ("resp", "resp", "%", 700, 1),
    ("chest", "emg"): ("emg", "emg", "mV", 700, 1),
}
_QUESTIONNAIRES = {"DIM": "SAM", "SUBJ": None}


def recognises(source: Source) -> bool:
    return source.file_name.lower().endswith(".pkl") or array_pickle.looks_like_pickle(source)


def identity(source: Source) -> tuple[str, None] | None:
    return (source.stem, None) if re.fullmatch(r"S\d+", source.stem) else None


def is_extra(source: Source) -> bool:
    """The raw exports hold the same signals as the pickle, without a common clock or labels."""
    match = re.fullmatch(r"(S\d+)_(quest\.csv|respiban\.txt|E4_Data\.zip)", source.file_name)
    if match:
        return match[2] == "quest.csv" or bool(source.nearby(rf"{match[1]}\.pkl"))
    return False


def read(source: Source, options: ReadOptions) -> Recording:
    content = array_pickle.load(source)
    try:
        signals = list(_signals(_by_key(_by_key(content)["signal"])))
        codes = _by_key(content)["label"].values.ravel()
        if codes.dtype.kind not in "iuf":
            raise TypeError("the labels are not numbers")
    except (AttributeError, LookupError, TypeError, ValueError) as error:
        raise InputError(
            f"{source.name} is a pickle, but not one of WESAD's, with `signal` and `label`.",
            "Save the signals as CSV or EDF.",
        ) from error
    starts = np.flatnonzero(np.diff(codes, prepend=np.nan) != 0)
    limits.LABEL_ROWS.check(len(starts), source.name)
    marks = [
        Mark(first / _LABEL_HZ, (stop - first) / _LABEL_HZ, _LABELS[codes[first]])
        for first, stop in zip(starts.tolist(), [*starts[1:].tolist(), len(codes)], strict=False)
        if codes[first] in _LABELS
    ]
    return unnamed("WESAD", signals, marks, notes=_answers(source))


def _by_key(content: Any) -> dict[str, Any]:
    return {array_pickle.text_of(key).lower(): value for key, value in content.items()}


def _signals(devices: dict[str, Any]) -> Iterator[Signal]:
    for (device, key), (name, kind, unit, rate_hz, scale) in _SIGNALS.items():
        if (array := _by_key(devices.get(device, {})).get(key)) is None:
            continue
        names = [f"{name}_{axis}" for axis in "xyz"] if kind == "acc" else [name]
        columns = array.values.reshape(len(array.values), len(names)).T
        for own, column in zip(names, columns, strict=True):
            samples = compact(column)
            yield Signal(
                name=own, kind=kind, unit=unit, rate_hz=rate_hz, samples=samples, scale=scale
            )


def _answers(source: Source) -> dict[str, str]:
    """For each sheet in the questionnaire file, its rows as JSON, in the order of the conditions."""
    sheets: dict[str, list[list[str]]] = {}
    for file in source.nearby(re.escape(f"{source.stem}_quest.csv")):
        try:
            lines = small_text(file, "latin-1").splitlines()
        except InputError as error:
            feedback.warn(f"The questionnaire is left out. {error.message}")
            continue
        for line in lines:
            cells = [cell.strip() for cell in line.rstrip(";, ").split(";" if ";" in line else ",")]
            key = cells[0].strip("# ").upper()
            if len(cells) > 1 and key.isalpha() and (name := _QUESTIONNAIRES.get(key, key)):
                sheets.setdefault(name, []).append(cells[1:])
    return {name: json.dumps(rows) for name, rows in sheets.items()}
