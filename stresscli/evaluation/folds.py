"""One fold: train on some people and answer for others. It needs no file, so it runs anywhere."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from stresscli.arrays import Bundle, Mask
from stresscli.evaluation.alarms import credited_alerts
from stresscli.evaluation.parts import Personalizing, onsets_in, scored_in, split_of
from stresscli.evaluation.scored import Watched, answers
from stresscli.evaluation.splits import Split
from stresscli.models.alerts import Alerter
from stresscli.models.classes import STRESS
from stresscli.models.episodes import ForwardTest
from stresscli.models.explaining import importance
from stresscli.models.model import Model
from stresscli.models.personalizing import personalized
from stresscli.models.predictions import Predictions
from stresscli.models.recipe import Recipe
from stresscli.models.session import Session, examples_of
from stresscli.models.training import fit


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

    watched: Watched
    insights: Bundle

    def to_bundle(self) -> Bundle:
        columns = vars(self.watched)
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
        return cls(Watched(**columns), Bundle(bundle.about["insights"], arrays))


def run_fold(fold: Fold, people: People) -> FoldResult:
    recipe, how = fold.recipe, fold.personalizing
    training = [session for person in fold.split.training for session in people.training[person]]
    tested = [session for person in fold.split.tested for session in people.grid[person]]
    general = fold.model or fit(recipe, training, only_for=tested)
    watched = []
    for person in fold.split.tested:
        split = split_of(recipe, people.grid[person], how)
        model = general
        if split:
            model = personalized(general, people.training[person], split.train_mask)
        watched += [_watch(model, general, session, split) for session in people.grid[person]]
    return FoldResult(
        Watched.joined(watched), _insights(general, tested) if fold.explaining else Bundle({})
    )


def _watch(model: Model, general: Model, session: Session, split: ForwardTest | None) -> Watched:
    recipe, table = model.recipe, session.table
    scored, onset_s = scored_in(recipe, session, split), onsets_in(recipe, session, split)
    rows = np.flatnonzero(scored | ~np.isnan(onset_s))
    # Alerts rest on every window, labelled or not.
    after = before = model.predict(table, session.reference)
    if model is not general:
        before = general.predict(table, session.reference)

    last = np.searchsorted(table.end_s, onset_s[rows] + 1e-6)

    def alerts(said: Predictions) -> Mask:
        raised = Alerter(recipe.features.step_s).push(said.predicted == STRESS)
        return credited_alerts(raised, table.end_s, rows, onset_s)

    return Watched(
        subject=np.full(len(rows), session.subject),
        recording=np.full(len(rows), session.recording),
        start_s=table.start_s[rows],
        end_s=table.end_s[rows],
        truth=session.classes(recipe)[rows],
        probabilities=after.probabilities[rows],
        before=before.probabilities[rows],
        reason=after.reason[rows].astype(str),
        level=after.level[rows],
        sensors=after.sensors[rows].astype(str),
        onset_s=onset_s[rows],
        same_episode=np.full(len(rows), split is not None and split.same_episode),
        alert=alerts(after),
        alert_before=alerts(before),
        at_onset=np.append(-1, answers(after.probabilities))[last],
        at_onset_before=np.append(-1, answers(before.probabilities))[last],
    )


def _insights(whole: Model, sessions: Sequence[Session]) -> Bundle:
    model = next(
        (v for v in whole.variants() if any(v.recipe.fits(s.table) for s in sessions)), whole
    )
    tested = examples_of(model.recipe, sessions)
    if not tested:
        return Bundle({})
    found = model.learner.insights(tested)
    about = found.about | {"importance": importance(model, tested)}
    return Bundle(about, found.arrays | {"classes": tested.classes})
