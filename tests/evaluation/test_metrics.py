import numpy as np
import pytest
from scipy import stats
from sklearn import metrics as oracle

from stresscli.evaluation import splits
from stresscli.evaluation.metrics import calibration_error, over_subjects, scores


@pytest.mark.parametrize("classes", [["calm", "stress"], ["a", "b", "c"]])
def test_scores_equal_those_of_scikit_learn(classes):
    random = np.random.default_rng(0)
    truth = random.integers(len(classes), size=400)
    odds = np.round(random.random((400, len(classes))) + 0.4 * np.eye(len(classes))[truth], 1) + 0.1
    probabilities = odds / odds.sum(axis=1, keepdims=True)
    said, two = probabilities.argmax(axis=1), len(classes) == 2
    average = "binary" if two else "macro"
    expected = {
        "accuracy": oracle.accuracy_score(truth, said),
        "balanced_accuracy": oracle.balanced_accuracy_score(truth, said),
        "macro_f1": oracle.f1_score(truth, said, average="macro"),
        "f1": oracle.f1_score(truth, said, average=average),
        "precision": oracle.precision_score(truth, said, average=average),
        "recall": oracle.recall_score(truth, said, average=average),
        "kappa": oracle.cohen_kappa_score(truth, said),
        "roc_auc": oracle.roc_auc_score(
            truth, probabilities[:, 1] if two else probabilities, multi_class="ovr"
        ),
    }
    found = scores(truth, probabilities, classes)
    assert {name: found[name] for name in expected} == pytest.approx(expected, abs=1e-3)


def test_unknown_counts_as_wrong_and_lowers_the_coverage_of_its_class():
    probabilities = np.array([[1, 0], [1, 0], [0, 1], [np.nan, np.nan]])
    found = scores(np.array([0, 0, 1, 1]), probabilities, ["calm", "stress"])
    assert (found["accuracy"], found["recall"], found["coverage"]) == (0.75, 0.5, 0.75)
    assert found["by_class"]["stress"]["coverage"] == 0.5
    assert found["by_class"]["calm"]["specificity"] == 0.5
    assert found["confusion"] == [[2, 0, 0], [0, 1, 1]]


def test_saying_ninety_percent_and_being_right_sixty_is_an_error_of_thirty():
    truth = np.array([0] * 6 + [1] * 4)
    assert calibration_error(truth, np.tile([0.9, 0.1], (10, 1))) == pytest.approx(0.3)


def test_the_interval_over_subjects_is_students():
    values = [0.7, 0.8, 0.75, 0.6]
    expected = stats.t.interval(0.95, 3, np.mean(values), stats.sem(values))
    assert over_subjects(values, "accuracy")["ci95"] == pytest.approx(expected)


@pytest.mark.parametrize(
    ("score", "expected"),
    [("accuracy", [0, 1]), ("kappa", [-1, 1]), ("delay_s", [0, 0.5 + 12.7062 * 0.4])],
)
def test_an_interval_stays_within_what_its_score_can_be(score, expected):
    assert over_subjects([0.1, 0.9], score)["ci95"] == pytest.approx(expected, abs=1e-4)


def test_splits_keep_people_apart_and_test_each_once():
    people = list("abcdefg")
    for folds in (splits.leave_one_out(people), splits.grouped_folds(people, 3, seed=1)):
        assert sorted(name for fold in folds for name in fold.tested) == people
        assert all(sorted(fold.training + fold.tested) == people for fold in folds)
    (held,) = splits.holdout(people, 0.3, seed=0)
    assert (len(held.training), len(held.tested)) == (5, 2)
