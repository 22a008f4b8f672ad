"""A few lines about a live recording that has ended."""

from collections import Counter
from collections.abc import Mapping
from statistics import median
from typing import Any

import numpy as np

from stresscli.features.feature_table import FeatureTable
from stresscli.models.classes import CALIBRATING, STRESS, UNKNOWN
from stresscli.models.predictions import Predictions
from stresscli.reference.activity import ACTIVITIES, MOVING, RECOVERING
from stresscli.report.markup import counted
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
DECIMALS = {"scl_us": 1}
# Reading more than this again would keep the user waiting.
MOST_SAMPLES, LONGEST_S = 4_000_000, 7200.0


class Tally:
    """What a monitor has seen, kept as it goes, because it may save nothing to look back at.

    It holds only counts, so that a day takes no more memory than an hour.
    """

    def __init__(self, step_s: float) -> None:
        self._step_s = step_s
        self._states: Counter[str] = Counter()
        self._activities: Counter[str] = Counter()
        # How often each value came, rounded as it is printed.
        self._measures: dict[str, Counter[float]] = {name: Counter() for name in WORDS}
        self._windows = self._unanswered = self._episodes = self._alerts = 0
        self._latest = ""

    def add(self, table: FeatureTable, answers: Predictions) -> None:
        predicted = answers.predicted
        self._windows += len(predicted)
        self._states.update(predicted[np.isin(predicted, answers.classes)].tolist())
        self._activities.update(answers.activity.tolist())
        self._unanswered += int(np.isin(answers.shown, (CALIBRATING, UNKNOWN)).sum())
        self._episodes += episode_count(predicted) - (self._latest == predicted[0] == STRESS)
        self._alerts += int(np.count_nonzero(np.asarray(answers.alert)))
        self._latest = str(predicted[-1])
        for name in self._measures.keys() & table.columns.keys():
            values = np.round(table.vitals.get(name, table.columns[name]), DECIMALS.get(name, 0))
            self._measures[name].update(values[np.isfinite(values)].tolist())

    def lines(self, duration_s: float) -> list[str]:
        typical = _in_words({n: median(v.elements()) for n, v in self._measures.items() if v})
        lines = [f"Watched for {clock(duration_s)}." + (typical and f" Typically {typical}.")]
        if active := [
            f"{name} for {clock(count * self._step_s)}"
            for name in (ACTIVITIES[MOVING], ACTIVITIES[RECOVERING])
            if (count := self._activities[name])
        ]:
            lines.append(f"{', '.join(active).capitalize()}.")
        counts = self._states
        if not counts:
            return [*lines, "No window had a state."]
        shares = [f"{name} {count / counts.total():.0%}" for name, count in counts.most_common()]
        if episodes := self._episodes:
            shares.append(f"{counted(episodes, 'episode')} of {STRESS}")
            shares.append(counted(self._alerts, "alert"))
        left_out = f"{self._unanswered} of {self._windows} windows were calibrating or unknown"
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
