"""Finding the project that a step works on."""

import os
from collections.abc import Iterable
from pathlib import Path

from stresscli.errors import InputError, UsageError
from stresscli.store.project import Project

PathLike = str | os.PathLike[str]


def project_path(path: PathLike | None) -> Path:
    """The given project, else $STRESS_PROJECT, else ./stress.h5."""
    return Path(path or os.environ.get("STRESS_PROJECT") or "stress.h5").expanduser()


def open_project(path: PathLike | None, *, create: bool = False) -> Project:
    return Project(project_path(path), create=create)


def require_no_project(path: Path, projects: Iterable[Path | None]) -> None:
    """Refuse to write a result over a project."""
    if path.exists() and any(each and each.exists() and path.samefile(each) for each in projects):
        raise UsageError(f"{path} is a project, and would be overwritten.", "Name another file.")


def require_writable(path: Path, projects: Iterable[Path | None]) -> None:
    """Found before the long work, not after it."""
    require_no_project(path, projects)
    if path.is_dir() or not path.parent.is_dir():
        raise InputError(f"{path} cannot be written.", "Name a file in a folder that exists.")
