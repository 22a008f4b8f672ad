"""Passing the model's answers on to other programs."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager

import numpy as np

from stresscli import rows
from stresscli.features.feature_table import FeatureTable
from stresscli.models.predictions import Predictions


@contextmanager
def publishing(
    subject: str, classes: Sequence[str]
) -> Iterator[Callable[[FeatureTable, Predictions], None]]:
    """A listener that sends each window over LSL. What is not known is sent as NaN."""
    from stresscli.devices.lsl.publishing import publisher

    with publisher(subject, classes) as send:

        def publish(table: FeatureTable, answers: Predictions) -> None:
            rates_bpm = table.columns.get("hr_bpm", np.full(len(table.end_s), np.nan))
            for row, state in enumerate(answers.predicted.tolist()):
                shares = dict(zip(answers.classes, answers.probabilities[row], strict=True))
                hr_bpm = rows.mean(np.ravel(rates_bpm[row]))
                send(state, float(shares.get(state, np.nan)), float(hr_bpm))

        yield publish
