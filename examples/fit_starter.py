"""Fit the built-in model again: fit_starter.py FOLDER

FOLDER holds a folder for each of STUDIES, with its recordings and a labels.csv of baseline, rest
and stress. Only studies whose terms let their weights be shipped belong here.
"""

import json
import sys
import tempfile
from dataclasses import replace
from pathlib import Path

import numpy as np

from stresscli import steps
from stresscli.features.feature_table import FeatureSettings
from stresscli.models.estimators.context import CORE
from stresscli.models.methods.table import options_for
from stresscli.models.recipe import Recipe
from stresscli.models.starter import NUMBERS
from stresscli.models.training import fit
from stresscli.states.learnt_from import fingerprint
from stresscli.store.project import Project
from stresscli.studies.sessions import sessions_of

STUDIES = {"physionet-stress": "*.zip", "eegmat-ecg": "*.edf", "noneeg-skin": "*.hea"}
CREDIT = "Hongn et al. 2025, Zyma et al. 2019 and Birjandtalab et al. 2016; PhysioNet, ODC-By 1.0"
OPTIONS = {"inputs": "core", "trees": 0, "penalty": 1000, "rest_limit": 0.45}
RECIPE = Recipe(
    method="ensemble",
    preset="fast",
    options=options_for("ensemble", "fast", OPTIONS),
    features=FeatureSettings(),
    classes={"calm": ("baseline", "rest"), "stress": ("stress",)},
    calibration_s=180.0,
    seed=0,
    sensors=("heart", "eda"),
    columns=CORE,
)


def sessions_in(project):
    """A study's sessions, under names that no other study has."""
    with Project(project).read() as reader:
        infos = reader.infos()
    found = sessions_of(Project(project), infos, RECIPE, RECIPE.features)
    return [replace(each, subject=f"{project.stem} {each.subject}") for each in found]


def fingerprints(project):
    """By these, `evaluate` and `summary` know the recordings again."""
    with Project(project).read() as reader:
        signals = (s for id in reader.recording_ids() for s in reader.recording(id).signals)
        return [fingerprint(s) for s in signals if s.kind in ("ecg", "ppg", "eda")]


def fitted(projects):
    model = fit(RECIPE, [session for project in projects for session in sessions_in(project)])
    pulse_range_bpm = np.round(model.notes["pulse_range_bpm"]).tolist()
    notes = {"fitted_on": CREDIT, "pulse_range_bpm": pulse_range_bpm}
    notes["fingerprints"] = " ".join(sorted({each for p in projects for each in fingerprints(p)}))
    return replace(model, subjects=(), notes=notes)


def as_json(model):
    bundle = model.to_bundle()
    about = {key: value for key, value in bundle.about.items() if key != "versions"}
    arrays = {name: array.round(5).tolist() for name, array in bundle.arrays.items()}
    return json.dumps({"about": about, "arrays": arrays}, separators=(",", ":"), allow_nan=False)


def main(folder, output=NUMBERS):
    with tempfile.TemporaryDirectory() as scratch:
        projects = [Path(scratch) / f"{name}.h5" for name in STUDIES]
        for project, (name, pattern) in zip(projects, STUDIES.items(), strict=True):
            steps.import_files(sorted(Path(folder, name).glob(pattern)), project=project)
            steps.label_from_csv(Path(folder, name, "labels.csv"), project=project)
        lines = map(as_json, fitted(projects).variants())
    Path(output).write_text("[\n" + ",\n".join(lines) + "\n]\n", encoding="utf-8")


if __name__ == "__main__":
    main(*sys.argv[1:]) if sys.argv[1:] else sys.exit(__doc__)
