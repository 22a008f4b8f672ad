"""Simulated tables in the layouts of devices that describe their signals above them."""

import logging
from datetime import datetime, timedelta

import pandas as pd
import pytest

from stresscli.errors import InputError

WAVE = [0.25, -1.5, 12.75, 0.5] * 25


def rows(spell):
    return "".join(f"{spell(i, value)}\n" for i, value in enumerate(WAVE))


BARE = rows(lambda i, value: value)
TIMED = rows(lambda i, value: f"{i / 250:.3f}\t{value}")
ACQKNOWLEDGE = "ann.acq\n4 msec/sample\n2 channels\nECG100C\nmV\nEDA100C\nmicrosiemens\n"
LABCHART = (
    "Interval=\t0.004 s\nExcelDateTime=\t4.3e+04\t10/11/19 11:08:37.4\nTimeFormat=\tStartOfBlock\n"
)
LAYOUTS = {
    "watch": "Name,Ann Lee\nDate of Birth,\"Jan 1, 1980\"\nSoftware Version,1.90\n"
    "Sample Rate,250 hertz\n\n\nLead,Lead I\nUnit,µV\n\n" + rows(lambda i, value: value * 1000),
    "biosppy": "# Simple Text Format\n# Sampling Rate (Hz):= 250.00\n# Units:= mV\n# Labels:= ECG\n" + BARE,
    "labchart": LABCHART + "ChannelTitle=\tECG\nRange=\t2.000 mV\n" + TIMED,
    "labchart without time": LABCHART + "ChannelTitle=\tECG\nRange=\t2.000 mV\n" + BARE,
    "labchart with a comment": LABCHART + "ChannelTitle=\tECG\nRange=\t10 V\nUnitName=\tmV\n"
    + TIMED.replace("0.008\t12.75", "0.008\t12.75\t#* rest"),
    "acqknowledge": ACQKNOWLEDGE + "min\tCH1\tCH2\t\n\t100\t100\t\n"
    + rows(lambda i, value: f"{i / 15_000:.6g}\t{value}\t4.5\t"),
    "acqknowledge without time": ACQKNOWLEDGE + "CH1,CH2,\n100,100,\n"
    + rows(lambda i, value: f"{value},4.5,"),
    "rate in kHz": "fs = 0.25 kHz\necg [mV]\n" + BARE,
    "rate below the heading": "ecg [mV]\nSampling frequency: 250\n" + BARE,
    "rate in a sentence": "# sampled at 250 Hz, heart rate: 70, filter 50 Hz\necg [mV]\n" + BARE,
    "one line": "Sample rate: 250\nSignal: ECG\nUnit: mV\n" + ", ".join(map(str, WAVE)),
    "units in cells": "time,ecg\n" + rows(lambda i, value: f"{4 * i} ms,{value}mV"),
    "totals": "time_s\tecg_mV\n" + TIMED + "\nTotal\t300\nMean\t3\n",
    "totals without a word": "time_s\tecg_mV\n" + TIMED + "\t300\n",
}  # fmt: skip


@pytest.mark.parametrize("layout", LAYOUTS)
def test_each_layout_gives_its_ecg_without_flags(load, layout):
    ecg = load(LAYOUTS[layout]).signals[0]
    assert (ecg.kind, ecg.unit, ecg.rate_hz) == ("ecg", "mV", pytest.approx(250))
    assert ecg.values() == pytest.approx(WAVE)


def test_headings_above_a_rule_may_have_their_own_separator(load):
    above = "Sampling Rate: 8\nStart Time: 2011-03-22 08:52:57 Offset:-04\n"
    found = load(above + " Z-axis | °Celsius | EDA(uS) \n-------\n" + "1.0,33.5,4.5\n" * 16)
    known = [(s.kind, s.unit, s.values()[0], s.end_s) for s in found.signals[1:]]
    assert known == [("temp", "degC", 33.5, 2), ("eda", "uS", 4.5, 2)]
    assert found.started_at == datetime.fromisoformat("2011-03-22T08:52:57-04:00")


@pytest.mark.parametrize("above", ["Name\tAnn Lee\n", "Patient\tAnn Lee\nLabel: Ann Lee\n"])
def test_a_person_above_the_table_names_no_signal(load, above):
    assert "Ann" not in repr(load(above + TIMED, channels=(("ecg", "1"),), rate_hz=250))


def test_a_stated_rate_yields_to_the_flag_with_a_warning(read, caplog):
    assert read("fs: 250\necg\n" + BARE, rate_hz=500)["ecg"].rate_hz == 500
    assert "states 250 Hz" in caplog.text


