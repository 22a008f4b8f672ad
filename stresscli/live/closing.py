"""A few lines about a live recording that has ended."""

from collections import Counter
from collections.abc import Mapping
from typing import Any

import numpy as np

from stresscli import rows
from stresscli.features.feature_table import FeatureTable
from stresscli.models.classes import CALIBRATING, STRESS, UNKNOWN
from stresscli.models.predictions import Predictions
from stresscli.states.predictions import episode_count
from stresscli.store.locating import PathLike, open_project
from stresscli.store.selection import named_recordings
from stresscli.summaries.span_rows import phases_of
from stresscli.summaries.spans import Part, Span
from stresscli.times import clock

WORDS = {
    "hr_bpm": "heart rate {:.0f} bpm",
    "rmssd_ms": "RMSSD {:.0f} ms",
    "good_beats_pct": "{:.0f}% good beats",
    "breaths_per_min": "{:.0f} breaths a minute",
    "scl_us": "skin {:.1f} uS",
}
# Reading more than this again would keep the user waiting.
MOST_SAMPLES, LONGEST_S = 4_000_000, 7200.0


class Tally:
    """What a monitor has seen, kept as it goes, because it may save nothing to look back at."""

    def __init__(self) -> None:
        self._predicted: list[str] = []
        self._measures: dict[str, list[float]] = {name: [] for name in WORDS}

    def add(self, table: FeatureTable, answers: Predictions) -> None:
        self._predicted += answers.predicted.tolist()
        for name in self._measures.keys() & table.columns.keys():
            self._measures[name] += table.columns[name].ravel().tolist()

    def lines(self, duration_s: float) -> list[str]:
        medians = {n: float(rows.median(np.array([*v, np.nan]))) for n, v in self._measures.items()}
        typical = _in_words(medians)
        lines = [f"Watched for {clock(duration_s)}." + (typical and f" Typically {typical}.")]
        counts = Counter(self._predicted)
        unanswered = counts.pop(CALIBRATING, 0) + counts.pop(UNKNOWN, 0)
        if not counts:
            return [*lines, "No window had a state."]
        shares = [f"{name} {count / counts.total():.0%}" for name, count in counts.most_common()]
        if episodes := episode_count(np.array(self._predicted)):
            shares.append(f"{episodes} episode{'s' * (episodes > 1)} of {STRESS}")
        left_out = f"{unanswered} of {len(self._predicted)} windows were calibrating or unknown"
        return [*lines, f"States: {', '.join(shares)}; {left_out}."]


def stored_lines(id: str, project: PathLike | None) -> list[str]:
    """The first measures of `stress summary --by recording`, if they can be had at once."""
    store = open_project(project)
    (info,) = named_recordings(store, [id])
    if sum(s.samples for s in info.signals) > MOST_SAMPLES or info.duration_s > LONGEST_S:
        return []
    whole = Span((Part(info, 0.0, info.duration_s),))
    (phase,) = phases_of(store, [whole], {}, clean=True, detrend=True)
    words = _in_words(phase.row)
    return [f"Over {clock(info.duration_s)}: {words}."] if words else []


def _in_words(values: Mapping[str, Any]) -> str:
    known = [name for name in WORDS if np.isfinite(values.get(name, np.nan))]
    return ", ".join(WORDS[name].format(values[name]) for name in known)
