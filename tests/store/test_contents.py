import math
import tracemalloc
from dataclasses import replace

import h5py
import numpy as np
import pytest

from stresscli.arrays import Bundle
from stresscli.errors import InputError, ModelError, ProjectError
from stresscli.recording import Label, Recording
from stresscli.signal import Signal
from stresscli.store import writer as writer_module
from stresscli.store.project import Project
from tests.store.samples import assert_same, bundle, files_beside, recording


def test_a_recording_comes_back_as_it_went_in(project):
    with project.read() as reader:
        found, info = reader.recording("S1/rest"), reader.info("S1/rest")
    assert_same(found, recording())
    assert found.signals[0].samples.dtype == np.int16
    assert info.duration_s == pytest.approx(0.25 + 5000 / 249.7)
    assert [(each.rate_hz, each.samples) for each in info.signals] == [(249.7, 5000), (None, 20)]
    assert files_beside(project.path) == []


@pytest.mark.parametrize("span", [(0, math.inf), (2.5, 7.1), (3, 11), (5, 5), (9, 4), (99, 100)])
def test_a_span_equals_the_piece_cut_from_the_whole(project, span):
    whole = recording()
    cut = replace(whole, name="cut", signals=tuple(s.between(1, 12) for s in whole.signals))
    with project.write() as writer:
        writer.add_recording(cut)
        for source in (whole, cut):
            for found, signal in zip(writer.signals(source.id, *span), source.signals, strict=True):
                assert_same(found, signal.between(*span))


def test_a_long_recording_is_written_and_sampled_in_little_memory(project, tmp_path):
    samples = np.memmap(tmp_path / "day", np.int16, "w+", shape=24 * 3600 * 250)
    samples[-3:] = 1, 2, 3
    ecg = Signal(name="ecg", kind="ecg", unit="counts", rate_hz=250, samples=samples)
    tracemalloc.start()
    with project.write() as writer:
        writer.add_recording(Recording(subject="S1", name="day", signals=(ecg,)))
    with project.read() as reader:
        (last,) = reader.signals("S1/day", 24 * 3600 - 1, names=["ecg"])
    peak_bytes = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert last.samples.tolist() == [0] * 247 + [1, 2, 3]
    assert peak_bytes < samples.nbytes / 4


def test_plain_hdf5_finds_the_documented_layout(project):
    with h5py.File(project.path) as root:
        assert root.attrs["format_version"] == 1
        ecg = root["recordings/S1/rest/signals/ecg"]
        assert (ecg.attrs["rate_hz"], ecg.attrs["unit"]) == (249.7, b"mV")
        samples = ecg["samples"]
        assert (samples.compression, samples.shuffle, samples.fletcher32) == ("gzip", True, True)
        assert root["recordings/S1/rest/labels"][0].tolist() == (b"baseline", 0, 5, 0)


def test_bundles_keep_any_shape_type_and_name(project):
    arrays = {
        "a/b": np.arange(6000, dtype=np.float32).reshape(20, 300).T,
        "": np.array(3.5),
        ".": np.zeros((0, 4), np.int8),
        "é\0": np.array([True, False]),
    }
    stored = Bundle({"text": "é" * 100_000, "none": None, "count": np.int64(3)}, arrays)
    with project.write() as writer:
        writer.put_model("general@S1", stored)
        writer.put_cached("S1/rest", "a/key", stored)
        writer.put_result("", stored)
    with project.read() as reader:
        assert reader.model_about("general@S1") == stored.about
        assert reader.cached("S1/rest", "other") is reader.result("other") is None
        copies = reader.model("general@S1"), reader.cached("S1/rest", "a/key"), reader.result("")
    for copy in copies:
        assert list(copy.arrays) == list(arrays)
        for name, array in arrays.items():
            np.testing.assert_array_equal(copy.arrays[name], array, strict=True)


def test_objects_are_never_stored(project):
    with pytest.raises(TypeError, match="not numbers"), project.write() as writer:
        writer.put_model("bad", Bundle({}, {"code": np.array([print])}))


def test_adding_the_same_samples_again_changes_no_byte(project):
    before = project.path.read_bytes()
    with project.write() as writer:
        assert writer.add_recording(recording()) is False
    assert project.path.read_bytes() == before


def test_other_samples_need_replace_which_keeps_nothing_of_the_old(project):
    new = replace(recording(seed=1), labels=())
    with project.write() as writer:
        writer.put_cached("S1/rest", "key", bundle())
        writer.put_result("key", bundle())
        with pytest.raises(InputError, match="--replace"):
            writer.add_recording(new)
        assert writer.add_recording(new, replace=True)
    with project.read() as reader:
        assert_same(reader.recording("S1/rest"), new)
        assert reader.cached("S1/rest", "key") is reader.result("key") is None


def test_labels_can_be_replaced_and_cleared(project):
    for labels in ((Label("stress", 1, 2),), ()):
        with project.write() as writer:
            writer.set_labels("S1/rest", labels)
        with project.read() as reader:
            assert reader.info("S1/rest").labels == labels


def test_names_resolve_in_natural_order_or_say_what_exists(project):
    with project.write() as writer:
        for subject, name in (("S10", "a"), ("S2", "b"), ("S2", "a"), ("Zoé", "a")):
            writer.add_recording(recording(subject, name))
    with project.read() as reader:
        assert reader.recording_ids() == ["S1/rest", "S2/a", "S2/b", "S10/a", "Zoé/a"]
        assert [reader.resolve(ref) for ref in ("S2/b", "Zoe\u0301")] == ["S2/b", "Zoé/a"]
        for ref in ("S2", "S2/c", "S2/", "S2/.", "S2/a/signals"):
            with pytest.raises(InputError, match="S2/a, S2/b"):
                reader.resolve(ref)
        for ref in ("S3", "", ".", "S1\0"):
            with pytest.raises(InputError, match="S1, S2, S10"):
                reader.resolve(ref)
        with pytest.raises(ModelError, match=r"general.*stress train"):
            reader.model("other")
        with pytest.raises(InputError, match="It has: ecg"):
            reader.signals("S1/rest", names=["eda"])


def test_the_file_appears_with_the_first_commit(tmp_path):
    path = tmp_path / "stress.h5"
    with pytest.raises(ProjectError, match=r"stress import.*--project"):
        Project(path)
    project = Project(path, create=True)
    with project.read() as reader:
        assert reader.infos() == reader.model_names() == []
    with project.write() as writer:
        writer.add_recording(recording())
        assert not path.exists()
    assert list(tmp_path.iterdir()) == [path]


def test_only_the_newest_caches_and_results_are_kept(project, monkeypatch):
    monkeypatch.setattr(writer_module, "KEPT_RESULTS", 12)
    for keys in (range(10), [0, *range(10, 15)]):
        with project.write() as writer:
            for key in keys:
                writer.put_cached("S1/rest", str(key), bundle())
                writer.put_result(str(key), bundle())
            writer.put_model("passing", bundle())
            writer.remove_model("passing")  # Ages must survive a rewrite of the file.
    with project.read() as reader:
        assert [key for key in range(15) if not reader.cached("S1/rest", str(key))] == [1, 2, 3]
        assert [key for key in range(15) if not reader.result(str(key))] == [1, 2, 3]
