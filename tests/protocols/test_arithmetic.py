from random import Random

import numpy as np
import pytest

from stresscli.protocols.tasks.arithmetic import MOST_DIGITS, TIMES, VERDICT_S, Arithmetic, pose


def answer(game, value, after_s=2.0):
    game.advance(game.time_s + after_s)
    for digit in str(value):
        game.type(digit)
    game.submit()


def logged(game):
    events = game.take_events()
    return {event.name.split(".")[1]: (event.time_s, event.value) for event in events}


def test_every_problem_has_the_answer_that_python_finds_and_it_can_be_typed():
    chance = Random(0)
    for difficulty in np.linspace(0, 1, 5000):
        text, result = pose(float(difficulty), chance)
        assert eval(text.replace(TIMES, "*")) == result
        assert 0 < result < 10**MOST_DIGITS


@pytest.mark.parametrize(("error", "difficulty", "score"), [(0, 0.55, 1), (3, 0.45, 0)])
def test_an_answer_is_logged_and_steers_the_next_problem(error, difficulty, score):
    game = Arithmetic(60, 0.5, seed=0)
    answer(game, game.problem.answer + error, after_s=2.5)
    events = logged(game)
    assert (events["error"], events["response_s"]) == ((2.5, error), (2.5, 2.5))
    game.advance(2.5 + VERDICT_S)
    assert (game.difficulty, game.score) == (pytest.approx(difficulty), score)
    assert game.problem.allowed_s == pytest.approx(10 - 4 * difficulty)


def test_an_answer_after_the_time_is_up_does_not_count():
    game = Arithmetic(60, 0.5, seed=0)
    answer(game, game.problem.answer, after_s=8.1)
    events = logged(game)
    assert events["too_slow"] == (8, None)
    assert "error" not in events
    assert (game.score, game.difficulty) == (0, pytest.approx(0.45))


def test_an_erased_answer_is_no_answer():
    game = Arithmetic(60, 0.5, seed=0)
    game.type("7")
    game.erase()
    game.submit()
    assert game.verdict is None


def test_the_difficulty_stays_between_0_and_1():
    game = Arithmetic(600, 0.9, seed=0)
    for _ in range(5):
        answer(game, game.problem.answer)
        game.advance(game.time_s + VERDICT_S)
    assert game.difficulty == 1
    game.advance(600)
    assert game.difficulty == 0


@pytest.mark.parametrize("play", [Arithmetic.advance, Arithmetic.autoplay])
def test_the_sizes_of_the_time_steps_do_not_matter(play):
    stepped, leaping = Arithmetic(120, 0.3, seed=3), Arithmetic(120, 0.3, seed=3)
    for time_s in [*np.random.default_rng(0).uniform(0, 120, 50), 120]:
        play(stepped, time_s)
    play(leaping, 120)
    events = leaping.take_events()
    assert stepped.take_events() == events
    assert [e.time_s for e in events if e.name == "arithmetic.difficulty"] == list(range(121))


def test_a_player_ends_up_right_about_half_of_the_time():
    game = Arithmetic(2400, 0.0, seed=0)
    game.autoplay(2400)
    assert 0.45 < game.score / game.asked < 0.6
