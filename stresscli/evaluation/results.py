"""The outcome of an evaluation, as scores and as rows."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np

from stresscli.arrays import Bundle, Floats
from stresscli.evaluation import metrics
from stresscli.evaluation.comparing import paired_tests
from stresscli.evaluation.controls import clock_warning
from stresscli.evaluation.metrics import Scores
from stresscli.evaluation.scored import Scored, answers
from stresscli.features.table import Columns, FeatureTable, stacked
from stresscli.models.classes import UNKNOWN, described
from stresscli.models.recipe import Recipe


@dataclass(frozen=True, eq=False)
class MethodResult:
    """One method's answers, once for each repeat.

    For a report: the `insights` of each fold of the first repeat, and the labelled `features`.
    """

    recipe: Recipe
    runs: Sequence[Scored]
    personalized: bool
    insights: Sequence[Bundle] = ()
    features: FeatureTable | None = None

    @cached_property
    def scores(self) -> Scores:
        """Pooled scores, those of each subject, and their spread; each a mean over the repeats."""
        classes = list(self.recipe.classes)
        found = {"method": self.recipe.method, "classes": classes} | _summary(self.runs, classes)
        if self.personalized:
            general = [replace(run, probabilities=run.before) for run in self.runs]
            found["before"] = _summary(general, classes)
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
            parts.append(part)
        return stacked(parts)


@dataclass(frozen=True, eq=False)
class Evaluation:
    """`scheme` says in words who was tested."""

    results: Sequence[MethodResult]
    controls: dict[str, Scores]
    scheme: str
    simulated: bool

    @property
    def warning(self) -> str | None:
        return clock_warning(self.controls["clock"])

    def predictions(self) -> Columns:
        """Every scored window of every method."""
        return stacked([result.rows() for result in self.results])

    def write_report(self, path: Path, command: str = "") -> None:
        """One self-contained HTML page. It shows most after `evaluate(..., explain=True)`."""
        from stresscli.evaluation.report.page import report_page

        path.write_text(report_page(self, command), encoding="utf-8")

    def to_json(self) -> dict[str, Any]:
        return {
            "results": [result.scores for result in self.results],
            "controls": self.controls,
            "comparisons": paired_tests([result.scores for result in self.results]),
            "clock_warning": self.warning,
            "scheme": self.scheme,
            "class_mapping": described(self.results[0].recipe.classes),
            "simulated": self.simulated,
        }


def _summary(runs: Sequence[Scored], classes: list[str]) -> Scores:
    def scored(parts: Sequence[Scored]) -> Scores:
        return dict(_mean([metrics.scores(p.truth, p.probabilities, classes) for p in parts]))

    people = [run.by_subject() for run in runs]
    subjects: list[Scores] = [
        {"subject": name} | scored([found[name] for found in people if name in found])
        for name in dict.fromkeys(name for found in people for name in found)
    ]
    spread = {key: metrics.over_subjects([s[key] for s in subjects]) for key in metrics.HEADLINE}
    summary = scored(runs) | {"subjects": subjects, "over_subjects": spread}
    if len(runs) > 1:
        summary["repeats"] = [{key: scored([run])[key] for key in metrics.HEADLINE} for run in runs]
    return summary


def _mean(items: list[Any]) -> Any:
    """The mean of equally shaped, nested scores. What is the same in all stays as it is."""
    if all(item == items[0] for item in items[1:]):
        return items[0]
    if isinstance(items[0], dict):
        return {key: _mean([item[key] for item in items]) for key in items[0]}
    mean: Floats = np.mean(items, axis=0)
    return mean.tolist()
