"""Scoring methods on people they have not learnt from."""

from collections.abc import Sequence
from dataclasses import replace

from stresscli.errors import InputError
from stresscli.evaluation import splits
from stresscli.evaluation.controls import controls
from stresscli.evaluation.folds import Person, Personalizing, run_fold
from stresscli.evaluation.results import Evaluation, MethodResult
from stresscli.evaluation.scored import Scored
from stresscli.features.table import FeatureSettings
from stresscli.feedback import track
from stresscli.models.recipe import Recipe
from stresscli.models.session import Session
from stresscli.steps.projects import PathLike, open_project
from stresscli.steps.settings import Training
from stresscli.steps.study import Study, options_by_method, recipe_for


def evaluate(
    methods: Sequence[str] = ("ensemble",),
    training: Training | None = None,
    *,
    holdout: float | None = None,
    personalize: bool = False,
    project: PathLike | None = None,
) -> Evaluation:
    """Leave one subject out, or set a `holdout` share of them aside."""
    training = training or Training()
    options = options_by_method(methods, training)
    study = Study.of(open_project(project), training)
    if holdout is None:
        folds, scheme = splits.leave_one_out(study.subjects), "leave one subject out"
    else:
        folds = splits.holdout(study.subjects, holdout, training.seed)
        scheme = f"{len(folds[0].tested)} of {len(study.subjects)} subjects held out"
    plans = [recipe_for(method, options[method], training, [study]) for method in options]
    how = Personalizing(max(r.features.span_s for r, _ in plans)) if personalize else None
    results = []
    for recipe, sessions in plans:
        people = _people(study.sessions(recipe, recipe.features), sessions)
        scored = Scored.joined(
            [
                run_fold(recipe, fold, people, how)[0]
                for fold in track(folds, recipe.method, len(folds))
            ]
        )
        if not scored:
            raise InputError("No window could be scored.", "Label longer stretches of each class.")
        results.append(MethodResult(recipe, [scored], personalize))
    recipe = plans[0][0]
    plain = study.sessions(recipe, _control_features(recipe))
    simulated = any(info.simulated for info in study.infos)
    return Evaluation(
        results, controls(recipe, folds, _people(plain, plain), how), scheme, simulated
    )


def _people(sessions: Sequence[Session], training: Sequence[Session]) -> dict[str, Person]:
    return {
        subject: Person(
            [session for session in sessions if session.subject == subject],
            [session for session in training if session.subject == subject],
        )
        for subject in dict.fromkeys(session.subject for session in sessions)
    }


def _control_features(recipe: Recipe) -> FeatureSettings:
    return replace(
        FeatureSettings(), window_s=recipe.features.window_s, step_s=recipe.features.step_s
    )
