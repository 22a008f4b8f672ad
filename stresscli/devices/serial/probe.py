"""Listens to the start of a stream to learn its form, its columns and its rate."""

import time
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from stresscli.devices.serial.channels import kind_of
from stresscli.devices.serial.decoders import DAY_S, FrameDecoder, Shape, TextDecoder
from stresscli.devices.serial.wire import POLL_S, Arrival, Change, Wire
from stresscli.errors import DeviceError, UsageError, listing
from stresscli.feedback import notice, warn
from stresscli.formats.serial_lines import Line, LineParser
from stresscli.timing.host_clock import Envelope
from stresscli.timing.stream import PAUSE_S, Rows

GARBAGE_S = 4.0
MEASURE_S = 2.0
FEWEST_LINES = 8
MOST_LINES = 30_000
MOST_BYTES = 4_000_000
FASTEST_HZ = 10_000.0


@dataclass(frozen=True, eq=False)
class Stream:
    """What was learnt, and the rows that came meanwhile. `measured` is said of the rate."""

    decoder: FrameDecoder | TextDecoder
    names: Sequence[str]
    dtypes: Sequence[type]
    rate_hz: float
    measured: bool
    rows: list[Rows]
    ended: bool = False


class Probe:
    """Reads the bytes as frames and as text at once, until one of the two makes sense."""

    def __init__(self, wire: Wire, columns: Sequence[str], rate_hz: float | None) -> None:
        self._wire, self._columns, self._rate_hz = wire, tuple(columns), rate_hz
        self._frames = FrameDecoder()
        self._parser = LineParser(mid_line=wire.is_serial)
        self._batches: list[tuple[list[Line], float]] = []
        self._lines: list[Line] = []
        self._byte_count = 0
        self._ended = False

    def run(self) -> Stream:
        deadline_s = time.monotonic() + self._wire.patience_s
        noise_s = heard_at_s = 0.0
        while not self._ended and len(self._lines) < MOST_LINES and self._byte_count < MOST_BYTES:
            arrival = self._next_arrival()
            if arrival:
                if rows := list(self._frames.feed(arrival)):
                    return self._as_frames(rows)
                self._keep(arrival)
                # The silence of a board that resets does not count as noise.
                noise_s += min(arrival.at_s - heard_at_s, PAUSE_S)
                heard_at_s = arrival.at_s
            if self._is_text():
                if self._heard_enough():
                    break
            elif noise_s > GARBAGE_S:
                break
            if not arrival and time.monotonic() > deadline_s:
                break
        if not self._is_text():
            raise self._not_understood()
        return self._as_text()

    def _next_arrival(self) -> Arrival | None:
        event = self._wire.take(POLL_S)
        if event is Change.ENDED:
            self._ended = True
            return Arrival(b"\n", time.monotonic()) if self._byte_count else None
        if event is Change.UNPLUGGED:  # Boards with USB built in vanish while they reset.
            self._parser.interrupt(mid_line=True)
            self._batches, self._lines = [], []
        return event if isinstance(event, Arrival) else None

    def _keep(self, arrival: Arrival) -> None:
        self._byte_count += len(arrival.data)
        if lines := self._parser.feed(arrival.data):
            self._batches.append((lines, arrival.at_s))
            self._lines += lines

    def _is_text(self) -> bool:
        latest = self._lines[-5 * FEWEST_LINES :]
        readable = sum(bool(line.fields) for line in latest)
        return readable >= (1 if self._ended else 3) and 2 * readable >= len(latest)

    def _heard_enough(self) -> bool:
        count = sum(bool(line.fields) for line in self._lines[-2000:])
        first_s = next(at_s for lines, at_s in self._batches if any(line.fields for line in lines))
        if self._rate_hz is not None:
            return count >= 1000 or time.monotonic() - first_s >= PAUSE_S
        heard_s = self._batches[-1][1] - first_s
        return count >= FEWEST_LINES and heard_s >= MEASURE_S and not self._wire.is_file

    def _not_understood(self) -> DeviceError:
        wire = self._wire
        if not self._byte_count:
            how = "is empty" if self._ended else f"sent nothing for {wire.patience_s:g} s"
            return DeviceError(f"No samples: {wire.name} {how}.", wire.silence_remedy)
        example = f", such as {self._lines[-1].text[:40]!a}" if self._lines else ""
        return DeviceError(
            f"The {self._byte_count} bytes from {wire.name} are neither frames nor lines of "
            f"numbers{example}.",
            wire.garbage_remedy,
        )

    def _as_frames(self, rows: list[Rows]) -> Stream:
        told = self._frames.announcement
        assert told is not None, "samples follow their announcement"
        if told.rate_hz > FASTEST_HZ:
            raise DeviceError(
                f"The board announces {told.rate_hz:g} Hz.",
                f"Make it sample at {FASTEST_HZ:g} Hz or less.",
            )
        if self._columns or self._rate_hz:
            warn("The board announces its channels and rate, so --columns and --rate are unused.")
        dtypes = [np.int16] * len(told.channels)
        return Stream(self._frames, told.channels, dtypes, told.rate_hz, False, rows)

    def _as_text(self) -> Stream:
        shape = self._shape()
        timed_hz = None if self._rate_hz else self._rate_from_times(shape)
        decoder = TextDecoder(self._parser, shape, timed_hz)
        rows = [rows for lines, at_s in self._batches for rows in decoder.rows(lines, at_s)]
        rate_hz = self._rate_hz or timed_hz or self._rate_from_arrivals(rows)
        if not self._rate_hz:
            notice(f"The lines come at {rate_hz:g} Hz, as measured. --rate sets another rate.")
        samples = [line.fields for line in self._lines if line.names == shape.sent]
        # Sensors that print text may have up to 24 bits, which their first values need not show.
        dtypes = [
            np.float32 if any("." in row[i] or "e" in row[i] for row in samples) else np.int32
            for i in range(len(shape.sent))
        ]
        return Stream(decoder, shape.columns, dtypes, rate_hz, not self._rate_hz, rows, self._ended)

    def _shape(self) -> Shape:
        samples = [line for line in self._lines if line.fields and not line.is_lead_off]
        shapes = Counter(line.names for line in samples)
        sent = shapes.most_common(1)[0][0] if shapes else ("",) * (len(self._columns) or 1)
        example = next((line.text[:80] for line in samples if line.names == sent), "!")
        if self._columns:
            if len(self._columns) != len(sent):
                raise UsageError(
                    f"--columns names {len(self._columns)} ({listing(self._columns)}), but lines "
                    f"such as {example!r} hold {len(sent)}.",
                    "Give one name for each value, and `skip` for those to leave out.",
                )
            return Shape(sent, self._columns)
        for names in (sent, *(line.heading() for line in self._lines[:FEWEST_LINES])):
            if len(names) == len(sent) and all(names) and {*map(kind_of, names)} != {"other"}:
                return Shape(sent, names)
        if sent == ("",):
            notice("Each line holds one value, which is taken as ecg. --columns names another.")
            return Shape(sent, ("ecg",))
        suggestion = ",".join(["ecg", "ppg", "gsr", *["skip"] * len(sent)][: len(sent)])
        raise DeviceError(
            f"Lines such as {example!r} do not say which sensor each value is from.",
            f"Name the values in order, for example --columns {suggestion}.",
        )

    def _rate_from_times(self, shape: Shape) -> float | None:
        times = [shape.time_s(line) for line in self._lines if shape.fits(line)]
        times_s = np.array(times, dtype=np.float64)
        steps_s = np.diff(np.where(np.isfinite(times_s), times_s, np.nan)) % DAY_S
        steps_s = steps_s[np.isfinite(steps_s)]
        if len(steps_s):
            steps_s = steps_s[steps_s <= max(PAUSE_S, 3 * float(np.median(steps_s)))]
        if not steps_s.sum() > len(steps_s) / FASTEST_HZ:
            return None
        return float(f"{1 / steps_s.mean():.5g}")

    def _rate_from_arrivals(self, batches: Sequence[Rows]) -> float:
        envelope = Envelope()
        for rows in batches:
            envelope.add(int(rows.counters[-1]), rows.at_s)
        paced = not self._wire.is_file and len(batches) > 2 and envelope.span_s >= MEASURE_S / 2
        if not paced or envelope.pace() > FASTEST_HZ:
            raise DeviceError(
                f"The lines from {self._wire.name} carry no times and do not come in real time, "
                "so their rate cannot be measured.",
                "Give it with --rate HZ.",
            )
        return float(f"{envelope.pace():.4g}")
