"""The report: one page that needs no script, no network and no other file."""

import platform
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from stresscli.evaluation.results import Evaluation, MethodResult
from stresscli.evaluation.verdict import MAIN, additions, weaknesses
from stresscli.features.feature_table import Columns
from stresscli.formats.writers.files import write_text
from stresscli.models.model import library_versions
from stresscli.models.recipe import Recipe
from stresscli.report.evaluation import alarms, overview
from stresscli.report.evaluation.insights import insights
from stresscli.report.evaluation.mistakes import quality
from stresscli.report.evaluation.timelines import timelines
from stresscli.report.markup import Html, counted, document, joined, note, notice, table, tag
from stresscli.version import __version__

LIBRARIES = ("numpy", "scipy", "scikit-learn", "torch", "PyWavelets")


class ReportableEvaluation(Evaluation):
    """What the steps return: an evaluation that can also write itself out."""

    def write_report(self, path: Path, command: str = "") -> None:
        """One self-contained HTML page. It shows most after `evaluate(..., explain=True)`."""
        write_text(Path(path), report_page(self, command))


def report_page(evaluation: Evaluation, command: str) -> str:
    found, results = evaluation.to_json(), evaluation.results
    scores, recipe = found["results"], results[0].recipe
    classes = list(recipe.classes)
    first_runs = {result.recipe.method: result.runs[0] for result in results}
    best = max(results, key=lambda result: result.scores[MAIN])
    others = (
        tag("details", tag("summary", result.scores["title"]), _inside(result, {}))
        for result in results
        if result is not best
    )
    sections = {
        "Scores and controls": overview.scores(scores, found["controls"]),
        "Paired tests": overview.comparisons(found["comparisons"]),
        "Alarms and episodes": alarms.alarm_metrics(scores),
        "Personalizing": alarms.by_tested_episode(scores),
        "Subjects": overview.subjects(scores),
        f"Inside {best.scores['title']}": _inside(best, _features(best)),
        "Inside the other methods": joined(*others),
        "Timelines": timelines(first_runs, classes, recipe.features.step_s),
        "Settings": _settings([result.recipe for result in results], found, command),
    }
    title = f"Telling {', '.join(classes[:-1])} and {classes[-1]} apart"
    title += " (simulated data)" if evaluation.simulated else ""
    first = results[0]
    facts = [
        counted(len(first.scores["subjects"]), "subject"),
        counted(len(first.runs[0]), "window"),
        evaluation.scheme,
        *(["personalized with each subject's earlier windows"] if first.personalized else []),
    ]
    repeats = (
        f"Scores and confusion matrices are means over {len(first.runs)} repeats. "
        "The other figures show the first."
    )
    simulated = "These scores say nothing about real people."
    lead = [
        note(repeats) if len(first.runs) > 1 else "",
        notice("Simulated data.", simulated) if evaluation.simulated else "",
        overview.headline(scores),
        *map(note, additions(scores)),
        *(notice(f"Mind the {what}.", text) for what, text in weaknesses(found)),
    ]
    return document(title, "evaluation report", facts, lead, sections)


def _features(result: MethodResult) -> Columns:
    """The labelled windows, without the features that the method does not read."""
    unused = set(result.recipe.columns) - set(_used(result.recipe))
    columns = result.features.columns if result.features else {}
    return {name: column for name, column in columns.items() if name not in unused}


def _inside(result: MethodResult, features: Columns) -> Html:
    learnt = insights(result.insights, features, list(result.recipe.classes))
    general = note("What follows describes the general models, before personalizing.")
    return joined(
        quality(result.scores, result.runs[0]),
        general if learnt and result.personalized else "",
        learnt,
    )


def _settings(recipes: Sequence[Recipe], found: dict[str, Any], command: str) -> Html:
    first = recipes[0]
    shared = [
        ("Classes", found["class_mapping"]),
        ("Tested", found["scheme"]),
        ("Windows", f"{first.features.window_s:g} s, every {first.features.step_s:g} s"),
        ("Seed", str(first.seed)),
        *((recipe.method, _described(recipe)) for recipe in recipes),
        ("Versions", _versions()),
    ]
    again = [tag("h3", "To reproduce this report"), tag("pre", command)] if command else []
    return joined(table([], shared, "settings"), *again)


def _described(recipe: Recipe) -> Html:
    features = recipe.features
    facts = [
        f"preset {recipe.preset}",
        f"feature set {features.feature_set} over {features.span_s:g} s",
        f"detector {features.detector}",
        f"signals {', '.join(features.signals) or 'all'}",
        f"calibration {recipe.calibration_s:g} s",
        *(f"{name}={value}" for name, value in recipe.options.items()),
    ]
    return joined(" · ".join(facts), tag("small", ", ".join(_used(recipe))))


def _used(recipe: Recipe) -> list[str]:
    return list(dict(recipe.new_learner().wanted(recipe.columns, recipe.calibration_s > 0)))


def _versions() -> str:
    found = [f"stress {__version__}", f"Python {platform.python_version()}"]
    found += [f"{name} {version}" for name, version in library_versions(LIBRARIES).items()]
    return " · ".join(found)
