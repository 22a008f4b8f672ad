"""The table of formats.

A format is a module in `readers` with `recognises(source)` and `read(source, options)`. It may also have:

- `identity(source)`: the subject and the recording's name, where the format gives them;
- `main_file(source)`: the file that stands for a recording of several files;
- `is_extra(source)`: whether a file only accompanies the recordings.

It is given only the flags that `flags.py` lists for it.
"""

import re
from collections.abc import Callable, Iterator
from importlib import import_module
from types import ModuleType
from typing import Any

from stresscli.errors import InputError, listing
from stresscli.formats import unread
from stresscli.formats.file_source import Source
from stresscli.formats.text import opening

# Module: name for users. The first that recognises a source reads it, so the most general is last.
FORMATS = {
    "wesad": "WESAD",
    "ubfc_phys": "UBFC-Phys",
    "empatica": "Empatica E4",
    "embrace": "Empatica EmbracePlus",
    "emotibit": "EmotiBit",
    "brainvision": "BrainVision",
    "biopac": "Biopac .acq",
    "garmin_fit": "Garmin .fit",
    "workbook": "Excel .xlsx",
    "matlab": "MATLAB .mat",
    "edf": "EDF or BDF",
    "xdf": "XDF",
    "wfdb_record": "WFDB",
    "bids": "BIDS physio",
    "opensignals": "OpenSignals",
    "polar_hrm": "Polar .hrm",
    "polar_logger": "Polar Sensor Logger",
    "shimmer": "Shimmer Consensys",
    "thesis_rig": "the thesis rig's CSV",
    "serial_log": "an Arduino serial log",
    "plain_table": "a table or interval list",
}
# These have no signature, and could take a foreign format for their own.
_UNSIGNED = {"biopac", "plain_table"}


def reader_of(source: Source) -> ModuleType:
    is_binary = _is_binary(source)
    for reader in _readers():
        name = reader.__name__.rpartition(".")[2]
        if reader.recognises(source) and not (is_binary and name == "plain_table"):
            if name in _UNSIGNED:
                unread.refuse(source, by_ending=is_binary)
            return reader
    unread.refuse(source, by_ending=True)
    raise InputError(
        f"{source.name} is {'a binary file ' * is_binary}in no known format.",
        f"Give one of these: {listing(FORMATS.values())}.",
    )


def main_file(source: Source) -> Source:
    return next(filter(None, (hook(source) for hook in _hooks("main_file"))), source)


def is_extra(source: Source) -> bool:
    return any(hook(source) for hook in _hooks("is_extra"))


def _is_binary(source: Source) -> bool:
    """A table is mostly ASCII in any encoding, and one in the wrong encoding has no control codes."""
    start = opening(source)
    foreign = len(re.findall(r"[^\t-\r -~]", start)) / max(len(start), 1)
    has_codes = re.search(r"[\x00-\x08\x0e-\x19]", start)
    return foreign > (0.2 if has_codes else 0.5 if len(start) > 2000 else 1)


def _readers() -> Iterator[ModuleType]:
    return (import_module(f"stresscli.formats.readers.{name}") for name in FORMATS)


def _hooks(name: str) -> Iterator[Callable[[Source], Any]]:
    return (getattr(reader, name) for reader in _readers() if hasattr(reader, name))
