"""What a model answers for a run of windows."""

from dataclasses import dataclass

import numpy as np

from stresscli.arrays import Array, Floats
from stresscli.features.feature_table import Columns

# Points of the level for each unit of the log-odds of stress.
LEVEL_PER_LOG_ODDS = 12.5


@dataclass(frozen=True, eq=False)
class Predictions:
    """For each window: a class, `calibrating` or `unknown`; probabilities or NaN; what stood in
    the way; and the sensors that the answer rests on, such as `heart+eda`."""

    classes: tuple[str, ...]
    start_s: Floats
    end_s: Floats
    predicted: Array
    probabilities: Floats
    reason: Array
    sensors: Array

    @property
    def level(self) -> Floats:
        """From 0 to 100, with the line between stress and the rest at 50. Unlike a probability,
        it moves as much far from that line as near it."""
        if "stress" not in self.classes:
            return np.full(len(self.end_s), np.nan)
        share = np.clip(self.probabilities[:, self.classes.index("stress")], 1e-9, 1 - 1e-9)
        return np.clip(50 + LEVEL_PER_LOG_ODDS * np.log(share / (1 - share)), 0, 100)

    def columns(self) -> Columns:
        """The columns that `predict` prints after the subject and the recording."""
        shares = zip(self.classes, self.probabilities.T, strict=True)
        return (
            {"start_s": self.start_s, "end_s": self.end_s, "predicted": self.predicted}
            | {f"p_{name}": share for name, share in shares}
            | {"reason": self.reason, "level": self.level, "sensors": self.sensors}
        )
