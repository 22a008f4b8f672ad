"""Which intervals between beats count as normal.

A rejected interval stays in its place, so no difference is ever taken across it. The verdict on
an interval rests on the beats from 15 s before its end to 2.5 s after.
"""

from dataclasses import dataclass

import numpy as np

from stresscli import rows
from stresscli.arrays import Array, Floats, Ints, Mask

VERDICTS = ("normal", "gap", "missed", "extra", "ectopic", "after ectopic", "irregular", "noise")
NORMAL, GAP, MISSED, EXTRA, ECTOPIC, AFTER_ECTOPIC, IRREGULAR, NOISE = range(len(VERDICTS))
SHORTEST_MS, LONGEST_MS = 250, 2400
LOOK_BACK_S, LOOK_AHEAD_S = 15.0, 2.5
# What bends a pulse also moves it, by more than one interval differs from the next.
WELL_TIMED_LIKENESS = 0.95
# Variability needs this share of the intervals to be `steady`.
LEAST_STEADY_SHARE = 0.3


@dataclass(frozen=True, eq=False)
class Beats:
    """Every beat, with the interval that ends at it (NaN after a gap) and an index to VERDICTS.

    The beats of a stored recording also know whether they lie `in_irregular_rhythm`.
    Those of a pulse wave have a `likeness` in shape to their neighbours; others have none, or NaN.
    """

    time_s: Floats
    rr_ms: Floats
    verdict: Ints
    in_irregular_rhythm: Mask | None = None
    likeness: Floats | None = None

    def columns(self) -> dict[str, Array]:
        """Every field as an array, to cut, join or store."""
        likeness = np.full(len(self.time_s), np.nan) if self.likeness is None else self.likeness
        return vars(self) | {"in_irregular_rhythm": self.irregular, "likeness": likeness}

    @property
    def ok(self) -> Mask:
        return np.asarray(self.verdict == NORMAL)

    @property
    def irregular(self) -> Mask:
        known = self.in_irregular_rhythm
        return np.zeros(len(self.time_s), bool) if known is None else known

    @property
    def steady(self) -> Mask:
        """The intervals that are normal and between well-timed beats, as both neighbours are."""
        bent = self.columns()["likeness"] < WELL_TIMED_LIKENESS
        doubtful = ~self.ok | bent | (_lagged(bent, 1) == 1)
        return np.asarray(~doubtful & (_lagged(doubtful, 1) != 1) & (_lagged(doubtful, -1) != 1))

    @property
    def well_timed(self) -> Mask:
        """The intervals that variability may rest on. Of a pulse wave, only the steady ones."""
        return np.where(np.isnan(self.columns()["likeness"]), self.ok, self.steady)

    @property
    def normal_rr_ms(self) -> Floats:
        return np.where(self.ok, self.rr_ms, np.nan)


def judged(
    time_s: Floats, rr_ms: Floats, noisy: Mask | None = None, *, spare_breathing: bool = False
) -> Beats:
    """Judge each interval against its neighbours. `noisy` marks beats of a doubtful shape.

    `spare_breathing` keeps the deep swings of breathing. It needs beats that are timed well.
    """
    rr_ms = np.where(rr_ms > 2 * LONGEST_MS, np.nan, rr_ms)
    # Beats on the far side of a gap are no neighbours.
    parted_s = time_s + 2 * LOOK_BACK_S * np.cumsum(np.isnan(rr_ms))
    near = rows.around(parted_s, rr_ms, LOOK_BACK_S, LOOK_AHEAD_S)
    usual = rows.median(near)
    # Breathing can move a resting heart by a quarter, while a fast one hardly varies.
    spread = rows.median(np.abs(near - usual[:, None]))
    allowed = np.clip(5 * spread, 0.15 * usual, 0.3 * usual)
    before, after = _lagged(rr_ms, 1), _lagged(rr_ms, -1)
    after[~(after < 1000 * LOOK_AHEAD_S)] = np.nan

    short, long = rr_ms < usual - allowed, rr_ms > usual + allowed
    extra = short & (np.fmin(abs(rr_ms + before - usual), abs(rr_ms + after - usual)) < allowed)
    # A premature beat comes abruptly and is followed by a pause; breathing changes pace gradually.
    abrupt = (rr_ms < before - 0.7 * allowed) & (rr_ms < after - 0.9 * allowed) & (rr_ms < usual)
    ectopic = ~extra & (abrupt | (short & (after > rr_ms + allowed)))
    irregular = short | long
    if spare_breathing:
        earlier = _lagged(before, 1)
        # A dip is entered step by step and left without a pause; a swell ebbs over several beats.
        first_fall = (earlier - before) / allowed
        falling = (first_fall > 0.1) & (first_fall < 1) & (before - rr_ms < 1.25 * allowed)
        dip = falling & (after < earlier + 0.75 * allowed) & (rr_ms > 0.75 * usual)
        ebbing = np.fmax(after, before) > usual + 0.3 * allowed
        swell = ebbing & (np.minimum(before, after) > usual - 0.5 * allowed) & long
        ectopic, irregular = ectopic & ~dip, irregular & ~(dip & short) & ~swell
    beats_long = rr_ms / usual
    doubtful = np.zeros(len(rr_ms), bool) if noisy is None else noisy
    rules = {
        GAP: np.isnan(rr_ms),
        EXTRA: extra | (rr_ms < SHORTEST_MS),
        ECTOPIC: ectopic,
        AFTER_ECTOPIC: _lagged(ectopic, 1) == 1,
        MISSED: (beats_long > 1.7) | (rr_ms > LONGEST_MS),
        IRREGULAR: irregular,
        NOISE: doubtful | (_lagged(doubtful, 1) == 1),
    }
    return Beats(time_s, rr_ms, np.select(list(rules.values()), list(rules), NORMAL))


def _lagged(values: Floats | Mask, steps: int) -> Floats:
    """The values moved later by `steps`, with NaN where there is none."""
    return np.pad(values.astype(float), 1, constant_values=np.nan)[1 - steps :][: len(values)]
