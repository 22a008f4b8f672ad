"""A recording, what is noted on it, and its description without the samples."""

from bisect import bisect_left, bisect_right
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from datetime import datetime
from typing import Literal

from stresscli.errors import InputError
from stresscli.names import checked_name, label_name
from stresscli.signal import MARKED_UNUSABLE, SAME_BEAT_S, Gap, Signal, merged_gaps

BASELINE = "baseline"
# A calibration can use only the windows that the model still remembers.
OLDEST_BASELINE_S = 1800.0
DIFFICULTY = "defence.difficulty"  # the events that `evaluate --against-task` scores against


@dataclass(frozen=True)
class Label:
    """A named interval, in seconds from the recording's start."""

    label: str
    start_s: float
    end_s: float
    automatic: bool = False

    def __post_init__(self) -> None:
        object.__setattr__(self, "label", label_name(self.label))
        if not 0 <= self.start_s < self.end_s:
            raise InputError(
                f"The label {self.label!r} runs from {self.start_s:g} s to {self.end_s:g} s.",
                "Make it start at 0 or later, and end after it starts.",
            )

    def overlaps(self, start_s: float, end_s: float) -> bool:
        return self.start_s < end_s - 1e-6 and self.end_s > start_s + 1e-6

    def outside(self, other: "Label") -> list["Label"]:
        """What is left of this label when the other takes its time."""
        if not self.overlaps(other.start_s, other.end_s):
            return [self]
        spans = ((self.start_s, other.start_s), (other.end_s, self.end_s))
        return [
            replace(self, start_s=start, end_s=end) for start, end in spans if end > start + 1e-6
        ]


@dataclass(frozen=True)
class Event:
    """Something that happened at one moment: a button tag, a marker, a key press in a task."""

    time_s: float
    name: str
    value: float | None = None


@dataclass(frozen=True)
class Correction:
    """A beat added or removed by hand, or a span up to `end_s` that is marked unusable.

    `signal` is a signal's name; an unusable span may have "" for all. A move is a remove and an add.
    """

    action: Literal["add", "remove", "unusable"]
    signal: str
    time_s: float
    end_s: float | None = None

    def concerns(self, signal: str) -> bool:
        return self.signal in {"", signal}


def corrected(signal: Signal, corrections: Sequence[Correction]) -> Signal:
    """A whole signal with its corrections. Of those about one beat, the latest holds."""
    own = [each for each in corrections if each.concerns(signal.name)]
    if not own:
        return signal
    gaps, overruled_s = list(signal.gaps), set()
    added_s: list[float] = []
    for each in own:
        at_s = each.time_s
        if each.end_s is not None:
            gaps.append(Gap(at_s, each.end_s, MARKED_UNUSABLE))
            continue
        overruled_s.add(at_s)
        first = bisect_left(added_s, at_s - SAME_BEAT_S)
        stop = bisect_right(added_s, at_s + SAME_BEAT_S)
        added_s[first:stop] = [at_s] if each.action == "add" else []
    return replace(
        signal,
        gaps=merged_gaps(gaps),
        added_beats_s=tuple(added_s),
        overruled_s=tuple(sorted(overruled_s)),
    )


@dataclass(frozen=True, eq=False, kw_only=True)
class Recording:
    """One person's signals on one clock, which starts at the first sample.

    `tags` say what was going on. Unlike labels they may overlap, and are never a class.
    """

    subject: str
    name: str
    signals: tuple[Signal, ...]
    labels: tuple[Label, ...] = ()
    tags: tuple[Label, ...] = ()
    events: tuple[Event, ...] = ()
    started_at: datetime | None = None
    source: str = ""
    simulated: bool = False
    notes: dict[str, str] = field(default_factory=dict)

    def __post_init__(self) -> None:
        object.__setattr__(self, "subject", checked_name("subject", self.subject))
        object.__setattr__(self, "name", checked_name("recording name", self.name))
        names = [signal.name for signal in self.signals]
        if not names or len(set(names)) < len(names):
            raise InputError(f"{self.id} needs signals with different names; it has {names}.")

    @property
    def id(self) -> str:
        return f"{self.subject}/{self.name}"

    @property
    def duration_s(self) -> float:
        return max(signal.end_s for signal in self.signals)


@dataclass(frozen=True, kw_only=True)
class SignalInfo:
    """A stored signal without its samples; `samples` is their number."""

    name: str
    kind: str
    unit: str
    rate_hz: float | None
    samples: int
    start_s: float
    gaps: tuple[Gap, ...]


@dataclass(frozen=True, kw_only=True)
class RecordingInfo:
    """A stored recording without its samples and events. `digest` changes with the samples."""

    subject: str
    name: str
    duration_s: float
    signals: tuple[SignalInfo, ...]
    labels: tuple[Label, ...]
    started_at: datetime | None
    added_at: datetime
    source: str
    simulated: bool
    notes: dict[str, str]
    digest: str
    corrections: tuple[Correction, ...] = ()
    tags: tuple[Label, ...] = ()

    @property
    def id(self) -> str:
        return f"{self.subject}/{self.name}"
