from dataclasses import replace

import numpy as np
import pytest
from textual.filter import NoColor
from textual.widget import Widget

from stresscli.devices.source import Link
from stresscli.live.view import BaselineInUse, Driver, SensorState, State, Vitals
from stresscli.recording import Label
from stresscli.signal import Signal
from stresscli.tui.heart import large
from stresscli.tui.traces import Trace
from tests.tui.views import CALM, READING, SIGNALS, STRESS, VITALS, Still, drive, screen_text

ECG, PPG, EDA, TEMP = SIGNALS
INTERVALS = Signal(
    name="rr",
    kind="rr",
    unit="ms",
    rate_hz=None,
    samples=np.tile([950, 1050], 50),
    times_s=np.cumsum(np.tile([0.95, 1.05], 50)),
)


def has_braille(text):
    return any("\u2800" < letter <= "\u28ff" for letter in text)


def missing(text, *phrases):
    return [phrase for phrase in phrases if phrase not in text]


@pytest.mark.parametrize("size", [(80, 24), (120, 40), (200, 55)])
def test_every_part_is_on_the_screen(size):
    text = drive(Still(), size=size)
    assert not missing(text, "me/monday", "SIMULATED", "REC", "01:40", "03:20 left", "q quit")
    assert not missing(text, "ECG  mV", "PPG  a.u.", "EDA  µS", "▾", "23 ms", "good  97%")
    assert not missing(
        text, "STRESS", "87%", "13%", "heart rate 92 bpm", "up from 68", *large("92")
    )
    assert not missing(text, "HISTORY", "baseline ━")
    assert not missing(text, "STRESS · level 74", "me/sunday, 35 min old", "c calibrate", "m mark")
    assert "only" not in text


def test_an_answer_from_one_sensor_says_so_and_why():
    state = replace(STRESS, sensors=("eda",), reason="heart: no pulse")
    text = drive(Still(reading=replace(READING, state=state)))
    assert not missing(text, "STRESS", "From EDA only (heart: no pulse)")


@pytest.mark.parametrize("activity", ["moving", "recovering"])
def test_activity_stands_in_place_of_unknown_while_samples_arrive(activity):
    state = State("unknown", 30, reason=activity, activity=activity)
    reading = replace(READING, state=state, history=(CALM, state))
    text = drive(Still(reading=reading))
    assert not missing(text, activity.upper(), f" {activity} ", "not stress")
    assert "unknown" not in text.lower()


@pytest.mark.parametrize(("kind", "warns"), [("other", True), ("acc", False)])
def test_a_calibration_that_waits_says_for_what_and_counts_nothing(kind, warns):
    baseline = BaselineInUse(calibrated_s=220, waits_for="heart: no data")
    reading = replace(READING, state=State("calibrating", 0), history=(), baseline=baseline)
    text = drive(Still(reading=reading, signals=(ECG, replace(TEMP, kind=kind))))
    assert not missing(text, "CALIBRATION WAITS", "usable signal", "no data")
    assert "CALIBRATING" not in text
    assert ("no signal of movement" in text) == warns


def test_a_doubtful_baseline_names_the_key():
    baseline = replace(READING.baseline, advice="It is old.")
    text = drive(Still(reading=replace(READING, baseline=baseline)))
    assert "It is old. When calm, press c" in text


def test_the_history_ends_in_the_state_of_the_banner():
    # At 49 s a cell, the row that came 5 s ago reaches the middle of no cell.
    latest = replace(STRESS, time_s=3595)
    reading = replace(READING, state=latest, history=(CALM, latest))
    (band,) = (
        row for row in drive(Still(now_s=3600.0, reading=reading)).split("\n") if "state " in row
    )
    assert band.split() == ["state", "calm", "s"]


def test_short_states_do_not_run_into_one_word():
    history = tuple(replace((CALM, STRESS)[n % 2], time_s=20 + 15 * n) for n in range(6))
    text = drive(Still(reading=replace(READING, history=history)))
    (band,) = (row for row in text.split("\n") if "state " in row)
    words = [word.strip("·…") for word in band.split()[1:]]
    assert [word[0] for word in words if word] == list("cscscs")
    assert all("calm".startswith(word) or "stress".startswith(word) for word in words)


def test_a_long_reason_keeps_its_number_and_unit():
    reading = replace(READING, drivers=(Driver("rmssd_ms", 30.7, 31.2, 0.3),))
    assert "30.7 ms, down from 31.2" in drive(Still(reading=reading))


def test_a_beat_mark_stands_above_its_spike():
    samples = np.zeros(100_000)
    samples[98_500] = 1000
    ecg = replace(ECG, rate_hz=1000, samples=samples)
    live = Still(signals=(ecg,), vitals=Vitals(beats_s={"ecg": np.array([98.5])}))
    rows = [row[:45] for row in drive(live).splitlines()]
    (marks,) = (row for row in rows if "▾" in row)
    peak = next(row for row in rows if has_braille(row))
    assert marks.count("▾") == 1
    assert has_braille(peak[marks.index("▾")])


