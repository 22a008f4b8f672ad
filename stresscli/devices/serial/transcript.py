"""The first text from a wire, and what it shows of the lines' shape and pace."""

import math
import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from stresscli.devices.serial.channels import kind_of
from stresscli.devices.serial.decoders import MOST_ASTRAY_S, Cadence, Shape, TextDecoder
from stresscli.devices.serial.wire import Arrival, Wire
from stresscli.errors import DeviceError, UsageError, listing
from stresscli.formats.serial_lines import Line, LineParser, usual_names
from stresscli.timing.counters import PAUSE_S, Rows
from stresscli.timing.host_clock import Envelope

FEWEST_LINES = 8
FASTEST_HZ = 10_000.0
# A measured rate is off by about one line, so slow lines are listened to for longer.
MEASURE_S, MEASURE_LINES, LONGEST_MEASURE_S = 2.0, 250, 5.0
BITS_PER_BYTE = 10
BAUD_TOLERANCE = 0.04
USUAL_DIGITS = 3
_UNPRINTABLE = re.compile(r"[^\t\r\n -~]")


@dataclass(frozen=True)
class _Batch:
    """Lines that arrived together, and all the bytes until then."""

    lines: list[Line]
    at_s: float
    byte_count: int

    @property
    def has_lead_off(self) -> bool:
        return any(line.is_lead_off for line in self.lines)


