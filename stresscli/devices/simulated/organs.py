"""The physiology of the simulated person: arousal in, sensor values out, a block at a time."""

import math
from collections import deque
from dataclasses import dataclass
from typing import NamedTuple, TypeVar

import numpy as np

from stresscli.arrays import Floats

Times = TypeVar("Times", float, Floats)

BLOCK_S = 2.0
RESTING_AROUSAL = 0.1  # where every person starts
MAYER_HZ = 0.1
# Slow, deep breaths move the heart this much more than usual ones.
PACED_DEPTH = 2.0
# A beat's waves are drawn from this long before its R peak to this long after it.
BEAT_LEAD_S, BEAT_TAIL_S = 0.35, 1.3
SWEAT_RISE_S = 0.7

# The P, Q, R, S and T waves as bell curves, after McSharry et al. (2003).
ECG_CENTRES_S = np.array([-0.17, -0.028, 0.0, 0.03, 0.27])
ECG_WIDTHS_S = np.array([0.024, 0.008, 0.011, 0.009, 0.048])
ECG_HEIGHTS_MV = np.array([0.12, -0.11, 1.1, -0.22, 0.27])
# The systolic wave, its reflection and the run-off, timed from the systolic peak.
PULSE_CENTRES_S = np.array([0.0, 0.2, 0.34])
PULSE_WIDTHS_S = np.array([0.06, 0.1, 0.16])
PULSE_HEIGHTS = np.array([1.0, 0.36, 0.14])


@dataclass
class Wander:
    """A value that follows a target with a lag, and strays from it by about `spread`."""

    lag_s: float
    spread: float = 0.0
    value: float = 0.0

    def step(self, random: np.random.Generator, target: float = 0.0) -> tuple[float, float]:
        """Move on by one block; the values at its start and its end."""
        before, kept = self.value, math.exp(-BLOCK_S / self.lag_s)
        stray = self.spread * math.sqrt(1 - kept**2) * random.standard_normal()
        self.value = target + kept * (before - target) + stray
        return before, self.value


class Beat(NamedTuple):
    time_s: float
    interval_s: float
    pulse_delay_s: float
    pulse_height: float


class Heart:
    """Beat times, and the ECG and finger pulse that they cause."""

    def __init__(self, random: np.random.Generator) -> None:
        self._random = random
        self._rest_bpm = random.uniform(58, 78)
        self._rise_bpm = random.uniform(14, 32)
        self._breath_depth = random.uniform(0.025, 0.06)
        self._mayer_depth = random.uniform(0.015, 0.035)
        self._pulse_delay_s = random.uniform(0.3, 0.36)
        self._constriction = random.uniform(0.25, 0.5)
        self._ecg_heights_mv = ECG_HEIGHTS_MV * random.uniform(0.7, 1.3, 5)
        self._pulse_heights = PULSE_HEIGHTS * random.uniform(0.8, 1.2, 3)
        self._drive = Wander(lag_s=10, spread=0.04, value=RESTING_AROUSAL)
        self._drift_bpm = Wander(lag_s=240, spread=2)
        self._vessel_tone = Wander(lag_s=20, spread=0.12, value=RESTING_AROUSAL)
        self._mayer_shift = Wander(lag_s=60, spread=2)
        self.beats = deque([self._beat(random.uniform(0.4, 0.9), 60 / self._rest_bpm)])

    def step(self, start_s: float, arousal: float, breath: "Breath") -> None:
        """Plan every beat whose waves reach into the block, and forget those that are over."""
        drive = self._drive.step(self._random, arousal)[1]
        bpm = self._rest_bpm + self._rise_bpm * drive + self._drift_bpm.step(self._random)[1]
        self._vessel_tone.step(self._random, arousal)
        self._mayer_shift.step(self._random)
        vagal_tone = 1 - 0.65 * drive
        while (last_s := self.beats[-1].time_s) < start_s + BLOCK_S + BEAT_LEAD_S:
            breathing = self._breath_depth * breath.depth * math.sin(breath.phase(last_s))
            fast = vagal_tone * (breathing + 0.012 * self._random.standard_normal())
            slow = math.sin(math.tau * MAYER_HZ * last_s + self._mayer_shift.value)
            interval_s = 60 / bpm * (1 + fast + self._mayer_depth * slow)
            self.beats.append(self._beat(last_s + interval_s, interval_s))
        while self.beats[0].time_s < start_s - BEAT_TAIL_S:
            self.beats.popleft()

    def _beat(self, time_s: float, interval_s: float) -> Beat:
        delay_s = self._pulse_delay_s - 0.04 * self._drive.value + self._random.normal(0, 0.002)
        return Beat(time_s, interval_s, delay_s, 1 - self._constriction * self._vessel_tone.value)

    def waves(self, times_s: Floats) -> tuple[Floats, Floats]:
        """The ECG in mV and the pulse in arbitrary units."""
        beat_s, interval_s, delay_s, height = np.array(self.beats).T[:, :, None]
        beat_s = beat_s - times_s[0]
        since_s = times_s - times_s[0]
        stretch = np.sqrt(interval_s)  # Bazett: waves draw closer as the heart speeds up
        ecg = _bells(since_s, beat_s + ECG_CENTRES_S * stretch, ECG_WIDTHS_S, self._ecg_heights_mv)
        pulse_s = beat_s + delay_s + PULSE_CENTRES_S * stretch
        return ecg, _bells(since_s, pulse_s, PULSE_WIDTHS_S * stretch, self._pulse_heights * height)


