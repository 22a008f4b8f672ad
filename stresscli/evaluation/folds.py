"""One fold: train on some people and answer for others. It needs no file, so it runs anywhere."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from stresscli.arrays import Bundle, Ints
from stresscli.evaluation.parts import Personalizing, parts_of
from stresscli.evaluation.scored import Scored
from stresscli.evaluation.splits import Split
from stresscli.models.explaining import importance
from stresscli.models.model import Model, fit
from stresscli.models.personal import personalized
from stresscli.models.recipe import Recipe
from stresscli.models.session import Session, examples_of


@dataclass(frozen=True, eq=False)
class People:
    """By person: their sessions on the common grid, and as cut for training."""

    grid: dict[str, Sequence[Session]]
    training: dict[str, Sequence[Session]]


@dataclass(frozen=True, eq=False)
class Fold:
    """With a `model`, that is tested and nothing is trained."""

    recipe: Recipe
    split: Split
    personalizing: Personalizing | None = None
    explaining: bool = False
    model: Model | None = None


@dataclass(frozen=True, eq=False)
class FoldResult:
    """`insights` are the learner's, with `importance` added to their description and the true
    `classes` of the windows they speak of to their arrays."""

    scored: Scored
    insights: Bundle

    def to_bundle(self) -> Bundle:
        columns = vars(self.scored)
        texts = {name: c.tolist() for name, c in columns.items() if c.dtype.kind == "U"}
        arrays = {f"scored.{name}": c for name, c in columns.items() if name not in texts}
        return Bundle(
            {"texts": texts, "insights": self.insights.about}, arrays | self.insights.arrays
        )

    @classmethod
    def from_bundle(cls, bundle: Bundle) -> "FoldResult":
        columns = {name: np.array(texts, str) for name, texts in bundle.about["texts"].items()}
        arrays = dict(bundle.arrays)
        for name in [name for name in arrays if name.startswith("scored.")]:
            columns[name.removeprefix("scored.")] = arrays.pop(name)
        return cls(Scored(**columns), Bundle(bundle.about["insights"], arrays))


def run_fold(fold: Fold, people: People) -> FoldResult:
    recipe, how = fold.recipe, fold.personalizing
    training = [session for person in fold.split.training for session in people.training[person]]
    general = fold.model or fit(recipe, training)
    pooling = how is not None and general.learner.adapts_by_pooling and fold.model is None
    others = examples_of(recipe, general.learner, training) if pooling else None
    scored = []
    for person in fold.split.tested:
        parts = parts_of(recipe, people.grid[person], how)
        model = general
        if how is not None:
            own = examples_of(recipe, general.learner, people.training[person])
            model = personalized(general, own[parts.may_teach(own)], others)
        for session, rows in zip(people.grid[person], parts.scored, strict=True):
            scored.append(_score(model, general, session, rows))
    tested = [session for person in fold.split.tested for session in people.grid[person]]
    return FoldResult(
        Scored.joined(scored), _insights(general, tested) if fold.explaining else Bundle({})
    )


def _score(model: Model, general: Model, session: Session, rows: Ints) -> Scored:
    after = before = model.predict(session.table, session.calibration, rows)
    if model is not general:
        before = general.predict(session.table, session.calibration, rows)
    return Scored(
        np.full(len(rows), session.subject),
        np.full(len(rows), session.recording),
        after.start_s,
        after.end_s,
        session.classes(model.recipe)[rows],
        after.probabilities,
        before.probabilities,
        after.reason.astype(str),
    )


def _insights(model: Model, sessions: Sequence[Session]) -> Bundle:
    tested = examples_of(model.recipe, model.learner, sessions)
    if not tested:
        return Bundle({})
    found = model.learner.insights(tested)
    about = found.about | {"importance": importance(model, tested)}
    return Bundle(about, found.arrays | {"classes": tested.classes})
