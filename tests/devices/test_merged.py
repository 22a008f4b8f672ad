"""Two sources at once, from the chunks to the stored recording."""

import math
from dataclasses import replace

import numpy as np
import pytest

from stresscli import steps
from stresscli.devices.choice import source_for
from stresscli.devices.merged import Merged
from stresscli.devices.simulated.person import SimulatedPerson
from stresscli.devices.source import Outage
from stresscli.errors import DeviceError, UsageError
from stresscli.live import opening
from stresscli.live.vitals import vitals
from stresscli.signal import Gap, joined
from stresscli.store.locating import open_project
from stresscli.store.side_file import LiveFile
from tests.devices.scripted import Room, Scripted, intervals, watch


@pytest.fixture
def room():
    return Room()


@pytest.fixture
def plug(room, monkeypatch):
    """Have any port stand for these sources."""
    return lambda *sources: monkeypatch.setattr(
        opening, "source_for", lambda *_, **__: Merged(sources, room)
    )


def stored(project, id="me/both"):
    with open_project(project).read() as reader:
        recording = reader.recording(id)
    return recording, {signal.name: signal for signal in recording.signals}


def played(source, until_s):
    chunks = []
    while not chunks or chunks[-1].now_s < until_s:
        chunks.append(source.read())
    return {
        parts[0].name: joined(parts) for parts in zip(*(c.signals for c in chunks), strict=True)
    }


def error_s(signal):
    """How far the samples of a `watch` lie from the times that they tell."""
    return np.nanmax(np.abs(signal.values() - signal.time_at(np.arange(len(signal.samples)))))


def skin(length_s):
    signals = SimulatedPerson(1).advance(length_s, "rest")
    return next(signal for signal in signals if signal.kind == "eda")


@pytest.mark.slow
def test_two_drifting_clocks_stay_within_50_ms_for_an_hour(room, plug, tmp_path):
    # Left alone they would part by 18 s.
    rr, beats_s = intervals(3700, 1.001)
    strap = Scripted(
        room, "strap", [rr, watch("a", 130, 3700, 1.001)], fast=1.001, lag_s=3, marks_s=[3500]
    )
    slow = watch("b", 50, 3700, 0.996, from_s=2.0)
    plug(strap, Scripted(room, "the board", [slow], fast=0.996, opens_in_s=2.0))
    seen, project = [], tmp_path / "p.h5"

    def look(live):
        live.on_progress = lambda now_s: now_s % 60 < 1 and seen.append(live._view.signals)

    capture = steps.Capture(name="both", duration=3600)
    with opening.open_live("", capture, save=True, prepare=[look], project=project) as live:
        live.wait()
    recording, signals = stored(project)
    assert len(seen) > 60
    for _, a, b in [*seen[20:], signals.values()]:
        assert error_s(a) + error_s(b) < 0.05
    assert recording.duration_s == pytest.approx(3600, abs=0.02)
    assert (signals["a"].gaps, signals["b"].gaps) == ((), ())
    count = np.sum(beats_s < 3600)
    np.testing.assert_array_equal(signals["rr"].samples, rr.samples[:count])
    np.testing.assert_allclose(signals["rr"].times_s, beats_s[:count], atol=0.025)
    assert [e.time_s for e in recording.events] == [pytest.approx(3500, abs=0.025)]


def test_true_clocks_lose_no_sample_and_keep_their_gaps(room):
    wave = replace(watch("a", 250, 60), gaps=(Gap(10, 12, "lead-off"),))
    late = Scripted(room, "late", [wave], opens_in_s=1.5)
    source = Merged([Scripted(room, "early", [watch("b", 4, 60)]), late], room)
    source.open()
    got = played(source, 15)["a"]
    np.testing.assert_array_equal(got.samples, wave.samples[: len(got.samples)])
    assert got.gaps == (Gap(pytest.approx(11.5), pytest.approx(13.5), "lead-off"),)


def test_a_silent_source_holds_nothing_back_and_returns_to_its_place(room):
    quiet = Scripted(room, "the board", [watch("b", 50, 200)], silent_s=(30, 90))
    source = Merged([Scripted(room, "strap", [watch("a", 50, 200)]), quiet], room)
    source.open()
    before = played(source, 60)
    assert room.now_s < 67
    (outage,) = source.link.outages
    assert (outage.signals, source.link.trouble) == (("b",), "")
    assert "the board" in source.link.complaint
    whole = joined([before["b"], played(source, 120)["b"]])
    assert source.link.outages == ()
    assert whole.gaps == (Gap(pytest.approx(30, abs=1), pytest.approx(84, abs=1), "silent"),)
    assert error_s(whole) < 0.05


@pytest.mark.parametrize(
    ("failing", "script", "left"),
    [
        ("strap", {"breaks_s": 300}, "eda"),
        ("board", {"ends_s": 300}, "heart"),
        ("board", {"silent_s": (300, math.inf)}, "heart"),
    ],
)
def test_live_equals_offline_while_one_drifts_and_fails(
    room, plug, tmp_path, caplog, failing, script, left
):
    scripts = {"strap": {}, "board": {}, failing: script}
    plug(
        Scripted(room, "strap", [intervals(500)[0]], lag_s=4, **scripts["strap"]),
        Scripted(room, "board", [skin(500)], fast=1.004, opens_in_s=2.3, **scripts["board"]),
    )
    project, capture = tmp_path / "p.h5", steps.Capture(name="both", duration=425)
    live = list(steps.monitor(["ble", "COM3"], capture, save=True, project=project))
    offline = steps.predict(["me/both"], project=project)
    assert len(live) == len(offline["end_s"]) == 37
    for name in live[0]:
        assert [row[name] for row in live] == pytest.approx(
            offline[name].tolist(), nan_ok=True, abs=1e-6
        ), name
    assert (live[22]["sensors"].count("+"), live[-1]["sensors"]) == (1, left)
    assert live[-1]["predicted"] not in {"unknown", "calibrating"}
    assert "no data" in live[-1]["reason"]
    assert failing in caplog.text
    rr, eda = stored(project)[1].values()
    (gap,) = (rr if failing == "strap" else eda).gaps
    assert (gap.start_s, gap.end_s) == pytest.approx((300, 425), abs=4.5)
    assert np.isfinite(rr.values()).all()


