"""What HDF5 raises about a bad file, put in words a user can act on."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from stresscli.errors import ProjectError
from stresscli.in_use import held_elsewhere
from stresscli.store.nodes import UnsafeNodeError


@contextmanager
def refusing_damage(path: Path) -> Iterator[None]:
    try:
        yield
    except UnsafeNodeError as error:
        raise ProjectError(
            f"{path} is refused: {error}.",
            "A project holds all its own data. Ask for a copy that was written by stress.",
        ) from error
    except (OSError, RuntimeError, LookupError, ValueError, AttributeError) as error:
        if held := held_elsewhere(path, error):
            raise ProjectError(*held) from error
        raise ProjectError(
            f"{path} is damaged or cut short: {error}.",
            "Copy it again from where it came, or restore a backup.",
        ) from error


@contextmanager
def explaining_disk_faults(path: Path, verb: str) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        if held := held_elsewhere(path, error):
            raise ProjectError(*held) from error
        raise ProjectError(
            f"Cannot {verb} {path}: {error.strerror or error}.",
            "Check the free space and the permissions of the file and its folder, "
            "or name another file with --project.",
        ) from error
