"""The quiet minutes that a person's features are measured against."""

from collections.abc import Sequence
from dataclasses import dataclass

from stresscli.features.table import FeatureTable
from stresscli.recording import BASELINE, Label

Span = tuple[float, float]


@dataclass(frozen=True, eq=False)
class Calibration:
    """The windows of the calibration (None when it is off), and when answers may start."""

    windows: FeatureTable | None = None
    ready_s: float = 0.0

    @classmethod
    def during(cls, span: Span, table: FeatureTable) -> "Calibration":
        inside = (table.start_s >= span[0] - 1e-6) & (table.end_s <= span[1] + 1e-6)
        return cls(table[inside], span[1])


def baseline_span(labels: Sequence[Label], length_s: float, least_s: float) -> Span | None:
    """The first `length_s` of the first baseline label that lasts `least_s` or more."""
    for label in sorted(labels, key=lambda label: label.start_s):
        if label.label == BASELINE and label.end_s - label.start_s >= least_s:
            return label.start_s, min(label.end_s, label.start_s + length_s)
    return None
