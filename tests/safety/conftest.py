import shutil
from datetime import UTC, datetime, timedelta

import numpy as np
import pytest

from stresscli import steps

BRIEF_PROTOCOL = """
[[phase]]
label = "baseline"
length = "1s"
instruction = "Sit still."

[[phase]]
label = "stress"
length = "1s"
instruction = "Answer."
task = "arithmetic"
"""


def write_person(path, seed, times=1):
    """Eight simulated minutes of beat intervals, faster in the last two; or `times` as long."""
    random = np.random.default_rng(seed)
    intervals_ms = np.r_[random.normal(1000, 30, 360 * times), random.normal(750, 15, 160 * times)]
    np.savetxt(path, intervals_ms, "%.0f", header="rr_ms", comments="")
    return path


def write_stamped(path, heading, values):
    """About a value a second, from noon."""
    times_s = np.cumsum(values) / 1000 if heading == "rr_ms" else np.arange(len(values))
    noon = datetime(2024, 5, 6, 12, tzinfo=UTC)
    rows = zip((noon + timedelta(seconds=float(each)) for each in times_s), values, strict=True)
    path.write_text(f"time,{heading}\n" + "".join(f"{at.isoformat()},{x}\n" for at, x in rows))


@pytest.fixture(scope="session")
def small_original(tmp_path_factory):
    folder = tmp_path_factory.mktemp("small")
    project = folder / "stress.h5"
    for seed, subject in enumerate(["ann", "bob", "new"]):
        path = write_person(folder / f"{subject}.csv", seed)
        if subject != "new":
            steps.import_files([path], project=project)
            steps.label(subject, "baseline", end=350, project=project)
            steps.label(subject, "stress", start=365, end=470, project=project)
    write_person(folder / "long.csv", 3, times=4)
    spikes = "".join(f"{n / 100},{int(n % 80 == 40)}\n" for n in range(2000))
    (folder / "ecg.csv").write_text(f"time_s,ecg\n{spikes}")
    (folder / "brief.toml").write_text(BRIEF_PROTOCOL)
    steps.train(training=steps.Training(options={"trees": 2}), project=project)
    steps.export_model("general", folder / "model.zip", project=project)
    (folder / "labels.csv").write_text(
        "subject,label,start_s,end_s,room\nann,x,351,360,lab\nbob,x,351,360,hall\n"
    )
    (folder / "events.csv").write_text("subject,event,time_s\nann,tone,20\nbob,tone,30\n")
    write_stamped(folder / "heart.csv", "rr_ms", [950, 1050] * 200)
    write_stamped(folder / "skin.csv", "eda_us", np.linspace(2, 3, 400))
    return folder


@pytest.fixture
def small(small_original, tmp_path):
    """A project of two people and a model, alone in its folder; the files to import are in `.`."""
    shutil.copytree(small_original, tmp_path, dirs_exist_ok=True)
    (tmp_path / "project").mkdir()
    return (tmp_path / "stress.h5").rename(tmp_path / "project" / "stress.h5")
