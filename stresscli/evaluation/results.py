"""The outcome of an evaluation, as scores and as rows."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np

from stresscli.arrays import Bundle, Floats
from stresscli.errors import listing
from stresscli.evaluation import metrics
from stresscli.evaluation.alarms import ALARM_METRICS, alarm_scores
from stresscli.evaluation.comparing import MEASURE, paired_tests
from stresscli.evaluation.controls import clock_warning, has_context
from stresscli.evaluation.metrics import Scores
from stresscli.evaluation.scored import Watched, answers
from stresscli.features.feature_table import Columns, FeatureTable, stacked
from stresscli.models.classes import STRESS, UNKNOWN, described
from stresscli.models.episodes import resting_class
from stresscli.models.recipe import Recipe
from stresscli.version import __version__

UNSCORED = {
    "short": "are shorter than a window",
    "off_grid": "hold no whole window of the grid",
    "calibrating": "have no window after the calibration",
}


@dataclass(frozen=True, eq=False)
class MethodResult:
    """One method's answers, once for each repeat.

    For a report: the `insights` of each fold of the first repeat, and the labelled `features`.
    """

    recipe: Recipe
    watched: Sequence[Watched]
    personalized: bool
    insights: Sequence[Bundle] = ()
    features: FeatureTable | None = None
    context: Scores | None = None

    @cached_property
    def runs(self) -> list[Watched]:
        """The scored windows of each repeat."""
        return [run.scored() for run in self.watched]

    @cached_property
    def scores(self) -> Scores:
        """Pooled scores, those of each subject, and their spread; each a mean over the repeats."""
        found: Scores = {"method": self.recipe.method, "classes": list(self.recipe.classes)}
        found |= self._summary(self.watched)
        if self.personalized:
            general = [
                replace(
                    run,
                    probabilities=run.before,
                    alert=run.alert_before,
                    at_onset=run.at_onset_before,
                )
                for run in self.watched
            ]
            found["before"] = self._summary(general)
        found["title"] = self.recipe.method + (" with context" if has_context(self.recipe) else "")
        if self.context:
            found["added"] = found.get("before", found)[MEASURE] - self.context[MEASURE]
        return found | {"settings": self.recipe.to_json()}

    def rows(self) -> Columns:
        names = np.array([*self.recipe.classes, UNKNOWN], dtype=object)
        parts = []
        for repeat, run in enumerate(self.runs, start=1):
            part = {
                "subject": run.subject,
                "recording": run.recording,
                "start_s": run.start_s,
                "end_s": run.end_s,
                "predicted": names[answers(run.probabilities)],
                **{f"p_{name}": run.probabilities[:, k] for k, name in enumerate(names[:-1])},
                "reason": run.reason,
                "label": names[run.truth],
                "method": np.full(len(run), self.recipe.method),
            }
            if self.personalized:
                part["predicted_before"] = names[answers(run.before)]
            if len(self.runs) > 1:
                part["repeat"] = np.full(len(run), repeat)
            part |= {"level": run.level, "sensors": run.sensors}
            if self.personalized:
                part["same_episode"] = run.same_episode
            parts.append(part)
        return stacked(parts)

    def _summary(self, runs: Sequence[Watched]) -> Scores:
        people = [run.by_subject() for run in runs]
        subjects: list[Scores] = []
        for name in dict.fromkeys(name for found in people for name in found):
            own = [found[name] for found in people if name in found]
            marks = {"same_episode": bool(own[0].same_episode[0])} if self.personalized else {}
            subjects.append({"subject": name} | marks | self._pooled(own))
        spread = {
            key: metrics.over_subjects([each[key] for each in subjects], key)
            for key in (*metrics.HEADLINE, *ALARM_METRICS)
        }
        summary = self._pooled(runs) | {"subjects": subjects, "over_subjects": spread}
        if self.personalized:
            summary["tested_on"] = {
                group: {"subjects": count}
                | self._pooled([run[run.same_episode == same] for run in runs])
                for group, same in (("next_episode", False), ("same_episode", True))
                if (count := sum(each["same_episode"] == same for each in subjects))
            }
        if len(runs) > 1:
            repeats = (self._pooled([run]) for run in runs)
            summary["repeats"] = [{key: each[key] for key in metrics.HEADLINE} for each in repeats]
        return summary

    def _pooled(self, runs: Sequence[Watched]) -> Scores:
        classes, runs = self.recipe.classes, [run for run in runs if run]
        parts = [run.scored() for run in runs]
        found = _mean([metrics.scores(p.truth, p.probabilities, list(classes)) for p in parts])
        return dict(found) | alarm_scores(
            runs, resting_class(classes), self.recipe.features.step_s, STRESS in classes
        )


@dataclass(frozen=True, eq=False)
class Evaluation:
    """`scheme` says in words who was tested. `unscored_labels` are counts, by class and reason."""

    results: Sequence[MethodResult]
    controls: dict[str, Scores]
    scheme: str
    simulated: bool
    unscored_labels: dict[str, dict[str, int]] = field(default_factory=dict)
    model_warning: str | None = None

    @property
    def warning(self) -> str | None:
        return clock_warning(self.controls["clock"])

    @property
    def episode_warning(self) -> str | None:
        """Plain sentences if the test of personalizing says less than it seems to."""
        scores, said = self.results[0].scores, []
        for group, own in scores.get("tested_on", {}).items():
            whose = f"{own['subjects']} of {len(scores['subjects'])} subjects"
            if group == "same_episode":
                said.append(
                    f"{whose} have no second episode. They are tested on the same one that "
                    "adapted their model, which flatters."
                )
            if absent := [name for name, each in own["by_class"].items() if not each["windows"]]:
                said.append(
                    f"The {whose} tested on the {group.replace('_', ' ')} have no window of "
                    f"{listing(absent)} left to test, so their scores say nothing about it."
                )
        return " ".join(said) or None

    @property
    def label_warning(self) -> str | None:
        said = [
            f"{own[key]} of {own['labels']} labels of {name} {why}"
            for name, own in self.unscored_labels.items()
            for key, why in UNSCORED.items()
            if own[key]
        ]
        return f"Not scored, and not counted in the coverage: {'; '.join(said)}." if said else None

    def predictions(self) -> Columns:
        """Every scored window of every method."""
        return stacked([result.rows() for result in self.results])

    def to_json(self) -> dict[str, Any]:
        return {
            "results": [result.scores for result in self.results],
            "controls": self.controls,
            "comparisons": paired_tests([result.scores for result in self.results]),
            "clock_warning": self.warning,
            "episode_warning": self.episode_warning,
            "scheme": self.scheme,
            "class_mapping": described(self.results[0].recipe.classes),
            "simulated": self.simulated,
            "unscored_labels": self.unscored_labels,
            "label_warning": self.label_warning,
            "model_warning": self.model_warning,
            "version": __version__,
        }


def _mean(items: list[Any]) -> Any:
    """The mean of equally shaped, nested scores. What is the same in all stays as it is."""
    if all(item == items[0] for item in items[1:]):
        return items[0]
    if isinstance(items[0], dict):
        return {key: _mean([item[key] for item in items]) for key in items[0]}
    mean: Floats = np.mean(items, axis=0)
    return mean.tolist()
