"""Scoring a model that exists already, on the people it has not learnt from."""

from collections.abc import Sequence
from dataclasses import replace

from stresscli.errors import InputError, listing
from stresscli.evaluation import splits
from stresscli.evaluation.folds import Fold
from stresscli.evaluation.parts import Personalizing
from stresscli.evaluation.results import Evaluation, MethodResult
from stresscli.evaluation.splits import Split
from stresscli.feedback import notice
from stresscli.steps.evaluating import evaluation_of, people_of
from stresscli.steps.settings import Training
from stresscli.steps.support.choosing import model_for
from stresscli.steps.support.folding import fold_results
from stresscli.steps.support.projects import PathLike, open_project
from stresscli.steps.support.study import studies_in


def evaluate_model(
    model: str,
    *,
    classes: str | None = None,
    subjects: Sequence[str] = (),
    personalize: bool = False,
    explain: bool = False,
    project: PathLike | None = None,
) -> Evaluation:
    """Test a stored model, or `starter`. `classes` maps the project's labels to the model's."""
    store = open_project(project)
    (study,) = studies_in([store], Training(classes=classes, subjects=subjects))
    tested = model_for(store, model, {info.id: info.signals for info in study.infos})
    if set(study.classes) != set(tested.recipe.classes):
        raise InputError(
            f"The model {model!r} knows {listing(tested.recipe.classes)}, not {listing(study.classes)}.",
            "Map the labels to its classes with --classes.",
        )
    taught = (
        set() if tested.notes.get("imported") else {*tested.subjects, tested.notes.get("person")}
    )
    if seen := [subject for subject in study.subjects if subject in taught]:
        notice(f"The model has learnt from {listing(seen)}, who cannot test it.")
    if source := tested.notes.get("fitted_on") or tested.notes.get("imported"):
        notice(
            f"The score only holds if these people are not among those it learnt from ({source})."
        )
    study = replace(study, infos=[info for info in study.infos if info.subject not in taught])
    if not study.infos:
        raise InputError("Nobody is left to test on.", "Import other people, or use --loso.")

    recipe = replace(
        tested.recipe, classes={name: study.classes[name] for name in tested.recipe.classes}
    )
    how = Personalizing(recipe.features.span_s) if personalize else None
    people, everyone = people_of([study], recipe), tuple(study.subjects)
    fold = Fold(recipe, Split((), everyone), how, explain, replace(tested, recipe=recipe))
    (found,) = fold_results(store, [fold], people, 1, None)
    result = MethodResult(recipe, [found.scored], personalize, [found.insights] if explain else [])
    # The controls have to learn somewhere: from the other tested people, if there are any.
    control_splits = (
        splits.leave_one_out(everyone) if len(everyone) > 1 else [Split(everyone, everyone)]
    )
    return evaluation_of(
        [result], [study], control_splits, how, f"the model {model} on unseen people"
    )
