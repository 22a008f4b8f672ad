"""One function per command: the public Python API.

    from stresscli import steps

    steps.import_files(["S2.zip", "S3.zip"], project="study.h5")
    steps.label_from_csv("labels.csv", project="study.h5")
    print(steps.evaluate(project="study.h5").to_json())

__init__.pyi lists the names. Each is imported when it is first used, so that a quick step never
waits for a slow library.
"""

import inspect
import re
from functools import wraps
from importlib import import_module
from pathlib import Path
from typing import Any

from stresscli.settings import as_declared

_LISTED = Path(__file__).with_suffix(".pyi").read_text(encoding="utf-8")
_HOMES = {name: module for module, name in re.findall(r"from (\S+) import (\w+)", _LISTED)}
__all__ = sorted(_HOMES)


def __getattr__(name: str) -> object:
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    found = getattr(import_module(_HOMES[name]), name)
    return globals().setdefault(name, found if isinstance(found, type) else _public(found))


def __dir__() -> list[str]:
    return __all__


def _public(step: Any) -> Any:
    """The step, taking a single item wherever it declares a sequence."""
    names, declared = inspect.signature(step).parameters, step.__annotations__

    @wraps(step, assigned=("__name__", "__qualname__", "__doc__", "__annotations__"))
    def call(*args: Any, **keywords: Any) -> Any:
        placed = [*map(as_declared, map(declared.get, names), args), *args[len(names) :]]
        return step(*placed, **{k: as_declared(declared.get(k), v) for k, v in keywords.items()})

    return call
