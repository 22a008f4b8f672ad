"""Gives Polar's frames their places in time.

The ECG's samples are the signals' clock, so each of them is kept as it came. The accelerometer
runs at a pace of its own, and follows that clock by repeating or skipping a sample now and then.
"""

from collections import deque
from dataclasses import replace

import numpy as np

from stresscli.arrays import Ints
from stresscli.devices.bluetooth.packets import ACC, ECG, RATES_HZ, Frame
from stresscli.signal import Gap, Signal, joined
from stresscli.timing.host_clock import TRUSTED_AFTER_S, Envelope

# A stamp that is further than this from its arrival is of a clock that was reset.
EARLIEST_S, LATEST_S = 2.0, 30.0
MOST_RATE_ERROR = 0.01
REMEMBERED = 40
_SIGNALS = {ECG: ("ecg", "mV", ("ecg",)), ACC: ("acc", "g", ("acc_x", "acc_y", "acc_z"))}


class _Track:
    """The samples of one stream, on an even grid."""

    def __init__(self, stream: int) -> None:
        self.rate_hz = RATES_HZ[stream]
        self.given = self.lost = 0
        self.stamp_ns: int | None = None
        kind, unit, names = _SIGNALS[stream]
        nothing = np.empty(0, np.int32)
        self._empties = [
            Signal(
                name=name, kind=kind, unit=unit, rate_hz=self.rate_hz, samples=nothing, scale=1e-3
            )
            for name in names
        ]
        self._pieces: list[list[Signal]] = []
        self._timed, self._timed_s = 1, 1 / self.rate_hz

    def samples_until(self, stamp_ns: int) -> float:
        """How many samples after the latest one a stamp lies, at the rate that the stamps show."""
        assert self.stamp_ns is not None
        return (stamp_ns - self.stamp_ns) / 1e9 * self._timed / self._timed_s

    def follow(self, frame: Frame) -> bool:
        """Note the frame's stamp, and say whether it comes straight after the previous one."""
        count, unbroken = len(frame.values), False
        if self.stamp_ns is not None:
            unbroken = abs(self.samples_until(frame.stamp_ns) - count) < count / 4
            if unbroken:
                self._timed += count
                self._timed_s += (frame.stamp_ns - self.stamp_ns) / 1e9
        self.stamp_ns = frame.stamp_ns
        return unbroken

    def put(self, values: Ints, stop: int, reason: str) -> None:
        """Place rows before index `stop`, except those whose places were given out as a gap."""
        self.fill_to(stop - len(values), reason)
        if stop > self.given:
            self._append(values[self.given - stop :], ())

    def fill_to(self, index: int, reason: str) -> None:
        if (count := index - self.given) > 0:
            self.lost += count if self.given else 0
            gap = Gap(self.given / self.rate_hz, index / self.rate_hz, reason)
            self._append(np.zeros((count, len(self._empties)), np.int64), (gap,))

    def take(self) -> list[Signal]:
        pieces, self._pieces = self._pieces, []
        empties = [replace(empty, first_index=self.given) for empty in self._empties]
        return [joined(parts) for parts in zip(*pieces, empties, strict=True)]

    def _append(self, values: Ints, gaps: tuple[Gap, ...]) -> None:
        self._pieces.append(
            [
                replace(empty, samples=column, first_index=self.given, gaps=gaps)
                for empty, column in zip(self._empties, values.T.astype(np.int32), strict=True)
            ]
        )
        self.given += len(values)


class FramePlacer:
    """Places the frames of `streams`, of which the ECG is one, and fits its clock to the host's."""

    def __init__(self, streams: tuple[int, ...]) -> None:
        self.rate_factor = 1.0
        self._tracks = {stream: _Track(stream) for stream in streams}
        self._ecg = self._tracks[ECG]
        self._ecg_stop = 0
        self._envelope, self._fitted_over_s = Envelope(), TRUSTED_AFTER_S
        self._arrivals: deque[tuple[float, float]] = deque(maxlen=REMEMBERED)
        self._line = (0.0, 0.0, 0.0)

    @property
    def now_s(self) -> float:
        return min(track.given / track.rate_hz for track in self._tracks.values())

    @property
    def lost(self) -> int:
        return self._ecg.lost

    def time_at(self, host_s: float) -> float:
        signal_s, at_s, factor = self._line
        return signal_s + (host_s - at_s) * factor

    def add(self, frame: Frame, at_s: float, reason: str) -> None:
        """`reason` names a gap that may lie before the frame."""
        if frame.stream == ECG:
            self._add_ecg(frame, at_s, reason)
        elif frame.stream in self._tracks and self._ecg_stop:
            self._add_follower(frame, at_s, reason)

    def fill(self, host_s: float, lag_s: float, reason: str) -> None:
        for track in self._tracks.values():
            track.fill_to(int((self.time_at(host_s) - lag_s) * track.rate_hz), reason)

    def take(self) -> list[Signal]:
        return [piece for track in self._tracks.values() for piece in track.take()]

    def _add_ecg(self, frame: Frame, at_s: float, reason: str) -> None:
        ecg = self._ecg
        stop = self._ecg_stop + len(frame.values)
        if frame.stamp_ns == ecg.stamp_ns:
            return
        stamped = self._ecg_stop + round(ecg.samples_until(frame.stamp_ns)) if self._ecg_stop else 0
        if not ecg.follow(frame) and self._ecg_stop:
            if stamped >= stop and self._is_believable(stamped / ecg.rate_hz, at_s):
                stop = stamped
            else:
                stop = max(stop, round(self.time_at(at_s) * ecg.rate_hz))
                self._envelope = Envelope()
        ecg.put(frame.values, stop, reason)
        self._ecg_stop = stop
        self._fit((stop - 1) / ecg.rate_hz, at_s)

    def _add_follower(self, frame: Frame, at_s: float, reason: str) -> None:
        track, values = self._tracks[frame.stream], frame.values
        last_s = (self._ecg_stop - 1 + self._ecg.samples_until(frame.stamp_ns)) / self._ecg.rate_hz
        if not self._is_believable(last_s, at_s):
            return
        stop = round(last_s * track.rate_hz) + 1
        places = stop - track.given
        if track.follow(frame) and len(values) / 2 < places < 1.5 * len(values):
            values = values[((np.arange(places) + 0.5) * len(values) / places).astype(int)]
        track.put(values, stop, reason)

    def _is_believable(self, signal_s: float, at_s: float) -> bool:
        return -EARLIEST_S < self.time_at(at_s) - signal_s < LATEST_S

    def _fit(self, signal_s: float, at_s: float) -> None:
        """Frames can be seconds late but never early, so the earliest of many sets the clock."""
        self._envelope.add(signal_s, at_s)
        if self._envelope.span_s >= self._fitted_over_s:
            self._fitted_over_s, pace = self._envelope.span_s, self._envelope.pace()
            self.rate_factor = pace if abs(pace - 1) < MOST_RATE_ERROR else self.rate_factor
        self._arrivals.append((signal_s, at_s))
        factor = self.rate_factor
        reached_s = max(then_s + (at_s - host_s) * factor for then_s, host_s in self._arrivals)
        # One assignment, because other threads read it.
        self._line = (reached_s, at_s, factor)
