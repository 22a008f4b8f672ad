import gzip
import logging
from contextlib import suppress
from datetime import UTC, datetime, timedelta

import numpy as np
import pandas as pd
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from stresscli.errors import InputError, StressError
from stresscli.formats.reading import read_recordings

ECG = [0.25, -1.5, 12.75, 0.5] * 10
ROWS = "".join(f"{i * 0.004:.3f},{value}\n" for i, value in enumerate(ECG))
CLEAN = "time_s,ecg_mV\n" + ROWS
NOON = datetime(2024, 3, 1, 12)


def timed(times, heading="time_s"):
    return f"{heading},ecg\n" + "".join(f"{time},{i % 7}\n" for i, time in enumerate(times))


SPELLINGS = {
    "clean": CLEAN,
    "bom": CLEAN.encode("utf-8-sig"),
    "utf-16": CLEAN.encode("utf-16"),
    "utf-16 without a mark": CLEAN.encode("utf-16-be"),
    "gzip": gzip.compress(CLEAN.encode()),
    "semicolons and decimal commas": CLEAN.replace(",", ";").replace(".", ","),
    "quoted decimal commas": '"'
    + CLEAN.replace(",", '","').replace(".", ",").replace("\n", '"\n"')[:-1],
    "tabs": CLEAN.replace(",", "\t"),
    "spaces": "Time [s]  ECG [mV]\n" + ROWS.replace(",", "   "),
    "declared separator": '"sep=|"\n' + CLEAN.replace(",", "|"),
    "title": "ECG export, ward 3\nPatient,17\n\n" + CLEAN,
    "unit row": "Time,ECG\ns,mV\n" + ROWS,
    "single quotes": "Record 100\n'Elapsed time','ECG'\n'hh:mm:ss.mmm','mV'\n"
    + "".join(f"'0:{i * 0.004:06.3f}',{value}\n" for i, value in enumerate(ECG)),
    "commented header": "# " + CLEAN,
    "blank rows": CLEAN.replace("\n", "\n\n,\n"),
    "trailing separator": CLEAN.replace("\n", ",\n"),
    "upper case": CLEAN.upper(),
    "windows lines": CLEAN.replace("\n", "\r\n"),
    "old mac lines": CLEAN.replace("\n", "\r"),
    "no last line ending": CLEAN.rstrip(),
}


@pytest.mark.parametrize("spelling", SPELLINGS)
def test_every_spelling_reads_like_the_clean_table(read, spelling):
    (ecg,) = read(SPELLINGS[spelling]).values()
    assert (ecg.name, ecg.kind, ecg.unit, ecg.rate_hz) == ("ecg", "ecg", "mV", 250)
    assert ecg.values().tolist() == ECG


def test_a_column_that_outgrows_its_number_type_late_keeps_every_value(read):
    values = [7] * 200_000 + [70_000] * 100_000 + [0.5] * 100_000 + [7] * 200_000
    ecg = read("ecg\n" + "".join(f"{value}\n" for value in values), rate_hz=500)["ecg"]
    assert ecg.values().tolist() == values


@pytest.mark.parametrize(("value", "unit"), [("512", "counts"), ("5.12", "a.u.")])
def test_a_raw_column_holds_counts_only_if_its_numbers_are_whole(read, value, unit):
    assert read(f"EDA_Raw\n{value}\n{value}\n", rate_hz=4)["eda"].unit == unit


def test_a_legacy_code_page_is_read_where_certain_and_otherwise_asked_for(read):
    assert read("EDA [µS]\n1.5\n".encode("cp1252"), rate_hz=4)["eda"].unit == "uS"
    accented = "ecg,Größe\n1,2\n".encode("cp1252")
    with pytest.raises(InputError, match="--encoding"):
        read(accented, rate_hz=4)
    assert "Größe" in read(accented, rate_hz=4, encoding="cp1252")


@pytest.mark.parametrize(("decimal", "value"), [(",", 1.234), (".", 1234)])
def test_a_mark_that_could_group_thousands_is_asked_for(read, decimal, value):
    table = "ecg;ppg\n1,234;5\n2,345;6\n"
    with pytest.raises(InputError, match="--decimal"):
        read(table, rate_hz=100)
    assert read(table, rate_hz=100, decimal=decimal)["ecg"].values()[0] == value


def test_one_column_with_decimal_commas_is_not_taken_for_two(read):
    with pytest.raises(InputError, match="--decimal"):
        read("rr\n0,8\n0,85\n")
    assert read("rr\n0,8\n0,85\n", decimal=",")["rr"].values().tolist() == [800, 850]


