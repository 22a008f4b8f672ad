"""Making paths, pipes and redirections behave under any shell as they do under a Unix one."""

import errno
import glob
import io
import os
import stat
import sys
from contextlib import suppress
from pathlib import Path
from typing import Any


def prepare_streams() -> None:
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            # The locale's code page may lack users' letters.
            encoding = stream.encoding if stream.isatty() else "utf-8"
            stream.reconfigure(encoding=encoding, errors="backslashreplace")
            with suppress(OSError):
                if stat.S_ISFIFO(os.fstat(stream.fileno()).st_mode):
                    _report_closing(getattr(stream.buffer, "raw", stream.buffer))


def _report_closing(pipe: Any) -> None:
    """Windows calls a closed pipe an invalid argument. Only at the write can the two be told apart."""
    write = pipe.write

    def checked(content: bytes) -> Any:
        try:
            return write(content)
        except OSError as error:
            if error.errno == errno.EINVAL:
                raise BrokenPipeError(errno.EPIPE, os.strerror(errno.EPIPE)) from None
            raise

    pipe.write = checked


def with_home(argument: str) -> str:
    is_in_home = argument.startswith(("~/", f"~{os.sep}")) and not os.path.lexists("~")
    return str(Path.home()) + argument[1:] if is_in_home else argument


def with_matches(value: Any) -> Any:
    """An option's value, with the wildcards expanded if it is a list of paths."""
    if isinstance(value, list) and all(isinstance(each, Path) for each in value):
        return [match for path in value for match in _matches(path)]
    return value


def _matches(path: Path) -> list[Path]:
    if os.path.lexists(path):
        return [path]
    pattern = str(path).replace("[", "[[]")  # Only * and ? are wild on Windows.
    # Unlike Path.glob, this takes absolute patterns and passes over hidden files.
    return [Path(match) for match in sorted(glob.glob(pattern))] or [path]  # noqa: PTH207
