import os
from types import SimpleNamespace

import joblib
import pytest

from stresscli.evaluation import cores
from stresscli.evaluation.folds import People

NOBODY = People({}, {})


@pytest.mark.parametrize(
    ("work_s", "core_count", "memory_bytes", "helpers"),
    [(1, 8, 64e9, 0), (600, 8, 64e9, 7), (600, 1, 64e9, 0), (600, 8, 3e9, 2), (600, 8, 5e8, 0)],
)
def test_helpers_need_work_cores_and_memory(monkeypatch, work_s, core_count, memory_bytes, helpers):
    monkeypatch.setattr(joblib, "cpu_count", lambda: core_count)
    monkeypatch.setattr(cores, "_memory_bytes", lambda: memory_bytes)
    assert cores.helpers_for(work_s, NOBODY) == helpers


def test_the_fold_of_a_helper_that_dies_runs_here(monkeypatch, caplog):
    class Fatal:
        recipe = SimpleNamespace(new_learner=lambda: None)

        def __reduce__(self):
            return os._exit, (1,)

    monkeypatch.setattr(cores, "run_fold", lambda fold, people: "done")
    with caplog.at_level("INFO", "stresscli"):
        finished = sorted(cores.on_cores([Fatal(), Fatal()], NOBODY, jobs=2))
    assert finished == [(0, "done"), (1, "done")]
    assert "Another process failed" in caplog.text