class Transcript:
    """`columns` and `rate_hz` are what the user gave. `busy_s` is how long bytes have flowed."""

    def __init__(self, wire: Wire, columns: tuple[str, ...], rate_hz: float | None) -> None:
        self.columns, self._wire, self._rate_hz = columns, wire, rate_hz
        self.parser = LineParser(mid_line=wire.is_serial)
        self.lines: list[Line] = []
        self.busy_s = 0.0
        self.has_lead_off = False
        self._batches: list[_Batch] = []
        self._tail, self._byte_count = b"", 0
        self._heard_at_s = math.inf

    def add(self, arrival: Arrival) -> None:
        # The silence of a board that resets does not count.
        self.busy_s += min(max(arrival.at_s - self._heard_at_s, 0), PAUSE_S)
        self._heard_at_s = arrival.at_s
        self._byte_count += len(arrival.data)
        self._tail = (self._tail + arrival.data)[-80:]
        if lines := self.parser.feed(arrival.data):
            self._batches.append(_Batch(lines, arrival.at_s, self._byte_count))
            self.lines += lines
            self.has_lead_off |= self._batches[-1].has_lead_off

    @property
    def is_legible(self) -> bool:
        """Whether the latest bytes are text, as they are only at the right baud rate."""
        text = self._tail.lstrip(b"\x00\xff").decode("utf-8", "replace")
        return len(_UNPRINTABLE.findall(text)) < 0.1 * len(text) and bool(re.search(r"\s", text))

    @property
    def last_words(self) -> str:
        return (self.lines[-1].text if self.lines else self._tail.decode("ascii", "replace"))[:60]

    @property
    def span_s(self) -> float:
        return self._batches[-1].at_s - self._batches[0].at_s

    @property
    def usual_step_s(self) -> float:
        steps_s = np.diff([batch.at_s for batch in self._batches[-20:]])
        return float(np.median(steps_s)) if len(steps_s) else 0.0

    def has_numbers(self, fewest: int = 3) -> bool:
        latest = self.lines[-5 * FEWEST_LINES :]
        readable = sum(bool(line.fields) for line in latest)
        return readable >= fewest and 2 * readable >= len(latest)

    def shape(self) -> Shape:
        """A column that nothing names has an empty name."""
        sent = usual_names(self.lines) or ("",) * (len(self.columns) or 1)
        if self.columns:
            if len(self.columns) != len(sent):
                raise UsageError(
                    f"--columns names {len(self.columns)} ({listing(self.columns)}), but lines "
                    f"such as {self.example(sent)!r} hold {len(sent)}.",
                    "Give one name for each value, and `skip` for those to leave out.",
                )
            return Shape(sent, self.columns)
        for names in (sent, *(line.heading() for line in self.lines[:FEWEST_LINES])):
            if len(names) == len(sent) and all(names) and {*map(kind_of, names)} != {"other"}:
                return Shape(sent, names)
        return Shape(sent, sent)

    def example(self, sent: tuple[str, ...]) -> str:
        samples = (line for line in self.lines if line.names == sent and not line.is_lead_off)
        return next((line.text[:80] for line in samples), "!")

    def decoded(self, decoder: TextDecoder) -> list[Rows]:
        return [rows for each in self._batches for rows in decoder.rows(each.lines, each.at_s)]

    def knows_rate(self) -> bool:
        """Whether enough has come in real time to measure the rate, or there is no need."""
        if self._rate_hz:
            return self.span_s >= PAUSE_S or len(self.lines) >= 1000
        if self._wire.is_file or self.span_s < MEASURE_S:
            return False
        shape = self.shape()
        if self._by_times(shape) or self._by_bytes(shape):
            return True
        rate_hz, spans_s = self._rate_from_arrivals(shape, lead_off=False)
        if not rate_hz:
            return False
        needed_s = min(max(MEASURE_S, MEASURE_LINES / rate_hz), LONGEST_MEASURE_S)
        return max(*spans_s, sum(spans_s) / 2) >= max(needed_s, FEWEST_LINES / rate_hz)

    def cadence(self) -> Cadence:
        shape, is_serial = self.shape(), self._wire.is_serial
        if self._rate_hz:
            return Cadence(self._rate_hz, by_arrival=is_serial, most_early_s=MOST_ASTRAY_S)
        if cadence := self._by_times(shape):
            return cadence
        if cadence := self._by_bytes(shape):
            return cadence
        # The pace of `!` will do only for a recording that holds nothing else.
        for lead_off in (False, True):
            rate_hz, spans_s = self._rate_from_arrivals(shape, lead_off=lead_off)
            if not self._wire.is_file and sum(spans_s) >= MEASURE_S / 2 and rate_hz <= FASTEST_HZ:
                return Cadence(float(f"{rate_hz:.4g}"), by_arrival=True)
        raise DeviceError(
            f"The lines from {self._wire.name} carry no times and do not come in real time, "
            "so their rate cannot be measured.",
            "Give it with --rate HZ.",
        )

    def _by_times(self, shape: Shape) -> Cadence | None:
        lines = [line for line in self.lines if shape.fits(line)]
        times_s = np.array([None if x.is_lead_off else shape.time_s(x) for x in lines], np.float64)
        steps_s = np.diff(np.where(np.isfinite(times_s), times_s, np.nan)) % shape.wrap_s
        steps_s = steps_s[np.isfinite(steps_s)]
        if not len(steps_s):
            return None
        leap_s = max(PAUSE_S, 3 * float(np.median(steps_s)))
        if shape.has_own_clock and np.median(steps_s) > 0:
            # The board's clock is never late, so even a short leap means lost samples.
            leap_s = min(leap_s, 2.5 * float(np.quantile(steps_s, 0.9)))
        steps_s = steps_s[steps_s <= leap_s]
        if not steps_s.sum() > len(steps_s) / FASTEST_HZ:
            return None
        rate_hz = float(f"{1 / steps_s.mean():.5g}")
        return Cadence(rate_hz, leap_s=leap_s, by_arrival=self._wire.is_serial)

    def _by_bytes(self, shape: Shape) -> Cadence | None:
        """The cadence of a sketch that prints as fast as the baud rate lets it."""
        run = max(self._runs(), key=len, default=[])
        if not self._wire.baud or not run or run[-1].at_s - run[0].at_s < MEASURE_S / 2:
            return None
        bytes_per_s = _pace([(each.byte_count, each.at_s) for each in run])
        if abs(bytes_per_s * BITS_PER_BYTE / self._wire.baud - 1) > BAUD_TOLERANCE:
            return None
        lines = [line for each in run[1:] for line in each.lines]
        seen = sum(len(line.text) for line in lines)
        unseen = round((run[-1].byte_count - run[0].byte_count - seen) / len(lines))
        widths = Counter(len(x.text) for x in lines if x.names == shape.sent and not x.is_lead_off)
        guess = (USUAL_DIGITS + 1) * len(shape.sent) - 1
        size = max(widths, key=widths.__getitem__, default=guess) + unseen
        rate_hz = float(f"{bytes_per_s / size:.4g}")
        return Cadence(rate_hz, by_arrival=True, sample_bytes=size, unseen_bytes=unseen)

    def _rate_from_arrivals(self, shape: Shape, *, lead_off: bool) -> tuple[float, list[float]]:
        """The rate, or 0, and the lengths of the unbroken runs that it rests on."""
        rates_hz, spans_s = [], []
        for run in self._runs(lead_off=lead_off):
            count, points = 0, []
            for batch in run:
                count += sum(shape.fits(x) or not x.is_message(shape.sent) for x in batch.lines)
                if any(map(shape.fits, batch.lines)):
                    points.append((count, batch.at_s))
            if len(points) > 2 and points[-1][1] > points[0][1]:
                rates_hz.append(_pace(points))
                spans_s.append(points[-1][1] - points[0][1])
        return float(np.average(rates_hz, weights=np.square(spans_s))) if spans_s else 0.0, spans_s

    def _runs(self, *, lead_off: bool = True) -> list[list[_Batch]]:
        """Split at pauses, and at `!` unless `lead_off` lets it in."""
        runs: list[list[_Batch]] = []
        pause_s, before_s = max(PAUSE_S, 3 * self.usual_step_s), -math.inf
        for batch in self._batches:
            if batch.has_lead_off and not lead_off:
                before_s = -math.inf
                continue
            if batch.at_s - before_s > pause_s:
                runs.append([])
            runs[-1].append(batch)
            before_s = batch.at_s
        return runs


def _pace(points: Sequence[tuple[int, float]]) -> float:
    envelope = Envelope()
    for position, at_s in points:
        envelope.add(position, at_s)
    return envelope.rate()