def test_two_stated_rates_give_none(read):
    with pytest.raises(InputError, match="--rate"):
        read("ECG sample rate: 250\nACC sample rate: 25\necg\n" + BARE)


@pytest.mark.parametrize("columns", [["ppg"], ["ppg", "eda"]])
def test_rows_that_pandas_leaves_empty_keep_their_time(read, columns):
    table = pd.DataFrame(dict.fromkeys(columns, [None] * 5 + [1.5] * 15 + [None] * 10 + [2.5] * 10))
    ppg = read(table.to_csv(index=False), rate_hz=10)["ppg"]
    assert ([(g.start_s, g.end_s) for g in ppg.gaps], ppg.end_s) == ([(0, 0.5), (2, 3)], 4)


def test_a_row_without_a_time_is_passed_over(read, caplog):
    caplog.set_level(logging.INFO, "stresscli")
    ecg = read("time_s\tecg\n" + TIMED.replace("0.000\t", "\t"))["ecg"]
    assert (ecg.rate_hz, ecg.values().tolist()) == (250, WAVE[1:])
    assert "data row 1;" in caplog.text


def test_totals_amid_the_rows_are_a_fault(read):
    with pytest.raises(InputError, match="line 102: 'Total'"):
        read("time_s\tecg\n" + TIMED + "Total\t300\n" + TIMED)


def test_clock_times_in_single_quotes_need_no_heading(read):
    table = rows(lambda i, value: f"'0:{i / 250:06.3f}',{value}")
    assert read(table, channels=(("ecg", "2"),), time="1")["ecg"].rate_hz == 250


@pytest.mark.parametrize("day", [3, 12, 31])
@pytest.mark.parametrize("spelling", ["%d/%m/%Y", "%m/%d/%Y", "%d-%m-%y"])
def test_dates_in_either_order_run_on_past_midnight(load, spelling, day):
    start = datetime(2022, 5, day, 23, 59, 59, 800_000)
    table = rows(lambda i, v: f"{start + timedelta(seconds=i / 250):{spelling} %H:%M:%S.%f},{v}")
    found = load("Time,EcgWaveform\n" + table)
    assert (found.signals[0].rate_hz, found.signals[0].values().tolist()) == (250, WAVE)
    assert found.started_at == (start if day > 12 and "Y" in spelling else None)


@pytest.mark.parametrize("cell", ["250000", "250.5", "0.25"])
def test_a_resistance_without_a_unit_takes_the_one_that_fits_skin(read, caplog, cell):
    (eda,) = read(f"GSR_Resistance\n{cell}\n{cell}\n", rate_hz=4).values()
    assert (eda.unit, eda.values()[0]) == ("uS", pytest.approx(4, abs=0.01))
    assert "states no unit" in caplog.text


def test_a_resistance_that_may_be_counts_is_asked_for(read):
    with pytest.raises(InputError, match="--unit"):
        read("GSR_Resistance\n400\n401\n", rate_hz=4)


def test_a_name_with_a_space_does_not_spoil_a_serial_line(read):
    log = rows(lambda i, _: f"12:00:{i / 50:06.3f} -> IR={90_000 + i}, BPM=70.10, Avg BPM=70")
    ppg = read(log, channels=(("ppg", "IR"),))["ppg"]
    assert (ppg.rate_hz, ppg.values().tolist()) == (50, list(range(90_000, 90_100)))


@pytest.mark.parametrize(
    ("table", "options", "flag"),
    [
        ("rr\n800\n850\n", {"rate_hz": 4}, "--rate"),
        ("time_s\tecg\n" + TIMED, {"units": (("time_s", "ms"),)}, "--unit"),
        ("time_s\tecg\n" + TIMED, {"units": (("ecg", "grove"),)}, "--unit"),
        ("time_s\tecg\n" + TIMED, {"gsr_open": 600}, "--gsr-open"),
        ("time_s\tecg\n" + TIMED, {"channels": (("ecg", "2"), ("ppg", "2"))}, "--channel"),
        ("time_s\tecg\n" + TIMED, {"channels": (("ecg", "2"),), "time": "2"}, "--time"),
        ("time,ecg\n10:00:00,1\n10:00:01,2\n", {"time": "1=ms"}, "--time"),
    ],
)
def test_a_flag_that_cannot_be_honoured_is_refused(read, table, options, flag):
    with pytest.raises(InputError, match=flag):
        read(table, **options)
