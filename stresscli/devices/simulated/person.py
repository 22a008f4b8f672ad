"""A simulated person wearing ECG, pulse, skin conductance and temperature sensors."""

import math
from dataclasses import replace
from fractions import Fraction

import numpy as np

from stresscli.arrays import Floats, Ints
from stresscli.devices.simulated.organs import (
    BLOCK_S,
    RESTING_AROUSAL,
    Breath,
    Heart,
    Movement,
    Skin,
)
from stresscli.errors import UsageError, require_choice
from stresscli.signal import Signal, index_at

# The arousal of each named state, from 0 (deeply relaxed) to 1 (acutely stressed).
STATES: dict[str, float] = {
    "meditation": 0.0,
    "monotony": 0.05,
    "baseline": RESTING_AROUSAL,
    "calm": RESTING_AROUSAL,
    "rest": RESTING_AROUSAL,
    "recovery": 0.15,
    "adaptation": 0.2,
    "amusement": 0.25,
    "low": 0.3,
    "active": 0.45,
    "medium": 0.55,
    "task": 0.65,
    "tension": 0.7,
    "arithmetic": 0.8,
    "high": 0.85,
    "stress": 0.9,
    "speech": 0.95,
}
TEMP_RATE_HZ = 4.0
MAINS_HZ = 50.0


def arousal_of(state: str | float) -> float:
    """The arousal that a state's name, or a number from 0 to 1, stands for."""
    if isinstance(state, str):
        require_choice("simulated state", state, STATES)
        return STATES[state]
    if not 0 <= state <= 1:
        raise UsageError(f"An arousal of {state} is impossible.", "Give a number from 0 to 1.")
    return float(state)


class SimulatedPerson:
    """A person made from `seed`, whose signals follow a state for as long as they are asked to.

    Samples are made in blocks on a fixed grid, so they do not depend on the size of the pieces.
    A new state takes hold with the next block, at most two seconds later.
    `last_beats_s` holds the true times of the R peaks in the latest pieces.
    """

    def __init__(self, seed: int, *, rate_hz: float = 500.0) -> None:
        if seed < 0:
            raise UsageError(f"The seed {seed} is negative.", "Give a seed of 0 or more.")
        if not 1 <= rate_hz <= 10_000:
            raise UsageError(
                f"A person cannot be simulated at {rate_hz:g} Hz.",
                "Give a rate from 1 to 10000 Hz.",
            )
        heart, breath, skin, movement, self._noise = np.random.default_rng(seed).spawn(5)
        self._heart, self._breath = Heart(heart), Breath(breath)
        self._skin, self._movement = Skin(skin), Movement(movement)
        self._hum_mv = self._noise.uniform(0.004, 0.015)
        self._rate_hz = rate_hz
        self._elapsed_s = Fraction(0)  # exact, so that many small pieces add up to a large one
        self._blocks = 0
        self._unread: tuple[Signal, ...] = (
            _sensor("ecg", "mV", rate_hz, 0.001, np.int16),
            _sensor("ppg", "a.u.", rate_hz, 0.001, np.int16),
            _sensor("eda", "uS", rate_hz, 0.001, np.int32),
            _sensor("temp", "degC", TEMP_RATE_HZ, 0.01, np.int16),
        )
        self._unread_beats_s: list[float] = []
        self.last_beats_s: Floats = np.empty(0)

    def advance(
        self, duration_s: float, state: str | float, breaths_per_min: float | None = None
    ) -> tuple[Signal, ...]:
        """The next pieces of ecg, ppg, eda and temp, spent in a state or at an arousal.

        With `breaths_per_min` the person follows a pacer.
        """
        arousal = arousal_of(state)
        if not 0 <= duration_s < math.inf:
            raise UsageError(
                f"A person cannot be simulated for {duration_s:g} s.",
                "Give a finite duration of 0 or more.",
            )
        self._elapsed_s += Fraction(float(duration_s))
        now_s = round(float(self._elapsed_s), 9)
        self._breath.paced_per_min = breaths_per_min
        self._simulate_until(now_s, arousal)
        self.last_beats_s = np.array([beat for beat in self._unread_beats_s if beat < now_s])
        del self._unread_beats_s[: len(self.last_beats_s)]
        pieces = tuple(signal.between(-math.inf, now_s) for signal in self._unread)
        self._unread = tuple(signal.between(now_s, math.inf) for signal in self._unread)
        return pieces

    def _simulate_until(self, end_s: float, arousal: float) -> None:
        blocks = []
        while self._blocks * BLOCK_S < end_s:
            values = self._block(self._blocks * BLOCK_S, arousal)
            blocks.append(list(map(_digitised, values, self._unread)))
            self._blocks += 1
        if blocks:
            self._unread = tuple(
                replace(signal, samples=np.concatenate([signal.samples, *parts]))
                for signal, *parts in zip(self._unread, *blocks, strict=True)
            )

    def _block(self, start_s: float, arousal: float) -> tuple[Floats, ...]:
        """What each sensor reads during the next block."""
        self._breath.step(start_s, arousal)
        self._heart.step(start_s, arousal, self._breath)
        self._skin.step(start_s, arousal)
        self._movement.step(start_s, arousal)
        self._unread_beats_s += [
            beat.time_s for beat in self._heart.beats if start_s <= beat.time_s < start_s + BLOCK_S
        ]
        times_s = _block_times_s(start_s, self._rate_hz)
        ecg, pulse = self._heart.waves(times_s)
        chest = np.sin(self._breath.phase(times_s))
        shake = self._movement.shake(times_s)
        hum = self._hum_mv * np.sin(math.tau * (MAINS_HZ * times_s % 1))
        noise = self._noise.standard_normal((3, len(times_s)))
        temp = self._skin.temperature_degc(_block_times_s(start_s, TEMP_RATE_HZ))
        return (
            ecg * (1 + 0.05 * chest) + 0.05 * chest + 0.35 * shake + hum + 0.012 * noise[0],
            pulse * (1 + 0.06 * chest) + 0.07 * chest + 0.9 * shake + 0.006 * noise[1],
            self._skin.conductance_us(times_s) * (1 + 0.015 * shake) + 0.003 * noise[2],
            temp + self._noise.normal(0, 0.008, len(temp)),
        )


def _sensor(kind: str, unit: str, rate_hz: float, scale: float, dtype: type) -> Signal:
    return Signal(
        name=kind, kind=kind, unit=unit, rate_hz=rate_hz, scale=scale, samples=np.empty(0, dtype)
    )


def _block_times_s(start_s: float, rate_hz: float) -> Floats:
    first, stop = index_at(np.array([start_s, start_s + BLOCK_S]), 0.0, rate_hz)
    return np.arange(first, stop) / rate_hz


def _digitised(values: Floats, sensor: Signal) -> Ints:
    return np.asarray(np.rint(values / sensor.scale), sensor.samples.dtype)
