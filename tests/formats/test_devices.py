import gzip
from datetime import datetime

import numpy as np
import pytest

from stresscli.errors import InputError
from stresscli.signal import Gap
from tests.formats import samples
from tests.formats.samples import bitalino, opensignals, plux


@pytest.mark.parametrize(
    ("device", "counts", "name", "unit", "value"),
    [
        (plux("ECG"), 49152, "ecg", "mV", 0.25 * 3 / 1.019),
        (plux("EDA"), 16384, "eda", "uS", 0.75 / 0.12),
        (plux("TEMP"), 32768, "temp", "degC", 25.0),  # a 10 kOhm thermistor
        (plux("BVP"), 40000, "ppg", "counts", 40000),
        (plux("ECG", convertedValues=1), 0.25, "ecg", "mV", 0.25),
        (bitalino("ECGBIT"), 768, "ecg", "mV", 0.25 * 3.3 / 1.1),
        (bitalino("EDABITREV"), 512, "eda", "uS", 1.65 / 0.132),
        (bitalino("TMP"), 256, "temp", "degC", 32.5),
    ],
)
def test_opensignals_counts_follow_the_data_sheets(read, device, counts, name, unit, value):
    digital = [0] * (len(device["column"]) - 2)
    signal = read(opensignals(device, rows=[[n, *digital, counts] for n in range(3)]))[name]
    assert (signal.unit, signal.rate_hz) == (unit, 100)
    assert signal.values() == pytest.approx([value] * 3, abs=0.01)


def test_opensignals_devices_lie_side_by_side_in_the_order_of_their_positions(load):
    rows = [[n, 0, 1, 2, n, 0, 3] for n in range(3)]
    found = load(opensignals(plux("BVP", "RAW"), plux("RESPIRATION"), rows=rows))
    assert [(s.name, s.samples[0]) for s in found.signals] == [("ppg", 1), ("CH2", 2), ("resp", 3)]
    assert found.started_at == datetime(2024, 3, 9, 7, 3, 47, 29_000)


def test_a_skipped_sequence_number_is_a_gap_and_a_wrapped_one_is_not(read):
    rows = [[n, 0, 0, 0, 0, 500] for n in (13, 14, 15, 0, 1, 4, 5)]
    ecg = read(opensignals(bitalino("RAW"), rows=rows), channels=(("ecg", "a1"),))["ecg"]
    assert (len(ecg.samples), ecg.gaps) == (9, (Gap(0.05, 0.07),))


def test_an_hrm_file_gives_beats_laps_and_its_start(load):
    found = load(samples.HRM)
    assert found.signals[0].values().tolist() == [800, 900, 850]
    assert [(event.time_s, event.name) for event in found.events] == [(1.5, "lap")]
    assert found.started_at == datetime(2024, 3, 9, 8, 57, 29)


def test_heart_rates_in_an_hrm_file_are_not_taken_for_intervals(load):
    with pytest.raises(InputError, match="mean heart rate"):
        load(samples.HRM.replace(b"=238", b"=5"))


def test_a_polar_ecg_is_timed_by_the_sensor_and_dated_by_the_phone(load):
    found = load(samples.polar_ecg())
    (ecg,) = found.signals
    assert (ecg.name, ecg.unit, ecg.rate_hz, ecg.values()[0]) == ("ecg", "mV", 130, -0.1)
    assert found.started_at == datetime(2024, 3, 9, 10)


def test_polar_intervals_that_arrive_in_pairs_follow_each_other(read):
    rows = [f"2024-03-09T10:00:{2 + n // 2 * 2:02}.100;1000" for n in range(20)]
    rr = read("\n".join(["Phone timestamp;RR-interval [ms]", *rows]))["rr"]
    assert (np.diff(rr.times_s).tolist(), rr.gaps) == ([1] * 19, ())