@pytest.mark.parametrize(
    "spell",
    [
        lambda s: f"{s:.3f}",
        lambda s: f"{s:.2f}",
        lambda s: f"{s:.0f}",
        lambda s: round(s * 1e3),
        lambda s: round(s * 1e9),
        lambda s: f"{1.7e9 + s:.3f}",
        lambda s: f"{1.7e12 + s * 1e3:.12e}",
        lambda s: (NOON + timedelta(seconds=s)).isoformat(timespec="milliseconds") + "Z",
        lambda s: f"{NOON + timedelta(seconds=s):%d.%m.%Y %H:%M:%S.%f}",
        lambda s: f"{NOON + timedelta(hours=12, seconds=s - 5):%H:%M:%S.%f}",
        lambda s: f"00:{s:06.3f}",
        lambda s: str(pd.Timedelta(seconds=86_390 + s)),
    ],
)
def test_the_rate_is_fitted_to_time_in_any_spelling(read, spell):
    ecg = read(timed(map(spell, (np.arange(3750) / 125).tolist()), "Time"))["ecg"]
    assert ecg.rate_hz == pytest.approx(125, rel=2e-3)
    assert (len(ecg.samples), ecg.gaps, ecg.samples.dtype) == (3750, (), np.int16)


def test_an_epoch_gives_the_start(write):
    (recording,) = read_recordings(write(timed(1_700_000_000_000 + 4 * np.arange(9), "time")))
    assert recording.started_at == datetime.fromtimestamp(1.7e9, UTC)


def test_gaps_stay_gaps_and_later_samples_keep_their_time(read):
    kept = np.r_[0:500, 501:1000, 3497:4000]
    ecg = read(timed(kept / 249.7))["ecg"]
    assert ecg.rate_hz == pytest.approx(249.7)
    assert np.flatnonzero(np.isfinite(ecg.values())).tolist() == kept.tolist()
    assert ecg.values()[kept].tolist() == [i % 7 for i in range(len(kept))]


def test_late_delivery_in_bursts_is_no_gap(read):
    arrivals = np.ceil(np.arange(15_000) / 25) / 10
    arrivals[5000:5500] = arrivals[5500]
    ecg = read(timed(arrivals))["ecg"]
    assert ecg.rate_hz == pytest.approx(250, rel=5e-3)
    assert (len(ecg.samples), ecg.gaps) == (15_000, ())


def test_uneven_samples_are_placed_at_their_times(read, caplog):
    times = np.r_[np.arange(0, 10, 0.01), np.arange(10, 20, 0.025)]
    ecg = read("time_s,ecg\n" + "".join(f"{t:.3f},{t:.3f}\n" for t in times))["ecg"]
    assert ecg.values() == pytest.approx(ecg.time_at(np.arange(len(ecg.samples))), abs=0.02)
    assert "unevenly" in caplog.text


def test_a_column_filled_every_few_rows_has_its_own_rate(read):
    rows = "".join(f"{i / 64},{i},{'' if i % 16 else 1.5}\n" for i in range(640))
    signals = read("time_s,ppg,eda\n" + rows)
    assert (signals["ppg"].rate_hz, signals["eda"].rate_hz) == (64, 4)
    assert signals["eda"].values().tolist() == [1.5] * 40


def test_an_empty_cell_is_a_gap_of_one_sample(read):
    ecg = read("ecg,ppg\n1,5\n,6\n3,7\n", rate_hz=10)["ecg"]
    assert [(gap.start_s, gap.end_s) for gap in ecg.gaps] == [(0.1, 0.2)]


@pytest.mark.parametrize(
    ("table", "options", "message"),
    [
        ("ecg,ppg\n1,2\n", {}, "1 ecg, 2 ppg.*--rate"),
        ("left,right\n1,2\n", {}, "1 left, 2 right.*--channel"),
        (CLEAN, {"channels": (("ppg", "pulse"),)}, "no column 'pulse'"),
        ("a,A\n1,2\n", {"channels": (("ecg", "a"),)}, "several columns"),
        (timed(range(50), "time"), {}, "--time 1=s"),
        (timed([*range(50), *range(50)], "time_ms"), {}, "goes back"),
        (timed([0, 0.004, 0.008] + [1e7 + i / 250 for i in range(30)]), {}, "limit"),
        (CLEAN, {"rate_hz": 500}, "250 Hz.*--time none"),
        (CLEAN + "0.16,oops\n" + ROWS, {}, "line 42: 'oops'"),
        (CLEAN + "0.16,1,5\n", {}, "line 42: 3 cells"),
        ("time_s,ecg\n0,oops\n" + ROWS, {}, "line 2: 'oops'"),
        ("ecg\n1\n2\n1e999\n", {"rate_hz": 4}, "line 4"),
        ("time_s,ecg\n", {}, "no rows"),
        ("ecg\n1\n2\n#DIV/0!\n3\n", {"rate_hz": 4}, "line 4"),
        ("ecg\nn/a\n", {}, "no rows"),
        (CLEAN + "0.16,1,5\n0.164\n", {}, "line 42: 3 cells"),
        ("", {}, "empty"),
    ],
)
def test_what_cannot_be_read_is_named(read, table, options, message):
    with pytest.raises(InputError, match=message):
        read(table, **options)


def test_a_column_without_values_is_no_signal(read, caplog):
    assert list(read("ecg,eda\n1,\n2,\n", rate_hz=5)) == ["ecg"]
    assert "no values for eda" in caplog.text


