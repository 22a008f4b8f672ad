"""Where in a recording, or in which other one, a calibration is taken."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

from stresscli.features.feature_table import FeatureTable
from stresscli.recording import BASELINE, Label
from stresscli.times import clock

# A recording's own baselines: its label, or whatever minutes come next.
LABELLED, FRESH = "label", "fresh"
Span = tuple[float, float]


@dataclass(frozen=True)
class CalibrationLength:
    """How much of a baseline is used, and the least that holds a whole window wherever it starts."""

    full_s: float
    least_s: float


@dataclass(frozen=True, eq=False)
class Baseline:
    """Quiet time to calibrate on, in force for the windows that end after `since_s`.

    `source` is LABELLED, FRESH, or the id of another recording. That one has `start_s` and `end_s`
    on its own clock, ended `age_s` before this one began (NaN: unknown), and gives its `windows`.
    """

    source: str
    start_s: float
    end_s: float = math.inf
    since_s: float = 0.0
    age_s: float = math.nan
    windows: FeatureTable | None = None

    @property
    def is_own(self) -> bool:
        return self.source in {LABELLED, FRESH}

    def span(self, length: CalibrationLength) -> Span:
        return self.start_s, min(self.end_s, self.start_s + length.full_s)

    def ready_s(self, length: CalibrationLength) -> float:
        return self.span(length)[1] if self.is_own else 0.0


def labelled_baseline(labels: Sequence[Label], length: CalibrationLength) -> Baseline | None:
    """The first baseline label that is long enough."""
    for label in sorted(labels, key=lambda label: label.start_s):
        if label.label == BASELINE and label.end_s - label.start_s >= length.least_s:
            return Baseline(LABELLED, label.start_s, label.end_s)
    return None


def described(baselines: Sequence[Baseline], length: CalibrationLength) -> str:
    """Such as `the baseline of me/monday (35 min old); from 20:00 on, a fresh baseline ...`."""
    parts = []
    for index, baseline in enumerate(baselines):
        start, end = map(clock, baseline.span(length))
        words = {
            LABELLED: f"its baseline label, {start} to {end}",
            FRESH: f"a fresh baseline, {start} to {end}",
        }.get(baseline.source, f"the baseline of {baseline.source} ({age_words(baseline.age_s)})")
        since = f"from {clock(baseline.since_s)} on, " if baseline.since_s else ""
        if all(later.since_s > baseline.since_s for later in baselines[index + 1 :]):
            parts.append(since + words)
    return "; ".join(parts)


def age_words(age_s: float) -> str:
    if math.isnan(age_s):
        return "age unknown"
    units = (("days", 86400), ("h", 3600))
    unit, unit_s = next((each for each in units if abs(age_s) >= 2 * each[1]), ("min", 60))
    return f"{abs(age_s) // unit_s:.0f} {unit} {'old' if age_s >= 0 else 'later'}"
