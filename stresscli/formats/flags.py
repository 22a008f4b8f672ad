"""Which flags each format can honour. Any other is refused, unless it is meant for another file."""

import math
from collections.abc import Callable
from dataclasses import replace
from types import ModuleType

from stresscli import feedback
from stresscli.errors import InputError
from stresscli.formats.read_options import NO_OPTIONS, ReadOptions
from stresscli.recording import Recording

# Flag: its field of ReadOptions. The others name the result, or apply wherever they can matter.
_FIELDS = {
    "--rate": "rate_hz",
    "--time": "time",
    "--channel": "channels",
    "--unit": "units",
    "--gsr-open": "gsr_open",
}
_OF_CHANNELS = frozenset({"--channel", "--unit", "--gsr-open"})  # what `identified` honours
_TABLES = "plain_table serial_log thesis_rig shimmer polar_logger workbook matlab emotibit"
# A reader that is not listed honours none.
_HONOURED = (
    dict.fromkeys(_TABLES.split(), frozenset(_FIELDS))
    | {"wfdb_record": _OF_CHANNELS | {"--rate"}}
    | dict.fromkeys(("edf", "xdf", "bids", "opensignals", "biopac", "brainvision"), _OF_CHANNELS)
)
_RATE_TOLERANCE = 0.02


def honours(reader: ModuleType, flag: str) -> bool:
    return flag in _HONOURED.get(reader.__name__.rpartition(".")[2], ())


def for_reader(reader: ModuleType, options: ReadOptions) -> ReadOptions:
    """The options without the flags that the reader cannot honour."""
    unset = (field for flag, field in _FIELDS.items() if not honours(reader, flag))
    return replace(options, **{field: getattr(NO_OPTIONS, field) for field in unset})


def require_honoured(
    reader: ModuleType,
    options: ReadOptions,
    recording: Recording,
    file: str,
    serves_another: Callable[[str], bool],
) -> None:
    for flag, field in _FIELDS.items():
        if not getattr(options, field):
            continue
        if flag == "--rate":
            # The table reader judges a rate itself.
            cause = None if honours(reader, "--time") else _against_rate(reader, recording, options)
        else:
            cause = None if honours(reader, flag) else "describes its own signals"
        if cause and serves_another(flag):
            feedback.warn(f"{file} {cause}, so {flag} is not used for it.")
        elif cause:
            raise InputError(
                f"{file} ({recording.source}) {cause}, so {flag} cannot be honoured.",
                f"Leave out {flag}.",
            )


def _against_rate(reader: ModuleType, recording: Recording, options: ReadOptions) -> str | None:
    """A rate that only repeats what the file says is no fault."""
    rates_hz = sorted({signal.rate_hz for signal in recording.signals if signal.rate_hz})
    if not rates_hz:
        return "holds beat intervals, which have no rate"
    given_hz = options.rate_hz or 0
    if honours(reader, "--rate") or any(
        math.isclose(hz, given_hz, rel_tol=_RATE_TOLERANCE) for hz in rates_hz
    ):
        return None
    return f"states its own rate of {' and '.join(f'{hz:.5g}' for hz in rates_hz)} Hz"
