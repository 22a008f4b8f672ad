"""Each method learns what only its own kind of input carries, and nothing from shuffled labels.

The simulated classes have equal heart rates, so the context that `fast` adds cannot tell them apart.
"""

from dataclasses import replace

import numpy as np
import pytest
from threadpoolctl import threadpool_limits

from stresscli.features.feature_table import FeatureTable
from stresscli.models.learner import Examples
from stresscli.models.methods.table import learner_class, options_for
from tests.models.people import shown_to

COUNT = 240


def intervals(kinds, random):
    """The intervals swing every 4 beats or every 12, at any phase."""
    turns = np.arange(60) / np.where(kinds, 4, 12)[:, None] + random.random((len(kinds), 1))
    return {"rr_ms": 800 + 40 * np.sin(2 * np.pi * turns) + random.normal(0, 5, turns.shape)}


def sequence(kinds, random):
    """The variability rises or falls through the same values."""
    ramps = np.where(kinds, 1, -1)[:, None] * np.linspace(-15, 15, 20)
    return {"seq_sdnn_ms": 50 + ramps + random.normal(0, 3, ramps.shape)}


def wave(kinds, random):
    """The skin ripples at 0.5 or at 1.5 Hz."""
    turns = np.where(kinds, 1.5, 0.5)[:, None] * np.arange(240) / 4 + random.random((len(kinds), 1))
    return {"eda_wave": np.sin(2 * np.pi * turns) + random.normal(0, 0.2, turns.shape)}


def measure(name):
    return lambda kinds, random: {name: 1 + kinds + random.normal(0, 0.2, len(kinds))}


OWN = {"cnn": intervals, "gru": sequence, "biot": wave, "stack": measure("lempel_ziv")}
OWN |= dict.fromkeys(("forest", "knn", "mlp"), measure("rr_mode_s"))
SMALL = {"cnn": {"epochs": 25}, "gru": {"epochs": 20}, "stack": {"trees": 5, "folds": 3}}
SMALL["biot"] = {"epochs": 5}
NETWORKS = ("cnn", "gru", "biot")


def learner_of(method, **options):
    options |= SMALL.get(method, {}) | ({"batch": 16} if method in NETWORKS else {})
    return learner_class(method)(options_for(method, "fast", options), 2, 0)


def examples(method, seed, classes_of=lambda kinds, random: kinds, calibrated=False):
    random = np.random.default_rng(seed)
    kinds, end_s = np.arange(COUNT) % 2, 60.0 + 10 * np.arange(COUNT)
    columns = OWN[method](kinds, random) | {"hr_bpm": random.normal(75, 3, COUNT)}
    table = FeatureTable(end_s - 60, end_s, columns, {})
    inputs = shown_to(learner_of(method), table, table[:20:2] if calibrated else None)
    people = np.repeat(list("abcd"), COUNT // 4)
    return Examples(inputs, classes_of(kinds, random), people, end_s - 60, end_s)


def fitted(method, taught, **options):
    learner = learner_of(method, **options)
    learner.fit(taught)
    return learner


def accuracy(learner, tested):
    return np.mean(learner.probabilities(tested.inputs).argmax(axis=1) == tested.classes)


def balanced_shuffle(kinds, random):
    """Labels that agree with the signal in exactly half of each person's windows."""
    return np.where(np.arange(len(kinds)) % 4 < 2, kinds, 1 - kinds)


@pytest.mark.parametrize("method", OWN)
def test_it_learns_its_own_signal(method):
    assert accuracy(fitted(method, examples(method, 0)), examples(method, 1)) > 0.9


def test_biot_learns_its_own_signal_against_a_calibration():
    taught, tested = (examples("biot", seed, calibrated=True) for seed in (0, 1))
    assert accuracy(fitted("biot", taught), tested) > 0.9


@pytest.mark.parametrize("method", OWN)
@pytest.mark.slow
def test_it_learns_nothing_from_shuffled_labels(method):
    learner, tested = fitted(method, examples(method, 0, balanced_shuffle)), examples(method, 1)
    shares = learner.probabilities(tested.inputs)[np.arange(COUNT), tested.classes]
    assert shares.mean() == pytest.approx(0.5, abs=0.1)


@pytest.mark.parametrize("method", NETWORKS)
@pytest.mark.slow
def test_training_on_moves_a_network_towards_a_person_who_is_the_other_way_round(method):
    general = fitted(method, examples(method, 0))
    own, later = (examples(method, seed, lambda kinds, _: 1 - kinds) for seed in (1, 2))
    assert accuracy(general, later) < 0.1
    assert accuracy(general.adapted(own), later) > 0.9


@pytest.mark.parametrize("method", NETWORKS)
def test_a_network_takes_from_the_heart_rate_what_its_own_input_lacks(method):
    def by_heart_rate(seed):
        found = examples(method, seed, balanced_shuffle)
        return replace(found, inputs=found.inputs | {"hr_bpm": found.classes + 4.0})

    assert accuracy(fitted(method, by_heart_rate(0)), by_heart_rate(1)) > 0.95


def test_the_cnn_is_told_which_intervals_were_filled_in():
    rr_ms = np.full((1, 60), 800.0)
    rr_ms[0, [3, 40]] = np.nan
    table = FeatureTable(np.zeros(1), np.full(1, 60.0), {"rr_ms": rr_ms}, {})
    shown = shown_to(learner_of("cnn"), table)
    assert np.flatnonzero(shown["rr_ms:holes"]).tolist() == [3, 40]
    assert (shown["rr_ms"] == 800).all()


@pytest.mark.slow
def test_the_published_gru_validates_on_8_of_47_and_keeps_its_last_epoch():
    assert options_for("gru", "published", {})["validation"] == pytest.approx(8 / 47)
    assert options_for("gru", "published", {})["keep_best"] is False
    noise = examples("gru", 0, lambda kinds, random: random.permutation(kinds))
    plain = {"context": False, "averaging": False, "patience": 80}
    with threadpool_limits(1):
        best, last = (fitted("gru", noise, keep_best=keep, **plain) for keep in (True, False))
    assert np.argmin(best.curves["validation"]) < len(best.curves["validation"]) - 1
    assert accuracy(last, noise) > accuracy(best, noise)
