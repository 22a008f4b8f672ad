"""What the columns of a stream mean, and the signals that are made of them."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from stresscli.devices.source import Chunk
from stresscli.errors import UsageError, listing
from stresscli.feedback import notice, warn
from stresscli.formats.serial_lines import is_derived
from stresscli.formats.step_counts import STEPS
from stresscli.physiology.grove import (
    FULL_SCALE_COUNTS,
    NO_CONTACT,
    SHORTEST_TOUCH_S,
    eda_from_counts,
)
from stresscli.signal import KINDS, Gap, Signal, merged_gaps
from stresscli.timing.buffer import SampleBuffer
from stresscli.timing.counters import Rows

SKIPPED = ("-", "skip")
SECONDS_PER_UNIT = {"time_s": 1.0, "time_ms": 0.001, "millis": 0.001, "micros": 1e-6}
_ALIASES = {"ekg": "ecg", "pulse": "ppg", "bvp": "ppg", "gsr": "eda"}


def kind_of(name: str) -> str:
    """The kind that a column's name begins with, as in `ecg` or `acc_x`."""
    stem = name.partition("_")[0]
    kind = _ALIASES.get(stem, stem)
    is_wave = kind in KINDS and kind != "rr" and name != "eda_raw" and not is_derived(name)
    return kind if is_wave else "other"


@dataclass(frozen=True)
class _Channel:
    column: int
    empty: Signal
    grove: bool = False


class Channels:
    """Buffers rows as signals. A column's dtype says if it holds whole numbers."""

    def __init__(
        self, names: Sequence[str], dtypes: Sequence[type], rate_hz: float, gsr_open: int
    ) -> None:
        self._gsr_open = gsr_open
        self._counts_per_step = 1
        self._touched_at_s: dict[str, float] = {}
        self._warned: set[str] = set()
        self._channels = [
            _channel(column, name, dtype, rate_hz)
            for column, (name, dtype) in enumerate(zip(names, dtypes, strict=True))
            if name not in SKIPPED and name not in SECONDS_PER_UNIT
        ]
        layout = self._converted([channel.empty for channel in self._channels])
        made = [signal.name for signal in layout]
        if not made or len(set(made)) < len(made):
            raise UsageError(
                f"The columns {listing(names)} give the signals: {listing(made)}.",
                "Name at least one with --columns, and each only once.",
            )
        self.buffer = SampleBuffer(layout)

    def detect_12_bits(self, first: Sequence[Rows], *, one_converter: bool) -> None:
        """The LGT8F328P of some Nanos passes for an ATmega328P, and only its counts tell."""
        groves = [each.column for each in self._channels if each.grove]
        values = np.nan_to_num(np.vstack([rows.values for rows in first]))
        if groves and len(values):
            level = np.median(values if one_converter else values[:, groves], axis=0).max()
            if FULL_SCALE_COUNTS <= level < 4 * FULL_SCALE_COUNTS:
                self._counts_per_step = 4
                warn(
                    f"The board reads {level:.0f}, so it has 12 bits. Grove counts are divided by 4."
                )

    def take(self, *, is_last: bool = False) -> Chunk:
        """A touch is held back until it has lasted long enough to count."""
        end_s = self.buffer.end_s
        young = [at_s for at_s in self._touched_at_s.values() if end_s - at_s < SHORTEST_TOUCH_S]
        if is_last or not young:
            return Chunk(self.buffer.take(), end_s)
        return Chunk(self.buffer.take(min(young)), min(young))

    def write(self, rows: Rows) -> None:
        """Append successive rows, in which NaN stands for a value that was not sent."""
        raw = [self._piece(channel, rows) for channel in self._channels]
        self.buffer.append(self._converted(raw))

    def _piece(self, channel: _Channel, rows: Rows) -> Signal:
        empty, values = channel.empty, rows.values[:, channel.column]
        if channel.grove and self._counts_per_step > 1:
            values = values // self._counts_per_step
        with np.errstate(invalid="ignore", over="ignore"):
            samples = values.astype(empty.samples.dtype)
        kept = samples == values if samples.dtype.kind == "i" else np.isfinite(samples)
        unfit = values[~kept & np.isfinite(values)]
        if len(unfit) and empty.name not in self._warned:
            self._warned.add(empty.name)
            warn(
                f"{empty.name} began as {samples.dtype} and cannot hold {unfit[0]:g}; such values "
                "become gaps. Print every value of a column in the same way."
            )
        piece = replace(empty, samples=np.where(kept, samples, 0), first_index=self.buffer.index)
        off = rows.lead_off if empty.kind == "ecg" else rows.lead_off & ~kept
        if kept.all() and not off.any():
            return piece
        return piece.masked(off, "lead-off").masked(~kept & ~off)

    def _converted(self, raw: Sequence[Signal]) -> tuple[Signal, ...]:
        signals = []
        for channel, piece in zip(self._channels, raw, strict=True):
            if channel.grove:
                name = piece.name.removesuffix("_raw")
                signals.append(self._bridged(eda_from_counts(piece, self._gsr_open, name)))
            signals.append(piece)
        return tuple(signals)

    def _bridged(self, eda: Signal) -> Signal:
        """With a gap over a short touch that began in an earlier piece."""
        if loose := [gap for gap in eda.gaps if gap.reason == NO_CONTACT]:
            touch = Gap(self._touched_at_s.get(eda.name, -np.inf), loose[0].start_s, NO_CONTACT)
            self._touched_at_s[eda.name] = loose[-1].end_s
            if (
                0
                < round((touch.end_s - touch.start_s) * eda.rate, 0)
                <= SHORTEST_TOUCH_S * eda.rate - 1
            ):
                return replace(eda, gaps=merged_gaps([touch, *eda.gaps]))
        return eda


def _channel(column: int, name: str, dtype: type, rate_hz: float) -> _Channel:
    kind, whole = kind_of(name), np.issubdtype(dtype, np.integer)
    unit = STEPS if kind == "steps" else "counts" if whole else "a.u."
    grove = kind == "eda" and not name.endswith("_us") and (whole or name.startswith("gsr"))
    if grove:
        if name.startswith("eda"):
            notice(
                f"The column {name} holds whole numbers and is read as counts of a Grove GSR "
                "sensor. If they are microsiemens, name it eda_us with --columns."
            )
        name, kind, unit = f"eda{name[3:]}_raw", "other", "counts"
    elif kind == "eda":
        name, unit, dtype = "eda" + name[3:].removesuffix("_us"), "uS", np.float32
    elif is_derived(name):
        notice(f"The column {name} is the sketch's own estimate, and is kept as kind other.")
    elif kind == "other":
        notice(f"The column {name} is of no known kind and is kept as kind other.")
    elif name in _ALIASES:
        name = kind
    empty = Signal(name=name, kind=kind, unit=unit, rate_hz=rate_hz, samples=np.empty(0, dtype))
    return _Channel(column, empty, grove)
