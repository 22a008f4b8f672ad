"""Fit the built-in model again: fit_starter.py FOLDER

FOLDER holds the Empatica exports of the stress sessions of Hongn et al. 2025 (PhysioNet,
doi:10.13026/zzf8-xv61) as one zip a person, and a labels.csv with baseline, rest and stress.
"""

import json
import sys
import tempfile
from pathlib import Path

import numpy as np

from stresscli import steps
from stresscli.models.starter import NUMBERS
from stresscli.store.project import Project

CREDIT = "Hongn et al. 2025, PhysioNet, doi:10.13026/zzf8-xv61, ODC-By 1.0"
OPTIONS = {"trees": 0, "penalty": 300, "rest_limit": 0.35}


def fitted(project, sensors):
    # Only features that every sensor of the kind gives.
    without = ["pulse_*"] if "heart" in sensors else []
    steps.train(
        training=steps.Training(signals=sensors, without=without, options=OPTIONS), project=project
    )
    with Project(project).read() as reader:
        bundle = reader.model("general")
    about = bundle.about | {"subjects": [], "notes": {"fitted_on": CREDIT}}
    # Other signals may still tell of exercise, and a person's own learner may have trees.
    about["recipe"]["features"]["signals"] = []
    about["recipe"]["options"]["trees"] = 200
    about["notes"]["pulse_range_bpm"] = (
        np.round(bundle.about["notes"]["pulse_range_bpm"] or []).tolist() or None
    )
    del about["versions"]
    return {
        "about": about,
        "arrays": {name: array.round(5).tolist() for name, array in bundle.arrays.items()},
    }


def main(folder, output=NUMBERS):
    with tempfile.TemporaryDirectory() as scratch:
        project = Path(scratch) / "study.h5"
        steps.import_files(sorted(Path(folder).glob("*.zip")), project=project)
        steps.label_from_csv(Path(folder) / "labels.csv", project=project)
        models = [fitted(project, sensors) for sensors in (["heart", "eda"], ["heart"], ["eda"])]
    lines = (json.dumps(model, separators=(",", ":"), allow_nan=False) for model in models)
    Path(output).write_text("[\n" + ",\n".join(lines) + "\n]\n", encoding="utf-8")


if __name__ == "__main__":
    main(*sys.argv[1:]) if sys.argv[1:] else sys.exit(__doc__)
