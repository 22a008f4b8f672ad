import numpy as np
import pytest

from stresscli.protocols.tasks.rings import Rings


def values(events, what):
    return [event.value for event in events if event.name == f"rings.{what}"]


def at_crossing(offset_s):
    """A game at 0.1 laps a second in the middle ring, so far from its ball's first crossing."""
    game = Rings(600, 0.0, seed=1)
    game.advance((1 - game.rings[1].laps) / 0.1 + offset_s)
    game.take_events()
    return game


@pytest.mark.parametrize(("offset_s", "score"), [(-0.5, 0), (-0.1, 1), (0.1, 1), (0.13, 0)])
def test_a_press_logs_its_error_at_its_own_time(offset_s, score):
    game = at_crossing(offset_s)
    game.press(1)
    event = game.take_events()[0]
    assert (event.name, event.time_s) == ("rings.error_s", game.time_s)
    assert event.value == pytest.approx(offset_s)
    assert game.score == score


def test_a_crossing_scores_once_and_a_stray_press_costs_a_point():
    game = at_crossing(0)
    game.press(1)
    game.press(1)
    assert game.score == 1
    game.advance(game.time_s + 4)
    game.press(1)
    assert values(game.take_events(), "score") == [1, 0]


def test_hammering_a_key_wins_nothing():
    game = Rings(60, 0.5, seed=0)
    for time_s in np.arange(0, 60, 0.05):
        game.advance(time_s)
        game.press(0)
    assert game.score == 0


def test_each_ball_left_to_pass_is_missed():
    game = Rings(600, 0.0, seed=1)
    game.advance((1 - game.rings[1].laps) / 0.1 + 5 * 10 + 3)
    assert values(game.take_events(), "missed").count(2) == 6


def test_the_speed_follows_the_planned_difficulty():
    game = Rings(100, "rising", seed=0)
    game.advance(60)
    assert values(game.take_events(), "difficulty") == pytest.approx(
        np.minimum(0.4 + 0.6 * np.arange(61) / 50, 1)
    )
    assert game.rings[1].laps_at(61) - game.rings[1].laps_at(60) == pytest.approx(0.8)


def test_an_earlier_time_changes_nothing():
    game = at_crossing(0)
    now_s = game.time_s
    game.advance(1)
    assert (game.time_s, game.take_events()) == (now_s, [])


@pytest.mark.parametrize("play", [Rings.advance, Rings.autoplay])
def test_the_game_depends_on_the_seed_and_not_on_the_time_steps(play):
    def events(seed, times_s):
        game = Rings(120, "waves", seed)
        for time_s in times_s:
            play(game, time_s)
        return game.take_events()

    steps_s = np.sort(np.random.default_rng(0).uniform(0, 120, 500))
    assert events(3, [*steps_s, 120]) == events(3, [120]) != events(4, [120])


def test_the_simulated_player_is_less_exact_in_a_harder_game():
    def spread_s(difficulty):
        game = Rings(600, difficulty, seed=0)
        game.autoplay(600)
        return np.std(values(game.take_events(), "error_s"))

    assert 0 < 1.5 * spread_s(0.1) < spread_s(0.9)
