"""Opening a stored recording to look at it and mend it."""

from stresscli.editing.opened_recording import OpenedRecording
from stresscli.store.locating import PathLike, open_project
from stresscli.store.selection import named_recordings


def view(
    recording: str, *, signal: str | None = None, project: PathLike | None = None
) -> OpenedRecording:
    """What `stress view` shows and edits, without the screen. `signal` chooses whose beats."""
    store = open_project(project)
    (info,) = named_recordings(store, [recording])
    return OpenedRecording(store, info, signal)
