import asyncio
import threading
from contextlib import contextmanager
from types import SimpleNamespace

import pytest
from textual.app import App

from stresscli.protocols.tasks.defence import Body, Defence
from stresscli.tui.games.defence import DefenceGame


class Stage(App):
    """The game alone, with a guide whose clock stands still."""

    def __init__(self, *bodies, paused=False):
        super().__init__()
        self.rules = Defence(600, 0.5, 0)
        self.rules.bodies += bodies
        self.lock, self.paused, self.autoplaying = threading.Lock(), paused, True

    def compose(self):
        yield DefenceGame(self)

    def view(self):
        return SimpleNamespace(task=self.rules, autoplaying=self.autoplaying)

    @contextmanager
    def playing(self, at):
        self.autoplaying = False
        yield None if self.paused else self.rules

    def play(self, *keys, hover=None, click=None, size=(80, 21)):
        """The rows of the screen after these moves."""

        async def run():
            async with self.run_test(size=size) as pilot:
                if hover:
                    await pilot.hover(offset=hover)
                if click:
                    await pilot.click(offset=click)
                await pilot.press(*keys)
                self.query_one(DefenceGame).next_frame()
                await pilot.pause()
                return [strip.text for strip in self.screen._compositor.render_strips()]

        return asyncio.run(run())


@pytest.mark.parametrize(("key", "way"), [("w", -1j), ("a", -1), ("s", 1j), ("D", 1)])
def test_wasd_flies_the_ship_even_with_caps_lock(key, way):
    stage = Stage()
    stage.play(key)
    stage.rules.advance(0.25)
    assert stage.rules.ship == pytest.approx(14j + 6 * way)


@pytest.mark.parametrize("size", [(80, 21), (160, 45)])
def test_a_click_on_what_is_drawn_shoots_it(size):
    gold = Body(-40 - 20j, 0, gold=True)
    rows = Stage(gold).play(size=size)
    (cell,) = [(row.index("$"), y) for y, row in enumerate(rows) if y and "$" in row]
    stage = Stage(gold)
    rows = stage.play(click=cell, size=size)
    assert rows[cell[1]][cell[0]] == "+"
    assert "reload" in rows[0]
    stage.rules.advance(0.95)
    assert stage.rules.bodies == []


def test_arrows_aim_and_space_fires():
    stage = Stage()
    stage.play("right", "right", "down", "space")
    assert stage.rules.aim == 8 - 11j
    assert len(stage.rules.shots) == 1


def test_moving_the_mouse_aims_but_does_not_take_over():
    nudged, fired = Stage(), Stage()
    nudged.play("x", hover=(0, 1))
    fired.play("space", hover=(0, 1))
    assert nudged.autoplaying
    assert fired.rules.aim == pytest.approx(-59.25 - 28.5j)


def test_nothing_is_fired_while_paused():
    stage = Stage(paused=True)
    stage.play("space", click=(5, 5))
    assert stage.rules.shots == []


def test_score_round_time_and_stun_are_shown():
    stage = Stage(Body(5, -10, gold=True), Body(14j, 0))
    stage.rules.advance(2.05)
    figures = stage.play()[0]
    for words in ("gold 1", "round 1 00:02", "stunned 3.0 s"):
        assert words in figures


def test_a_lost_round_is_announced():
    stage = Stage(Body(10.5, -1))
    stage.rules.advance(7)
    assert "round 2 00:00   base hit after 00:06" in stage.play()[0]


@pytest.mark.parametrize("size", [(1, 1), (12, 3)])
def test_a_tiny_stage_can_still_be_played(size):
    stage = Stage(Body(60 + 30j, -1))
    stage.play(click=(0, 0), size=size)
    assert len(stage.rules.shots) == 1