def test_polar_acceleration_is_in_g_and_mean_heart_rate_is_refused(read):
    rows = [f"2024-03-09T10:00:00.000;{n * 20_000_000};1000;0;-500" for n in range(50)]
    head = "Phone timestamp;sensor timestamp [ns];X [mg];Y [mg];Z [mg]"
    assert read("\n".join([head, *rows, ""]))["acc_z"].values()[0] == -0.5
    with pytest.raises(InputError, match="RR, ECG"):
        read("Phone timestamp;HR [bpm];HRV [ms]\n2024-03-09T10:00:00.000;60;30\n")


@pytest.mark.parametrize("separator", ["\t", ","])
def test_shimmer_channels_get_their_kinds_whatever_the_device_is_called(load, separator):
    found = load(gzip.compress(samples.shimmer().replace("\t", separator).encode()))
    known = {s.name: (s.unit, s.values()[0]) for s in found.signals if s.kind != "other"}
    assert known == {
        "eda": ("uS", 2.5),
        "ppg": ("mV", 1200.5),
        "acc_x": ("g", 1),
        "ECG_LL-RA": ("mV", 0.5),
    }
    assert found.signals[0].rate_hz == pytest.approx(128, rel=1e-5)
    assert found.started_at.timestamp() == 1.7e9


@pytest.mark.parametrize("title", ["", "Monday, first run\n"])
def test_the_thesis_rig_gives_conductance_and_difficulty(load, title):
    found = load(title + samples.thesis_rig())
    signals = {signal.name: signal for signal in found.signals}
    assert [signals[name].kind for name in ("ecg", "ppg", "eda")] == ["ecg", "ppg", "eda"]
    assert signals["ecg"].rate_hz == pytest.approx(500, rel=1e-3)
    # The maker's formula gives (1024 + 2 * 256) * 10000 / (512 - 256) = 60 kOhm.
    assert signals["eda"].values()[0] == pytest.approx(1e6 / 60_000)
    assert signals["eda_raw"].samples[0] == 256
    assert [(e.name, e.value) for e in found.events] == [
        ("defence.difficulty", n) for n in range(3)
    ]


def test_a_serial_log_is_timed_by_its_stamps(read):
    signals = read(samples.serial_log().rstrip())
    assert list(signals) == ["ecg", "eda", "eda_raw"]
    assert signals["ecg"].rate_hz == pytest.approx(100, rel=1e-3)
    assert signals["ecg"].samples.tolist() == [500 + n % 9 for n in range(400)]


def test_lead_off_in_a_serial_log_keeps_its_time(read):
    log = b"\xff\xfboot\nReady\n" + b"512\n" * 5 + b"!\n" * 2 + b"BPM: 72\n" + b"520\n" * 5 + b"5"
    ecg = read(log, rate_hz=100, channels=(("ecg", "1"),))["ecg"]
    assert (len(ecg.samples), ecg.gaps) == (12, (Gap(0.05, 0.07, "lead-off"),))


def test_a_serial_log_without_names_asks_for_them(read):
    with pytest.raises(InputError, match="--channel ecg=1"):
        read("".join(f"14:03:09.{n:02}0 -> 512\n" for n in range(99)))


@pytest.mark.parametrize("row", ["{end:.3f}\t{s}", "{end:.3f},{ms}", "{ms}", "{s}"])
def test_kubios_and_elite_hrv_lists_need_no_flags(read, row):
    intervals_ms = np.array([800, 905, 850, 1010, 790, 860])
    ends_s = np.cumsum(intervals_ms) / 1000
    rows = [
        row.format(end=end, ms=ms, s=ms / 1000)
        for end, ms in zip(ends_s, intervals_ms, strict=True)
    ]
    rr = read("\r\n".join(rows))["rr"]
    assert (rr.values().tolist(), rr.times_s.tolist()) == (
        intervals_ms.tolist(),
        pytest.approx(ends_s),
    )


def test_a_column_of_states_gives_labels(load):
    rows = [
        f"{n / 4},1.5,{state}" for n, state in enumerate(["Rest"] * 8 + [""] * 4 + ["maths"] * 4)
    ]
    labels = load("\n".join(["time_s,eda,Condition", *rows, ""])).labels
    assert [(own.label, own.start_s, own.end_s) for own in labels] == [
        ("rest", 0, 2),
        ("maths", 3, 4),
    ]
