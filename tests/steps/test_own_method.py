"""A researcher's classifier, table and habits, on simulated people."""

import pickle
import pydoc
import runpy
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from sklearn.base import BaseEstimator
from sklearn.discriminant_analysis import LinearDiscriminantAnalysis
from sklearn.dummy import DummyClassifier
from sklearn.ensemble import RandomForestClassifier
from sklearn.impute import SimpleImputer
from sklearn.linear_model import LinearRegression
from sklearn.model_selection import LeaveOneGroupOut, cross_val_score
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler

from stresscli import steps
from stresscli.arrays import Bundle
from stresscli.errors import InputError, ModelError
from stresscli.models.model import Model
from stresscli.store.locating import open_project

pytestmark = pytest.mark.usefixtures("stress", "demo")
ALWAYS = """
class Always:
    def fit(self, values, classes): pass
    def predict(self, values): return [{}] * len(values)
"""


@pytest.fixture
def mine(monkeypatch):
    monkeypatch.setattr(sys, "path", [path for path in sys.path if path not in {"", "."}])

    def write(text):
        sys.modules.pop("mine", None)
        Path("mine.py").write_text(text)

    yield write
    sys.modules.pop("mine", None)


def test_classes_are_balanced_with_and_without_sample_weight():
    class Prior(BaseEstimator):
        def fit(self, values, classes):
            assert np.abs(values).max() <= 4
            self.shares_ = np.bincount(classes) / len(classes)

        def predict(self, values): ...

        def predict_proba(self, values):
            return np.tile(self.shares_, (len(values), 1))

    methods = [Prior(), Prior(), make_pipeline(StandardScaler(), DummyClassifier())]
    rows = pd.DataFrame(steps.evaluate(methods).predictions())
    assert list(rows.method.unique()) == ["Prior", "Prior-2", "Pipeline"]
    assert np.allclose(rows.p_stress.dropna(), 1 / rows.label.nunique(), atol=0.01)
    assert not hasattr(methods[0], "shares_")


def test_it_is_seeded_and_other_processes_agree(caplog):
    caplog.set_level("INFO", "stresscli")
    forest = RandomForestClassifier(3)
    one, two = (steps.evaluate(forest, jobs=n).predictions()["p_stress"] for n in (1, 2))
    np.testing.assert_array_equal(one, two)
    assert "Another process failed" not in caplog.text


def test_an_edit_to_a_module_in_the_folder_counts(stress, mine):
    for code in ("0", "0 + 1"):
        mine(ALWAYS.format(code))
        (result,) = stress("evaluate --method mine:Always --format json").json["results"]
        recalls = [each["recall"] for each in result["by_class"].values()]
        assert np.flatnonzero(recalls).tolist() == [int(code[-1])]


def test_options_set_its_parameters(stress):
    line = "evaluate --method sklearn.svm:SVC,logistic --format json --option"
    result, _ = stress(line, "C=0.5").json["results"]
    assert result["settings"]["options"]["classifier"] == "SVC(C=0.5)"
    assert "Unknown option" in stress(line, "D=1").err
    assert "SVC failed to learn" in stress(line, "C=-1").err


@pytest.mark.parametrize(
    ("code", "said"),
    [("1 / 0", "ZeroDivisionError"), ("7", "needs a class"), ("(", "SyntaxError")],
)
def test_its_faults_are_named(stress, mine, code, said):
    mine(ALWAYS.format(code))
    done = stress("evaluate --method mine:Always")
    assert (done.code, said in done.err) == (1, True)


def test_a_regression_is_refused():
    with pytest.raises(ModelError, match="no classifier"):
        steps.evaluate(LinearRegression())


def test_it_is_not_stored_and_no_file_can_name_it(stress, mine):
    mine(ALWAYS.format(0))
    sys.path.append(str(Path.cwd()))
    assert "cannot be stored" in stress("train --method mine:Always").err
    with open_project(None).write() as writer:
        bundle = writer.model("general")
        recipe = bundle.about["recipe"] | {"method": "mine:Always", "classifier": "mine:Always"}
        bundle = Bundle(bundle.about | {"recipe": recipe}, bundle.arrays)
        writer.put_model("general", bundle)
    with pytest.raises(ModelError, match="Unknown method"):
        Model.from_bundle("general", bundle)
    for line in ("predict sim01", "personalize --subject sim01", "evaluate --model general"):
        assert stress(line).code
    assert "mine" not in sys.modules


@pytest.mark.slow
def test_a_module_in_the_folder_reaches_dask_workers(mine):
    distributed = pytest.importorskip("distributed")
    settings = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "threads_per_worker": 1}
    with distributed.LocalCluster(n_workers=1, **settings) as cluster:
        mine(ALWAYS.format(1))
        found = steps.evaluate("mine:Always", scheduler=cluster.scheduler_address)
    assert set(found.predictions()["predicted"]) - {"unknown"} == {"stress"}


def test_the_dataset_holds_the_answered_windows_and_suits_scikit_learn():
    table = pd.DataFrame(steps.dataset())
    keys = ["subject", "recording", "start_s", "end_s", "label"]
    scored = pd.DataFrame(steps.evaluate("logistic").predictions()).query("predicted != 'unknown'")
    assert list(table)[:5] == keys
    assert table[keys].to_numpy().tolist() == scored[keys].to_numpy().tolist()
    own = make_pipeline(SimpleImputer(), LinearDiscriminantAnalysis())
    split = {"groups": table.subject, "cv": LeaveOneGroupOut()}
    assert cross_val_score(own, table.drop(columns=keys), table.label, **split).mean() > 0.7


def test_a_bare_name_is_one_name():
    for step in (steps.summary, steps.predict, steps.features):
        assert set(step("sim01")["subject"]) == {"sim01"}
    assert steps.Training(signals="ecg", without="scr_*").without == ("scr_*",)
    (path,) = steps.export("sim01", "one.csv", signals="eda")
    assert len(steps.import_files(path).recordings) == 1
    steps.remove(subjects="sim02")
    assert "sim02" not in {row["subject"] for row in steps.list_labels()}


def test_the_functions_show_and_can_be_sent_to_other_processes():
    assert "summary" in dir(steps)
    assert "dataset(training" in pydoc.plain(pydoc.render_doc(steps))
    assert pickle.loads(pickle.dumps(steps.summary)) is steps.summary


@pytest.mark.parametrize("form", [list, pd.DataFrame, lambda r: pd.DataFrame(r).set_index("label")])
def test_labels_come_from_a_table(form):
    row = {"subject": "sim01", "label": "täsk, hard", "start_s": 1.125, "end_s": 20}
    (added,) = steps.label_from_csv(form([row]), replace=True)
    assert row.items() <= added.items()
    with pytest.raises(InputError, match="line 3"):
        steps.label_from_csv(form([row, row | {"end_s": None}]))


def test_the_example_runs_on_simulated_files(monkeypatch, capsys):
    for subject in ("sim01", "sim02", "sim03"):
        steps.export(subject, f"{subject}.edf", signals="ecg")
    labels = pd.DataFrame(steps.list_labels()).query("subject != 'sim04'")
    labels[["subject", "label", "start_s", "end_s"]].to_csv("labels.csv", index=False)
    example = Path(__file__).parents[2] / "examples/own_method.py"
    monkeypatch.setattr(sys, "argv", [example.name, "."])
    runpy.run_path(str(example))
    scores = {line.split(":")[0]: line.split()[-1] for line in capsys.readouterr().out.splitlines()}
    assert float(scores["Pipeline"]) > 0.6 < float(scores["ensemble"])
    assert "Pipeline" in Path("comparison.html").read_text(encoding="utf-8")
