"""A model that a release stored keeps its answers, however the definitions improve."""

import hashlib
import shutil
from pathlib import Path

import numpy as np
import pytest

from stresscli import steps

HERE = Path(__file__).parent
PINNED = {}
for release in ("1.0.0", "1.1.0"):
    with np.load(HERE / f"answers-{release}.npz") as file:
        PINNED |= dict(file)
CASES = list(dict.fromkeys(key.rpartition(" ")[0] for key in PINNED))
# Networks add in single precision, in an order that depends on the processor.
NETWORKS = ("cnn", "gru", "biot")


@pytest.fixture(scope="module")
def copies(tmp_path_factory):
    folder = tmp_path_factory.mktemp("released")
    for path in HERE.glob("*.h5"):
        shutil.copy(path, folder)
    return folder


@pytest.mark.parametrize(
    ("name", "digest"),
    [
        ("format-1-waveforms.h5", "c9dd416dd6383b6e"),
        ("answers-1.0.0.npz", "9bb3ce9ae9cea5e0"),
        ("format-2-models.h5", "9465b6341fc1822d"),
        ("answers-1.1.0.npz", "5ab83ba6ad938b6d"),
    ],
)
def test_the_pins_are_the_released_ones(name, digest):
    assert hashlib.sha256((HERE / name).read_bytes()).hexdigest()[:16] == digest


@pytest.mark.parametrize("case", CASES)
def test_a_stored_model_answers_as_in_its_release(copies, case):
    project, model, recording = case.split()
    rows = steps.predict([recording], model=model, project=copies / project)
    for column in ("end_s", "predicted", "reason"):
        assert rows[column].tolist() == PINNED[f"{case} {column}"].tolist()
    within = 1e-4 if model.startswith(NETWORKS) else 1e-6
    for column in ("p_calm", "p_stress"):
        np.testing.assert_allclose(rows[column], PINNED[f"{case} {column}"], rtol=0, atol=within)
