"""Scoring a model that exists already, on the people it has not learnt from."""

from collections.abc import Sequence
from dataclasses import replace

from stresscli.errors import InputError, ModelError, UsageError, listing
from stresscli.evaluation import splits
from stresscli.evaluation.folds import Fold
from stresscli.evaluation.results import MethodResult
from stresscli.evaluation.splits import Split
from stresscli.features.body import sensor_of
from stresscli.features.pipeline import used_signals
from stresscli.feedback import notice
from stresscli.models.model import Model
from stresscli.models.recipe import Recipe
from stresscli.report.evaluation.page import ReportableEvaluation
from stresscli.settings import Training
from stresscli.states.learnt_from import named_by, recognised
from stresscli.states.model_choice import model_for
from stresscli.store.locating import PathLike, open_project
from stresscli.studies.fold_cache import fold_results
from stresscli.studies.scoring import evaluation_of, people_of, personalizing
from stresscli.studies.study import Study, studies_in
from stresscli.times import Time, seconds


def evaluate_model(
    model: str,
    *,
    classes: str | None = None,
    subjects: Sequence[str] = (),
    signals: Sequence[str] = (),
    calibration: Time | None = None,
    personalize: bool = False,
    own_data: Time | None = None,
    explain: bool = False,
    with_simulated: bool = False,
    project: PathLike | None = None,
) -> ReportableEvaluation:
    """Test a stored model, or `starter`. `classes` maps the project's labels to the model's.

    `signals` withholds all others from it, and `calibration` replaces the length it was trained with.
    """
    store = open_project(project)
    (study,) = studies_in(
        [store], Training(classes=classes, subjects=subjects, with_simulated=with_simulated)
    )
    tested = model_for(store, model, {info.id: info.signals for info in study.infos})
    if signals:
        tested = _given_only(signals, model, tested, study)
    if set(study.classes) != set(tested.recipe.classes):
        raise InputError(
            f"The model {model!r} knows {listing(tested.recipe.classes)}, not {listing(study.classes)}.",
            "Map the labels to its classes with --classes.",
        )
    trained_on = named_by(tested)
    if seen := [subject for subject in study.subjects if subject in trained_on]:
        notice(f"The model has learnt from {listing(seen)}, who cannot test it.")
    study = replace(study, infos=[info for info in study.infos if info.subject not in trained_on])
    if not study.infos:
        raise InputError("Nobody is left to test on.", "Import other people, or use --loso.")

    recipe = replace(
        tested.recipe, classes={name: study.classes[name] for name in tested.recipe.classes}
    )
    if calibration is not None:
        recipe = _calibrating_for(seconds(calibration), model, recipe)
    how = personalizing([recipe], personalize, own_data)
    people, everyone = people_of([study], recipe), tuple(study.subjects)
    fold = Fold(recipe, Split((), everyone), how, explain, replace(tested, recipe=recipe))
    (found,) = fold_results(store, [fold], people, 1, None)
    result = MethodResult(recipe, [found.watched], bool(how), [found.insights] if explain else [])
    # The controls have to learn somewhere: from the other tested people, if there are any.
    control_splits = (
        splits.leave_one_out(everyone) if len(everyone) > 1 else [Split(everyone, everyone)]
    )
    whom, doubt = "on unseen people", None
    if source := tested.notes.get("fitted_on") or tested.notes.get("imported"):
        whom = "as it is"
        doubt = (
            f"The score only holds if these people are not among those it learnt from ({source})."
        )
    if known := recognised(tested, store, study.infos):
        whom = "on people it has learnt from"
        doubt = (
            f"The model was fitted on recordings of {len(known)} of these {len(everyone)} people "
            f"({listing(known, 4)}), which flatters it. Test it on others, or use --loso."
        )
    scored = evaluation_of([result], [study], control_splits, how, f"the model {model} {whom}")
    # The control `context` learnt from other people than the model did, so the two are not subtracted.
    return replace(scored, results=[result], model_warning=doubt)


def _given_only(signals: Sequence[str], name: str, model: Model, study: Study) -> Model:
    """The model as it answers from the named ones among the signals that it would use."""
    settings, sensors = model.recipe.features, {*model.recipe.sensors, "acc"}
    usable = {
        info.id: [s for s in used_signals(info.signals, settings) if sensor_of(s.kind) in sensors]
        for info in study.infos
    }
    every = [signal for own in usable.values() for signal in own]
    for wanted in signals:
        if not used_signals(every, replace(settings, signals=(wanted,))):
            raise InputError(
                f"The model {name!r} uses no signal {wanted!r} of these recordings.",
                f"Give --signals some of: {listing(dict.fromkeys(s.kind for s in every))}.",
            )
    settings = replace(settings, signals=tuple(signals))
    kept = {id: used_signals(own, settings) for id, own in usable.items()}
    try:
        model = model_for(study.project, name, dict(kept))
    except ModelError as error:
        raise ModelError(
            f"With --signals {','.join(signals)}: {error.message}",
            "Name more signals, or train for these: `stress evaluate --signals` without --model.",
        ) from None
    # A word such as `heart` may stand for more signals than the model was trained on.
    names = tuple(dict.fromkeys(signal.name for own in kept.values() for signal in own))
    features = replace(model.recipe.features, signals=names)
    return replace(model, recipe=replace(model.recipe, features=features))


def _calibrating_for(length_s: float, name: str, recipe: Recipe) -> Recipe:
    least_s = recipe.features.window_s + recipe.features.step_s
    if length_s and not recipe.calibration_s:
        raise UsageError(
            f"The model {name!r} was trained without a calibration, so it cannot use one.",
            "Leave --calibration out, or train a model with one.",
        )
    if recipe.calibration_s and length_s < least_s:
        raise UsageError(
            f"The model {name!r} measures against a calibration, and one of {length_s:g} s may "
            "hold no whole window.",
            f"Give --calibration at least {least_s:g} s, or train a model with --calibration 0.",
        )
    return replace(recipe, calibration_s=length_s)
