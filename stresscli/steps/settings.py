"""The options that `train` and `evaluate` share."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

from stresscli.times import Time


@dataclass(frozen=True, kw_only=True)
class Training:
    """One field per flag. What is None or empty is left to the method and the recordings."""

    classes: str | None = None
    signals: Sequence[str] = ()
    subjects: Sequence[str] = ()
    calibration: Time = "3m"
    preset: str = "fast"
    options: Mapping[str, object] = field(default_factory=dict)
    feature_set: str | None = None
    detector: str | None = None
    without: Sequence[str] = ()
    window: Time = 60.0
    step: Time = 10.0
    device: str | None = None
    seed: int = 0
