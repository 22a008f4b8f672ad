"""One function per command: the public Python API.

    from stresscli import steps

    steps.import_files(["S2.zip", "S3.zip"], project="study.h5")
    steps.label_from_csv("labels.csv", project="study.h5")
    print(steps.evaluate(project="study.h5").to_json())

__init__.pyi lists the names. Each is imported when it is first used, so that a quick step never
waits for a slow library.
"""

import re
from importlib import import_module
from pathlib import Path

_LISTED = Path(__file__).with_suffix(".pyi").read_text(encoding="utf-8")
_HOMES = {name: module for module, name in re.findall(r"from (\S+) import (\w+)", _LISTED)}
__all__ = sorted(_HOMES)


def __getattr__(name: str) -> object:
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(_HOMES[name]), name)
