"""Telling a file that another program holds from one that the user may not change."""

import errno
import os
from pathlib import Path


def held_elsewhere(path: Path, error: BaseException) -> tuple[str, str] | None:
    """A message and its hint, if `error` is best explained by another program having `path` open."""
    if not (isinstance(error, OSError) and _is_held(path, error)):
        return None
    return (
        f"{path} seems to be open in another program.",
        "Close it there and try again. If no program has it open, check its permissions.",
    )


def _is_held(path: Path, error: OSError) -> bool:
    if error.errno == errno.EAGAIN:  # HDF5's own lock
        return True
    # Windows reports an open file as a lack of permission.
    is_allowed = os.access(path, os.R_OK | os.W_OK) and os.access(path.parent, os.W_OK)
    return error.errno == errno.EACCES and is_allowed and path.is_file()
