"""The groups of options that two commands share."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, fields
from typing import Any, get_origin

from stresscli.times import Time


def as_declared(annotation: object, value: Any) -> Any:
    """Where a sequence is declared, a single name, path or classifier is a sequence of one."""
    if get_origin(annotation) not in (Sequence, tuple) or isinstance(value, list | tuple | None):
        return value
    if isinstance(value, str) or hasattr(value, "fit") or not isinstance(value, Iterable):
        return () if value == "" else (value,)
    return tuple(value)


@dataclass(frozen=True)
class _Flags:
    def __post_init__(self) -> None:
        for each in fields(self):
            object.__setattr__(self, each.name, as_declared(each.type, getattr(self, each.name)))


@dataclass(frozen=True, kw_only=True)
class Training(_Flags):
    """The flags of `train` and `evaluate`. What is None or empty is left to the method and the recordings."""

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
    with_simulated: bool = False


@dataclass(frozen=True, kw_only=True)
class Capture(_Flags):
    """The flags of `record` and `monitor`: how to read a port, and what to call the recording."""

    subject: str | None = None
    name: str | None = None
    duration: Time | None = None
    label: str | None = None
    baud: int | None = None
    columns: Sequence[str] = ()
    rate_hz: float | None = None
    gsr_open: int = 512
    speed: float = 1.0
    seed: int = 0
    replace: bool = False
