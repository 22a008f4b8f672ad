import numpy as np
from sklearn.ensemble import ExtraTreesClassifier

from stresscli.models.estimators.plain import Trees


def test_the_trees_answer_as_scikit_learns_forest_does():
    random = np.random.default_rng(0)
    values, weights = random.normal(size=(200, 9)), random.uniform(0.5, 2, 200)
    classes = 2 * (values[:, 0] + random.normal(size=200) > 0)
    forest = ExtraTreesClassifier(10, min_samples_leaf=5, random_state=3)
    expected = forest.fit(values, classes, weights).predict_proba(values)
    found = Trees.fit_extra(values, classes, weights, class_count=3, count=10, seed=3)(values)
    np.testing.assert_allclose(found, np.insert(expected, 1, 0, axis=1), atol=1e-6)
