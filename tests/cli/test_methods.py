"""Every method through the same commands."""

import json
import subprocess
import sys
import time

import numpy as np
import pytest
from scipy import stats

from stresscli import steps
from stresscli.evaluation import cores, workers
from stresscli.models.methods.table import METHODS

NETWORKS = ("cnn", "gru", "biot")


def briefly(method):
    return "--option epochs=2 --option tuning_epochs=1" if method in NETWORKS else ""


@pytest.mark.parametrize(
    "method",
    [
        name if name in {"ensemble", "cnn"} else pytest.param(name, marks=pytest.mark.slow)
        for name in METHODS
    ],
)
def test_a_stored_personal_model_answers_the_same_live_and_offline(stress, demo, method):
    trained = stress(
        f"train --method {method} --classes all --subjects sim01,sim02 {briefly(method)}"
    )
    assert trained.code == 0, trained.err
    assert stress("personalize --subject sim03").code == 0
    offline = stress("predict sim03 --format json").json
    live = stress(
        "monitor --port replay:sim03 --speed max --duration 405 --format json"
    ).out.splitlines()
    assert (len(live), live[-1].count('"p_')) == (35, 3)
    for line, row in zip(live, offline, strict=False):
        assert json.loads(line) == pytest.approx(row, abs=1e-4)


@pytest.mark.parametrize("context", [False, pytest.param(True, marks=pytest.mark.slow)])
@pytest.mark.parametrize("method", NETWORKS)
def test_a_network_answers_the_same_after_it_is_stored(demo, method, context):
    """Beside a context, a network may add nothing, and then any weights would pass."""
    options = {"epochs": 2, "batch": 8, "context": context}
    training = steps.Training(options=options, subjects=["sim01", "sim02"])
    scored = steps.evaluate([method], training, project=demo).predictions()
    steps.train(method, steps.Training(options=options, subjects=["sim02"]), project=demo)
    stored, own = steps.predict(["sim01"], project=demo), scored["subject"] == "sim01"
    shown = stored["p_stress"][np.isin(stored["start_s"], scored["start_s"][own])]
    assert np.ptp(shown) > 1e-3
    np.testing.assert_allclose(shown, scored["p_stress"][own], atol=1e-5)


@pytest.mark.parametrize("method", NETWORKS)
def test_the_published_networks_run_on_real_recordings(stress, data, method):
    stress("import", data / "physionet-stress" / "S01.zip")
    stress("label S01 baseline --from 500 --to 618")
    stress("label S01 stress --from 1338 --to 1463")
    line = f"train --method {method} --preset published --calibration 0 --option epochs=1"
    assert stress(line).code == 0
    last = stress("monitor --port replay:S01 --speed max --duration 100 --format csv").rows[-1]
    assert float(last["p_calm"]) + float(last["p_stress"]) == pytest.approx(1)


def test_a_method_says_what_it_cannot_work_with(stress, demo):
    assert "heart" in stress("train --method gru --signals eda").err
    assert "--set sequence" in stress("train --method cnn --set default").err
    assert "avg, max, conv" in stress("train --method cnn --option reduce=sum").err
    assert "--device cpu" in stress("train --method cnn --device abacus").err
    assert stress("train --method cnn --set sequence --option epochs=1").code == 0


def test_methods_are_compared_in_pairs_on_the_same_windows(stress, demo):
    found = stress(
        "evaluate --method ensemble,knn --classes all --predictions p.csv --format json"
    ).json
    first, second = ([s["balanced_accuracy"] for s in r["subjects"]] for r in found["results"])
    (test,) = found["comparisons"]
    assert found["results"][0]["windows"] == found["results"][1]["windows"]
    assert test["difference"] == pytest.approx(np.mean(first) - np.mean(second))
    assert test["p_t"] == pytest.approx(stats.ttest_rel(first, second).pvalue)
    assert test["p_wilcoxon"] == pytest.approx(stats.wilcoxon(first, second).pvalue)


