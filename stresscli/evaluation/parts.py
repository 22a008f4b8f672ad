"""Which of a tested person's windows are scored, and which may personalize the model."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from stresscli.arrays import Floats, Ints, Mask
from stresscli.models.learner import Examples
from stresscli.models.personal import apart_from, forward_split
from stresscli.models.recipe import Recipe
from stresscli.models.session import Session


@dataclass(frozen=True)
class Personalizing:
    """All methods leave `span_s` clear, the longest that any of them looks back, so that they
    are scored on the same windows. `own_s` limits how much of each class is learnt from."""

    span_s: float
    own_s: float | None = None


@dataclass(frozen=True, eq=False)
class Parts:
    """The scored rows of each session; and on the person's clock, the spans that are scored and
    the spans in which a training sample may end."""

    scored: Sequence[Ints]
    scored_s: tuple[Floats, Floats]
    own_ends_s: tuple[Floats, Floats]

    def may_teach(self, examples: Examples) -> Mask:
        """Training samples may be cut more finely than the grid, so they are judged by time."""
        ends_s = examples.end_s - 1e-3, examples.end_s
        is_own = ~apart_from(*self.own_ends_s, *ends_s)
        return is_own & apart_from(*self.scored_s, examples.start_s, examples.end_s)


def parts_of(recipe: Recipe, sessions: Sequence[Session], how: Personalizing | None) -> Parts:
    """Every window with a class is scored; or when personalizing, the later ones."""
    classes = np.concatenate([session.classes(recipe) for session in sessions])
    end_s = np.concatenate([session.table.end_s + session.offset_s for session in sessions])
    counted, settings = np.flatnonzero(classes >= 0), recipe.features
    own, scored, span_s = counted[:0], counted, settings.span_s
    if how is not None:
        span_s = how.span_s
        earlier, later = forward_split(classes[counted], end_s[counted] - span_s, end_s[counted])
        own, scored = counted[earlier], counted[later]
    if how is not None and how.own_s is not None and len(own):
        most = int(max(how.own_s - settings.window_s, 0) / settings.step_s) + 1
        own = own[np.argsort(end_s[own])]
        own = np.concatenate([own[classes[own] == k][:most] for k in np.unique(classes[own])])
    edges = np.cumsum([0] + [len(session.table) for session in sessions])
    return Parts(
        [
            rows - first
            for rows, first in zip(
                np.split(scored, np.searchsorted(scored, edges[1:-1])), edges, strict=False
            )
        ],
        (end_s[scored] - span_s, end_s[scored]),
        (end_s[own] - settings.step_s, end_s[own]),
    )
