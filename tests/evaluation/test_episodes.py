"""Windows last 60 s and start every 10 s, so every expected value follows from the labels."""

import numpy as np
import pytest

from stresscli.evaluation.parts import Personalizing, onsets_in, split_of
from stresscli.features.feature_table import FeatureSettings, FeatureTable
from stresscli.models.episodes import episodes_in, forward_test, resting_class
from stresscli.models.estimators.inner_folds import forward_split
from stresscli.models.recipe import Recipe
from stresscli.models.session import Session
from stresscli.recording import Label
from stresscli.reference.calibration import Calibration, Reference

RECIPE = Recipe(
    method="logistic",
    preset="fast",
    options={},
    features=FeatureSettings(),
    classes={"calm": ("rest",), "stress": ("stress", "speech")},
    calibration_s=0,
    seed=0,
)
TWICE = [("rest", 0, 200), ("stress", 200, 300), ("rest", 300, 500), ("stress", 500, 600)]
ONCE = [("rest", 0, 650), ("stress", 650, 1300)]


def session(labels, offset_s=0.0, ready_s=0.0, step_s=10):
    start_s = np.arange(0.0, labels[-1][2] - 59, step_s)
    table = FeatureTable(start_s, start_s + 60, {}, {})
    labelled = tuple(Label(*label) for label in labels)
    return Session("a", "main", table, labelled, Reference((Calibration(None, ready_s),)), offset_s)


def sides(split, own):
    """The ends of the windows that adapt, and of those that test."""
    windows = own.classes(RECIPE), own.table.end_s + own.offset_s
    return [own.table.end_s[side(*windows)].tolist() for side in (split.adapts, split.tests)]


def ends(*spans):
    return [end_s for first, last in spans for end_s in range(first, last + 1, 10)]


def test_an_episode_lasts_90_s_and_labels_of_its_class_that_touch_are_one():
    labels = [
        ("stress", 0, 120),  # before the calibration ends
        ("stress", 200, 289),
        ("stress", 300, 390),
        ("rest", 390, 600),
        ("speech", 600, 620),
        ("stress", 620, 700),
    ]
    assert episodes_in(session(labels, ready_s=180), RECIPE) == [(300, 390), (600, 700)]


@pytest.mark.parametrize(
    ("names", "resting"),
    [("low high", 0), ("stress calm", 1), ("amusement baseline stress", 1)],
)
def test_the_resting_class_is_never_stress(names, resting):
    assert resting_class({name: (name,) for name in names.split()}) == resting


def test_all_before_the_second_episode_adapts_and_all_from_there_on_tests():
    own = session([*TWICE, ("rest", 600, 700)])
    split = forward_test([own], RECIPE, reach_s=240)
    assert not split.same_episode
    assert sides(split, own) == [
        ends((60, 200), (260, 300), (360, 500)),
        ends((560, 600), (660, 700)),
    ]


def test_the_second_episode_may_be_in_a_later_recording():
    first, second = session(TWICE[:2]), session(TWICE[:2], offset_s=4000)
    split = forward_test([second, first], RECIPE, reach_s=240)
    assert sides(split, first) == [ends((60, 200), (260, 300)), []]
    assert sides(split, second) == [ends((60, 200)), ends((260, 300))]


def test_with_one_episode_the_sides_share_no_sample_even_through_the_look_back():
    own = session(ONCE)
    split = forward_test([own], RECIPE, reach_s=150)
    assert split.same_episode
    # The first stress that adapts ends at 710 s and looks back to 560 s.
    assert sides(split, own) == [ends((60, 350), (710, 1000)), ends((500, 560), (1150, 1300))]


def test_finer_training_samples_keep_the_same_distance():
    labels = [("rest", 0, 645), ("stress", 645, 1300)]
    split = forward_test([session(labels)], RECIPE, reach_s=150)
    adapting, _ = sides(split, session(labels, step_s=1))
    assert np.abs(np.subtract.outer(adapting, sides(split, session(labels))[1])).min() == 150


def test_own_data_limits_what_adapts_and_leaves_the_test_as_it_is():
    own = session(TWICE)
    split = split_of(RECIPE, [own], Personalizing(reach_s=60, own_s=80))
    assert sides(split, own) == [ends((60, 80), (260, 280)), ends((560, 600))]


def test_only_an_episode_that_did_not_adapt_can_be_caught_from_its_first_window_on():
    def watched(labels, how):
        own = session(labels)
        onset_s = onsets_in(RECIPE, own, split_of(RECIPE, [own], how))
        found = np.unique(onset_s[~np.isnan(onset_s)])
        return {at_s: own.table.end_s[onset_s == at_s].tolist() for at_s in found}

    assert watched(TWICE, None) == {200: ends((210, 300)), 500: ends((510, 600))}
    assert watched(TWICE, Personalizing(60)) == {500: ends((510, 600))}
    assert watched(ONCE, Personalizing(60)) == {}


def test_the_later_half_of_each_class_shares_no_sample_with_the_earlier():
    start_s = np.r_[np.arange(0, 200, 10), np.arange(260, 460, 10)].astype(float)
    earlier, later = forward_split(np.repeat([0, 1], 20), start_s, start_s + 60)
    assert start_s[earlier].tolist() == [*range(0, 100, 10), *range(260, 360, 10)]
    assert start_s[later].tolist() == [*range(150, 200, 10), *range(410, 460, 10)]
