import numpy as np
import pytest
from sklearn.ensemble import ExtraTreesClassifier
from sklearn.linear_model import LogisticRegression

from stresscli.models.plain import Logistic, Scaler, Trees


@pytest.mark.parametrize("present", [[0, 1], [0, 1, 2], [0, 2]])
def test_arrays_answer_as_the_estimators_they_came_from(present):
    random = np.random.default_rng(0)
    classes = random.choice(present, 200)
    values, new = random.normal(size=(200, 5)) + classes[:, None], random.normal(size=(50, 5))
    shown = (values, classes, np.ones(200), 3)
    settings = {"n_estimators": 10, "random_state": 0}
    for ours, theirs in (
        (Trees.fit(*shown, **settings), ExtraTreesClassifier(**settings)),
        (Logistic.fit(*shown, penalty=1), LogisticRegression(max_iter=2000)),
    ):
        expected = theirs.fit(values, classes).predict_proba(new)
        np.testing.assert_allclose(ours(new)[:, present], expected, atol=1e-6)


def test_empty_and_constant_columns_scale_to_zero():
    values = np.array([[1, np.nan, 5], [3, np.nan, 5], [np.nan, np.nan, 5]])
    np.testing.assert_allclose(
        Scaler.fit(values)(values), [[-(0.5**0.5), 0, 0], [0.5**0.5, 0, 0], [0, 0, 0]]
    )
