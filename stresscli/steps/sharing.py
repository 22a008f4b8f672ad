"""Moving a model between projects, as data only and without the recordings."""

from pathlib import Path

from stresscli.errors import listing
from stresscli.feedback import notice, warn
from stresscli.formats.model_file import write_model
from stresscli.formats.writers.files import exporting_to
from stresscli.store.locating import PathLike, open_project, require_no_project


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
