"""OpenSignals text files of BITalino and Plux devices.

The transfer functions are those of the makers' sensor data sheets.
"""

import json
import re
from contextlib import suppress
from dataclasses import dataclass, replace
from datetime import datetime
from typing import Any

import numpy as np

from stresscli import limits
from stresscli.arrays import Array
from stresscli.errors import MALFORMED, InputError
from stresscli.formats.assembly import identified, on_grid, unnamed
from stresscli.formats.file_source import Source
from stresscli.formats.headings import Heading, heading, of_kind
from stresscli.formats.read_options import ReadOptions
from stresscli.formats.tables.columns import read_columns
from stresscli.formats.tables.delimited import open_table
from stresscli.formats.text import opening
from stresscli.recording import Recording
from stresscli.signal import Signal
from stresscli.timing.stamps import Grid, even

# How a sensor's name begins: its kind.
_KINDS = {
    "ECG": "ecg",
    "BVP|PPG|PULSE": "ppg",
    "EDA|GSR": "eda",
    "EMG": "emg",
    "TE?MP|NTC": "temp",
    "RESP|PZT|RIP": "resp",
    "ACC|XYZ": "acc",
}
_UNITS = {"ecg": "mV", "emg": "mV", "eda": "uS", "temp": "degC", "acc": "g", "resp": "%"}
# Kind: the value at the converter's lowest reading, and the span up to its highest.
_PLUX = {
    "ecg": (-1.5 / 1.019, 3 / 1.019),
    "emg": (-1.5, 3.0),
    "eda": (0.0, 3 / 0.12),
    "resp": (-50.0, 100.0),
    "acc": (-6.6, 2**16 / 5000),  # a typical calibration: 28,000 to 38,000 counts for -1 to 1 g
}
_BITALINO = {
    "ecg": (-1.5, 3.0),
    "emg": (-1.65 / 1.009, 3.3 / 1.009),
    "eda": (0.0, 3.3 / 0.132),
    "temp": (-50.0, 330.0),
    "resp": (-50.0, 100.0),
    "acc": (-504 / 104, 2**10 / 104),  # 400 to 608 counts
}
_STEINHART_HART = (1.12764514e-3, 2.34282709e-4, 8.77303013e-8)


@dataclass(frozen=True)
class _Input:
    column: int
    label: str
    sensor: str
    bits: int
    device: str
    is_converted: bool

    @property
    def kind(self) -> str | None:
        return next((kind for start, kind in _KINDS.items() if re.match(start, self.sensor)), None)


def recognises(source: Source) -> bool:
    return opening(source).lower().startswith("# opensignals")


def read(source: Source, options: ReadOptions) -> Recording:
    try:
        header = opening(source, len(source.head)).splitlines()[1].lstrip("# ")
        devices = sorted(json.loads(header).values(), key=lambda own: own.get("position", 0))
        inputs, width = _inputs(devices)
        rate_hz = float(devices[0]["sampling rate"])
    except MALFORMED as error:
        raise InputError(
            f"The OpenSignals header of {source.name} is damaged: {error!r}.", "Export it again."
        ) from error
    limits.CHANNELS.check(width, source.name)
    wanted = [0, *(each.column for each in inputs)]
    counter, *columns = read_columns(open_table(source, options), 4, wanted, width=width)
    grid = _timeline(counter, rate_hz, "bitalino" in inputs[0].device, source.name)
    channels = [_channel(each, own, grid) for each, own in zip(inputs, columns, strict=True)]
    signals = identified(_headings(inputs), channels, options, source.name)
    return unnamed("OpenSignals", signals, started_at=_start(devices[0]))


def _inputs(devices: list[dict[str, Any]]) -> tuple[list[_Input], int]:
    """Each device has a counter and digital columns, and then one column for each sensor."""
    inputs, width = [], 0
    for device in devices:
        count = len(device["sensor"])
        width += len(device["column"])
        labels = device.get("label") or device["column"]
        for back, sensor in zip(range(-count, 0), device["sensor"], strict=True):
            bits = int(device["resolution"][max(back, -len(device["resolution"]))])
            if not 0 < bits <= 32 or width + back < 1:
                raise ValueError("a sensor has no column or resolution")
            about = str(device.get("device", "")).lower(), bool(device.get("convertedValues"))
            inputs.append(_Input(width + back, str(labels[back]), sensor.upper(), bits, *about))
    if not inputs:
        raise ValueError("no sensors")
    return inputs, width


def _headings(inputs: list[_Input]) -> list[Heading]:
    axes = iter("xyz" if sum(each.kind == "acc" for each in inputs) == 3 else "")
    headings = []
    for each in inputs:
        head = heading(each.label)
        if each.kind == "acc" and (axis := next(axes, None)):
            head = replace(heading(f"acc_{axis}"), text=each.label)
        elif each.kind and each.kind != head.kind:
            head = of_kind(head, each.kind)
        headings.append(head)
    return headings


def _timeline(counter: Array, rate_hz: float, is_bitalino: bool, file: str) -> Grid:
    """Where the sequence number skips, samples were lost. A BITalino's wraps at 16."""
    steps: Array = np.diff(np.nan_to_num(counter).clip(0, 2**32).astype(np.int64))
    steps[steps < 0] %= 16 if is_bitalino else 2**16
    if np.count_nonzero(steps == 1) < len(steps) / 2:
        return even(rate_hz)
    breaks = np.flatnonzero(steps > 1)
    limits.GAP_SAMPLES.check(steps[breaks].sum(), file)
    return Grid(rate_hz, breaks + 1, steps[breaks] - 1)


def _channel(own: _Input, column: Array, grid: Grid) -> Signal:
    raw = on_grid(column, grid)
    kind, full = own.kind or "", 2**own.bits
    if kind not in _UNITS:
        return raw
    raw = replace(raw, unit=_UNITS[kind])
    if own.is_converted:
        return raw
    if (column % 1 > 0).any():
        raise InputError(
            f"The OpenSignals channel {own.label} is said to hold counts, but has fractions.",
            "Export it again, without opening it in a spreadsheet.",
        )
    is_bitalino = "bitalino" in own.device
    with np.errstate(all="ignore"):
        if kind == "temp" and (not is_bitalino or own.sensor.startswith("NTC")):
            log_ohms = np.log(1e4 * raw.samples / (full - raw.samples.astype(np.float64)))
            a0, a1, a2 = _STEINHART_HART
            return replace(raw, samples=1 / (a0 + a1 * log_ohms + a2 * log_ohms**3) - 273.15)
        if kind == "eda" and own.device == "bitalino" and "REV" not in own.sensor:
            return replace(raw, samples=1 / (1 - raw.samples.clip(0, full - 1) / full))
    lowest, span = (_BITALINO if is_bitalino else _PLUX)[kind]
    return replace(raw, scale=span / full, offset=lowest)


def _start(device: dict[str, Any]) -> datetime | None:
    """No part is padded with zeros, so `7:3:47.29` has 29 milliseconds."""
    with suppress(LookupError, TypeError, ValueError, OverflowError):
        parts = [int(part) for part in re.findall(r"\d+", f"{device['date']} {device['time']}")]
        year, month, day, hour, minute, second, millisecond = [*parts, 0][:7]
        return datetime(year, month, day, hour, minute, second, millisecond * 1000)
    return None
