import asyncio
import time

import numpy as np
import pytest

from stresscli.live.guide import Guide
from stresscli.live.opening import open_live
from stresscli.protocols.protocol import Phase, Protocol
from stresscli.settings import Capture
from stresscli.store.project import Project
from stresscli.tui.games.game import figures
from stresscli.tui.guided import FRAMES_BEFORE_RATING, GuidedApp
from tests.tui.views import screen_text

REST = Phase(label="rest", length_s=600, instruction="Sit [bold]back[/bold].")


def task(name, **changes):
    return Phase(**{"label": "stress", "length_s": 600, "task": name, "difficulty": 0.0} | changes)


async def until(pilot, condition):
    async with asyncio.timeout(30):
        while not condition():
            await pilot.pause(0.02)


@pytest.fixture
def lead(tmp_path):
    """Record the simulated person under `script(pilot, guide)`, and give the recording."""

    def lead(script, *phases, size=(80, 24), speed=1.0, checking=False):
        guide = Guide(Protocol("trial", phases), on_screen=True)

        async def run():
            async with GuidedApp(guide).run_test(size=size) as pilot:
                await script(pilot, guide)

        path, capture = tmp_path / "stress.h5", Capture(speed=speed)
        with open_live("sim", capture, save=True, prepare=[guide.attach], project=path) as live:
            if not checking:
                guide.proceed()
            asyncio.run(run())
        with Project(path).read() as reader:
            return reader.recording(live.stored_as)

    return lead


def events(recording, name):
    return [event for event in recording.events if event.name == name]


def test_traces_are_shown_in_the_check_and_never_in_a_phase(lead):
    async def script(pilot, guide):
        checking = await screen_text(pilot)
        assert "SENSORS" in checking
        assert "ECG  mV" in checking
        await pilot.press("enter")
        resting = await screen_text(pilot)
        assert "Sit [bold]back[/bold]." in resting
        assert "phase 1 of 2" in resting
        assert not any(word in resting for word in ("SENSORS", "mV", "bpm"))

    lead(script, REST, REST, checking=True, speed=0.1)


def test_escape_asks_before_abandoning_and_the_label_is_kept(lead):
    async def script(pilot, guide):
        await pilot.press("y", "escape")
        assert "Abandon?" in await screen_text(pilot)
        await pilot.press("n", "y")
        assert "Abandon?" not in await screen_text(pilot)
        assert not guide.live.view().ended
        await pilot.press("escape", "y")
        await until(pilot, lambda: guide.live.view().ended)

    assert [label.label for label in lead(script, REST).labels] == ["rest"]


def test_a_pause_hides_the_problem_and_the_keys_work_again_after_it(lead):
    async def script(pilot, guide):
        game = guide.view().task
        assert "a game key takes over" in await screen_text(pilot)
        await pilot.press("p", "1")
        paused = await screen_text(pilot)
        assert "PAUSED" in paused
        assert "█" not in paused
        await pilot.press("p")
        assert figures(game.problem.text, "red")[1][0].text in await screen_text(pilot)
        await pilot.press(*str(game.problem.answer), "0", "backspace", "enter")
        answered = await screen_text(pilot)
        assert "RIGHT" in answered
        assert "takes over" not in answered

    recording = lead(script, task("arithmetic"), speed=0.2)
    assert [event.value for event in events(recording, "arithmetic.error")] == [0]


@pytest.mark.slow
def test_a_digit_answers_the_rating(lead):
    async def script(pilot, guide):
        await until(pilot, lambda: guide.view().stage == "rating")
        assert "How was it?" in await screen_text(pilot)
        frame = pilot.app.frames + FRAMES_BEFORE_RATING
        await until(pilot, lambda: pilot.app.frames > frame)
        await pilot.press("0", "7")
        assert "phase 2 of 2" in await screen_text(pilot)

    async def playing_first(pilot, guide):
        await screen_text(pilot)
        await pilot.press("j")
        await script(pilot, guide)

    recording = lead(playing_first, task("rings", length_s=3, rating="How was it?"), REST)
    assert [event.value for event in events(recording, "rating")] == [7]


@pytest.mark.slow
@pytest.mark.parametrize("name", ["rings", "arithmetic"])
def test_no_sample_is_lost_while_a_game_is_played_resized_and_stalled(lead, name):
    async def script(pilot, guide):
        for size in [(200, 55), (20, 6), (80, 24)]:
            await pilot.resize_terminal(*size)
            await screen_text(pilot)
            await pilot.press("j", "7")
            time.sleep(0.2)
        await pilot.press("ctrl+c")
        await until(pilot, lambda: guide.live.view().ended)
        reached_s.append(guide.live.view().now_s)

    reached_s = []
    recording = lead(script, task(name), speed=5)
    for signal in recording.signals:
        assert len(signal.samples) == pytest.approx(reached_s[0] * signal.rate_hz, abs=1)
        assert np.isfinite(signal.values()).all()
    assert len(events(recording, f"{name}.difficulty")) >= 3
