import time
from dataclasses import replace

import numpy as np
import pytest
from textual import events

from stresscli.devices.simulated.person import SimulatedPerson
from stresscli.live.opening import open_live
from stresscli.store.project import Project
from tests.tui.views import CALM, READING, Still, drive, screen_text


def after_keys(live, *keys):
    async def press(pilot):
        await pilot.press(*keys)
        return await screen_text(pilot)

    return drive(live, press)


def test_quick_keys_start_switch_and_end_labels():
    live = Still()
    text = after_keys(live, *"bssrems")
    names = [name for name, _ in live.calls]
    assert names == ["baseline", "stress", "end", "rest", "end", "mark", "stress"]
    assert "stress 00:10" in text


def test_a_typed_label_is_timed_at_its_first_key_and_sets_off_no_other():
    async def type_in_one_burst(pilot):
        first = events.Key("l", "l")
        first.time -= 100
        pilot.app.post_message(first)
        for key in (*"squatx", "backspace", "enter"):
            pilot.app.post_message(events.Key(key, None))
        await screen_text(pilot)

    live, before = Still(), time.monotonic()
    drive(live, type_in_one_burst)
    ((name, at),) = live.calls
    assert name == "squat"
    assert before - 101 < at < time.monotonic() - 99
    assert not live.shown.ended


def test_escape_drops_a_typed_label():
    live = Still()
    assert "b baseline" in after_keys(live, "l", "x", "escape")
    assert live.calls == []


def test_a_bad_label_is_explained():
    assert "cannot be used" in after_keys(Still(), "l", "space", "enter")


def test_labels_need_a_recording_that_is_saved():
    live = Still(saving=False)
    assert "Nothing is being saved" in after_keys(live, "s", "m")
    assert live.calls == []


def test_c_recalibrates_even_when_nothing_is_saved_but_asks_first_under_stress():
    live, calm = Still(saving=False), Still(reading=replace(READING, state=CALM))
    assert "Calibrating under stress" in after_keys(live, "c")
    assert live.calls == []
    after_keys(live, "c", "c")
    after_keys(calm, "c")
    assert live.calls == calm.calls == [("recalibrate", None)]
    assert "No model that calibrates" in after_keys(Still(reading=None), "c")


def test_the_question_mark_shows_and_hides_help():
    assert "mark this moment" in after_keys(Still(), "?")
    assert "mark this moment" not in after_keys(Still(), "?", "?")


@pytest.mark.parametrize("keys", [["q"], ["ctrl+c"], ["l", "ctrl+c"]])
def test_quitting_stops_the_session_and_then_the_app(keys):
    async def leave(pilot):
        await pilot.press(*keys)
        pilot.app.draw_frame()
        return pilot.app.return_code

    live = Still()
    assert drive(live, leave) == 0
    assert live.shown.ended


@pytest.mark.slow
def test_every_sample_is_stored_while_the_screen_stalls_and_is_resized(tmp_path):
    async def stall(pilot):
        await pilot.press("s")
        before_s = live.view().now_s
        time.sleep(2)
        assert live.view().now_s > before_s
        await pilot.resize_terminal(120, 40)
        await pilot.press("q")

    project = tmp_path / "stress.h5"
    with open_live("sim:rest", save=True, on_screen=True, project=project) as live:
        drive(live, stall, recording_only=True)
    with Project(project).read() as reader:
        stored = {signal.name: signal for signal in reader.signals(live.stored_as)}
        assert [label.label for label in reader.info(live.stored_as).labels] == ["stress"]
    for made in SimulatedPerson(0).advance(live.view().now_s, "rest"):
        assert np.array_equal(stored[made.name].samples, made.samples)
        assert not stored[made.name].gaps
