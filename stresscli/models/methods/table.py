"""The table of methods. Each is imported when it is used, since some bring torch."""

from collections.abc import Mapping
from importlib import import_module
from typing import Any

from stresscli.errors import ModelError, UsageError, require_choice
from stresscli.features.feature_table import REVISION
from stresscli.models.learner import Learner, Options

METHODS = {
    "ensemble": "ensemble.Ensemble",
    "forest": "classic.Forest",
    "knn": "classic.Knn",
    "mlp": "classic.Mlp",
    "svm": "classic.Svm",
    "logistic": "classic.Logistic",
    "boosting": "classic.Boosting",
    "stack": "stack.Stack",
    "cnn": "cnn.Cnn",
    "gru": "gru.Gru",
    "biot": "biot.Biot",
}
NETWORKS = ("cnn", "gru", "biot")
# The learners of earlier revisions, where they differ from today's.
EARLIER = {("ensemble", 1): "ensemble_v1.EnsembleV1"}
PRESETS = ("fast", "published")
_TRUTH = {"true": True, "yes": True, "on": True, "1": True}
_TRUTH |= {"false": False, "no": False, "off": False, "0": False}


class MissingTorchError(ModelError):
    """A network is asked for where torch is not installed."""


def is_own(method: object) -> bool:
    """Whether it is a user's classifier, or the MODULE:NAME of one."""
    return not isinstance(method, str) or ":" in method


def learner_class(method: str, revision: int = REVISION) -> type[Learner]:
    require_choice("method", method, METHODS)
    module, _, name = EARLIER.get((method, revision), METHODS[method]).rpartition(".")
    try:
        found: type[Learner] = getattr(import_module(f"stresscli.models.methods.{module}"), name)
    except ModuleNotFoundError as error:
        if error.name != "torch":
            raise
        others = [key for key in METHODS if key not in NETWORKS]
        raise MissingTorchError(
            f"The method {method} needs PyTorch, which is not installed.",
            "Install it with `pip install torch`; there is none for Intel Macs or Windows on Arm. "
            f"These methods work without it: {', '.join(others)}.",
        ) from None
    return found


def options_for(
    method: str, preset: str, given: Mapping[str, Any], learner: type[Learner] | None = None
) -> Options:
    """The preset's options with the given ones laid over them, each in its own type."""
    require_choice("preset", preset, PRESETS)
    learner = learner or learner_class(method)
    options = learner.presets["fast"] | learner.presets.get(preset, {})
    for key, value in given.items():
        require_choice(f"option of {method}", key, options)
        options[key] = _like(options[key], key, str(value).strip(), key in learner.may_be_zero)
        if key in learner.choices:
            require_choice(f"value of {key}", str(options[key]), learner.choices[key])
    return learner.settled(options)


def _like(default: Any, key: str, text: str, may_be_zero: bool) -> Any:
    if isinstance(default, str):
        return text
    if isinstance(default, bool):
        require_choice(f"value of {key}", text.lower(), _TRUTH)
        return _TRUTH[text.lower()]
    whole = isinstance(default, int)
    try:
        value = type(default)(text)
    except ValueError:
        value = -1
    if not int(whole and not may_be_zero) <= value < 1e9:
        raise UsageError(
            f"The option {key} cannot be {text!r}.",
            f"Give a positive {'whole ' if whole else ''}number, such as {default}.",
        )
    return value
