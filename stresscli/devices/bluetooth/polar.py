"""Aligns Polar's frames in time by their stamps.

The ECG's samples are the signals' clock, so each of them is kept as it came. The accelerometer
runs at a rate of its own, and follows that clock by repeating or dropping a sample now and then.
"""

from collections.abc import Callable

import numpy as np

from stresscli.arrays import Ints
from stresscli.devices.bluetooth.packets import ACC, ECG, RATES_HZ, Frame, Measurement
from stresscli.signal import Signal
from stresscli.timing.buffer import SampleBuffer, nearest_indices
from stresscli.timing.host_clock import Clock

# A stamp that is further than this from its arrival is of a clock that was reset.
EARLIEST_S, LATEST_S = 2.0, 30.0
RATE_TOLERANCE = 0.01
# A batch of pulses spans about 5 s, so a lost one shows as a longer delay than this.
BATCH_LATE_S = 3.0
_SIGNALS = {ECG: ("ecg", "mV", ("ecg",)), ACC: ("acc", "g", ("acc_x", "acc_y", "acc_z"))}


class _Stream:
    """One sensor's samples, and the rate that its stamps show."""

    def __init__(self, stream: int) -> None:
        self.rate_hz = RATES_HZ[stream]
        self.stamp_ns: int | None = None
        (kind, unit, names), none = _SIGNALS[stream], np.empty(0, np.int32)
        layout = [
            Signal(name=name, kind=kind, unit=unit, rate_hz=self.rate_hz, samples=none, scale=1e-3)
            for name in names
        ]
        self.buffer = SampleBuffer(layout)
        self._timed_samples, self._timed_s = 1, 1 / self.rate_hz

    def samples_until(self, stamp_ns: int) -> float:
        """How many samples after the latest one a stamp lies."""
        assert self.stamp_ns is not None
        return (stamp_ns - self.stamp_ns) / 1e9 * self._timed_samples / self._timed_s

    def follow(self, frame: Frame) -> bool:
        """Note the frame's stamp, and say whether it comes straight after the previous one."""
        count, unbroken = len(frame.values), False
        if self.stamp_ns is not None:
            unbroken = abs(self.samples_until(frame.stamp_ns) - count) < count / 4
            if unbroken:
                self._timed_samples += count
                self._timed_s += (frame.stamp_ns - self.stamp_ns) / 1e9
        self.stamp_ns = frame.stamp_ns
        return unbroken

    def write(self, values: Ints, stop: int, reason: str) -> None:
        """Write rows that end at index `stop`, except those whose time is already a gap."""
        self.buffer.fill_to(stop - len(values), reason)
        if stop > self.buffer.index:
            self.buffer.write(values[self.buffer.index - stop :].T.astype(np.int32))


class FrameAligner:
    """Takes the frames of `streams`, of which the ECG is one, and fits its clock to the host's."""

    def __init__(self, streams: list[int]) -> None:
        self.clock = Clock(RATE_TOLERANCE, stalls=True)
        self._streams = {stream: _Stream(stream) for stream in streams}
        self.buffers = [stream.buffer for stream in self._streams.values()]
        self._ecg, self._ecg_stop = self._streams[ECG], 0

    def add(self, frame: Frame, at_s: float, reason: str) -> None:
        """`reason` names a gap that may lie before the frame."""
        if frame.stream == ECG:
            self._add_ecg(frame, at_s, reason)
        elif frame.stream in self._streams and self._ecg_stop:
            self._add_resampled(frame, at_s, reason)

    def fill(self, host_s: float, lag_s: float, reason: str) -> None:
        for stream in self._streams.values():
            stream.buffer.fill_to(
                int((self.clock.time_at(host_s) - lag_s) * stream.rate_hz), reason
            )

    def _add_ecg(self, frame: Frame, at_s: float, reason: str) -> None:
        ecg = self._ecg
        stop = self._ecg_stop + len(frame.values)
        if frame.stamp_ns == ecg.stamp_ns:
            return
        stamped = self._ecg_stop + round(ecg.samples_until(frame.stamp_ns)) if self._ecg_stop else 0
        if not ecg.follow(frame) and self._ecg_stop:
            if stamped >= stop and self._is_plausible(stamped / ecg.rate_hz, at_s):
                stop = stamped
            else:
                stop = max(stop, round(self.clock.time_at(at_s) * ecg.rate_hz))
                self.clock.restart()
        ecg.write(frame.values, stop, reason)
        self._ecg_stop = stop
        self.clock.add((stop - 1) / ecg.rate_hz, at_s)

    def _add_resampled(self, frame: Frame, at_s: float, reason: str) -> None:
        stream, values = self._streams[frame.stream], frame.values
        last_s = (self._ecg_stop - 1 + self._ecg.samples_until(frame.stamp_ns)) / self._ecg.rate_hz
        if not self._is_plausible(last_s, at_s):
            return
        stop = round(last_s * stream.rate_hz) + 1
        count = stop - stream.buffer.index
        if stream.follow(frame) and len(values) / 2 < count < 1.5 * len(values):
            values = values[nearest_indices(len(values), count)]
        stream.write(values, stop, reason)

    def _is_plausible(self, signal_s: float, at_s: float) -> bool:
        return -EARLIEST_S < self.clock.time_at(at_s) - signal_s < LATEST_S


class PulseAligner:
    """An optical band's batches. An interval that it flags still took its time, and is a gap."""

    def __init__(self, buffer: SampleBuffer, time_at: Callable[[float], float]) -> None:
        self._buffer, self._time_at, self._beat_s = buffer, time_at, 0.0

    def add(self, batch: Measurement, at_s: float, reason: str) -> None:
        buffer, due_s = self._buffer, self._time_at(at_s) - sum(batch.intervals_ms) / 1000
        if not -EARLIEST_S < due_s - self._beat_s < BATCH_LATE_S:
            self._beat_s = due_s
            buffer.fill_until(max(due_s, buffer.end_s + 1.0), reason)
        for interval_ms, fault in zip(batch.intervals_ms, batch.faults, strict=True):
            start_s, self._beat_s = self._beat_s, self._beat_s + interval_ms / 1000
            if fault or start_s < buffer.end_s - 1e-3:
                buffer.fill_until(self._beat_s, fault or reason)
            else:
                buffer.write([np.array([interval_ms])], times_s=np.array([self._beat_s]))
