import json

import numpy as np
import pytest

from stresscli.arrays import Bundle
from stresscli.errors import MALFORMED, UsageError
from stresscli.features.feature_table import FeatureTable
from stresscli.models.estimators.inner_folds import inner_folds
from stresscli.models.estimators.mic import mic
from stresscli.models.learner import Examples
from stresscli.models.methods.classic import resampled
from stresscli.models.methods.stack import least_alike
from stresscli.models.methods.table import learner_class, options_for
from tests.models.people import shown_to

METHODS = ["forest", "knn", "mlp", "svm", "logistic", "boosting", "stack"]
SMALL = {"forest": {"trees": 8}, "boosting": {"trees": 8}, "stack": {"trees": 4, "folds": 3}}


def simulated(classes=(0, 1), people=3, each=20, seed=0):
    """Each person goes through the classes in turn. Only `level` and `steps` tell them apart."""
    random = np.random.default_rng(seed)
    labels = np.tile(np.repeat(classes, each), people)
    count = len(labels)
    inputs = {
        "level": labels + random.normal(0, 0.1, count),
        "steps": labels[:, None] + random.normal(0, 0.1, (count, 2)),
        "lempel_ziv": np.where(random.random(count) < 0.2, np.nan, random.random(count)),
        "empty": np.full(count, np.nan),
    }
    end_s = np.tile(60 + 10.0 * np.arange(count // people), people)
    subjects = np.repeat([f"S{person}" for person in range(people)], count // people)
    return Examples(inputs, labels, subjects, end_s - 60, end_s)


def new(method, preset="fast", **given):
    return learner_class(method)(options_for(method, preset, given), 3, 0)


def fitted(method, examples, preset="fast"):
    learner = new(method, preset, **SMALL.get(method, {}))
    learner.fit(examples)
    return learner


def restored(method, state):
    learner = new(method)
    learner.restore(Bundle(json.loads(json.dumps(state.about, sort_keys=True)), state.arrays))
    return learner


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize(("preset", "classes"), [("fast", (0, 1, 2)), ("published", (0, 2))])
def test_learns_and_answers_the_same_after_storing_and_row_by_row(method, preset, classes):
    learner, unseen = fitted(method, simulated(classes), preset), simulated(classes, seed=1)
    shares = learner.probabilities(unseen.inputs)
    assert np.mean(shares.argmax(axis=1) == unseen.classes) > 0.9
    np.testing.assert_allclose(shares[:, classes].sum(axis=1), 1)
    again = restored(method, learner.state())
    np.testing.assert_array_equal(again.probabilities(unseen.inputs), shares)
    np.testing.assert_allclose(learner.probabilities(unseen[[7]].inputs), shares[[7]], atol=1e-9)


@pytest.mark.parametrize("method", METHODS)
def test_one_example_a_class_is_enough_and_a_seed_repeats(method):
    few = simulated(people=1, each=1)
    first, second = (fitted(method, few).probabilities(few.inputs) for _ in range(2))
    assert first.argmax(axis=1).tolist() == [0, 1]
    np.testing.assert_array_equal(first, second)


def test_resampling_follows_the_weights():
    classes = np.array([0, 1, 0, 1])
    assert resampled(classes, np.ones(4)).tolist() == [0, 1, 2, 3]
    assert np.bincount(classes[resampled(classes, np.array([3.0, 1, 3, 1]))]).tolist() == [3, 1]


def test_published_presets_are_those_of_the_sources():
    for method in METHODS:
        options = options_for(method, "published", {})
        source = (
            ("functional", "fourier", 3) if method in METHODS[:3] else ("nonlinear", "wavelet", 1)
        )
        assert (options["set"], options["detector"], options["smoothing"]) == source
        assert (options["look_back_s"], options["calibrated"]) == (120, False)
    learners = [new(method, "published") for method in METHODS[:3]]
    for learner in learners:
        learner.fit(simulated(each=4))
    forest, knn, mlp = (learner.estimator for learner in learners)
    assert len(forest.roots) == 200
    # Grown to the end, so each leaf holds one class.
    is_leaf = forest.children[:, 0] == np.arange(len(forest.children))
    assert set(forest.leaves[is_leaf].ravel()) == {0, 1}
    assert knn.count == 3
    # Each layer has a row of biases.
    assert [layer.shape for layer in (mlp.first, *mlp.middle, mlp.last)] == [
        (6, 400),
        (401, 400),
        (401, 2),
    ]
    options = learners[2].options
    assert [options[key] for key in ("learning_rate", "alpha", "iterations")] == [1e-3, 1e-4, 1000]


def test_inputs_follow_the_options_calibrated_and_nonlinear():
    def table(hr_bpm):
        columns = {"hr_bpm": np.array([hr_bpm]), "lempel_ziv": np.ones(1)}
        return FeatureTable(np.zeros(1), np.ones(1), columns, {})

    now, quiet = table(90.0), table(60.0)
    assert shown_to(new("knn"), now, quiet)["hr_bpm:calibrated"] == pytest.approx(np.log(1.5))
    assert shown_to(new("knn", "published"), now, quiet) == now.columns
    linear = new("stack", nonlinear=False, context=False)
    assert list(shown_to(linear, now, quiet)) == ["hr_bpm", "hr_bpm:calibrated"]


@pytest.mark.parametrize(("method", "given"), [("svm", {"penalty": 0}), ("stack", {"folds": 1})])
def test_impossible_options_are_refused(method, given):
    with pytest.raises(UsageError):
        options_for(method, "fast", given)


def test_states_say_whether_they_hold_feature_rows():
    states = {method: fitted(method, simulated()).state() for method in METHODS[:-1]}
    assert [name for name, s in states.items() if s.about["holds_feature_rows"]] == ["knn", "svm"]


@pytest.mark.parametrize("method", ["forest", "boosting"])
@pytest.mark.parametrize(
    ("field", "index"), [("children", 10**6), ("children", 0), ("feature", 5), ("feature", -1)]
)
def test_a_tree_with_a_wrong_index_is_refused(method, field, index):
    state = fitted(method, simulated()).state()
    state.arrays[f"estimator.{field}"][-1] = index
    with pytest.raises(ValueError, match="a tree"):
        restored(method, state)


@pytest.mark.parametrize("method", METHODS)
def test_a_state_with_an_array_cut_short_is_refused(method):
    state = fitted(method, simulated((0, 1, 2))).state()
    for name, array in state.arrays.items():
        # Fewer trees or layers still make an estimator.
        if not name.endswith(("estimator.roots", "estimator.middle")):
            with pytest.raises(MALFORMED):
                restored(method, Bundle(state.about, state.arrays | {name: array[:-1]}))


@pytest.mark.parametrize(("people", "count"), [(7, 5), (3, 3)])
def test_inner_folds_share_no_subject(people, count):
    examples = simulated(people=people)
    folds = inner_folds(examples, 5)
    assert len(folds) == count
    assert np.all(sum(test for _, test in folds) == 1)
    for train, test in folds:
        assert not set(examples.subjects[train]) & set(examples.subjects[test])


def test_inner_folds_of_one_person_share_no_sample():
    examples = simulated(people=1, each=40)
    folds = inner_folds(examples, 5)
    assert len(folds) == 5
    for train, test in folds:
        assert np.abs(examples.end_s[train][:, None] - examples.end_s[test]).min() == 60


def test_mic_is_one_for_functions_and_small_for_noise():
    x, noise = np.linspace(-1, 1, 1000), np.random.default_rng(0).random(1000)
    assert mic(x, np.exp(x)) == pytest.approx(1)
    assert mic(x, x**2) == pytest.approx(1, abs=0.02)
    assert mic(x, np.sin(4 * np.pi * x)) == pytest.approx(1, abs=0.03)
    assert mic(x, noise) < 0.1
    assert mic(x, np.ones(1000)) == pytest.approx(0)


def test_twin_models_are_not_kept_together():
    alike = np.full((5, 5), 0.3)
    alike[0, 1:] = alike[1:, 0] = alike[2, 3] = alike[3, 2] = 0.9
    alike[3, 4] = alike[4, 3] = 0.4
    assert least_alike(alike) == (1, 2, 4)


def test_the_stack_reports_its_base_models():
    examples = simulated()
    stack = fitted("stack", examples)
    about = stack.insights(examples).about
    assert about["base_models"] == ["knn", "svm", "logistic", "boosting", "forest"]
    assert np.shape(about["similarity"]) == (5, 5)
    assert len(about["base_weights"]) == 3
    assert sum(about["base_weights"].values()) == pytest.approx(1)
    holds_rows = bool({"knn", "svm"} & about["base_weights"].keys())
    assert stack.state().about["holds_feature_rows"] == holds_rows
    # Three models of three classes, and the one nonlinear feature.
    assert stack.second.slopes.shape == (3, 3 * 3 + 1)
