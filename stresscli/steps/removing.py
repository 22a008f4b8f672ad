"""Removing recordings, people and models."""

from collections.abc import Sequence
from dataclasses import dataclass

from stresscli.errors import UsageError
from stresscli.store.locating import PathLike, open_project
from stresscli.store.reader import Reader


@dataclass(frozen=True)
class Removal:
    """`taught` names the models that stay and that learnt from someone in `recordings`."""

    recordings: list[str]
    models: list[str]
    taught: list[str]


def remove(
    recordings: Sequence[str] = (),
    *,
    subjects: Sequence[str] = (),
    models: Sequence[str] = (),
    dry_run: bool = False,
    project: PathLike | None = None,
) -> Removal:
    """Erase them from the file. A person's last recording takes their personal models with it."""
    if not (recordings or subjects or models):
        raise UsageError("Nothing was named to remove.", "Give a recording, --subject or --model.")
    store = open_project(project)
    if dry_run:
        with store.read() as reader:
            return _plan(reader, recordings, subjects, models)
    with store.write() as writer:
        removal = _plan(writer, recordings, subjects, models)
        for id in removal.recordings:
            writer.remove_recording(id)
        for name in removal.models:
            writer.remove_model(name)
    return removal


def _plan(
    reader: Reader, recordings: Sequence[str], subjects: Sequence[str], models: Sequence[str]
) -> Removal:
    ids = [reader.resolve(ref) for ref in recordings]
    ids = list(dict.fromkeys(ids + [id for name in subjects for id in reader.recordings_of(name)]))
    touched = {id.partition("/")[0] for id in ids}
    leaving = {name for name in touched if set(reader.recordings_of(name)) <= set(ids)}
    abouts = {name: reader.model_about(name) for name in [*models, *reader.model_names()]}
    person = {name: about.get("notes", {}).get("person") for name, about in abouts.items()}
    gone = [name for name in abouts if name in models or person[name] in leaving]
    taught = [
        name
        for name, about in abouts.items()
        if name not in gone and touched & {*about.get("subjects", ()), person[name]}
    ]
    return Removal(ids, gone, taught)
