"""The quiet minutes that a person's features are measured against."""

from dataclasses import dataclass

from stresscli.arrays import Mask
from stresscli.features.feature_table import FeatureTable

Span = tuple[float, float]


@dataclass(frozen=True, eq=False)
class Calibration:
    """The windows of the calibration (None when it is off), and when answers may start."""

    windows: FeatureTable | None = None
    ready_s: float = 0.0

    @classmethod
    def during(cls, span: Span, table: FeatureTable) -> "Calibration":
        return cls(table[inside(span, table)], span[1])


def inside(span: Span, table: FeatureTable) -> Mask:
    return (table.start_s >= span[0] - 1e-6) & (table.end_s <= span[1] + 1e-6)
