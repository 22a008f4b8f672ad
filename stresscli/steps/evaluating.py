"""Scoring methods on people they have not learnt from."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from stresscli.errors import InputError, UsageError, listing
from stresscli.evaluation import splits
from stresscli.evaluation.folds import Fold, People
from stresscli.evaluation.results import MethodResult
from stresscli.evaluation.scored import Watched
from stresscli.evaluation.splits import Split
from stresscli.features.feature_table import Columns, FeatureTable, concatenated, flattened, stacked
from stresscli.models.recipe import Recipe
from stresscli.report.evaluation.page import ReportableEvaluation
from stresscli.settings import Training
from stresscli.store.locating import PathLike, open_project
from stresscli.studies.fold_cache import fold_results
from stresscli.studies.scoring import evaluation_of, people_of, person_key, personalizing
from stresscli.studies.study import Study, methods_from, prepare_training, recipe_for, studies_in
from stresscli.times import Time


def evaluate(
    methods: Sequence[Any] = ("ensemble",),
    training: Training | None = None,
    *,
    holdout: float | None = None,
    folds: int | None = None,
    test_on: PathLike | None = None,
    personalize: bool = False,
    own_data: Time | None = None,
    repeats: int = 1,
    explain: bool = False,
    jobs: int | None = 1,
    scheduler: str | None = None,
    project: PathLike | None = None,
) -> ReportableEvaluation:
    """Leave one subject out; or hold a share of them out, group them in folds, or test on
    another project. `explain` gathers what a report shows beyond the scores. `jobs` folds run at
    once; with None, as many as are worth it. A method is one of ours by its name, a scikit-learn
    classifier, or the MODULE:NAME of one."""
    training = training or Training()
    if sum(choice is not None for choice in (holdout, folds, test_on)) > 1:
        raise UsageError("--holdout, --folds and --test-on are three ways to split.", "Give one.")
    if not methods or repeats < 1 or (jobs is not None and jobs < 1):
        raise UsageError(
            "--method needs a name, and --repeats and --jobs at least 1.", "See --help."
        )
    chosen = methods_from(methods, training)
    projects = [open_project(project), *([open_project(test_on)] if test_on else [])]
    studies = studies_in(projects, training)
    seeds = range(training.seed, training.seed + repeats)
    rounds = [_splits(studies, holdout, folds, seed) for seed in seeds]
    recipes = [recipe_for(method, training, studies)[0] for method in chosen]
    how = personalizing(recipes, personalize, own_data)

    results = []
    for recipe in recipes:
        people = people_of(studies, recipe)
        every_fold = [
            Fold(replace(recipe, seed=seed), split, how, explain and seed == training.seed)
            for seed, (round_splits, _) in zip(seeds, rounds, strict=True)
            for split in round_splits
        ]
        found = fold_results(projects[0], every_fold, people, jobs, scheduler)
        size = len(found) // repeats
        runs = [
            Watched.joined([fold.watched for fold in found[first : first + size]])
            for first in range(0, len(found), size)
        ]
        insights = [fold.insights for fold in found[:size]] if explain else []
        features = _labelled_windows(recipe, people) if explain else None
        results.append(MethodResult(recipe, runs, how is not None, insights, features))
    every_split = [split for round_splits, _ in rounds for split in round_splits]
    return evaluation_of(results, studies, every_split, how, rounds[0][1])


def dataset(training: Training | None = None, *, project: PathLike | None = None) -> Columns:
    """The windows that a classifier learns from: `subject`, `recording`, `start_s`, `end_s`, the
    class as `label`, and then its inputs, before each fold standardises them and fills in NaN."""
    training = replace(training or Training(), preset="fast")
    recipe, sessions, _ = prepare_training(open_project(project), "logistic", training)
    parts = []
    for session in sessions:
        own = replace(session, offset_s=0.0).examples(recipe)
        part = {"subject": own.subjects, "recording": np.full(len(own), session.recording)}
        part |= {"start_s": own.end_s - recipe.features.window_s, "end_s": own.end_s}
        part["label"] = np.array(list(recipe.classes))[own.classes]
        parts.append(part | flattened(own.inputs))
    return stacked(parts)


def _splits(
    studies: Sequence[Study], holdout: float | None, folds: int | None, seed: int
) -> tuple[list[Split], str]:
    """The splits of one repeat, and the scheme in words."""
    subjects = studies[0].subjects
    if len(studies) > 1:
        own, other = studies
        digests = {info.digest for info in own.infos}
        if shared := [info.id for info in other.infos if info.digest in digests]:
            raise InputError(
                f"{listing(shared, 5)} of {other.project.path} is in {own.project.path} too.",
                "Test on other people: remove it from one project, or use --loso.",
            )
        tested = tuple(person_key(1, subject) for subject in other.subjects)
        return [Split(tuple(subjects), tested)], f"tested on {other.project.path.name}"
    if holdout is not None:
        found = splits.holdout(subjects, holdout, seed)
        return found, f"{len(found[0].tested)} of {len(subjects)} subjects held out"
    if folds is not None:
        return splits.grouped_folds(subjects, folds, seed), f"{folds} folds of subjects"
    return splits.leave_one_out(subjects), "leave one subject out"


def _labelled_windows(recipe: Recipe, people: People) -> FeatureTable:
    sessions = [session for own in people.grid.values() for session in own]
    return concatenated([recipe.narrowed(s.table[s.classes(recipe) >= 0]) for s in sessions])
