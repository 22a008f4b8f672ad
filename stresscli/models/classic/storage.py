"""Estimators as skops bytes. Only listed types are built, and compiled code gets checked indices."""

import io
import json
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any
from zipfile import ZIP_DEFLATED, ZipFile

import numpy as np
from sklearn.exceptions import InconsistentVersionWarning

from stresscli.arrays import Array
from stresscli.errors import ModelError

# Each skops loader, and the only types that it may build.
ALLOWED = {
    "JsonNode": {"builtins.str"},
    "TypeNode": {"builtins.str"},
    "DictNode": {"builtins.dict"},
    "ListNode": {"builtins.list"},
    "TupleNode": {"builtins.tuple"},
    "NdArrayNode": {"numpy.ndarray", "numpy.int32", "numpy.int64", "numpy.float64"},
    "RandomStateNode": {"numpy.random.mtrand.RandomState"},
    "TreeNode": {"sklearn.tree._tree.Tree"},
    "LossNode": {
        "sklearn._loss._loss.CyHalfBinomialLoss",
        "sklearn._loss._loss.CyHalfMultinomialLoss",
        "_loss.CyHalfBinomialLoss",
        "_loss.CyHalfMultinomialLoss",
    },
    "ObjectNode": {
        "sklearn._loss.link.Interval",
        "sklearn._loss.link.LogitLink",
        "sklearn._loss.link.MultinomialLogit",
        "sklearn._loss.loss.HalfBinomialLoss",
        "sklearn._loss.loss.HalfMultinomialLoss",
        "sklearn.dummy.DummyClassifier",
        "sklearn.ensemble._forest.RandomForestClassifier",
        "sklearn.ensemble._gb.GradientBoostingClassifier",
        "sklearn.linear_model._logistic.LogisticRegression",
        "sklearn.neighbors._classification.KNeighborsClassifier",
        "sklearn.neural_network._multilayer_perceptron.MLPClassifier",
        "sklearn.neural_network._stochastic_optimizers.AdamOptimizer",
        "sklearn.preprocessing._label.LabelBinarizer",
        "sklearn.svm._classes.SVC",
        "sklearn.tree._classes.DecisionTreeClassifier",
        "sklearn.tree._classes.DecisionTreeRegressor",
    },
}
_HINT = "Fit the model again with `stress train`."
_LEAF = -1


def dumped(estimator: Any) -> Array:
    import skops.io

    return np.frombuffer(skops.io.dumps(estimator, compression=ZIP_DEFLATED), np.uint8)


def loaded(stored: Array) -> Any:
    """The stored object. Pass it to `check` before it predicts."""
    import skops.io

    content = stored.tobytes()
    with refusing_damage(), warnings.catch_warnings(), ZipFile(io.BytesIO(content)) as archive:
        json.loads(archive.read("schema.json"), object_hook=_require_allowed)
        # Whether another version's estimator works is settled by the checks and a trial answer.
        warnings.simplefilter("ignore", InconsistentVersionWarning)
        return skops.io.loads(content, trusted=sorted(set().union(*ALLOWED.values())))


@contextmanager
def refusing_damage() -> Iterator[None]:
    """Damaged bytes fail in zipfile, zlib, json, skops or scikit-learn, each in its own way."""
    try:
        yield
    except ModelError:
        raise
    except Exception as error:
        raise ModelError(f"The stored estimator is damaged: {error!r}.", _HINT) from error


def check(estimator: Any, kind: type, width: int, class_count: int) -> None:
    """Raise unless the estimator is a `kind` whose compiled code stays within its arrays."""
    _require(type(estimator) is kind, f"it is no {kind.__name__}")
    _require(estimator.n_features_in_ == width, "it has other features")
    _require(len(estimator.classes_) == class_count, "it has other classes")
    match kind.__name__:
        case "RandomForestClassifier":
            _require(estimator.n_jobs is None, "it asks for workers")
            _check_trees(estimator.estimators_, width, class_count)
        case "GradientBoostingClassifier":
            scores = estimator._raw_predict_init(np.zeros((1, width), np.float32))
            _require(scores.shape == (1, estimator.estimators_.shape[1]), "its stages do not fit")
            _check_trees(estimator.estimators_.ravel(), width, 1)
        case "KNeighborsClassifier":
            _require(estimator._fit_method == "brute", "it searches in another way")
            _require(estimator.effective_metric_ == "euclidean", "it has another metric")
            _require(estimator._fit_X.shape == (len(estimator._y), width), "its rows do not fit")
            _require(0 < estimator.n_neighbors <= len(estimator._y), "it has too few rows")
            _require(np.isin(estimator._y, range(class_count)).all(), "a row has no class")
        case "SVC":
            _check_support_vectors(estimator, width, class_count)


def _require_allowed(node: dict[str, Any]) -> dict[str, Any]:
    if node.keys() & {"__loader__", "__module__", "__class__"}:
        name = f"{node.get('__module__')}.{node.get('__class__')}"
        if name not in ALLOWED.get(str(node.get("__loader__")), ()):
            raise ModelError(f"The stored estimator names {name!r}, which is not allowed.", _HINT)
    return node


def _check_trees(members: Any, width: int, value_count: int) -> None:
    from sklearn.tree import DecisionTreeClassifier, DecisionTreeRegressor
    from sklearn.tree._tree import Tree

    for member in members:
        tree = member.tree_
        is_tree = type(member) in (DecisionTreeClassifier, DecisionTreeRegressor)
        _require(is_tree and type(tree) is Tree, "a member is no tree")
        _require(0 < tree.node_count <= tree.capacity, "a tree lacks nodes")
        _require(tree.value.shape[1:] == (1, value_count), "a tree has other classes")
        inner = np.flatnonzero(tree.children_left != _LEAF)
        children = np.array([tree.children_left[inner], tree.children_right[inner]])
        _require(np.all((inner < children) & (children < tree.node_count)), "a branch leads astray")
        features = tree.feature[inner]
        _require(np.all((features >= 0) & (features < width)), "a tree tests an unknown feature")


def _check_support_vectors(svc: Any, width: int, class_count: int) -> None:
    count = len(svc.support_)
    shapes = {
        "support_vectors_": (count, width),
        "_n_support": (class_count,),
        "_dual_coef_": (class_count - 1, count),
        "_intercept_": (class_count * (class_count - 1) // 2,),
        "_probA": (0,),
        "_probB": (0,),
    }
    _require((svc.kernel, svc._impl, svc._sparse) == ("rbf", "c_svc", False), "it is another SVM")
    for name, shape in shapes.items():
        _require(getattr(svc, name).shape == shape, f"{name} does not fit")
    _require(svc._n_support.min() >= 0 and svc._n_support.sum() == count, "it lacks vectors")


def _require(holds: object, fault: str) -> None:
    if not holds:
        raise ModelError(f"The stored estimator is damaged: {fault}.", _HINT)
