import math
import random
import statistics

import pytest

from stresscli.protocols.tasks.defence import Body, Defence


def game(*bodies, seed=0):
    """The ship starts at 14j. What the sky sends needs 13 s or more to reach the base."""
    task = Defence(2400, 0.5, seed)
    task.bodies += bodies
    return task


def logged(task, what):
    return [(e.time_s, e.value) for e in task.take_events() if e.name == f"defence.{what}"]


def swept(task, until_s):
    """Everything that enters the field, taken away before it can do harm."""
    seen = []
    while task.time_s < until_s:
        task.advance(task.time_s + 0.5)
        seen += task.bodies
        task.bodies.clear()
    return seen


def test_gold_that_arrives_scores():
    task = game(Body(13.9, -10, gold=True))
    task.advance(2)
    assert task.score == 1
    assert logged(task, "score") == [(1.0, 1)]
    assert task.rounds_s == []


def test_one_meteor_ends_the_round_and_the_next_starts_at_once():
    task = game()
    swept(task, 20)
    task.bodies += [Body(4.1, -10), Body(50, -1)]
    task.advance(20.05)
    assert logged(task, "round_s") == [(20.05, 20.05)]
    assert (task.round_s, task.difficulty, task.bodies) == (0, 0, [])


@pytest.mark.parametrize("gold", [False, True])
def test_a_shot_destroys_the_first_thing_in_its_way(gold):
    near, far = Body(20 + 14j, 0, gold), Body(24 + 14j, 0)
    task = game(far, near)
    task.aim = 50 + 14j
    task.fire()
    task.advance(0.9)
    assert (task.bodies, task.shots, task.score) == ([far], [], 0)


def test_a_shot_that_misses_leaves_the_field_and_logs_its_angle():
    task = game(Body(20 + 14j, 0))
    task.aim = 20 + 4j
    task.fire()
    task.advance(0.95)
    assert (len(task.bodies), task.shots) == (1, [])
    assert logged(task, "aim_error_deg") == [(0, pytest.approx(math.degrees(math.atan(0.5))))]


def test_a_fast_shot_does_not_jump_over_its_target():
    for x in range(20, 30):
        task = game()
        swept(task, 300)
        task.bodies.append(target := Body(x + 16.9j, 0))
        task.aim = 50 + 14j
        task.fire()
        task.advance(300.5)
        assert target not in task.bodies


def test_the_gun_reloads_for_a_second():
    task = game()
    fired = []
    for time_s in (0, 0.5, 0.99, 1):
        task.advance(time_s)
        fired.append(task.fire())
    assert fired == [True, False, False, True]
    assert [time_s for time_s, _ in logged(task, "shot")] == [0, 1]


def test_aiming_at_the_ship_itself_fires_nothing():
    task = game()
    task.aim = task.ship
    assert not task.fire()


def test_a_collision_costs_the_ship_five_seconds():
    task = game(Body(1 + 14j, 0))
    task.advance(4.7)
    task.steer(1)
    task.advance(5)
    assert (task.ship, task.fire()) == (14j, False)
    task.advance(5.05)
    assert task.fire()
    assert logged(task, "collision") == [(0.05, None)]


def test_a_press_moves_the_ship_for_a_moment():
    task = game()
    task.steer(-1)
    task.advance(2)
    assert task.ship == pytest.approx(-24 * 0.3 + 14j)


def test_repeated_presses_carry_the_ship_to_the_edge_and_no_further():
    task = game()
    for tenth in range(1, 10):
        task.steer(1j)
        task.advance(tenth / 10)
    assert task.ship == 30j


def test_difficulty_is_logged_each_second_and_rises_every_five_to_one_at_five_minutes():
    task = game()
    swept(task, 300)
    assert logged(task, "difficulty") == [(s, pytest.approx(s // 5 / 60)) for s in range(301)]


def test_late_in_a_round_meteors_come_more_often_and_move_faster():
    task = game()
    early = sum(not body.gold for body in swept(task, 60))
    swept(task, 240)
    late = sum(not body.gold for body in swept(task, 300))
    assert late > 2 * early
    task.bodies.append(body := Body(50, -10))
    task.advance(301)
    assert body.place == pytest.approx(50 - 10 * 1.6)


@pytest.mark.parametrize("move", [Defence.advance, Defence.autoplay])
def test_the_game_depends_on_the_seed_but_not_on_the_calls_or_the_setting(move):
    whole, pieces, other = game(), Defence(60, "rising", 0), game(seed=1)
    chance = random.Random(0)
    for time_s in sorted(chance.uniform(0, 400) for _ in range(3000)):
        move(pieces, time_s)
        move(pieces, time_s - 1)
    for task in (whole, pieces, other):
        move(task, 400)
    assert whole.take_events() == pieces.take_events() != other.take_events()


@pytest.mark.parametrize("seed", range(3))
def test_the_simulated_player_lasts_three_to_six_minutes_and_scores(seed):
    task = game(seed=seed)
    task.autoplay(2400)
    assert 180 < statistics.median(task.rounds_s) < 360
    assert task.score > 0
