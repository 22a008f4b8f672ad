"""A board on a serial port, or anything on standard input, as a live source."""

import math
import time
from collections.abc import Sequence
from contextlib import suppress

from stresscli.devices.serial.channels import Channels
from stresscli.devices.serial.decoders import FrameDecoder
from stresscli.devices.serial.probe import Probe
from stresscli.devices.serial.transcript import FASTEST_HZ
from stresscli.devices.serial.wire import BLOCK_BYTES, POLL_S, Arrival, Change, Wire
from stresscli.devices.source import Chunk, Link, Source
from stresscli.errors import DeviceError, UsageError
from stresscli.feedback import warn
from stresscli.physiology.grove import OPEN_COUNTS, require_open_counts
from stresscli.signal import Signal
from stresscli.timing.buffer import LOST, SILENT, UNPLUGGED
from stresscli.timing.counters import CounterAligner, Rows
from stresscli.timing.host_clock import Clock, host_time

STATED_RATE_TOLERANCE = 0.05
MEASURED_RATE_TOLERANCE = 0.5
MOST_AHEAD_S = 2.0
BOOT_S = 3.0
MOST_BYTES_PER_READ = 4 * BLOCK_BYTES


class Board(Source):
    """Frames or text lines from a wire. `columns` and `rate_hz` describe text.

    Opening waits for loose leads no longer than the recording's `duration_s`.
    """

    def __init__(
        self,
        wire: Wire,
        *,
        columns: Sequence[str] = (),
        rate_hz: float | None = None,
        gsr_open: int = OPEN_COUNTS,
        duration_s: float | None = None,
    ) -> None:
        require_open_counts(gsr_open)
        if rate_hz is not None and not 0.01 <= rate_hz <= FASTEST_HZ:
            raise UsageError(
                f"Lines cannot come at {rate_hz:g} Hz.", f"Give --rate from 0.01 to {FASTEST_HZ:g}."
            )
        self.description = wire.name
        self._wire, self._gsr_open = wire, gsr_open
        self._columns = [name.strip().lower() or "skip" for name in columns]
        self._rate_hz, self._duration_s = rate_hz, duration_s
        self._link = Link()
        self._opened = self._ended = self._unplugged = self._warned = False
        self._reconnections = 0
        self._reconnected_at_s = -math.inf

    @property
    def link(self) -> Link:
        return self._link

    def open(self) -> tuple[Signal, ...]:
        self._wire.start()
        try:
            stream = Probe(self._wire, self._columns, self._rate_hz, self._duration_s).run()
            channels = Channels(stream.names, stream.dtypes, stream.rate_hz, self._gsr_open)
        except BaseException:
            self._wire.stop()
            raise
        self._decoder, self._ended, self._stated_hz = stream.decoder, stream.ended, stream.rate_hz
        self._clock = Clock(MEASURED_RATE_TOLERANCE if stream.measured else STATED_RATE_TOLERANCE)
        self._channels, self._buffer = channels, channels.buffer
        live, counted = not self._wire.is_file, isinstance(stream.decoder, FrameDecoder)
        is_ours = counted and tuple(stream.names) == ("ecg", "ppg", "gsr")
        channels.detect_12_bits(stream.rows, one_converter=is_ours)
        self._aligner = CounterAligner(
            self._buffer, channels.write, self._clock, live=live, counted=counted
        )
        self._first_at_s, self._bytes_at_s = stream.rows[0].at_s, stream.rows[-1].at_s
        self._row_count = 0
        for rows in stream.rows:
            self._add(rows)
        self._opened, self.real_time = True, self._aligner.live
        self.head_start_s = self._buffer.end_s if self.real_time else 0.0
        return self._buffer.layout

    def read(self) -> Chunk | None:
        if not self._opened:
            return None
        if self._ended:
            return self.close()
        byte_count, wait_s = 0, POLL_S
        while byte_count < MOST_BYTES_PER_READ and not self._ended:
            if (event := self._wire.take(wait_s)) is None:
                self._watch(host_time(time.monotonic()))
                break
            self._handle(event)
            byte_count += len(event.data) if isinstance(event, Arrival) else 0
            wait_s = 0.0
        else:
            self._report()
        return self._channels.take()

    def time_at(self, monotonic_s: float) -> float:
        return self._aligner.time_at(host_time(monotonic_s)) if hasattr(self, "_aligner") else 0.0

    def close(self) -> Chunk | None:
        self._wire.stop()
        if not self._opened:
            return None
        self._opened = False
        with suppress(DeviceError):
            while not self._wire.is_file and (event := self._wire.take()):
                self._handle(event)
        self._aligner.flush()
        now_s = host_time(time.monotonic())
        reason, *trouble = self._outage(now_s)
        if reason:
            self._aligner.fill(now_s, reason, lag_s=0.0)
        self._report(*trouble)
        return self._channels.take(is_last=True)

    def _handle(self, event: Arrival | Change) -> None:
        if isinstance(event, Arrival):
            if self._wire.is_serial and event.at_s - self._bytes_at_s > self._aligner.pause_s:
                self._decoder.interrupt()
            self._bytes_at_s = event.at_s
            for rows in self._decoder.feed(event):
                self._add(rows)
        elif event is Change.UNPLUGGED:
            self._unplugged = True
            self._aligner.interrupt(UNPLUGGED)
            self._decoder.interrupt(mid_line=True)
        elif event is Change.RECONNECTED:
            self._unplugged = False
            self._reconnections += 1
            self._reconnected_at_s = host_time(time.monotonic())
        elif event is Change.ENDED:
            self._ended = True
            self._handle(Arrival(b"\n", self._bytes_at_s))

    def _add(self, rows: Rows) -> None:
        self._row_count += len(rows.counters)
        real_s = (rows.at_s - self._first_at_s) * (1 + STATED_RATE_TOLERANCE)
        if not self._wire.is_serial and self._row_count / self._stated_hz > real_s + MOST_AHEAD_S:
            self._aligner.live = False
        self._aligner.add(rows)

    def _watch(self, now_s: float) -> None:
        """With nothing left to read, see whether fresh samples are overdue."""
        self._aligner.flush_if_due(now_s)
        reason, *trouble = self._outage(now_s)
        if reason:
            self._aligner.fill(now_s, reason)
        self._report(*trouble)

    def _outage(self, now_s: float) -> tuple[str, str, str]:
        """The gap's reason, the trouble and its remedy; all empty while samples are fresh."""
        wire, stale_s = self._wire, 2 * self._aligner.pause_s
        if self._unplugged:
            return UNPLUGGED, f"{wire.name} is unplugged.", "Plug it in again to carry on."
        if self._ended or not self._aligner.live or now_s - self._aligner.heard_at_s < stale_s:
            return "", "", ""
        if now_s - self._reconnected_at_s < BOOT_S:
            return UNPLUGGED, f"{wire.name} is back and starting up.", "Wait a moment."
        if self._bytes_at_s - self._aligner.heard_at_s > self._aligner.pause_s and (
            now_s - self._bytes_at_s < stale_s
        ):
            return LOST, f"The data from {wire.name} cannot be read.", wire.garbage_remedy
        return SILENT, f"No samples are coming from {wire.name}.", wire.silence_remedy

    def _report(self, trouble: str = "", remedy: str = "") -> None:
        clock, live = self._clock, self._aligner.live
        factor = clock.rate_factor if live else 1.0
        if live and clock.fitted != factor and not self._warned:
            self._warned = True
            warn(
                f"Samples come at {clock.fitted * self._stated_hz:.4g} Hz, too far from the stated "
                f"{self._stated_hz:g} Hz to be a clock's error. The stated rate is kept."
            )
        self._link = Link(trouble, remedy, self._buffer.lost_samples, self._reconnections, factor)