class Breath:
    """Breathing, which quickens with arousal unless it follows a pacer."""

    def __init__(self, random: np.random.Generator) -> None:
        self._random = random
        self.paced_per_min: float | None = None
        self.depth = 1.0
        self._rest_hz = random.uniform(0.2, 0.27)
        self._pace_hz = Wander(lag_s=10, spread=0.018, value=self._rest_hz)
        self._start_s, self._start_phase = 0.0, random.uniform(0, math.tau)

    def step(self, start_s: float, arousal: float) -> None:
        self._start_phase, self._start_s = self.phase(start_s) % math.tau, start_s
        self._pace_hz.step(self._random, self._rest_hz + 0.08 * arousal)
        self.depth = PACED_DEPTH if self.paced_per_min else 1.0
        if self.paced_per_min:
            self._pace_hz.value = self.paced_per_min / 60

    def phase(self, time_s: Times) -> Times:
        return self._start_phase + math.tau * self._pace_hz.value * (time_s - self._start_s)


class Skin:
    """Sweating and finger temperature."""

    def __init__(self, random: np.random.Generator) -> None:
        self._random = random
        self._rest_us = math.exp(random.uniform(math.log(1.5), math.log(8)))
        self._reactivity = random.uniform(0.25, 0.7)
        self._recovery_s = random.uniform(2.5, 5)
        self._rest_degc = random.uniform(31.5, 34.5)
        self._cooling_degc = random.uniform(0.4, 1.5)
        self._sweat = Wander(lag_s=40, value=RESTING_AROUSAL)
        self._sweat_drift = Wander(lag_s=600, spread=0.06)
        self._cooling = Wander(lag_s=120, value=RESTING_AROUSAL)
        self._warmth_drift_degc = Wander(lag_s=900, spread=0.2)
        self._responses: deque[tuple[float, float]] = deque()

    def step(self, start_s: float, arousal: float) -> None:
        random = self._random
        self._edges_s = (start_s, start_s + BLOCK_S)
        sweat = self._reactivity * np.array(self._sweat.step(random, arousal))
        self._levels_us = self._rest_us * np.exp(sweat + self._sweat_drift.step(random))
        cooling_degc = self._cooling_degc * np.array(self._cooling.step(random, arousal))
        self._temps_degc = self._rest_degc - cooling_degc + self._warmth_drift_degc.step(random)
        responses_per_min = 1 + 10 * arousal
        if random.random() < responses_per_min * BLOCK_S / 60:
            size_us = self._rest_us * (0.05 + 0.07 * arousal) * random.lognormal(0, 0.45)
            self._responses.append((start_s + random.uniform(0, BLOCK_S), size_us))
        while self._responses and self._responses[0][0] < start_s - 9 * self._recovery_s:
            self._responses.popleft()

    def conductance_us(self, times_s: Floats) -> Floats:
        level_us: Floats = np.interp(times_s, self._edges_s, self._levels_us)
        if not self._responses:
            return level_us
        onsets_s, sizes_us = np.array(self._responses).T
        age_s = np.maximum(times_s - onsets_s[:, None], 0).astype(np.float32)
        shapes = np.exp(-age_s / self._recovery_s) * (1 - np.exp(-age_s / SWEAT_RISE_S)) ** 2
        level_us += sizes_us @ shapes
        return level_us

    def temperature_degc(self, times_s: Floats) -> Floats:
        return np.asarray(np.interp(times_s, self._edges_s, self._temps_degc))


class Movement:
    """Short bursts of fidgeting, more frequent with arousal."""

    def __init__(self, random: np.random.Generator) -> None:
        self._random = random
        self._start_s = self._end_s = self._size = self._shake_hz = 0.0

    def step(self, start_s: float, arousal: float) -> None:
        bursts_per_min = 0.15 + 0.45 * arousal
        if self._end_s <= start_s and self._random.random() < bursts_per_min * BLOCK_S / 60:
            self._start_s = start_s + self._random.uniform(0, BLOCK_S)
            self._end_s = self._start_s + self._random.uniform(1, 3)
            self._size = self._random.uniform(0.4, 1.2)
            self._shake_hz = self._random.uniform(1, 3)

    def shake(self, times_s: Floats) -> Floats | float:
        """How far the sensors are pulled, up to about 1."""
        if times_s[0] >= self._end_s:
            return 0.0
        progress = np.clip((times_s - self._start_s) / (self._end_s - self._start_s), 0, 1)
        envelope = self._size * np.sin(np.pi * progress) ** 2
        return np.asarray(envelope * np.sin(math.tau * self._shake_hz * times_s))


def _bells(times_s: Floats, centres_s: Floats, widths_s: Floats, heights: Floats) -> Floats:
    """The sum of bell curves, with a row of centres for each beat."""
    offsets_s = times_s.astype(np.float32) - centres_s.astype(np.float32)[..., None]
    exponents = offsets_s**2 * (-0.5 / widths_s**2).astype(np.float32)[..., None]
    # The floor keeps clear of subnormal numbers, which are slow.
    curves = np.exp(np.maximum(exponents, -30)) * heights.astype(np.float32)[..., None]
    return np.asarray(curves.sum(axis=(0, 1)))
