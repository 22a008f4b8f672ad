"""Skin conductance responses, one by one. Each is a hump in the slope of the conductance."""

from numbers import Real

import numpy as np

from stresscli import rows
from stresscli.arrays import Array, Floats, Mask
from stresscli.errors import UsageError
from stresscli.physiology.filters import highest_nearby, local_maxima, neighbours
from stresscli.physiology.skin import LEAST_RESPONSE_US, LONGEST_RISE_S, RATE_HZ, Skin

LEAST_OVER_NOISE = 4.0
# Shares of a rise's steepest slope. Smoothing moves the foot forward, so the onset is taken higher.
FOOT, ONSET, DIP = 0.05, 0.3, 0.8
# Smoothing takes this much of its amplitude from a spike, and far less from a response.
SPIKE = 0.75
NEAR, AROUND = round(2 * RATE_HZ), round(15 * RATE_HZ)


def checked_threshold(threshold_us: object) -> float:
    given = LEAST_RESPONSE_US if threshold_us is None else threshold_us
    if not isinstance(given, Real) or not 0 < float(given) < np.inf:
        raise UsageError(f"The threshold cannot be {given!r}.", "Give microsiemens above 0.")
    return float(given)


def find_responses(skin: Skin, threshold_us: float | None = None) -> dict[str, Array]:
    """`onset_s`, `peak_s`, `amplitude_us` and `rise_s`. Peaks lie at least a second apart."""
    least_us, level = checked_threshold(threshold_us), skin.level.samples
    steps = np.diff(level, prepend=np.nan, append=np.nan)  # steps[i] leads up to level[i]
    noise_us = 1.48 * rows.median(
        neighbours(np.abs(np.append(skin.residual_us, 0)), AROUND, AROUND)
    )
    rising, dips = steps > 0, _dips(steps, noise_us)
    firsts = np.flatnonzero(rising & (dips | ~np.roll(rising, 1)))
    lasts = np.flatnonzero(rising & np.roll(dips | ~rising, -1))
    floor_us = np.maximum(LEAST_OVER_NOISE * noise_us[lasts], 1e-6)
    large = level[lasts] - level[firsts - 1] >= floor_us
    found = [(0, -len(level), 0.0)]
    for first, last, floor in zip(firsts[large], lasts[large], floor_us[large], strict=True):
        top = first + np.argmax(steps[first : last + 1])
        share = steps[first : last + 1] / steps[top]
        foot, onset = (top - 1 - _run(share[: top - first][::-1] >= s) for s in (FOOT, ONSET))
        peak = top + _run(share[top - first + 1 :] >= FOOT)
        size = level[peak] - level[foot]
        # A rise that a hole or an end cuts off has no known size.
        whole = np.isfinite(steps[foot] + steps[peak + 1])
        smooth = skin.residual_us[foot : peak + 2].max() < SPIKE * size
        timely = peak - onset <= LONGEST_RISE_S * RATE_HZ and peak - found[-1][1] >= RATE_HZ
        if whole and smooth and timely and size >= floor:
            found.append((onset, peak, size))
    onsets, peaks, size_us = np.array([r for r in found if r[2] >= least_us]).reshape(-1, 3).T
    onset_s, peak_s = skin.level.time_at(onsets), skin.level.time_at(peaks)
    times = {"onset_s": onset_s, "peak_s": peak_s}
    return times | {"amplitude_us": size_us, "rise_s": peak_s - onset_s}


def _dips(steps: Floats, noise_us: Floats) -> Mask:
    """Where a rise slows and quickens again, because a second response rides on the first."""
    known = np.nan_to_num(steps)
    sides = np.minimum(highest_nearby(known, NEAR, 0, 0), highest_nearby(known, 0, NEAR, 0))
    lowest = np.isin(np.arange(len(steps)), local_maxima(-steps))
    return lowest & (steps < DIP * sides) & (sides - steps > noise_us)


def _run(holds: Mask) -> int:
    """How many hold before the first that does not."""
    return int(np.cumprod(holds).sum())
