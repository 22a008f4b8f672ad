import numpy as np
import pytest
from scipy.special import expit, softmax
from sklearn.ensemble import GradientBoostingClassifier, RandomForestClassifier
from sklearn.linear_model import LogisticRegression
from sklearn.neighbors import KNeighborsClassifier
from sklearn.neural_network import MLPClassifier
from sklearn.svm import SVC

from stresscli.models.estimators.fitted import BoostedTrees, Neighbours, Perceptron, SupportVectors
from stresscli.models.estimators.plain import Logistic, Scaler, Trees

with_any_classes = pytest.mark.parametrize("class_count", [2, 3, 4])


def simulated(present):
    """Values, their classes, and more new values than are handled at once."""
    random = np.random.default_rng(0)
    classes = random.choice(present, 200)
    return random.normal(size=(200, 5)) + classes[:, None], classes, random.normal(1, 2, (300, 5))


@pytest.mark.parametrize("present", [[0, 1], [0, 1, 2], [0, 2]])
def test_forests_and_regressions_answer_as_scikit_learn_does(present):
    values, classes, new = simulated(present)
    forest = RandomForestClassifier(10, random_state=0).fit(values, classes)
    regression = LogisticRegression(solver="lbfgs").fit(values, classes)
    for ours, theirs in (
        (Trees.of_forest(forest, 3), forest),
        (Logistic.fit(values, classes, np.ones(200), 3, penalty=1), regression),
    ):
        np.testing.assert_allclose(ours(new)[:, present], theirs.predict_proba(new), atol=1e-6)


def test_the_penalty_balances_the_pull_of_the_errors():
    values, classes, _ = simulated([0, 1])
    fitted = Logistic.fit(values, classes, np.ones(200), 2, penalty=30)
    pull = (classes - fitted(values)[:, 1]) @ values
    np.testing.assert_allclose(30 * fitted.slopes[1], pull, rtol=0.01)


@with_any_classes
def test_boosted_trees_answer_as_scikit_learn_does(class_count):
    values, classes, new = simulated(class_count)
    theirs = GradientBoostingClassifier(n_estimators=10, random_state=0).fit(values, classes)
    np.testing.assert_allclose(BoostedTrees.of(theirs)(new), theirs.predict_proba(new))


@with_any_classes
def test_neighbours_answer_as_scikit_learn_does(class_count):
    values, classes, new = simulated(class_count)
    expected = KNeighborsClassifier(7).fit(values, classes).predict_proba(new)
    np.testing.assert_allclose(Neighbours.fit(values, classes, class_count, 7)(new), expected)


@with_any_classes
@pytest.mark.parametrize("layers", [1, 3])
def test_a_perceptron_answers_as_scikit_learn_does(class_count, layers):
    values, classes, new = simulated(class_count)
    theirs = MLPClassifier((6,) * layers, tol=0.1, random_state=0).fit(values, classes)
    np.testing.assert_allclose(Perceptron.of(theirs)(new), theirs.predict_proba(new))


@with_any_classes
def test_support_vectors_have_the_margins_of_scikit_learn(class_count):
    values, classes, new = simulated(class_count)
    theirs = SVC(gamma=0.1).fit(values, classes)
    margins, found = theirs.decision_function(new), SupportVectors.of(theirs)(new)
    if class_count == 2:
        np.testing.assert_allclose(found[:, 1], expit(2 * margins))
    else:
        np.testing.assert_allclose(found, softmax(margins, axis=1))


def test_empty_and_constant_columns_scale_to_zero():
    values = np.array([[1, np.nan, 5], [3, np.nan, 5], [np.nan, np.nan, 5]])
    np.testing.assert_allclose(
        Scaler.fit(values)(values), [[-(0.5**0.5), 0, 0], [0.5**0.5, 0, 0], [0, 0, 0]]
    )
