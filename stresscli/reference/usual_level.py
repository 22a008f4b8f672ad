"""A person's usual level while awake and still, learnt from their own windows without labels."""

import numpy as np

from stresscli import rows
from stresscli.arrays import Floats
from stresscli.features.catalogue import FEATURES
from stresscli.features.feature_table import FeatureTable, concatenated
from stresscli.reference.inputs import responses, scaled

# A window counts only once it is this old, so a stressor of an hour is never its own reference.
DELAY_S = 3600.0
SAMPLE_EVERY_S, RENEW_EVERY_S = 120.0, 900.0
FEWEST_SAMPLES, MOST_SAMPLES = 15, 480
# The level lies at this quantile of arousal. It is shown by so many windows from either side.
QUANTILE, SHOWN_BY = 0.8, 13
# A pulse this far below the median may be sleep, which must not pull the level down. One sample in
# so many still counts, since the median may be what is wrong.
ASLEEP_BELOW, ASLEEP_COUNTS_EVERY = 0.9, 6


class UsualLevel:
    def __init__(self) -> None:
        self._waiting: list[FeatureTable] = []
        self._samples: FeatureTable | None = None
        self._sampled_until = -1.0

    def add(self, at_rest: FeatureTable) -> None:
        """Take the next usable windows in which the person is still."""
        slots = np.floor(at_rest.start_s / SAMPLE_EVERY_S + 1e-6)
        if first_in_slot := at_rest[np.diff(slots, prepend=self._sampled_until) > 0]:
            self._waiting = [concatenated([*self._waiting, first_in_slot])]
            self._sampled_until = slots[-1]

    def windows_at(self, time_s: float) -> FeatureTable | None:
        """Windows that show the level; None until enough are known."""
        for waiting in self._waiting:
            is_due = waiting.end_s <= time_s - DELAY_S + 1e-6
            self._waiting = [waiting[~is_due]]
            self._keep(waiting[is_due])
        if self._samples is None or len(self._samples) < FEWEST_SAMPLES:
            return None
        ranked = np.argsort(np.nan_to_num(_arousal(self._samples)).round(6), kind="stable")
        reach = min(QUANTILE, 1 - QUANTILE) / 2
        places = np.linspace(QUANTILE - reach, QUANTILE + reach, SHOWN_BY) * (len(ranked) - 1)
        return self._samples[ranked[np.rint(places).astype(int)]]

    def _keep(self, new: FeatureTable) -> None:
        if self._samples is None:
            self._samples = new
            return
        if len(self._samples) >= FEWEST_SAMPLES:
            is_low = new.vital("hr_bpm") < ASLEEP_BELOW * rows.median(self._samples.vital("hr_bpm"))
            slots = np.floor(new.start_s / SAMPLE_EVERY_S + 1e-6)
            new = new[~is_low | (slots % ASLEEP_COUNTS_EVERY == 0)]
        self._samples = concatenated([self._samples, new])[-MOST_SAMPLES:]


def _arousal(table: FeatureTable) -> Floats:
    """The mean response of heart and skin, against the median of these windows."""
    columns = table.columns | {"hr_bpm": table.vital("hr_bpm")}
    levels = {
        n: scaled(n, c) for n, c in columns.items() if n in FEATURES and FEATURES[n].usual_rise
    }
    changes = {name: level - rows.median(level) for name, level in levels.items()}
    return rows.mean(responses(changes, len(table)))
