"""One function per command: the public Python API.

    from stresscli import steps

    steps.import_files(["S2.zip", "S3.zip"], project="study.h5")
    steps.label_from_csv("labels.csv", project="study.h5")
    print(steps.evaluate(project="study.h5").to_json())

Each name is imported when it is first used, so that a quick step never waits for a slow library.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from stresscli.formats.read_options import ReadOptions as ReadOptions
    from stresscli.settings import Capture as Capture
    from stresscli.settings import Training as Training
    from stresscli.steps.auto_labelling import label_automatically as label_automatically
    from stresscli.steps.capturing import monitor as monitor
    from stresscli.steps.capturing import record as record
    from stresscli.steps.correcting import correct as correct
    from stresscli.steps.correcting import list_corrections as list_corrections
    from stresscli.steps.correcting import remove_corrections as remove_corrections
    from stresscli.steps.evaluating import evaluate as evaluate
    from stresscli.steps.exporting import export as export
    from stresscli.steps.flashing import flash as flash
    from stresscli.steps.importing import demo as demo
    from stresscli.steps.importing import import_files as import_files
    from stresscli.steps.inspecting import info as info
    from stresscli.steps.inspecting import ports as ports
    from stresscli.steps.labelling import label as label
    from stresscli.steps.labelling import label_from_csv as label_from_csv
    from stresscli.steps.labelling import label_from_events as label_from_events
    from stresscli.steps.labelling import list_labels as list_labels
    from stresscli.steps.labelling import remove_labels as remove_labels
    from stresscli.steps.measuring import beats as beats
    from stresscli.steps.measuring import features as features
    from stresscli.steps.model_scoring import evaluate_model as evaluate_model
    from stresscli.steps.personalizing import personalize as personalize
    from stresscli.steps.predicting import predict as predict
    from stresscli.steps.removing import Removal as Removal
    from stresscli.steps.removing import remove as remove
    from stresscli.steps.sharing import export_model as export_model
    from stresscli.steps.summarising import summary as summary
    from stresscli.steps.task_scoring import evaluate_against_task as evaluate_against_task
    from stresscli.steps.training import train as train
    from stresscli.steps.viewing import view as view

_MODULES = {
    "formats.read_options": ("ReadOptions",),
    "settings": ("Capture", "Training"),
    "steps.auto_labelling": ("label_automatically",),
    "steps.capturing": ("monitor", "record"),
    "steps.correcting": ("correct", "list_corrections", "remove_corrections"),
    "steps.evaluating": ("evaluate",),
    "steps.exporting": ("export",),
    "steps.flashing": ("flash",),
    "steps.importing": ("demo", "import_files"),
    "steps.inspecting": ("info", "ports"),
    "steps.labelling": (
        "label",
        "label_from_csv",
        "label_from_events",
        "list_labels",
        "remove_labels",
    ),
    "steps.measuring": ("beats", "features"),
    "steps.model_scoring": ("evaluate_model",),
    "steps.personalizing": ("personalize",),
    "steps.predicting": ("predict",),
    "steps.removing": ("Removal", "remove"),
    "steps.sharing": ("export_model",),
    "steps.summarising": ("summary",),
    "steps.task_scoring": ("evaluate_against_task",),
    "steps.training": ("train",),
    "steps.viewing": ("view",),
}
_HOMES = {name: module for module, names in _MODULES.items() for name in names}

if not TYPE_CHECKING:
    __all__ = list(_HOMES)

    def __getattr__(name: str) -> Any:
        if name not in _HOMES:
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        return getattr(import_module(f"stresscli.{_HOMES[name]}"), name)
