"""Simulated tables with packets, markers, codes for no reading, and text around them."""

from datetime import UTC, datetime

import numpy as np
import pytest
import xlsxwriter

from stresscli.errors import InputError

INTERVALS = [700 + 10 * (i * 3 % 7) for i in range(120)]
ENDS_MS = np.cumsum(INTERVALS)
PACKETS = [
    [str(rr) for rr, end in zip(INTERVALS, ENDS_MS, strict=True) if end // 1000 == second]
    for second in range(ENDS_MS[-1] // 1000 + 1)
]
WAVE = [7, -10, 120, 3] * 500


def lines(rows):
    return "".join(f"{row}\n" for row in rows)


def packets(headings, spell):
    rows = (f"{1_700_000_001_000 + 1000 * i},85,{spell(own)}" for i, own in enumerate(PACKETS))
    return f"timestamp,hr,{headings}\n" + lines(rows)


@pytest.mark.parametrize(
    ("headings", "spell"),
    [
        ("rr1,rr2", lambda own: ",".join([*own, ""][:2])),
        ("RR 1,RR 2,RR 3", lambda own: ",".join([*own, "0", "0"][:3])),
        ("rr2,rr1", lambda own: ",".join([*own, ""][1::-1])),
        ("rr", " ".join),
        ("rr", ";".join),
        ("rr", lambda own: f'"{",".join(own)}"'),
        ("rr", lambda own: f'"[{", ".join(own)}]"'),
    ],
)
def test_a_packet_holds_successive_intervals_of_one_heart(load, headings, spell):
    (rr,) = load(packets(headings, spell)).signals
    assert (rr.name, rr.values().tolist(), rr.gaps) == ("rr", INTERVALS, ())
    assert rr.times_s == pytest.approx(ENDS_MS / 1000, abs=1)


def test_the_first_packet_of_two_may_come_late(read):
    rows = (f"{i},{1000 + i % 3 - 1 if i != 1500 else '510 490'}" for i in range(1, 1600))
    assert read("time_s,rr\n" + lines(rows))["rr"].values()[1498:1502].tolist() == [
        1001,
        510,
        490,
        1000,
    ]


def test_a_signal_beside_packets_keeps_its_rate(read):
    found = read(packets("rr,eda_us", lambda own: " ".join(own) + ",4.5"))
    assert found["rr"].values().tolist() == INTERVALS
    assert (found["eda"].rate_hz, found["eda"].values().tolist()) == (1, [4.5] * len(PACKETS))


def test_two_hearts_side_by_side_stay_two(load):
    rows = (f"{rr},{rr + 200 if i < 90 else ''}" for i, rr in enumerate(INTERVALS))
    table = "rr1,rr2\n" + lines(rows)
    assert [len(own.samples) for own in load(table).signals] == [120, 90]


@pytest.mark.parametrize(("cell", "value"), [("1 033", 1033), ("812,5", 812.5)])
def test_one_interval_with_a_mark_in_it_stays_one(read, cell, value):
    table = "n;rr\n" + lines(f"{i};{own}" for i, own in enumerate(["800", cell, "900"]))
    assert read(table)["rr"].values().tolist() == [800, value, 900]


def strips(*days):
    cell = ",".join(map(str, WAVE))
    return "date,frequency,signal\n" + lines(
        f'2024-01-{day}T10:00:00Z,250,"{cell}"' for day in days
    )


def test_a_cell_holds_a_whole_wave(load):
    flags = {"channels": (("ecg", "signal"),), "rate_hz": 250}
    found = load(strips(15), **flags)
    assert [(s.kind, s.end_s, s.values().tolist()) for s in found.signals] == [("ecg", 8, WAVE)]
    assert found.started_at == datetime(2024, 1, 15, 10, tzinfo=UTC)
    with pytest.raises(InputError, match="recording of its own"):
        load(strips(16, 15), **flags)


def test_stamped_packets_of_samples_give_their_rate(read):
    ecg = read("time_ms,ecg\n" + lines(f"{16 * i},7 -10 120 3" for i in range(500)))["ecg"]
    assert (ecg.rate_hz, ecg.values().tolist()) == (pytest.approx(250), WAVE)


def test_a_summary_has_no_wave_and_its_codes_are_no_readings(read):
    rows = (f"10:00:{i:02},-3276.8,30.5,0.002,{65535 if i < 10 else 4}" for i in range(60))
    found = read("Time,SkinTemp,DeviceTemp,ECGAmplitude,GSR\n" + lines(rows))
    kinds = {name: own.kind for name, own in found.items()}
    assert kinds == {"DeviceTemp": "other", "ECGAmplitude": "other", "eda": "eda"}
    assert [(gap.start_s, gap.end_s) for gap in found["eda"].gaps] == [(0, 10)]


def test_a_resistance_may_pass_through_such_a_code(read):
    assert not read("gsr [Ohm]\n65534\n65535\n65536\n", rate_hz=4)["eda"].gaps


@pytest.mark.parametrize(("idle", "code"), [("0", "1"), ("", "7"), ("", "Tone on")])
def test_a_column_of_markers_gives_events(load, idle, code):
    rows = (f"{i / 4},4.5,{code if i in {80, 81, 240, 400} else idle}" for i in range(480))
    found = load("time_s,eda_us,marker\n" + lines(rows))
    assert [(e.time_s, e.name) for e in found.events] == [(20, code), (60, code), (100, code)]
    assert [own.kind for own in found.signals] == ["eda"]


def test_an_analogue_trigger_stays_a_signal(load):
    found = load("eda,trigger\n" + lines(f"4.5,{i / 1000}" for i in range(100)), rate_hz=4)
    assert (len(found.signals), found.events) == (2, ())


@pytest.mark.parametrize(
    "above", ["study,note,firstTimestamp,lastTimestamp\na,b,17,18", "age,height\n30,170"]
)
def test_a_small_table_above_the_table_is_passed_over(read, above):
    rows = (f"{1_700_000_000_000 + end},{rr}" for end, rr in zip(ENDS_MS, INTERVALS, strict=True))
    found = read(f"{above}\n\nunixTimestampInMs,bbi\n" + lines(rows))
    assert found["rr"].values().tolist() == INTERVALS


@pytest.mark.parametrize("closing", ["<end of exported RAW data>", "<Ende der Daten>"])
def test_a_closing_line_below_a_time_that_counts_samples(load, closing):
    top = "Output rate:\t32\tSamples/sec.\n\nTIME\tSensor-A:SC/GSR\tEvents\t\n\n"
    (eda,) = load(top + lines(f"{i}\t4.5\t\t" for i in range(64)) + f"\n{closing}\n").signals
    assert (eda.kind, eda.rate_hz, eda.end_s) == ("eda", 32, 2)


def test_comments_may_begin_with_a_percent_sign(read):
    top = "%Sample Rate = 250.0 Hz\n%Then come ECG data and Accel data\n"
    table = top + lines(f"{i % 256}, {value}, 0.1" for i, value in enumerate(WAVE))
    ecg = read(table, channels=(("ecg", "2"),))["ecg"]
    assert (ecg.rate_hz, ecg.values().tolist()) == (250, WAVE)


def test_a_column_for_each_segment_is_refused(load, tmp_path):
    with xlsxwriter.Workbook(tmp_path / "ann.xlsx") as book:
        sheet = book.add_worksheet()
        for n in range(3):
            sheet.write_column(0, n, [n + 1, *INTERVALS[n::3]])
    with pytest.raises(InputError, match="segment"):
        load(tmp_path / "ann.xlsx", channels=(("rr", "1"),))
