"""How a column of stamps advances, in whatever unit; and the mending of those that are plain wrong."""

import math
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from stresscli import feedback
from stresscli.arrays import Floats

PROBES = 100_000
# A step is a leap, and no part of the usual pace, from this many long steps on.
LEAP = 5
# Long steps that come this often are the pauses between packets, and not holes.
RECURRING = 8
COUNTER_BITS = (16, 24, 31, 32)
# Stamps are stray when they lie this many times further off than they last.
STRAY = 20


@dataclass(frozen=True)
class Pace:
    """The mean step without the leaps, and the long step that is usual: a packet's, if rows come
    in packets. Both are 0 if the stamps never advance."""

    mean: float
    long: float

    @classmethod
    def of(cls, steps: Floats, longest_packet: float = math.inf) -> "Pace":
        forward = steps if steps.min(initial=1) > 0 else steps[steps > 0]
        if not len(forward):
            return cls(0.0, 0.0)
        # An odd stride cannot keep step with a pattern of two.
        probes = np.sort(forward[:: len(forward) // PROBES | 1])
        long = float(probes[int(0.9 * (len(probes) - 1))])
        usual = probes[probes <= longest_packet][: 1 - RECURRING]
        if len(usual):
            elapsed = np.cumsum(usual)
            long = max(long, float(usual[np.searchsorted(elapsed, elapsed[-1] / 2)]))
        leaps = steps[(steps >= LEAP * long) | (steps <= -LEAP * long)]
        if not len(leaps):
            return cls(float(steps.mean()), long)
        # Packets that overlap step back as far as they step forward, so those must all count.
        back = -leaps[leaps < 0]
        overlap = float(np.median(back)) if len(back) >= RECURRING else 0.0
        return cls(float(steps[np.abs(steps) < LEAP * max(long, overlap)].mean()), long)


def typical_step(times: Floats) -> float:
    return Pace.of(np.diff(times)).mean


def mended(times: Floats, name: str) -> Floats:
    """The stamps, changed in place: a counter that wraps runs on, and strays rejoin the rest."""
    steps = np.diff(times)
    if len(steps) < RECURRING or (pace := Pace.of(steps)).mean <= 0:
        return times
    leaps = np.flatnonzero((steps > STRAY * pace.mean) | (steps < -STRAY * pace.mean)).tolist()
    strays: list[slice] = []
    for out, back in pairwise(leaps):
        far, usual = abs(steps[out]), (back - out) * pace.mean
        returns = abs(steps[out] + steps[back]) < far / 10 + 2 * pace.long
        if (steps[out] < 0) != (steps[back] < 0) and returns and far > STRAY * usual:
            strays.append(slice(out + 1, back + 1))
    for rows in strays:
        ends = times[rows.start - 1], times[rows.stop]
        times[rows] = np.linspace(*ends, rows.stop - rows.start + 2)[1:-1]
    _unwrap(times, leaps, pace)
    # One stamp at either end has no way back: it is stray if it lies further off than all the rest.
    span = abs(times[-2] - times[1])
    for row, inner, way in ((0, 1, -1), (len(times) - 1, len(times) - 2, 1)):
        if (
            not -STRAY * pace.long
            < way * (times[row] - times[inner])
            < max(span, STRAY * pace.long)
        ):
            times[row] = times[inner] + way * pace.mean
            strays.append(slice(row, row + 1))
    if strays:
        count, first = sum(s.stop - s.start for s in strays), min(s.start for s in strays)
        feedback.warn(
            f"{name} has {count} stray time{'s' * (count > 1)}, first in data row {first + 1}. "
            "The samples are kept, in their order."
        )
    return times


def _unwrap(times: Floats, leaps: list[int], pace: Pace) -> None:
    """A counter wraps when it falls by a power of two, less about one step."""
    for row in leaps:
        fall = times[row] - times[row + 1]
        for size in (2.0**bits for bits in COUNTER_BITS):
            if fall > size / 2 and 0 <= size - fall < max(LEAP * pace.long, size / 1000):
                times[row + 1 :] += size
