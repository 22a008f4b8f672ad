"""A project as commands open it: its file, and whatever a crash left beside it."""

import os
from pathlib import Path

from stresscli.store.project_file import ProjectFile, live_folder


class Project(ProjectFile):
    """Recordings that a crash left in side files join the project when it is opened."""

    def __init__(self, path: Path, *, create: bool = False) -> None:
        target = Path(os.path.realpath(path))
        if target.name and os.path.isdir(live_folder(target)):  # noqa: PTH112
            from stresscli.store import side_file

            side_file.recover(target)
        super().__init__(path, create=create)
