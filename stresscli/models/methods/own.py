"""A user's scikit-learn classifier as a method. It is code, so it is scored and never stored."""

import ast
import pkgutil
import sys
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any, ClassVar

import numpy as np
from sklearn.base import BaseEstimator, clone, is_clusterer, is_regressor
from sklearn.pipeline import Pipeline
from sklearn.utils.validation import has_fit_parameter

from stresscli.arrays import Floats, Ints
from stresscli.errors import ModelError
from stresscli.models.learner import Options
from stresscli.models.methods.classic import FAST, Estimator, Single, resampled

_WORDS = {"true": True, "false": False, "none": None}


class Own(Single):
    presets: ClassVar[dict[str, Options]] = {"fast": FAST}

    def __init__(self, options: Options, class_count: int, seed: int, classifier: Any) -> None:
        super().__init__(options, class_count, seed)
        self.classifier = classifier

    def learnt(self, values: Floats, classes: Ints, weights: Floats) -> Estimator:
        name, known = type(self.classifier).__name__, np.unique(classes)
        with _blamed(f"{name} failed to learn"):
            fitted = clone(self.classifier, safe=False)
            for key, value in parameters(fitted).items():
                if key.endswith("random_state") and value is None:
                    fitted.set_params(**{key: self.seed})
                if key.endswith("class_weight") and value is not None:
                    weights = np.ones(len(classes))  # it weighs the classes itself
            last, route = fitted, ""
            while type(last) is Pipeline:
                last, route = last[-1], f"{route}{last.steps[-1][0]}__"
            if has_fit_parameter(last, "sample_weight") and np.ptp(weights):
                fitted.fit(values, classes, **{f"{route}sample_weight": weights})
            else:
                drawn = resampled(classes, weights)
                fitted.fit(values[drawn], classes[drawn])

        def answer(asked: Floats) -> Floats:
            with _blamed(f"{name} failed to answer"):
                if hasattr(fitted, "predict_proba"):
                    shares = np.asarray(fitted.predict_proba(asked), float)
                else:
                    shares = 1.0 * (np.reshape(fitted.predict(asked), (-1, 1)) == known)
                is_sound = np.all(shares >= 0) and np.allclose(shares.sum(axis=-1), 1, atol=1e-3)
                if shares.shape != (len(asked), len(known)) or not is_sound:
                    raise ValueError("each row needs a class, or probabilities that sum to 1")
            return shares

        return answer


def classifier_from(given: Any, options: Mapping[str, object]) -> Any:
    """From MODULE:NAME, a class, a function or an instance, with the options that it knows."""
    with _blamed(f"The method {given} cannot be used"):
        if isinstance(given, str):
            # Last, so that no file in the folder takes a library's place.
            sys.path += {str(Path.cwd())} - set(sys.path)
            given = pkgutil.resolve_name(given)
        if isinstance(given, type) or (callable(given) and not hasattr(given, "fit")):
            given = given()
        is_other = isinstance(given, BaseEstimator) and (is_regressor(given) or is_clusterer(given))
        if is_other or not (hasattr(given, "fit") and hasattr(given, "predict")):
            raise TypeError(f"a {type(given).__name__} is no classifier with fit and predict")
        found = clone(given, safe=False)
        if own := {key: _literal(options[key]) for key in parameters(found) if key in options}:
            found.set_params(**own)
    return found


def parameters(classifier: Any) -> Options:
    return dict(classifier.get_params()) if hasattr(classifier, "get_params") else {}


def _literal(value: Any) -> Any:
    with suppress(AttributeError, SyntaxError, ValueError):
        return _WORDS[value.lower()] if value.lower() in _WORDS else ast.literal_eval(value)
    return value


@contextmanager
def _blamed(what: str) -> Iterator[None]:
    try:
        yield
    except Exception as error:
        raise ModelError(
            f"{what}: {type(error).__name__}: {str(error).rstrip('.')}.",
            "Check its name, code and options; --debug shows where it failed.",
        ) from error
