import gzip
import io
import pickle
import sys
import tempfile
import zipfile
from pathlib import Path

import pytest

from stresscli.errors import InputError
from stresscli.formats.reading import read_recordings


@pytest.mark.parametrize(
    ("file", "subject"),
    [("S2.csv.gz", "S2"), ("Zoë.txt", "Zoë"), ("run.1.csv", "run.1"), ("=[bold]", "=[bold]")],
)
def test_the_subject_is_the_name_without_its_endings(write, file, subject):
    (recording,) = read_recordings(write("800\n850\n", file))
    assert recording.subject == subject


def test_standard_input_is_read(read, monkeypatch):
    monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(gzip.compress(b"800\n850\n"))))
    assert read(Path("-"))["rr"].samples.tolist() == [800, 850]


def test_the_only_member_of_a_zip_is_read_in_place(read, tmp_path):
    (tmp_path / "in").mkdir()
    with zipfile.ZipFile(path := tmp_path / "in" / "a.zip", "w") as archive:
        archive.writestr("../rr.txt", "800\n850\n")
        archive.writestr("__MACOSX/._rr.txt", "x")
    assert read(path)["rr"].samples.tolist() == [800, 850]
    assert [file.name for file in tmp_path.rglob("*.*")] == ["a.zip"]


def test_an_archive_that_unpacks_hugely_is_refused_by_its_listing(read, tmp_path):
    with zipfile.ZipFile(path := tmp_path / "a.zip", "w") as archive:
        archive.writestr("BVP.csv", "0\n")
        archive.getinfo("BVP.csv").file_size = 100 * 10**9
    with pytest.raises(InputError, match="limit of 64,000,000,000 bytes"):
        read(path)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        pytest.param(b"1" * 2_000_000, "characters in a line", id="long line"),
        pytest.param((b"1," * 2000 + b"\n") * 3, "1,024 channels", id="wide"),
        pytest.param(gzip.compress(b"800\n" * 99)[:-9], "damaged", id="cut gzip"),
        pytest.param(pickle.dumps(print), "names builtins.print", id="pickle"),
        pytest.param(bytes(range(256)), "no known format", id="binary"),
    ],
)
def test_unusable_input_is_refused(read, content, message):
    with pytest.raises(InputError, match=message):
        read(content)


def test_a_missing_file_is_named(read, tmp_path):
    with pytest.raises(InputError, match=r"no file .*absent"):
        read(tmp_path / "absent")


def test_a_piped_zip_is_read_without_a_file_that_a_crash_could_leave(monkeypatch, tmp_path):
    with zipfile.ZipFile(content := io.BytesIO(), "w") as archive:
        archive.writestr("ann.txt", "800\n850\n" * 9000)
        archive.writestr("bob.txt", "700\n750\n")
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path))
    monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(content.getvalue())))
    totals_ms = []
    for recording in read_recordings(Path("-")):
        assert not list(tmp_path.iterdir())
        totals_ms.append(recording.signals[0].values().sum())
    assert totals_ms == [1650 * 9000, 1450]