def test_the_sensor_check_blames_the_source_that_is_down(room):
    strap = Scripted(room, "strap", [intervals(60)[0]], breaks_s=30)
    source = Merged([strap, Scripted(room, "board", [skin(60)])], room)
    source.open()
    signals = list(played(source, 28).values())
    assert vitals(signals, 28).hr_bpm == pytest.approx(75, abs=1)
    played(source, 31)
    found = vitals(signals, 28, outages=source.link.outages)
    assert [(each.name, each.fault) for each in found.sensors] == [("rr", "no data"), ("eda", "")]
    assert math.isnan(found.hr_bpm)
    assert source.link.complaint == "strap failed: It broke. Mend it."


def test_the_last_failure_ends_it_and_what_came_is_kept(room, plug, tmp_path):
    plug(
        Scripted(room, "strap", [intervals(60)[0]], ends_s=10),
        Scripted(room, "board", [skin(60)], breaks_s=20),
    )
    with pytest.raises(DeviceError, match="It broke"):
        steps.record("", steps.Capture(name="both"), project=tmp_path / "p.h5")
    assert stored(tmp_path / "p.h5")[0].duration_s == pytest.approx(20, abs=0.5)


def test_a_crash_keeps_both_sources_and_the_markers(room, plug, tmp_path, monkeypatch):
    rr, beats_s = intervals(60)
    plug(Scripted(room, "strap", [rr], marks_s=[7]), Scripted(room, "board", [skin(60)]))
    monkeypatch.setattr(LiveFile, "finish", LiveFile.close)
    project, capture = tmp_path / "p.h5", steps.Capture(name="both", duration=30)
    with opening.open_live("", capture, save=True, project=project) as live:
        live.wait()
    assert not project.exists()
    recording, signals = stored(project)
    np.testing.assert_allclose(signals["rr"].times_s, beats_s[beats_s < 30], atol=0.025)
    assert signals["eda"].end_s == pytest.approx(30, abs=0.05)
    assert [event.name for event in recording.events] == ["tone"]


def test_a_source_that_does_not_open_lets_go_of_the_other(room):
    first = Scripted(room, "strap", [watch("a", 50, 1)])
    with pytest.raises(DeviceError, match="no board"):
        Merged([first, Scripted(room, "board", [], absent=True)], room).open()
    assert first.closed


def test_a_file_cannot_join_a_sensor(room):
    file = Scripted(room, "standard input", [watch("b", 50, 1)])
    file.time_at = lambda _: 400.0
    with pytest.raises(DeviceError, match="standard input do not come in real time"):
        Merged([Scripted(room, "strap", [watch("a", 50, 1)]), file], room).open()


def test_clashing_names_are_numbered_and_counts_stay_with_their_signal(room):
    layouts = [["eda", "ecg"], ["eda", "eda_raw", "ppg"], ["eda", "ecg"]]
    sources = [Scripted(room, "s", [watch(name, 4, 1) for name in own]) for own in layouts]
    names = [signal.name for signal in Merged(sources, room).open()]
    assert names == ["eda", "ecg", "eda_2", "eda_2_raw", "ppg", "eda_3", "ecg_3"]


def test_a_part_of_a_source_that_is_down_is_told_under_its_new_name(room):
    layout, down = [watch("eda", 4, 1), watch("ecg", 4, 1)], Outage(("eda",), "Gone.", "")
    streams = Scripted(room, "streams", layout, outages=(down, down))
    source = Merged([Scripted(room, "board", layout[:1]), streams], room)
    source.open()
    assert [source.link.is_down(name) for name in ("eda", "eda_2", "ecg")] == [False, True, False]


def test_played_sources_join_unchanged_and_follow_a_protocol(tmp_path):
    project, quick = tmp_path / "p.h5", steps.Capture(speed=math.inf, duration=20)
    steps.record("sim", replace(quick, name="one"), project=project)
    steps.record(
        ["replay:me/one", "sim"], replace(quick, name="both", duration=30), project=project
    )
    signals = stored(project)[1]
    one = stored(project, "me/one")[1]["ecg"]
    np.testing.assert_array_equal(signals["ecg"].between(0, 20).samples, one.samples)
    assert signals["ecg"].gaps == (Gap(20, 30, "source ended"),)
    assert (signals["ecg_2"].end_s, signals["ecg_2"].gaps) == (30, ())
    found = steps.record(["sim", "sim"], quick, protocol="defence", project=project)
    assert found["labels"]


@pytest.mark.parametrize(
    ("ports", "options", "words"),
    [
        (["ble"], {"baud": 9600}, "--baud cannot be used with a Bluetooth strap"),
        (["lsl", "ble"], {"rate_hz": 4}, "--rate cannot be used with LSL or a Bluetooth strap"),
        (["sim", "COM3"], {"speed": 2}, "--speed cannot be used with a serial port"),
        (["COM3", "COM3"], {}, "given twice"),
    ],
)
def test_ports_and_options_that_do_not_fit_are_refused(ports, options, words):
    with pytest.raises(UsageError, match=words):
        source_for(ports, **options)
