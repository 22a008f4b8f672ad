"""Which sensor each value on a line is from, when neither the user nor the sketch says."""

import numpy as np

from stresscli.arrays import Floats
from stresscli.devices.serial.channels import SECONDS_PER_UNIT, kind_of
from stresscli.devices.serial.decoders import Shape
from stresscli.devices.serial.transcript import FEWEST_LINES, Transcript
from stresscli.errors import DeviceError
from stresscli.feedback import notice, warn
from stresscli.formats.serial_lines import is_derived, number
from stresscli.physiology.identifying import likely_kind

LONGEST_LISTEN_S = 20.0
MOST_COUNTS, STEADY_COUNTS = 1023, 30
JUDGED_S = 12.0
_WORDS = {"ecg": "an ECG", "ppg": "a pulse wave", "eda": "a skin signal"}


def needs_longer(text: Transcript) -> bool:
    """Whether more of the signal may yet show what it is."""
    shape = text.shape()
    if _stated(text, shape) or not _candidates(shape):
        return False
    heard_s = max(text.span_s, len(text.lines) / text.cadence().rate_hz)
    return heard_s < LONGEST_LISTEN_S and not _recognised(text, shape)


def column_names(text: Transcript) -> tuple[str, ...]:
    """The names that `Channels` takes. Any choice is said aloud."""
    shape = text.shape()
    if stated := _stated(text, shape):
        names, why = stated
        if why:
            notice(f"{why} --columns names another sensor.")
        return names
    example, candidates = text.example(shape.sent), _candidates(shape)
    if not candidates:
        raise DeviceError(
            f"Lines such as {example!r} hold what the sketch has worked out, but not the wave.",
            "Make it print each reading of the sensor, or use `stress flash`.",
        )
    if kinds := _recognised(text, shape):
        chosen = [name or f"value_{column + 1}" for column, name in enumerate(shape.columns)]
        for column, kind in kinds.items():
            is_counts = kind == "eda" and "." not in example
            chosen[column] = "gsr" if is_counts else kind
            which = "The signal" if len(chosen) == 1 else f"Value {column + 1}"
            notice(
                f"{which} looks like {_WORDS[kind]}, and is taken as {chosen[column]}. "
                "--columns names another sensor."
            )
        return tuple(chosen)
    if len(shape.columns) == 1 and _is_steady_reading(_values(text, shape, 0)):
        warn(
            "The signal is a steady level with no heartbeat, and is taken as gsr. If it is a heart "
            "sensor, put it on and start again, or give --columns ecg or --columns ppg."
        )
        return ("gsr",)
    if shape.columns == ("",):
        warn(
            "The signal does not show which sensor it is from, and is taken as ecg. If it is "
            "another, give --columns ppg or --columns gsr."
        )
        return ("ecg",)
    count = len(shape.sent)
    raise DeviceError(
        f"Lines such as {example!r} do not say which sensor each value is from.",
        "Name the values in order, for example --columns "
        f"{','.join(['ecg', 'ppg', 'gsr', *['skip'] * count][:count])}.",
    )


def _stated(text: Transcript, shape: Shape) -> tuple[tuple[str, ...], str] | None:
    """The names, if they need no look at the signal, and the reason if they need one."""
    if text.columns or (all(shape.columns) and {*map(kind_of, shape.columns)} != {"other"}):
        return shape.columns, ""
    if "ir" in shape.columns:
        names = tuple("ppg" if name == "ir" else name for name in shape.columns)
        return names, "The infrared light, ir, is taken as ppg."
    if text.has_lead_off and len(shape.columns) == 1:
        return ("ecg",), "The sketch reports loose leads, so its values are taken as ecg."
    return None


def _candidates(shape: Shape) -> list[int]:
    names = enumerate(shape.columns)
    return [i for i, name in names if not is_derived(name) and name not in SECONDS_PER_UNIT]


def _recognised(text: Transcript, shape: Shape) -> dict[int, str]:
    """The first column of each kind, by the latest seconds, as the sensor may be put on late."""
    try:
        rate_hz = text.cadence().rate_hz
    except DeviceError:
        return {}
    candidates, found = _candidates(shape), dict[str, int]()
    for column in candidates:
        values = _values(text, shape, column)
        latest = values[-max(round(JUDGED_S * rate_hz), 1) :]
        kind = likely_kind(latest, rate_hz) or likely_kind(values, rate_hz)
        # Beside other values, a slow one may as well be the sketch's own pulse rate.
        if kind and (kind != "eda" or len(candidates) == 1):
            found.setdefault(kind, column)
    return {column: kind for kind, column in found.items()}


def _values(text: Transcript, shape: Shape, column: int) -> Floats:
    return np.array([number(x.fields[column]) for x in text.lines if x.names == shape.sent])


def _is_steady_reading(values: Floats) -> bool:
    """Whether a 10-bit converter wanders about one level, as on resting skin."""
    if len(values) < FEWEST_LINES or not np.isin(values, np.arange(MOST_COUNTS + 1)).all():
        return False
    low, high = np.percentile(values[len(values) // 2 :], [1, 99])
    return bool(np.ptp(values) > 0 and high - low <= STEADY_COUNTS)
