"""The viewer, on a simulated ECG whose beats are placed by arithmetic."""

import asyncio
from datetime import UTC, datetime

import numpy as np
import pytest

from stresscli import steps
from stresscli.errors import InputError
from stresscli.formats.interval_lists import interval_signal
from stresscli.recording import Event, Label, Recording
from stresscli.signal import Gap, Signal
from stresscli.store.project import Project
from stresscli.tui.viewer.picker import PickerApp
from stresscli.tui.viewer.viewer_app import ViewerApp

RATE_HZ = 250
BEATS_S = np.delete(np.arange(0.5, 400), 50)  # none at 50.5 s


@pytest.fixture
def project(tmp_path):
    wave = np.zeros(400 * RATE_HZ)
    wave[np.rint(BEATS_S * RATE_HZ).astype(int)] = 1
    wave = np.convolve(wave, np.exp(-((np.arange(-10, 11) / 3) ** 2)), "same")
    ramp = np.arange(len(wave)) / RATE_HZ
    signals = (
        Signal(name="ecg", kind="ecg", unit="mV", rate_hz=RATE_HZ, samples=wave),
        Signal(
            name="ramp", kind="other", unit="s", rate_hz=RATE_HZ, samples=ramp, gaps=(Gap(95, 205),)
        ),
    )
    path, labels = tmp_path / "stress.h5", (Label("[b]rest", 0, 200),)
    with Project(path, create=True).write() as writer:
        writer.add_recording(Recording(subject="a", name="b", signals=signals, labels=labels))
    return path


def screen_after(app, *actions, size=(80, 24)):
    async def run():
        async with app.run_test(size=size) as pilot:
            await pilot.pause()
            await app.workers.wait_for_complete()
            for action in actions:
                await (action(pilot) if callable(action) else pilot.press(*action.split()))
            return "\n".join(strip.text for strip in app.screen._compositor.render_strips())

    return asyncio.run(run())


def test_steps_are_drawn_by_the_minute_and_three_axes_in_one_lane(tmp_path):
    axes = [
        Signal(name=f"acc_{axis}", kind="acc", unit="g", rate_hz=8, samples=np.full(4800, g))
        for axis, g in zip("xyz", (-1.0, 0.0, 1.0), strict=True)
    ]
    # 22 steps in 10 s are 132 a minute, which needs the scale up to 150.
    counts = Signal(
        name="steps", kind="steps", unit="", rate_hz=0.1, samples=np.repeat([0, 22], 30)
    )
    with Project(tmp_path / "p.h5", create=True).write() as writer:
        writer.add_recording(Recording(subject="a", name="b", signals=(*axes, counts)))
    opened = steps.view("a", project=tmp_path / "p.h5")
    rows = screen_after(ViewerApp(opened)).splitlines()
    assert rows[1].strip() == "steps a minute  s: 1 more"
    assert rows[2].split()[0] == "150"
    assert (rows[6][20], rows[6][60]) == (" ", "⣿")
    rows = screen_after(ViewerApp(opened), "s").splitlines()
    assert rows[1].startswith("acc_x acc_y acc_z g")
    assert sum(row[40] != " " for row in rows[2:16]) == 3


def test_the_outline_keeps_extremes_and_gaps_across_chunks(project, monkeypatch):
    monkeypatch.setattr("stresscli.caches.chunks.SAMPLES_PER_CHUNK", 1)
    opened = steps.view("a", project=project)
    lows, highs = opened.outline(opened.info.signals[1], np.arange(0.0, 501, 100))
    np.testing.assert_allclose(lows, [0, np.nan, 205, 300, np.nan], atol=0.6)
    np.testing.assert_allclose(highs, [95, np.nan, 300, 400, np.nan], atol=0.6)


