"""Moving a model between projects, as data only and without the recordings."""

from collections.abc import Callable
from pathlib import Path

from stresscli.arrays import Bundle
from stresscli.errors import InputError, listing
from stresscli.feedback import notice, warn
from stresscli.formats.model_file import read_model, write_model
from stresscli.formats.writers.files import exporting_to
from stresscli.models.model import Model
from stresscli.names import checked_name
from stresscli.steps.inspecting import Description, describe_model
from stresscli.steps.support.projects import PathLike, open_project, require_no_project
from stresscli.steps.training import new_model_name
from stresscli.store.project import Project


def export_model(
    model: str, path: PathLike, *, replace: bool = False, project: PathLike | None = None
) -> list[Path]:
    """Write a model to a file that `import_files` adds to another project."""
    store = open_project(project)
    require_no_project(Path(path), [store.path])
    with store.read() as reader:
        bundle = reader.model(model)
    with exporting_to(Path(path), replace) as files, files.create() as file:
        write_model(file, model, bundle)
    subjects = listing(bundle.about["subjects"], 6)
    if any(own.get("holds_feature_rows") for own in bundle.about["learners"].values()):
        warn(f"{model} contains feature rows of {subjects}. Share it only as you would their data.")
    elif "places" in bundle.arrays:
        warn(f"{model} contains its person's feature rows. Share it only as you would their data.")
    notice(f"The file holds no recording. It names the subjects it learnt from: {subjects}.")
    return list(files.drafts)


def import_model(
    path: Path, name: str | None, replace: bool, store: Callable[[], Project] | None
) -> Description:
    """Add the model in a file, if it loads. Without a `store` it is only checked."""
    own_name, bundle = read_model(path)
    name = checked_name("model name", name or own_name)
    if "@" not in name:
        new_model_name(name)
    Model.from_bundle(path.name, bundle)
    # Its subjects are another project's, even where their names are the same.
    about = bundle.about | {"notes": bundle.about["notes"] | {"imported": path.name}}
    status = "not stored"
    if store:
        with store().write() as writer:
            exists = name in writer.model_names()
            if exists and not replace and writer.model_about(name) != about:
                raise InputError(
                    f"The project already has a model {name!r}.",
                    "Choose another --name, or overwrite it with --replace.",
                )
            writer.put_model(name, Bundle(about, bundle.arrays))
        status = "replaced" if exists else "added"
    return describe_model(name, about) | {"status": status}