@pytest.mark.parametrize(
    ("signals", "drawn"),
    [
        ((INTERVALS,), ["rr"]),
        ((TEMP,), ["temp"]),
        ((replace(EDA, rate_hz=4, samples=EDA.samples[::125]),), ["eda"]),
        ((*(replace(PPG, name=f"p{n}") for n in range(5)), EDA), ["p0", "p1", "eda"]),
    ],
)
def test_any_signals_get_traces_and_each_kind_comes_first(signals, drawn):
    async def look(pilot):
        await screen_text(pilot)
        traces = [trace for trace in pilot.app.query(Trace) if trace.display]
        rows = (map(trace.render_line, range(trace.size.height)) for trace in traces)
        assert all(any(has_braille(row.text) for row in each) for each in rows)
        return [trace.signal_name for trace in traces]

    assert drive(Still(signals=signals, vitals=Vitals()), look) == drawn


def test_the_first_moment_has_no_samples_and_counts_down():
    baseline = BaselineInUse(calibrated_s=180)
    reading = replace(READING, state=State("calibrating", 0), history=(), baseline=baseline)
    empty = tuple(signal.between(0, 0) for signal in SIGNALS)
    text = drive(Still(now_s=0.0, signals=empty, vitals=Vitals(), reading=reading, labels=()))
    assert "CALIBRATING 03:00" in text
    assert not has_braille(text)


def test_six_classes_leave_room_for_a_remedy():
    shares = dict(zip("uvwxyz", (0.5, 0.2, 0.15, 0.08, 0.04, 0.03), strict=True))
    reading = replace(READING, classes=tuple(shares), state=State("u", 90, shares), history=())
    faulty = SensorState("eda", "eda", "no contact", "Put the bands on.")
    text = drive(
        Still(reading=reading, vitals=replace(VITALS, sensors=(*VITALS.sensors[:2], faulty)))
    )
    assert not missing(text, "50%", "20%", "15%", "8%", "4%", "3%", "▲ no contact", faulty.remedy)


def test_a_broken_link_shows_no_old_state_or_number():
    text = drive(Still(link=Link("The board is unplugged.", "Plug it in.", lost_samples=1500)))
    assert not missing(text, "The board is unplugged. Plug it in.", "UNKNOWN", "lost: 1,500")
    assert not any(stale in text for stale in ("STRESS", "87%", "23 ms", "good", "heart rate"))


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"reading": None, "advice": "Run stress train."}, "Run stress train."),
        ({"reading": replace(READING, model="starter")}, "built-in starter"),
        ({"reading": replace(READING, state=State("unknown", 9, {}, "too noisy"))}, "too noisy"),
    ],
)
def test_the_state_panel_says_what_it_lacks(changes, words):
    text = drive(Still(**changes))
    assert words in text
    assert has_braille(text)


def test_a_recording_has_no_state_panel():
    text = drive(Still(reading=None), recording_only=True)
    assert "STATE" not in text
    assert not missing(text, "RMSSD", "samples lost: 0", "03:20 left", "baseline ━")


def test_names_are_shown_as_text():
    reading = replace(
        READING,
        model="[/m]",
        classes=("[b]", "緊張"),
        state=State("[b]", 9, {"[b]": 1}),
        history=(),
    )
    live = Still(
        subject="[red]x",
        source="\x1b[2J",
        signals=(replace(ECG, name="[i]lead"),),
        reading=reading,
        labels=(Label("[u]", 0, 90),),
    )
    text = drive(live)
    assert not missing(text, "[red]x", "[i]lead", "[/m]", "[B]", "緊張", "[u]")
    assert "\x1b" not in text


def test_the_screen_recovers_from_any_size():
    async def resize(pilot):
        for size in ((200, 55), (20, 5), (1, 1), (80, 24)):
            await pilot.resize_terminal(*size)
            text = await screen_text(pilot)
        return text

    assert not missing(drive(Still(), resize), "ECG", "PPG", "EDA  µS", "87%", "up from 68")


def test_no_color_takes_the_colours_away(monkeypatch):
    async def filters(pilot):
        return [type(each) for each in pilot.app.get_line_filters()]

    monkeypatch.setenv("NO_COLOR", "1")
    assert NoColor in drive(Still(), filters)


@pytest.mark.parametrize("size", [(80, 24), (120, 40)])
def test_the_kept_frame_of_a_trace_looks_as_textual_would_paint_it(size, monkeypatch):
    def cells(strips):
        return [
            (letter, s.style.color if letter != " " else None, s.style.bgcolor)
            for strip in strips
            for s in strip
            for letter in s.text
        ]

    async def both(pilot):
        await screen_text(pilot)
        trace = pilot.app.query(Trace).first()
        whole = trace.outer_size.region  # what Textual asks for
        top, before = trace.render_lines(whole)[0], cells(trace.render_lines(whole))
        live.shown = replace(live.shown, now_s=live.shown.now_s - 0.4)
        with monkeypatch.context() as patch:
            patch.setattr(Widget, "render_lines", lambda *_: pytest.fail("framed again"))
            trace.show(live.shown)
            assert trace.render_lines(whole)[0] is top
        return before, cells(trace.render_lines(whole)), cells(Widget.render_lines(trace, whole))

    live = Still()
    before, kept, painted = drive(live, both, size)
    assert kept != before
    assert kept == painted
    assert len({letter for letter, *_ in kept}) > 10
