import json
import os
import pickle

import numpy as np
import pytest

from stresscli.errors import InputError
from stresscli.recording import Label
from tests.formats.samples import QUESTIONNAIRE, python2_pickle, wesad, zipped
from tests.formats.test_empatica import export


@pytest.mark.parametrize("protocol", ["python 2", 0, 2, 4, 5])
def test_wesad_gives_chest_wrist_and_labels(load, protocol):
    content = wesad()
    found = load(
        python2_pickle(content) if protocol == "python 2" else pickle.dumps(content, protocol)
    )
    signals = {signal.name: signal for signal in found.signals}
    assert {signal.end_s for signal in found.signals} == {6}
    assert len(signals) == 14
    np.testing.assert_equal(signals["ecg"].values(), content["signal"]["chest"]["ECG"][:, 0])
    np.testing.assert_equal(
        signals["chest_acc_y"].values(), content["signal"]["chest"]["ACC"][:, 1]
    )
    assert signals["wrist_acc_y"].values()[0] == -0.5
    names = {"baseline": 1, "stress": 2, "amusement": 4, "meditation": 5}
    assert found.labels == tuple(Label(name, at_s, at_s + 1) for name, at_s in names.items())


class MakesAFolder:
    def __reduce__(self):
        return os.mkdir, ("ran",)


@pytest.mark.parametrize("intruder", [MakesAFolder(), np.array([None]), {1, 2}, np.ma.array([1])])
def test_a_pickle_that_names_anything_else_is_refused_and_not_run(
    stress, write, tmp_path, intruder
):
    done = stress("import", write(pickle.dumps(wesad() | {"more": intruder}), "S2.pkl"))
    assert (done.code, "plain containers" in done.err) == (1, True)
    assert [path.name for path in tmp_path.iterdir()] == ["S2.pkl"]


def test_another_pickle_of_arrays_is_not_taken_for_wesad(load):
    with pytest.raises(InputError, match="not one of WESAD's"):
        load(pickle.dumps({"ecg": np.zeros(9)}))


def published_wesad():
    files = {"wesad_readme.pdf": "%PDF"}
    for person in ("S2", "S3", "S10"):
        files |= {
            f"{person}/{person}.pkl": python2_pickle(wesad()),
            f"{person}/{person}_quest.csv": QUESTIONNAIRE,
            f"{person}/{person}_readme.txt": "Age: 27\n",
            f"{person}/{person}_respiban.txt": "# OpenSignals Text File Format\n",
            f"{person}/{person}_E4_Data.zip": zipped(export()),
        }
    return files


def as_folder_or_zip(write, files, packed):
    if packed:
        return write(zipped(files, "study/"), "study.zip")
    paths = [write(content, f"study/{name}") for name, content in files.items()]
    return next(folder for folder in paths[0].parents if folder.name == "study")


@pytest.mark.parametrize("packed", [False, True])
def test_one_bad_file_does_not_stop_a_study(stress, write, packed):
    files = published_wesad()
    files["S3/S3.pkl"] = files["S3/S3.pkl"][:5000]
    done = stress("import", as_folder_or_zip(write, files, packed))
    assert (done.code, "S3.pkl is cut off" in done.err) == (1, True)
    found = stress("info --format json").json["recordings"]
    assert [each["id"] for each in found] == ["S2/main", "S10/main"]
    assert json.loads(found[0]["notes"]["PANAS"]) == [["1", "3", "2"], ["4", "1", "1"]]
    assert json.loads(found[0]["notes"]["SAM"]) == [["7", "2"]]


@pytest.mark.parametrize("packed", [False, True])
def test_ubfc_phys_gives_a_labelled_recording_for_each_task(stress, write, packed):
    files = {"s1/info_s1.txt": "s1\nm\ntest\n", "s1/vid_s1_T1.avi": b"\0\1"}
    for person in ("s1", "s2"):
        for task in ("T1", "T2", "T3"):
            files[f"{person}/bvp_{person}_{task}.csv"] = "-1.5\n" * 128
            files[f"{person}/eda_{person}_{task}.csv"] = "0.8\n" * 8
    rows = stress("import --format csv", as_folder_or_zip(write, files, packed)).rows
    assert [(row["id"], row["labels"]) for row in rows[:4]] == [
        ("s1/T1", "baseline"),
        ("s1/T2", "stress"),
        ("s1/T3", "stress"),
        ("s2/T1", "baseline"),
    ]
    assert {(row["signals"], row["duration_s"]) for row in rows} == {("ppg@64Hz eda@4Hz", "2")}


@pytest.mark.parametrize("packed", [False, True])
@pytest.mark.parametrize(
    ("flags", "ids"),
    [
        ("", "ann/monday ann/tuesday bob/main cy/main dee/main"),
        ("--subject me", "me/ann-monday me/ann-tuesday me/bob me/cy me/dee"),
    ],
)
def test_a_mixed_folder_is_named_after_its_places(stress, write, packed, flags, ids):
    files = dict.fromkeys(["ann/monday.txt", "ann/tuesday.txt", "bob.csv"], "800\n850\n")
    files |= {"cy.zip": zipped(export())} | {f"dee/{name}": text for name, text in export().items()}
    files |= {"README.md": "A study", "labels.csv": "subject,label,start_s,end_s\nbob,rest,0,1\n"}
    rows = stress(f"import --format csv {flags}", as_folder_or_zip(write, files, packed)).rows
    assert [row["id"] for row in rows] == ids.split()


def test_a_dry_run_prints_what_is_detected_and_writes_nothing(stress, write, tmp_path):
    done = stress("import --dry-run", write("t [ms];GSR [kOhm]\n0;500,5\n250;500,5\n500;500,5\n"))
    assert done.out.splitlines()[-1].split() == ["S1/main", "eda", "eda", "uS", "4.000", "3", "0"]
    assert not (tmp_path / "stress.h5").exists()
