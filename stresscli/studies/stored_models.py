"""Putting a model into a project, newly trained or from a file."""

from collections.abc import Callable
from pathlib import Path

from stresscli.arrays import Bundle
from stresscli.errors import InputError, UsageError, listing
from stresscli.feedback import notice
from stresscli.formats.model_file import read_model
from stresscli.inspection.descriptions import Description, describe_model
from stresscli.models.model import Model
from stresscli.models.starter import STARTER
from stresscli.names import checked_name
from stresscli.store.project import Project


def new_model_name(name: str) -> str:
    name = checked_name("model name", name)
    if "@" in name or name == STARTER:
        raise UsageError(
            f"A model cannot be called {name!r}: `starter` is built in, and @ marks personal models.",
            "Give --model another name.",
        )
    return name


def store_model(store: Project, name: str, model: Model) -> Description:
    bundle = model.to_bundle()
    with store.write() as writer:
        writer.put_model(name, bundle)
        older = [other for other in writer.model_names() if other.startswith(f"{name}@")]
    if older:
        notice(f"{listing(older)} is from before this {name!r}; `stress personalize` renews it.")
    return describe_model(name, bundle.about)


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
