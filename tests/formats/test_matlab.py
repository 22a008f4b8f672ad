"""Simulated MATLAB files, from scipy's writer and packed by hand from the format's description."""

import struct
import zlib
from datetime import datetime

import numpy as np
import pytest
from scipy.io import savemat

from stresscli.errors import InputError

WAVE = np.sin(np.arange(1000) / 9)
HEADER = b"MATLAB 5.0 MAT-file".ljust(124) + b"\0\1IM"


@pytest.fixture
def mat(tmp_path):
    def mat(variables, **how):
        savemat(tmp_path / "ann.mat", variables, **how)
        return tmp_path / "ann.mat"

    return mat


def element(sort, body):
    return struct.pack("<II", sort, len(body)) + body + bytes(-len(body) % 8)


def matrix(name, shape, *parts, own=6):
    about = element(6, struct.pack("<II", own, 0)) + element(5, np.int32(shape).tobytes())
    return element(14, about + element(1, name) + b"".join(parts))


def packed(content):
    return struct.pack("<II", 15, len(body := zlib.compress(content))) + body


@pytest.mark.parametrize("how", [{}, {"do_compression": True}])
@pytest.mark.parametrize(
    "variables",
    [
        {"ecg": WAVE, "Fs": 100, "peaks": [3, 90], "name": "Ann Lee", "born": [1990, 1, 2]},
        {"ECG": WAVE[:, None], "t": np.arange(1000) / 100},
        {"rec": {"ecg": {"data": WAVE, "unit": "mV"}, "sampling_rate": 100}},
        {"x": [WAVE, -WAVE], "labels": np.array(["ECG", "trigger"], object), "srate": 100},
        {"data": np.c_[WAVE / 1000], "labels": "ECG100C", "units": "Volts"}
        | {"isi": 10, "isi_units": "ms", "start_sample": 0},
    ],
)
def test_every_layout_gives_the_same_signal(mat, load, variables, how):
    recording = load(mat(variables, **how))
    ecg = recording.signals[0]
    assert (ecg.kind, ecg.rate_hz) == ("ecg", 100)
    assert ecg.values() == pytest.approx(WAVE)
    assert "Lee" not in repr(recording)
    assert "born" not in repr(recording)


def test_a_file_packed_by_hand(write, read):
    ecg = matrix(b"ecg", (1000, 1), element(9, WAVE.tobytes()))
    rate = matrix(b"fs", (1, 1), struct.pack("<HHI", 2, 1, 250))
    signal = read(write(HEADER + packed(ecg) + packed(rate), "a.mat"))["ecg"]
    assert (signal.rate_hz, signal.values()[9]) == (250, pytest.approx(np.sin(1)))


def test_each_signal_has_its_own_rate(mat, read):
    variables = {"ecg": WAVE, "fs": 100, "eda_uS": np.full(40, 4.0), "rr": [0.8, 0.9, 0.7]}
    with pytest.raises(InputError, match="eda_fs"):
        read(mat(variables))
    signals = read(mat(variables | {"eda_fs": 4}))
    assert (signals["eda"].rate_hz, signals["eda"].unit) == (4, "uS")
    assert list(signals["rr"].values()) == [800, 900, 700]


def test_time_vectors_keep_the_signals_in_step(mat, read):
    heart = {"ecg": WAVE, "time_s": 50 + np.arange(1000) / 100}
    signals = read(mat({"a": heart, "b": {"eda": WAVE, "time_s": 53 + np.arange(1000) / 4}}))
    assert [(own.start_s, own.rate_hz) for own in signals.values()] == [(0, 100), (3, 4)]


def test_flags_explain_a_bare_matrix(mat, read):
    path = mat({"m": np.c_[np.arange(1000) * 10, WAVE]}, format="4")
    with pytest.raises(InputError, match="1 m_1, 2 m_2"):
        read(path)
    assert read(path, channels=(("ppg", "2"),), time="1=ms")["ppg"].rate_hz == 100
    with pytest.raises(InputError, match="different rates"):
        read(path, channels=(("ppg", "2"),), time="1=ms", rate_hz=50)


def test_labchart_blocks_keep_their_times_units_and_comments(mat, load):
    ten = datetime(2026, 3, 4, 10)
    day = ten.toordinal() + 366 + 10 / 24
    variables = {
        "data": np.r_[[1] * 1000, [3] * 100, [2] * 500].astype(np.int16),
        "datastart": [[1, 1101], [1001, -1]],
        "dataend": [[1000, 1600], [1100, -1]],
        "samplerate": [[100, 100], [10, 0]],
        "scaleunits": [[1e-3, 1e-3], [1e-6, 0]],
        "scaleoffset": [[0, 0], [1, 0]],
        "titles": ["ECG", "GSR"],
        "unittext": ["V ", "S "],
        "unittextmap": [[1, 1], [2, -1]],
        "blocktimes": [day, day + 30 / 86_400],
        "tickrate": [100, 100],
        "com": [[-1, 2, 250, 1, 2]],
        "comtext": ["rest", "task"],
    }
    recording = load(mat(variables, format="4"))
    ecg, eda = recording.signals
    assert (recording.started_at, ecg.end_s, eda.rate_hz) == (ten, 35, 10)
    assert [(gap.start_s, gap.end_s) for gap in ecg.gaps] == [(10, 30)]
    assert [*ecg.values()[[0, -1]], eda.values()[0]] == pytest.approx([1, 2, 4])
    assert [(e.time_s, e.name) for e in recording.events] == [(pytest.approx(32.5), "task")]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (b"MATLAB 7.3 MAT-file".ljust(124) + b"\0\2IM" + bytes(384), "-v7"),
        (HEADER + matrix(b"c", (40_000, 40_000), own=1), "smaller than it says"),
        (HEADER + matrix(b"x", (1, 1), element(99, bytes(8))), "unknown type"),
        (HEADER + matrix(b"x", (9, 1), element(9, bytes(72)))[:-9], "cut off"),
        (HEADER + packed(matrix(b"x", (10**6, 1), element(9, bytes(8 * 10**6)))), "packed byte"),
        (HEADER + matrix(b"x", (), element(16, b"a"), own=4), "no shape"),
        (HEADER + matrix(b"val", (9, 1), element(9, bytes(72))), r"a\.hea"),
    ],
    ids=range(7),
)
def test_a_file_that_cannot_be_read_says_why(write, load, monkeypatch, content, message):
    monkeypatch.setattr("stresscli.limits.SMALL_BYTES", 10**6)
    with pytest.raises(InputError, match=message):
        load(write(content, "a.mat"))


def test_the_body_of_a_wfdb_record_belongs_to_its_header(mat, write, load):
    write("ann 1 250 1000\nann.mat 16+24 200/mV 16 0 0 0 0 II\n", "ann.hea")
    (ecg,) = load(mat({"val": np.full((1, 1000), 100, np.int16)}, format="4")).signals
    assert (ecg.rate_hz, ecg.values()[0]) == (250, 0.5)
