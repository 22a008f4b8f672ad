"""BrainVision files, against arithmetic and MNE."""

import shutil
from datetime import datetime

import numpy as np
import pytest

from stresscli.errors import InputError

COUNTS = np.array([np.arange(1000) - 500, np.arange(1000) % 7 + 40])
TYPES = {"INT_16": "<i2", "INT_32": "<i4", "IEEE_FLOAT_32": "<f4"}
MARKERS = ["New Segment,,1,1,0,20240125100000250000", r"Stimulus,go\1 now,251,1,0"]


@pytest.fixture
def vision(write):
    def vision(form="INT_16", order="MULTIPLEXED", markers=MARKERS, data="a.eeg", code="utf-8"):
        table = COUNTS if order == "VECTORIZED" else COUNTS.T
        text = "\n".join(" ".join(map(str, row)) for row in table) + "\n"
        write(table.astype(TYPES[form]).tobytes() if form in TYPES else text, "in/a.eeg")
        lines = "".join(f"Mk{n}={marker}\n" for n, marker in enumerate(markers, 1))
        top = "Brain Vision Data Exchange {} Version 1.0\n[Common Infos]\n"
        write(top.format("Marker File,") + f"[Marker Infos]\n{lines}", "in/a.vmrk")
        header = top.format("Header File") + (
            f"DataFile={data}\nMarkerFile=a.vmrk\nDataOrientation={order}\nDataPoints=1000\n"
            f"DataFormat={'BINARY' if form in TYPES else form}\nNumberOfChannels=2\n"
            f"SamplingInterval=4000\n[Binary Infos]\nBinaryFormat={form}\n[Channel Infos]\n"
            "; Für jeden Kanal\nCh1=ECG,,0.5\nCh2=GSR,,0.1,µS\n[Coordinates]\nCh1=0,0,0\nCh2=0,0,0\n"
        )
        return write(header.encode(code), "in/a.vhdr")

    return vision


@pytest.mark.parametrize("order", ["MULTIPLEXED", "VECTORIZED"])
@pytest.mark.parametrize("form", [*TYPES, "ASCII"])
def test_each_layout_gives_the_same_signals_markers_and_start(vision, load, form, order):
    recording = load(vision(form, order, code="cp1252"))
    ecg, eda = recording.signals
    assert (ecg.kind, ecg.unit, ecg.rate_hz, eda.kind, eda.unit) == ("ecg", "mV", 250, "eda", "uS")
    assert ecg.values() == pytest.approx(COUNTS[0] * 0.0005)
    assert eda.values() == pytest.approx(COUNTS[1] * 0.1)
    assert [(event.time_s, event.name) for event in recording.events] == [(1, "go, now")]
    assert recording.started_at == datetime(2024, 1, 25, 10, 0, 0, 250_000)


@pytest.mark.filterwarnings("ignore")
def test_mne_reads_the_same(vision, load):
    import mne

    path = vision("IEEE_FLOAT_32", "VECTORIZED")
    raw, recording = mne.io.read_raw_brainvision(path, verbose="error"), load(path)
    assert recording.signals[0].values() == pytest.approx(raw.get_data()[0] * 1000)
    assert recording.events[0].time_s == raw.annotations.onset[-1]


def test_any_of_its_files_a_folder_and_a_zip_are_one_recording(vision, load, tmp_path):
    folder = vision(data="before_renaming.eeg").parent
    packed = tmp_path / shutil.make_archive(tmp_path / "all", "zip", folder)
    for path in (folder / "a.eeg", folder / "a.vmrk", folder, packed):
        assert load(path).duration_s == 4


def test_a_pause_is_a_gap_and_moves_later_markers(vision, load):
    later = ["New Segment,,501,1,0,20240125100012250000", "Comment,task,751,125,0"]
    recording = load(vision(markers=MARKERS + later))
    assert [(gap.start_s, gap.end_s) for gap in recording.signals[0].gaps] == [(2, 12)]
    assert [(label.start_s, label.end_s) for label in recording.labels] == [(13, 13.5)]


def test_a_header_names_only_files_beside_it(vision, load, tmp_path):
    for name in ("../a.eeg", tmp_path / "a.eeg"):
        header = vision(data=name)
        header.with_suffix(".eeg").replace(tmp_path / "a.eeg")
        with pytest.raises(InputError, match="needs the file"):
            load(header)


def test_cut_samples_warn_or_are_refused_where_channels_would_mix(vision, load, write, caplog):
    header = vision()
    write(bytes(2000), "in/a.eeg")
    assert load(header).duration_s == 2
    assert "cut off" in caplog.text
    vision(order="VECTORIZED")
    write(bytes(2000), "in/a.eeg")
    with pytest.raises(InputError, match="channels would mix"):
        load(header)
