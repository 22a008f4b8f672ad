"""What can be scored without a model: by the commonest class, the heart rate, or the clock."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from stresscli.arrays import Floats, Ints
from stresscli.evaluation.metrics import Scores, scores
from stresscli.evaluation.parts import Personalizing, scored_in, split_of
from stresscli.evaluation.splits import Split
from stresscli.features.feature_table import Columns, stacked
from stresscli.models.estimators.context import Context, context_inputs
from stresscli.models.estimators.plain import Logistic, Scaler
from stresscli.models.learner import balancing_weights, matrix
from stresscli.models.recipe import Recipe
from stresscli.models.session import Session
from stresscli.models.usability import reasons_against
from stresscli.reference.inputs import Form, inputs_of

# The clock "explains the labels" when it closes this much of the way from chance to perfect.
CLOCK_EXPLAINS = 0.5


@dataclass(frozen=True, eq=False)
class Regressors:
    classes: Ints
    heart_rate: Floats
    clock_s: Floats

    @classmethod
    def of(
        cls, recipe: Recipe, sessions: Sequence[Session], how: Personalizing | None
    ) -> "Regressors":
        parts, split = [], split_of(recipe, sessions, how)
        for session in sessions:
            kept = scored_in(recipe, session, split)
            table, rate = session.table, np.full(len(session.table), np.nan)
            if "hr_bpm" in table.columns:
                form: Form = "calibrated" if session.reference.is_on else "scaled"
                (rate,) = inputs_of(table, session.reference, [("hr_bpm", form)]).values()
            clock_s = table.end_s - min(label.start_s for label in session.labels)
            parts.append(cls(session.classes(recipe)[kept], rate[kept], clock_s[kept]))
        return cls.joined(parts)

    @classmethod
    def joined(cls, parts: Sequence["Regressors"]) -> "Regressors":
        return cls(*map(np.concatenate, zip(*(vars(part).values() for part in parts), strict=True)))


def controls(
    recipe: Recipe,
    splits: Sequence[Split],
    people: dict[str, Sequence[Session]],
    how: Personalizing | None,
) -> dict[str, Scores]:
    """The three controls on the same folds and windows. They learn from the other people only."""
    whole = {name: Regressors.of(recipe, sessions, None) for name, sessions in people.items()}
    guessers = {"majority": _majority, "heart_rate": _by_heart_rate, "clock": _by_clock}
    guesses: dict[str, list[Floats]] = {name: [] for name in guessers}
    truth = []
    for split in splits:
        training = Regressors.joined([whole[subject] for subject in split.training])
        tested = Regressors.joined([Regressors.of(recipe, people[s], how) for s in split.tested])
        truth.append(tested.classes)
        for name, guess in guessers.items():
            guesses[name].append(guess(training, tested, len(recipe.classes)))
    return {
        name: scores(np.concatenate(truth), np.concatenate(parts), list(recipe.classes))
        for name, parts in guesses.items()
    }


def has_context(recipe: Recipe) -> bool:
    return bool(recipe.options.get("context") and context_inputs(recipe.columns, True))


def context_alone(
    recipe: Recipe,
    splits: Sequence[Split],
    people: dict[str, Sequence[Session]],
    how: Personalizing | None,
) -> Scores:
    """The regression that helps a method, declining the windows that the method has to decline."""

    def windows(person: str, how: Personalizing | None) -> Iterator[Columns]:
        split = split_of(recipe, people[person], how)
        for session in people[person]:
            table, reference = session.table, session.reference
            variants = [each for each in recipe.variants() if each.fits(table)]
            usable = np.any([reasons_against(v, table, reference) == "" for v in variants], axis=0)
            found = inputs_of(table, reference, context_inputs(recipe.columns, reference.is_on))
            found |= {"truth": session.classes(recipe), "usable": usable}
            yield {
                name: column[scored_in(recipe, session, split)] for name, column in found.items()
            }

    whole = {person: stacked(list(windows(person, None))) for person in people}
    truth, shares = [], []
    for split in splits:
        training = stacked([whole[person] for person in split.training])
        usable, classes = training.pop("usable"), training.pop("truth")
        inputs = {name: column[usable] for name, column in training.items()}
        context = Context.fit(inputs, classes[usable], len(recipe.classes))
        tested = stacked([part for person in split.tested for part in windows(person, how)])
        usable, classes = tested.pop("usable"), tested.pop("truth")
        truth.append(classes)
        shares.append(
            np.where(usable[:, None], context.logistic(context.scaler(matrix(tested))), np.nan)
        )
    return scores(np.concatenate(truth), np.concatenate(shares), list(recipe.classes))


def clock_warning(clock: Scores) -> str | None:
    """A plain sentence if elapsed time alone explains the labels."""
    chance = 1 / len(clock["by_class"])
    if not clock["balanced_accuracy"] >= chance + CLOCK_EXPLAINS * (1 - chance):
        return None
    return (
        f"The clock alone reaches {clock['balanced_accuracy']:.2f} balanced accuracy: people did "
        "the same things in about the same order, so anything that drifts with time can pass for "
        "a state in this study."
    )


def _majority(training: Regressors, tested: Regressors, class_count: int) -> Floats:
    commonest = np.bincount(training.classes).argmax()
    return np.eye(class_count)[np.full(len(tested.classes), commonest)]


def _by_heart_rate(training: Regressors, tested: Regressors, class_count: int) -> Floats:
    if np.isnan(training.heart_rate).all():
        return np.full((len(tested.classes), class_count), np.nan)
    scaler = Scaler.fit(training.heart_rate[:, None])
    weights = balancing_weights(training.classes)
    values = scaler(training.heart_rate[:, None])
    logistic = Logistic.fit(values, training.classes, weights, class_count, penalty=1)
    return logistic(scaler(tested.heart_rate[:, None]))


def _by_clock(training: Regressors, tested: Regressors, class_count: int) -> Floats:
    """What the others were doing at about that time since their first label."""
    minute = (training.clock_s // 60).astype(int)
    minutes, place = np.unique(minute, return_inverse=True)
    votes = np.zeros((len(minutes), class_count))
    np.add.at(votes, (place, training.classes), balancing_weights(training.classes))
    shares = votes / votes.sum(axis=1, keepdims=True)
    return np.column_stack([np.interp(tested.clock_s / 60, minutes + 0.5, row) for row in shares.T])
