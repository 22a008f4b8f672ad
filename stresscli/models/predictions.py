"""What a model answers for a run of windows."""

from dataclasses import dataclass
from datetime import datetime

import numpy as np

from stresscli.arrays import Array, Floats, Mask
from stresscli.features.feature_table import Columns
from stresscli.models.classes import UNKNOWN
from stresscli.reference.activity import ACTIVITIES, STILL
from stresscli.times import iso_time

# Points of the level for each unit of the log-odds of stress.
LEVEL_PER_LOG_ODDS = 12.5


@dataclass(frozen=True, eq=False)
class Predictions:
    """For each window: a class, `calibrating` or `unknown`; probabilities or NaN; what stood in
    the way; and the sensors that the answer rests on, such as `heart+eda`.

    Only a `Predictor`, which sees every window in turn, can say which of them raise an `alert`.
    """

    classes: tuple[str, ...]
    start_s: Floats
    end_s: Floats
    predicted: Array
    probabilities: Floats
    reason: Array
    sensors: Array
    hr_bpm: Floats
    activity_index: Floats
    alert: Mask | None = None

    @property
    def level(self) -> Floats:
        """From 0 to 100, with the line between stress and the rest at 50. Unlike a probability,
        it moves as much far from that line as near it."""
        if "stress" not in self.classes:
            return np.full(len(self.end_s), np.nan)
        share = np.clip(self.probabilities[:, self.classes.index("stress")], 1e-9, 1 - 1e-9)
        return np.clip(50 + LEVEL_PER_LOG_ODDS * np.log(share / (1 - share)), 0, 100)

    @property
    def activity(self) -> Array:
        """`still`, `moving` or `recovering`; empty with no signal of movement."""
        names = np.array([*ACTIVITIES, ""], dtype=object)
        return np.asarray(names[np.nan_to_num(self.activity_index, nan=-1).astype(int)])

    @property
    def shown(self) -> Array:
        """`predicted`, with the activity in place of an `unknown` that it explains."""
        is_active = (self.predicted == UNKNOWN) & (self.activity_index > STILL)
        return np.where(is_active, self.activity, self.predicted)

    def columns(self, started_at: datetime | None) -> Columns:
        """The columns that `predict` prints after the subject and the recording."""
        times = np.array([iso_time(started_at, end_s) for end_s in self.end_s.tolist()], object)
        shares = zip(self.classes, self.probabilities.T, strict=True)
        return (
            {"start_s": self.start_s, "end_s": self.end_s, "predicted": self.predicted}
            | {f"p_{name}": share for name, share in shares}
            | {"reason": self.reason, "level": self.level, "sensors": self.sensors}
            | {"time": times, "hr_bpm": self.hr_bpm}
            | {"activity": self.activity, "alert": np.asarray(self.alert, int)}
        )
