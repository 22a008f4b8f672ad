"""Finding the project that a step works on."""

import os
from pathlib import Path

from stresscli.store.project import Project

PathLike = str | os.PathLike[str]


def open_project(path: PathLike | None, *, create: bool = False) -> Project:
    """The given project, else $STRESS_PROJECT, else ./stress.h5."""
    chosen = path or os.environ.get("STRESS_PROJECT") or "stress.h5"
    return Project(Path(chosen).expanduser(), create=create)
