"""The table of feature sets."""

from collections.abc import Callable
from dataclasses import dataclass, replace

from stresscli.features.body import Body
from stresscli.features.default_set import default_features
from stresscli.features.feature_table import Columns
from stresscli.features.functional_set import functional_features
from stresscli.features.intervals_set import interval_features
from stresscli.features.nonlinear_set import nonlinear_features
from stresscli.features.sequence_set import REACH_S, sequence_features
from stresscli.features.waves_set import pca_wave_features, wave_features
from stresscli.features.windows import Windows


@dataclass(frozen=True)
class FeatureSet:
    """How to compute a set, the sensors or kinds it can use, and those it cannot do without."""

    compute: Callable[[Body, Windows], Columns]
    uses: tuple[str, ...]
    needs: tuple[str, ...] = ()
    # Seconds that it looks back beyond the start of the window.
    reach_s: float = 0.0


def all_features(body: Body, windows: Windows) -> Columns:
    columns = default_features(body, windows) | functional_features(body, windows)
    return columns | nonlinear_features(body, windows) | sequence_features(body, windows)


MINUTE_S = 60.0
WAVE_SENSORS = ("ecg", "ppg", "eda", "temp", "acc", "resp", "emg")
SETS = {
    "default": FeatureSet(default_features, ("heart", "eda", "temp", "acc")),
    "functional": FeatureSet(functional_features, ("heart", "eda"), ("heart",)),
    "sequence": FeatureSet(sequence_features, ("heart",), ("heart",), REACH_S),
    "nonlinear": FeatureSet(nonlinear_features, ("heart",), ("heart",)),
    "all": FeatureSet(all_features, ("heart", "eda", "temp", "acc"), reach_s=REACH_S),
    "intervals": FeatureSet(interval_features, ("heart",), ("heart",)),
    "waves": FeatureSet(wave_features, WAVE_SENSORS),
    "waves_pca": FeatureSet(pca_wave_features, WAVE_SENSORS),
}


def _beside_default(own: FeatureSet) -> FeatureSet:
    def compute(body: Body, windows: Windows) -> Columns:
        # A method may look far back for its own input, but the pulse of a minute shows a change sooner.
        recent = windows if windows.length_s <= MINUTE_S else Windows(windows.end_s, MINUTE_S)
        return default_features(body, recent) | own.compute(body, windows)

    uses = tuple(dict.fromkeys((*SETS["default"].uses, *own.uses)))
    return replace(own, compute=compute, uses=uses)


SETS |= {
    f"{name}+default": _beside_default(SETS[name])
    for name in ("sequence", "nonlinear", "intervals", "waves", "waves_pca")
}
