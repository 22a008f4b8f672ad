"""What a screen can know of a live recording at one moment."""

import math
from dataclasses import dataclass, field
from datetime import datetime

from stresscli.arrays import Floats
from stresscli.devices.source import Link
from stresscli.live.pacing import Pacing
from stresscli.recording import Label
from stresscli.signal import Signal

TRACE_S = 120.0
HISTORY_WINDOWS = 720
_AWAITED = {"moving": "you to sit still", "recovering": "your pulse to settle after movement"}


@dataclass(frozen=True)
class SensorState:
    """`fault` is empty while the signal is good; `remedy` says what to do about it."""

    name: str
    kind: str
    fault: str = ""
    remedy: str = ""
    # The share of the last seconds that could be used, from 0 to 1.
    quality: float = 0.0


@dataclass(frozen=True, eq=False)
class Vitals:
    """Numbers of the last half minute, NaN where the signals do not allow them."""

    sensors: tuple[SensorState, ...] = ()
    # The times of the recent beats in each heart signal, by signal name.
    beats_s: dict[str, Floats] = field(default_factory=dict)
    hr_bpm: float = float("nan")
    rmssd_ms: float = float("nan")
    scl_us: float = float("nan")
    # How far the heart rate swings with the pacer, from trough to peak.
    swing_bpm: float = float("nan")


@dataclass(frozen=True)
class State:
    """`name` is a class, `calibrating` or `unknown`. `reason` says what failed, and `sensors` are
    those that the answer rests on. `activity` is `moving` or `recovering` where that explains an
    `unknown`."""

    name: str
    time_s: float
    probabilities: dict[str, float] = field(default_factory=dict)
    reason: str = ""
    level: float = float("nan")
    sensors: tuple[str, ...] = ()
    activity: str = ""

    @property
    def shown(self) -> str:
        return self.activity or self.name


@dataclass(frozen=True, kw_only=True)
class BaselineInUse:
    """`words` name it and its age, and are empty if the model needs none. `advice` says why it
    should be taken again, and `waits_for` why the latest window could not serve it."""

    words: str = ""
    waits_for: str = ""
    advice: str = ""
    # When it came into force, when it is complete, and when its first state comes.
    since_s: float = 0.0
    calibrated_s: float = 0.0
    first_state_s: float = 0.0

    @property
    def awaited(self) -> str:
        """What a calibration that waits is waiting for, in plain words."""
        return _AWAITED.get(self.waits_for, f"a usable signal ({self.waits_for})")


@dataclass(frozen=True)
class Driver:
    """A feature's value, its value in the calibration, and how much it adds to the probability
    of the shown state (negative: speaks against it)."""

    feature: str
    value: float
    calibration: float
    effect: float


@dataclass(frozen=True, eq=False, kw_only=True)
class Reading:
    """What the model makes of the signals. `state` is the last of `history`, unless calibrating
    has begun or the sensors have failed since. `alerting` holds until the last alert is over."""

    model: str
    classes: tuple[str, ...]
    state: State
    history: tuple[State, ...] = ()
    drivers: tuple[Driver, ...] = ()
    baseline: BaselineInUse = field(default_factory=BaselineInUse)
    window_s: float = 60.0
    fitted_to: str = ""
    alerts_s: tuple[float, ...] = ()
    alerting: bool = False


@dataclass(frozen=True, eq=False, kw_only=True)
class View:
    """`signals` holds the last TRACE_S. Without a model `reading` is None and `advice` says how
    to get one. `open_label` is the label under way; its end is the present."""

    subject: str
    name: str
    source: str
    simulated: bool
    saving: bool
    now_s: float
    duration_s: float | None
    link: Link
    signals: tuple[Signal, ...]
    vitals: Vitals
    reading: Reading | None = None
    advice: str = ""
    labels: tuple[Label, ...] = ()
    open_label: Label | None = None
    tags: tuple[Label, ...] = ()
    marks_s: tuple[float, ...] = ()
    pacing: Pacing | None = None
    started_at: datetime | None = None
    ended: bool = False

    @property
    def is_flowing(self) -> bool:
        """Whether anything moves between two beats: a sampled signal, or the pacer."""
        return bool(self.pacing) or any(signal.rate_hz for signal in self.signals)

    @property
    def open_tags(self) -> list[Label]:
        return [tag for tag in self.tags if tag.end_s == math.inf]
