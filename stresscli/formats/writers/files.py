"""Every file that is written for the user, which appears whole or not at all."""

import os
import shutil
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path
from typing import IO

from stresscli.errors import InputError


@dataclass
class Files:
    """`path` is what the user asked for. A format may write more files beside it."""

    path: Path
    replace: bool
    drafts: dict[Path, Path] = field(default_factory=dict)

    def create(self, path: Path | None = None) -> IO[bytes]:
        path = path or self.path
        if path.exists() and not (self.replace and path.is_file()):
            raise InputError(
                f"{path} exists.", "Name another file, or overwrite it with --replace."
            )
        if not path.parent.is_dir():
            raise InputError(f"There is no folder {path.parent}.", "Make it, or name another.")
        self.drafts[path] = path.with_name(f".stress-{os.getpid()}-{len(self.drafts)}.part")
        return self.drafts[path].open("wb")


@contextmanager
def exporting_to(path: Path, replace: bool) -> Iterator[Files]:
    files = Files(path, replace)
    try:
        yield files
        # Windows refuses to rename an open file. Find that out before any is replaced.
        for final in filter(Path.exists, files.drafts):
            final.replace(final)
        for final, draft in files.drafts.items():
            with draft.open("r+b") as written:
                os.fsync(written)
            if final.exists():
                shutil.copymode(final, draft)
        for final, draft in files.drafts.items():
            draft.replace(final)
    except OSError as error:
        for final, draft in files.drafts.items():
            if error.filename in {None, str(draft)}:  # The user knows nothing of drafts.
                raise OSError(error.errno, error.strerror, str(final)) from error
        raise
    finally:
        for draft in files.drafts.values():
            draft.unlink(missing_ok=True)


def write_text(path: Path, text: str) -> None:
    """In place of any old file, or through a link to it. A pipe cannot be replaced, only fed."""
    if path.exists() and not path.is_file():
        path.write_bytes(text.encode())
        return
    with (
        exporting_to(path.resolve() if path.is_symlink() else path, True) as files,
        files.create() as file,
    ):
        file.write(text.encode())
