"""The vectors and matrix columns of a MATLAB file, with what the variables beside them say."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from stresscli import limits
from stresscli.arrays import Array
from stresscli.formats.headings import Heading, heading, known_unit
from stresscli.formats.mat.variables import Variables, texts
from stresscli.formats.moments import SECONDS_PER

_RATE = r"(fs|sr|sf|sfreq|srate|fsample|rate|hz|sampl(e|ing)_?(rate|freq|frequency))(_?hz)?"
_LABELS = r"(ch(an|annel)?_?)?(labels?|names)|channels|columns"
_UNITS = r"units?"


@dataclass(frozen=True, eq=False)
class Vector:
    """`rate` is the rate in Hz, and the variable that states it."""

    heading: Heading
    struct: str
    values: Array
    rate: tuple[float, str] | None


def vectors_of(variables: Variables, file: str) -> list[Vector]:
    vectors: list[Vector] = []
    limits.MEMBERS.check(len(variables), file)
    for path, array in variables.items():
        is_series = array.dtype.kind != "U" and array.ndim in {1, 2}
        if is_series and not re.fullmatch(_RATE, path.rpartition(".")[2], re.IGNORECASE):
            limits.SAMPLES.check(max(array.shape), file)
            limits.CHANNELS.check(len(vectors) + array.size // max(array.shape), file)
            vectors += _columns(variables, path)
    return vectors


def _columns(variables: Variables, path: str) -> Iterator[Vector]:
    columns = np.atleast_2d(variables[path])
    columns = columns.T if columns.shape[0] > columns.shape[1] else columns
    struct, _, own = path.rpartition(".")
    labels, units = (
        next(
            (rows for key in _beside(variables, path, about) if (rows := texts(variables[key]))), []
        )
        for about in (_LABELS, _UNITS)
    )
    # The innermost name that says what it is: `subject.ecg`, but also `ecg.data`.
    names = (part for part in reversed(path.split(".")) if heading(part).kind)
    name = own if heading(own).is_time else next(names, own)
    is_named = bool(heading(own).kind or heading(own).is_time)
    endings = "xyz" if heading(name).kind == "acc" and len(columns) == 3 else None
    for index, values in enumerate(columns):
        ending = f"_{endings[index] if endings else index + 1}" if len(columns) > 1 else ""
        head = heading(name)
        if len(labels) == len(columns) and labels[index] and (ending or not is_named):
            head = heading(labels[index])
        elif ending:
            head = replace(heading(head.name + ending), unit=head.unit)
        if len(units) == len(columns) and not (head.unit or head.is_time):
            head = replace(head, unit=known_unit(units[index]) or units[index] or None)
        yield Vector(head, struct, values, _rate(variables, path, index, len(columns)))


def _beside(variables: Variables, path: str, about: str) -> list[str]:
    """The variables such as `ecg_fs` and `fs` in the struct of `path`, the more exact first."""
    struct, dot, own = path.rpartition(".")
    own = re.escape(heading(own).name)
    patterns = (f"{own}_?({about})|({about})_?{own}", about)
    return [
        key
        for pattern in patterns
        for key in variables
        if re.fullmatch(f"{re.escape(struct + dot)}({pattern})", key, re.IGNORECASE)
    ]


def _rate(variables: Variables, path: str, index: int, count: int) -> tuple[float, str] | None:
    """The nearest one, from its own struct outwards."""
    while path:
        for key in _beside(variables, path, _RATE):
            if (rates := variables[key]).dtype.kind != "U" and rates.size in {1, count}:
                return float(rates.flat[index % rates.size]), key
        path = path.rpartition(".")[0]
    # AcqKnowledge states the time from one sample to the next.
    step, unit = variables.get("isi"), "".join(texts(variables.get("isi_units")))
    factor = SECONDS_PER.get(known_unit(unit) or "")
    if step is not None and step.shape == () and step.dtype.kind != "U" and factor and step > 0:
        return round(1 / (float(step) * factor), 9), "isi"
    return None
