"""Sensors with clocks of their own, on a clock that the test moves."""

import math
from dataclasses import replace

import numpy as np

from stresscli.devices.source import Chunk, Link, Source
from stresscli.errors import DeviceError
from stresscli.recording import Event
from stresscli.signal import Signal
from stresscli.timing.host_clock import Clock


class Room:
    """The true time, which is also the computer's."""

    now_s = 0.0

    def __call__(self):
        return self.now_s


class Scripted(Source):
    """Plays whole signals, `fast` times as fast as they state. It is not told its drift: like a
    board it fits that to arrivals, which come late by chance."""

    real_time = True

    def __init__(self, room, name, signals, *, fast=1.0, opens_in_s=0.0, step_s=0.25, **script):
        self.description, self.closed = name, False
        self._room, self._signals, self._fast = room, signals, fast
        self._opens_in_s, self._step_s, self._script = opens_in_s, step_s, script
        self._clock, self._chance = Clock(0.05), np.random.default_rng(len(name))
        self._given_s = 0.0

    @property
    def link(self):
        return Link(rate_factor=self._clock.rate_factor, outages=self._script.get("outages", ()))

    def open(self):
        if self._script.get("absent"):
            raise DeviceError(f"There is no {self.description}.")
        self._room.now_s += self._opens_in_s
        self._zero_s = self._room.now_s
        self._clock.add(0.0, self._zero_s)
        return tuple(signal.between(-math.inf, -math.inf) for signal in self._signals)

    def read(self):
        self._room.now_s += self._step_s
        true_s, before_s = self._room.now_s - self._zero_s, self._given_s
        if true_s > self._script.get("breaks_s", math.inf):
            raise DeviceError("It broke.", "Mend it.")
        if true_s > self._script.get("ends_s", math.inf):
            return None
        silent_from_s, silent_to_s = self._script.get("silent_s", (0, 0))
        if not silent_from_s < true_s < silent_to_s:
            sent_s = (true_s - min(self._chance.exponential(0.01), 0.1)) * self._fast
            self._clock.add(sent_s, self._room.now_s)
            self._given_s = max(sent_s - self._script.get("lag_s", 0.0), 0.0)
        pieces = tuple(signal.between(before_s, self._given_s) for signal in self._signals)
        marks_s = (at_s * self._fast for at_s in self._script.get("marks_s", ()))
        events = tuple(Event(at_s, "tone") for at_s in marks_s if before_s <= at_s < self._given_s)
        return Chunk(pieces, self._given_s, events)

    def time_at(self, monotonic_s):
        return self._clock.time_at(monotonic_s)

    def close(self):
        self.closed = True


def watch(name, rate_hz, length_s, fast=1.0, from_s=0.0):
    """A signal whose every sample is the true time at which it was taken."""
    true_s = from_s + np.arange(round(length_s * rate_hz)) / (rate_hz * fast)
    return Signal(name=name, kind="other", unit="a.u.", rate_hz=rate_hz, samples=true_s)


def intervals(length_s, fast=1.0):
    """A heart that swings with the breath, and the true times of its beats."""
    rr_ms = 800 + 40 * np.sin(np.arange(round(length_s / 0.8)) * 1.3)
    true_s = np.cumsum(rr_ms) / 1000
    signal = Signal(name="rr", kind="rr", unit="ms", rate_hz=None, samples=rr_ms, times_s=true_s)
    return replace(signal, times_s=true_s * fast), true_s
