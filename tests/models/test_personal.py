import numpy as np
import pytest

from stresscli.features.table import FeatureSettings
from stresscli.models.learner import Examples
from stresscli.models.methods import options_for
from stresscli.models.model import Model
from stresscli.models.personal import accuracy, personalized
from stresscli.models.recipe import Recipe

RANDOM = np.random.default_rng


def examples(classes, pulse, skin=None, seed=0):
    """Each class is one stretch of windows, with a little noise on the given feature values."""
    classes, count = np.asarray(classes), len(classes)
    noise = RANDOM(seed).normal(0, 0.2, (2, count))
    inputs = {"pulse": pulse + noise[0], "skin": (0 if skin is None else skin) + noise[1]}
    start_s = 10.0 * np.arange(count) + 100 * classes
    return Examples(inputs, classes, np.full(count, "a"), start_s, start_s + 60)


@pytest.fixture(scope="module")
def general():
    """In everyone else, the pulse rises by 2 from class to class and the skin says nothing."""
    recipe = Recipe(
        method="ensemble",
        preset="fast",
        options=options_for("ensemble", "fast", {"trees": 30, "penalty": 3}),
        features=FeatureSettings(),
        classes={name: (name,) for name in "abc"},
        calibration_s=0,
        seed=0,
    )
    classes = np.repeat([0, 1, 2], 200)
    learner = recipe.new_learner()
    learner.fit(examples(classes, 2.0 * classes, RANDOM(1).normal(size=600)))
    return Model(recipe, learner, ("others",))


CLASSES = np.repeat([0, 1], 60)


def test_a_person_who_reacts_in_their_own_way_gains_and_is_told_so(general):
    own, later = (examples(CLASSES, 0, 1.5 * CLASSES, seed) for seed in (1, 2))
    personal = personalized(general, own, None)
    assert accuracy(general.probabilities(later.inputs), CLASSES) == 0.5
    assert accuracy(personal.probabilities(later.inputs), CLASSES) > 0.95
    assert personal.notes["accuracy_after"] - personal.notes["accuracy_before"] > 0.4


def test_thin_data_count_for_little(general):
    few = np.repeat([0, 1], 2)
    assert personalized(general, examples(few, 2.0 * few), None).adaptation.weight == 2 / (2 + 8)


def test_data_that_mislead_about_their_own_future_lose_weight(general):
    # The earlier half of each class looks like the other class.
    pulse = 2.0 * np.repeat([1, 0, 0, 1], 30)
    personal = personalized(general, examples(CLASSES, pulse), None)
    assert personal.adaptation.weight <= 0.5 * 60 / (60 + 8)
    assert personal.notes["accuracy_after"] >= personal.notes["accuracy_before"]


def test_a_window_unlike_any_of_the_persons_is_left_to_the_general_model(general):
    personal = personalized(general, examples(CLASSES, 0, 1.5 * CLASSES), None)
    other_stressor = {"pulse": np.array([2.0]), "skin": np.array([-3.0])}
    assert personal.probabilities(other_stressor).argmax() == 1


def test_a_class_that_the_person_has_not_shown_keeps_its_probability(general):
    personal = personalized(general, examples(CLASSES, 2.0 * CLASSES), None)
    inputs = examples(CLASSES, np.linspace(0, 4, 120)).inputs
    np.testing.assert_allclose(
        personal.probabilities(inputs)[:, 2], general.probabilities(inputs)[:, 2]
    )
    np.testing.assert_allclose(personal.probabilities(inputs).sum(axis=1), 1, atol=1e-6)
