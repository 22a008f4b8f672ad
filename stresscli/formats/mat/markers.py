"""The markers in a struct such as `event`: an array of structs, or a struct of arrays."""

import re
from collections.abc import Iterator

import numpy as np

from stresscli import feedback
from stresscli.errors import listing
from stresscli.formats.assembly import Mark
from stresscli.formats.headings import heading
from stresscli.formats.mat.variables import Variables, texts
from stresscli.formats.moments import SECONDS_PER

STRUCT = re.compile(r"(?i)((?:.*[._])?(?:event|marker|mark|trigger|annotation)s?)(\.\d+)?")
_TIME = r"(onset|time|timestamp|start|t)s?"
_SAMPLE = r"latency|samples?|pos|position|index"  # from 1, as EEGLAB and FieldTrip count
_TEXTS = ("(name|label|text|description)s?", "(value|code)s?", "types?|n?id")


def marks_of(
    variables: Variables, rate_hz: float | None, unit_s: float, zero_s: float, file: str
) -> Iterator[Mark]:
    """Times are on the signals' clock, which counts in `unit_s` and begins at `zero_s`."""
    structs: dict[str, Variables] = {}
    for path, array in variables.items():
        struct, _, own = path.rpartition(".")
        if STRUCT.fullmatch(struct):
            structs.setdefault(struct, {})[own] = array.ravel()
    unread = []
    for struct, fields in structs.items():
        numbers = {key: own.astype(float) for key, own in fields.items() if own.dtype.kind != "U"}
        if key := _field(numbers, _TIME):
            step_s = SECONDS_PER.get(heading(key).unit or "", unit_s)
            onsets_s = numbers[key] * step_s - zero_s
        elif (key := _field(numbers, _SAMPLE)) and rate_hz:
            step_s = 1 / rate_hz
            onsets_s = (numbers[key] - 1) * step_s
        else:
            unread.append(struct)
            continue
        fitting = {key: own for key, own in fields.items() if len(own) in {1, len(onsets_s)}}
        names = ["marker"]
        if key := _field(fitting, *_TEXTS):
            names = texts(fitting[key]) or [f"{code:.15g}" for code in fitting[key]]
        durations_s = np.zeros(1)
        if (key := _field(fitting, "durations?")) in numbers:
            durations_s = numbers[key] * SECONDS_PER.get(heading(key).unit or "", step_s)
            durations_s[~(durations_s * (rate_hz or np.inf) > 1.5)] = 0  # one sample is a moment
        yield from map(
            Mark, *(own.tolist() for own in np.broadcast_arrays(onsets_s, durations_s, names))
        )
    if unread:
        feedback.warn(f"{file}: {listing(unread)} left out, for want of a field time or sample.")


def _field(fields: Variables, *patterns: str) -> str:
    names = {key: heading(key).name.lower() for key in fields}
    return next((key for own in patterns for key in fields if re.fullmatch(own, names[key])), "")