def test_repeats_are_the_mean_of_runs_with_successive_seeds(stress, demo):
    line = "evaluate --holdout 0.5 --classes all --format json"
    singles = [stress(f"{line} --seed {seed}").json["results"][0]["accuracy"] for seed in (0, 1)]
    (result,) = stress(f"{line} --repeats 2").json["results"]
    assert [run["accuracy"] for run in result["repeats"]] == singles
    assert result["accuracy"] == pytest.approx(np.mean(singles))


def test_features_can_be_left_out(stress, demo):
    columns = stress("train --without 'scr_*,hr_bpm' --format json").json["settings"]["columns"]
    assert ("scl_us" in columns, "hr_bpm" in columns, "scr_count" in columns) == (
        True,
        False,
        False,
    )
    assert "rmssd_ms" in stress("train --without rmsd").err


def test_another_study_is_tested_but_never_the_same_recordings(stress, demo):
    stress("demo --people 2 --seed 5 --project other.h5")
    (result,) = stress("evaluate --test-on other.h5 --format json").json["results"]
    assert [each["subject"] for each in result["subjects"]] == ["sim01", "sim02"]
    assert "too" in stress("evaluate --test-on stress.h5").err


def test_an_interrupted_evaluation_resumes_and_a_changed_label_starts_it_afresh(
    stress, demo, monkeypatch
):
    calls, run_fold = [], cores.run_fold

    def counted(fold, people):
        calls.append(fold.split.tested[0])
        if len(calls) == 3:
            raise KeyboardInterrupt
        return run_fold(fold, people)

    monkeypatch.setattr(cores, "run_fold", counted)
    assert stress("evaluate").code == 130
    resumed = stress("evaluate --format json")
    assert calls == ["sim01", "sim02", "sim03", "sim03", "sim04"]
    assert stress("evaluate --format json").json == resumed.json
    stress("label sim01 rest --remove")
    stress("evaluate")
    assert len(calls) == 9


def probabilities(project, **settings):
    training = steps.Training(classes="all", options={"epochs": 3})
    return steps.evaluate(["ensemble", "cnn"], training, project=project, **settings).predictions()[
        "p_stress"
    ]


@pytest.fixture(scope="module")
def one_by_one(demo_original, tmp_path_factory):
    """From a copy of its own, since a project would answer from its kept folds."""
    twin = tmp_path_factory.mktemp("twin") / "stress.h5"
    twin.write_bytes(demo_original.read_bytes())
    return probabilities(twin, jobs=1)


@pytest.mark.slow
def test_parallel_folds_give_the_same_results(demo, one_by_one):
    np.testing.assert_array_equal(probabilities(demo, jobs=2), one_by_one)


@pytest.fixture
def cluster(tmp_path_factory):
    """A scheduler and two workers on loopback, in a folder that holds no project."""
    folder = tmp_path_factory.mktemp("cluster")
    shared = ["--scheduler-file", "scheduler.json", "--host", "127.0.0.1", "--no-dashboard"]
    web = ["--dashboard-address", "127.0.0.1:0"]
    lines = [["scheduler", "--port", "0"]] + [["worker", "--nthreads", "1", "--no-nanny"]] * 2
    processes = [
        subprocess.Popen(
            [sys.executable, "-m", "dask", *line, *shared, *web],
            cwd=folder,
            stderr=subprocess.DEVNULL,
        )
        for line in lines
    ]
    try:
        from distributed import Client

        with Client(scheduler_file=str(folder / "scheduler.json"), timeout=60) as client:
            client.wait_for_workers(2, timeout=60)
            address = client.scheduler.address
        yield address, processes[1]
    finally:
        for process in processes:
            process.kill()
            process.wait()


@pytest.mark.slow
def test_a_cluster_gives_the_same_results_also_when_a_worker_is_killed(
    demo, one_by_one, cluster, monkeypatch
):
    address, worker = cluster
    on_cluster = workers._on_cluster

    def with_a_death(folds, people, address):
        for finished in on_cluster(folds, people, address):
            if folds[0].recipe.method == "cnn":
                worker.kill()
                time.sleep(0.1)
            yield finished

    monkeypatch.setattr(workers, "_on_cluster", with_a_death)
    np.testing.assert_array_equal(probabilities(demo, scheduler=address), one_by_one)
    assert worker.poll() is not None
