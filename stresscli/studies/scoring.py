"""What every evaluation does with its studies: group them by person, and add the controls."""

from collections.abc import Sequence
from dataclasses import replace

from stresscli.errors import InputError, listing
from stresscli.evaluation.controls import context_alone, controls, has_context
from stresscli.evaluation.folds import People
from stresscli.evaluation.parts import Personalizing
from stresscli.evaluation.results import UNSCORED, MethodResult
from stresscli.evaluation.splits import Split
from stresscli.evaluation.verdict import MAIN
from stresscli.features.feature_table import FeatureSettings
from stresscli.feedback import warn
from stresscli.models.classes import covering_labels
from stresscli.models.episodes import SHORTEST_EPISODE_S
from stresscli.models.recipe import Recipe
from stresscli.models.session import Session
from stresscli.report.evaluation.page import ReportableEvaluation
from stresscli.studies.study import Study
from stresscli.times import Time, seconds


def personalizing(
    recipes: Sequence[Recipe], personalize: bool, own_data: Time | None
) -> Personalizing | None:
    if not personalize and own_data is None:
        return None
    reach_s = max(recipe.reach_s for recipe in recipes)
    return Personalizing(reach_s, None if own_data is None else seconds(own_data))


def evaluation_of(
    results: Sequence[MethodResult],
    studies: Sequence[Study],
    tested: Sequence[Split],
    how: Personalizing | None,
    scheme: str,
) -> ReportableEvaluation:
    """The results beside their controls."""
    _require_windows(results[0], tested, how)
    recipe = results[0].recipe
    grid = FeatureSettings(window_s=recipe.features.window_s, step_s=recipe.features.step_s)
    sessions = _by_person(studies, replace(recipe, features=grid), grid)
    simulated = any(info.simulated for study in studies for info in study.infos)
    splits, results = list(dict.fromkeys(tested)), list(results)
    found = controls(recipe, splits, sessions, how)
    for place, result in sorted(enumerate(results), key=lambda pair: pair[1].scores[MAIN]):
        if has_context(own := result.recipe):
            # The best method comes last, so the control is its context.
            found["context"] = context_alone(
                own, splits, _by_person(studies, own, own.features), how
            )
            results[place] = replace(result, context=found["context"])
    people = {person for split in splits for person in split.tested} & set(sessions)
    unscored = _unscored_labels(recipe, [each for person in people for each in sessions[person]])
    return ReportableEvaluation(results, found, scheme, simulated, unscored)


def _unscored_labels(recipe: Recipe, sessions: Sequence[Session]) -> dict[str, dict[str, int]]:
    counts = {name: dict.fromkeys(("labels", *UNSCORED), 0) for name in recipe.classes}
    by_label = {label: counts[name] for name, own in recipe.classes.items() for label in own}
    for session in sessions:
        table, classes = session.table, session.classes(recipe)
        for label in (each for each in session.labels if each.label in by_label):
            own = by_label[label.label]
            own["labels"] += 1
            inside = covering_labels([label], table.start_s, table.end_s) != ""
            if label.end_s - label.start_s < recipe.features.window_s - 1e-6:
                own["short"] += 1
            elif not (classes[inside] >= 0).any():
                own["calibrating" if inside.any() else "off_grid"] += 1
    return counts


def people_of(studies: Sequence[Study], recipe: Recipe) -> People:
    grid = _by_person(studies, recipe, recipe.features)
    same = recipe.training_features == recipe.features
    return People(grid, grid if same else _by_person(studies, recipe, recipe.training_features))


def _require_windows(
    result: MethodResult, tested: Sequence[Split], how: Personalizing | None
) -> None:
    """Nobody drops out of a score without a word."""
    when, advice = "after the calibration", "Label longer stretches of each class."
    if how:
        when += " and personalizing"
        advice = (
            f"Record a second episode of {SHORTEST_EPISODE_S:g} s or more. Testing within a single "
            f"one takes about {2 * how.reach_s + result.recipe.features.window_s:g} s of each class."
        )
    if not all(result.runs):
        raise InputError(f"No window is left to score {when}.", advice)
    scored = {subject for run in result.runs for subject in run.subject}
    named = dict.fromkeys(key.rpartition("/")[2] for split in tested for key in split.tested)
    if left_out := [subject for subject in named if subject not in scored]:
        warn(f"No window of {listing(left_out, 8)} is left to score {when}. {advice}")


def _by_person(
    studies: Sequence[Study], recipe: Recipe, settings: FeatureSettings
) -> dict[str, Sequence[Session]]:
    people: dict[str, list[Session]] = {}
    for number, study in enumerate(studies):
        for session in study.sessions(recipe, settings):
            people.setdefault(person_key(number, session.subject), []).append(session)
    return dict(people)


def person_key(study: int, subject: str) -> str:
    """Two studies may use one name for different people. No subject's name has a slash."""
    return f"{study}/{subject}" if study else subject