def test_channels_are_chosen_by_name_in_any_case_or_by_number(read):
    signals = read("Left,Right\n1,2\n", rate_hz=5, channels=(("ecg", "LEFT"), ("eda", "2")))
    assert {name: s.samples.tolist() for name, s in signals.items()} == {"ecg": [1], "eda": [2]}


def test_unknown_columns_are_kept_as_other_with_a_notice(read, caplog):
    caplog.set_level(logging.INFO, "stresscli")
    signals = read(",ecg,a/b,resp rate,note\n0,5,6,7,hi\n1,5,6,7,ho\n", rate_hz=5)
    kinds = {name: signal.kind for name, signal in signals.items()}
    assert kinds == {"ecg": "ecg", "a-b": "other", "resp rate": "other"}
    assert "kept as kind other" in caplog.text


@pytest.mark.parametrize(
    ("heading", "written", "unit", "value"),
    [
        ("ecg [uV]", 1500, "mV", 1.5),
        ("ECG (V)", 0.002, "mV", 2),
        ("GSR [kOhm]", 500, "uS", 2),
        ("Ecg M V", 2, "mV", 2),
        ("ppg_g", 2, "counts", 2),
        ("eda_us", 3, "uS", 3),
        ("Temp (°F)", 212, "degC", 100),
        ("acc x [m/s^2]", 9.80665, "g", 1),
        ("gsr", 400, "counts", 400),
        ("gsr", 0.5, "a.u.", 0.5),
    ],
)
def test_units_are_converted(read, heading, written, unit, value):
    (signal,) = read(f"{heading},time_s\n{written},0\n{written},0.01\n").values()
    assert (signal.unit, signal.values()[0]) == (unit, pytest.approx(value))


@pytest.mark.parametrize("cut", ["0.16", "0.160,", "0.160,-"])
def test_a_row_that_is_cut_off_is_dropped_with_a_warning(read, caplog, cut):
    assert read(CLEAN + cut)["ecg"].values().tolist() == ECG
    assert "cut off" in caplog.text


def test_a_table_of_many_blocks_keeps_every_row_and_late_fractions(read):
    ecg = read("ecg\n" + "12345\n" * 100_000 + "0.5\n", rate_hz=100)["ecg"]
    assert ecg.values().sum() == 12345 * 100_000 + 0.5


@pytest.mark.parametrize("text", ["800\n850\n", "0.8\n0.85\n"])
@pytest.mark.parametrize("heading", ["", "RR\n"])
def test_intervals_in_ms_or_s_are_the_same(read, heading, text):
    rr = read(heading + text * 2)["rr"]
    assert rr.values().tolist() == [800, 850, 800, 850]
    assert rr.times_s == pytest.approx([0.8, 1.65, 2.45, 3.3])


def test_a_pause_between_intervals_is_a_gap(read):
    rr = read("time_s,rr_ms\n1,800\n1.8,800\n12.8,1000\n13.8,1000\n")["rr"]
    assert rr.times_s == pytest.approx([1, 1.8, 12.8, 13.8])
    assert [(round(g.start_s, 3), round(g.end_s, 3)) for g in rr.gaps] == [(1.8, 11.8)]
    assert rr.values().tolist() == [800, 800, 1000, 1000]


def test_a_bare_waveform_is_not_taken_for_intervals(read):
    wave = 512 + 200 * np.sin(np.arange(1000) / 40)
    with pytest.raises(InputError, match="--channel"):
        read("".join(f"{value:.0f}\n" for value in wave))


PIECES = [
    *'01,;\t\n\n."-# ',
    "ecg",
    "rr",
    "time",
    "800",
    "0.004",
    "1e300",
    "nan",
    "12:00:01",
    "[s]",
]


@settings(suppress_health_check=[HealthCheck.function_scoped_fixture], max_examples=300)
@given(
    st.sampled_from(["", "time,ecg\n", "time_s,rr\n", CLEAN]),
    st.lists(st.sampled_from(PIECES), max_size=30),
)
def test_any_text_ends_in_data_or_a_clear_error(read, start, pieces):
    with suppress(StressError):
        assert all(len(signal.samples) for signal in read(start + "".join(pieces)).values())


@pytest.mark.parametrize(
    ("file", "name", "samples", "rate_hz"),
    [
        ("bidmc/bidmc_01.csv.gz", "ppg", 60_001, 125),
        ("formats/arduino_physiokit.csv", "eda", 24_748, 275),
        ("formats/rr_list.txt", "rr", 910, None),
        ("formats/polar_ppi.txt", "rr", 442, None),
        ("formats/a103l.mat", "II", 82_500, 250),
    ],
)
def test_real_exports_have_their_published_size(read, data, file, name, samples, rate_hz):
    signal = read(data / file)[name]
    assert (len(signal.samples), signal.rate_hz) == pytest.approx((samples, rate_hz), abs=0.3)