def test_beat_edits_are_stored_and_undone_in_turn(project):
    opened = steps.view("a", project=project)
    opened.add_beat(50.4)
    opened.move_beat(50.4, 50.5)
    opened.remove_beat(70.45)
    with pytest.raises(InputError, match="already"):
        opened.add_beat(20.52)
    stored_s = steps.beats("a", project=project)["time_s"]
    np.testing.assert_allclose(stored_s, np.delete(np.arange(0.5, 400), 70), atol=0.01)
    for _ in range(3):
        opened.undo()
    np.testing.assert_allclose(opened.beats.time_s, BEATS_S, atol=0.01)
    assert steps.view("a", project=project).info.corrections == ()


def test_undoing_a_label_spares_one_from_another_command(project):
    opened = steps.view("a", project=project)
    opened.label("stress", 50, 250)
    steps.label("a", "walk", start=300, end=350, project=project)
    opened.undo()
    assert opened.info.labels == (Label("[b]rest", 0, 200), Label("walk", 300, 350))


def test_the_whole_recording_fits_the_smallest_screen(project):
    shown = screen_after(ViewerApp(steps.view("a", project=project)))
    for words in (
        "06:40 of 06:40",
        "of 399 rejected",
        "[b]rest",
        "missing",
        "calibrating",
        "q quit",
    ):
        assert words in shown


def test_keys_find_and_mend_a_missed_beat(project):
    opened = steps.view("a", project=project)
    assert "Zoom in" in screen_after(ViewerApp(opened), "d")
    assert "00:51.500  2000 ms, missed" in screen_after(ViewerApp(opened), "n")
    assert "no doubtful beat" in screen_after(ViewerApp(opened), "n g 5 0 . 5 enter a home n")


def test_a_dragged_span_is_labelled_and_a_keyed_one_marked(project):
    async def drag(pilot):
        await pilot.mouse_down(offset=(6 + 37, 5))
        pilot.app.on_mouse_move(type("Move", (), {"button": 1, "screen_x": 6 + 55}))
        await pilot.mouse_up(offset=(6 + 55, 5))

    opened = steps.view("a", project=project)
    screen_after(ViewerApp(opened), drag, "l q x enter", "home space g 9 enter x")
    label, (mark,) = opened.info.labels[-1], opened.info.corrections
    assert label.label == "qx"
    assert (label.start_s, label.end_s) == pytest.approx((37.5 * 400 / 74, 55.5 * 400 / 74))
    assert (mark.action, mark.time_s, mark.end_s) == ("unusable", 0, 9)


def test_the_list_returns_the_chosen_recording(project):
    app = PickerApp(steps.info(project=project)["recordings"], None)
    assert "[b]rest" in screen_after(app)
    app = PickerApp(steps.info(project=project)["recordings"], None)
    screen_after(app, "enter")
    assert app.return_value == "a/b"


@pytest.mark.usefixtures("project")
def test_off_a_terminal_it_lists_and_refuses_to_view(stress):
    assert "a/b" in stress("view").out
    refused = stress("view a")
    assert (refused.code, "needs a terminal" in refused.err) == (2, True)


def test_the_time_of_day_tags_marks_and_the_level_are_shown(tmp_path):
    about = {
        "signals": (interval_signal("rr", np.tile([980.0, 1020.0], 1800)),),
        "tags": (Label("meeting", 600, 2400), Label("coffee", 1200, 1800)),
        "events": (Event(3000, "phone"), Event(100, "pacer.start")),
        "started_at": datetime(2026, 5, 6, 9, 55, tzinfo=UTC),
    }
    with Project(tmp_path / "p.h5", create=True).write() as writer:
        writer.add_recording(Recording(subject="a", name="b", **about))
    app = ViewerApp(steps.view("a", project=tmp_path / "p.h5"))
    screen = screen_after(app, "g at 1 0 colon 2 5 enter", size=(120, 40))
    for words in (
        "@10:10",
        "meeting",
        "coffee",
        "▼phone",
        "level",
        "30:00.000  2026-05-06 @10:25:00",
    ):
        assert words in screen
    assert "pacer" not in screen
