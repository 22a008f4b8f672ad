from dataclasses import replace

import numpy as np
import pytest

from stresscli.arrays import Bundle
from stresscli.errors import ModelError
from stresscli.models.estimators.blend import Blend
from stresscli.models.learner import Examples
from stresscli.models.model import Model
from stresscli.models.starter import starter
from stresscli.models.training import fit
from stresscli.physiology import quality
from stresscli.reference.calibration import Calibration, Reference
from stresscli.reference.inputs import in_forms, inputs_of
from tests.models.people import TWICE, person, recipe, right_share


@pytest.fixture(scope="module")
def general():
    return fit(recipe(trees=10), [person(seed) for seed in range(4)])


def failing(session, from_s, **faults):
    table, late = session.table, session.table.start_s >= from_s
    lost = [{"heart": "hr_bpm", "eda": "rise_pct"}.get(sensor) for sensor in faults]
    columns = {n: np.where(late & (n in lost), np.nan, c) for n, c in table.columns.items()}
    faults = table.faults | {sensor: np.where(late, code, 0) for sensor, code in faults.items()}
    return replace(session, table=replace(table, columns=columns, faults=faults))


@pytest.mark.parametrize(("broken", "other"), [("heart", "eda"), ("eda", "heart")])
def test_when_one_sensor_fails_the_other_answers_and_the_row_says_so(general, broken, other):
    session = failing(person(9), 700, **{broken: quality.NO_DATA})
    found, late = general.predict(session.table, session.reference), session.table.start_s >= 700
    assert right_share(general, session, late) > 0.95
    assert (set(found.sensors[late]), set(found.reason[late])) == ({other}, {f"{broken}: no data"})
    before = ~late & (found.predicted != "calibrating")
    assert (set(found.sensors[before]), set(found.reason[before])) == ({"heart+eda"}, {""})


@pytest.mark.parametrize(
    ("faults", "reason"),
    [
        ({"heart": quality.LEAD_OFF, "eda": quality.NO_CONTACT}, "heart: lead-off"),
        ({"heart": quality.IRREGULAR_RHYTHM}, "heart: irregular rhythm"),
    ],
)
def test_two_failed_sensors_or_an_irregular_rhythm_give_no_answer(general, faults, reason):
    session = failing(person(9), 700, **faults)
    found, late = general.predict(session.table, session.reference), session.table.start_s >= 700
    assert (set(found.predicted[late]), set(found.reason[late])) == ({"unknown"}, {reason})


def test_a_study_whose_heart_sensor_never_worked_is_learnt_from_the_skin():
    sessions = [failing(person(seed), 0, heart=quality.NO_PULSE) for seed in range(3)]
    model = fit(recipe(trees=10), sessions)
    assert model.recipe.sensors == ("eda",)
    assert right_share(model, person(9)) > 0.95


def test_a_column_that_the_signals_do_not_give_is_an_error():
    session = person(9)
    model = fit(recipe("logistic"), [person(0)])
    renamed = {name.replace("rise", "climb"): c for name, c in session.table.columns.items()}
    with pytest.raises(ModelError, match="rise_pct"):
        model.predict(replace(session.table, columns=renamed), session.reference)


def test_a_model_of_a_later_revision_is_refused(general):
    bundle = general.to_bundle()
    bundle.about["recipe"]["features"]["revision"] += 1
    with pytest.raises(ModelError, match="later release"):
        Model.from_bundle("future", Bundle(bundle.about, bundle.arrays))


def resting_level(session):
    wanted = in_forms(["hr_bpm"], "calibrated", "rested")
    calibrated, rested = inputs_of(session.table, session.reference, wanted).values()
    return calibrated - rested


@pytest.mark.parametrize(("change", "followed"), [(-0.1, True), (0.03, True), (0.1, False)])
def test_the_resting_level_follows_rest_and_never_stress(change, followed):
    session = person(0, heart=change, skin=0, phases=(TWICE[0], ("stress", 7200)))
    assert resting_level(session)[-1] == pytest.approx(change * followed, abs=0.01)


def test_two_hours_of_stress_do_not_fade(general):
    session = person(9, phases=(*TWICE[:2], ("stress", 7200)))
    answers = general.predict(session.table, session.reference).predicted
    assert set(answers[session.table.start_s >= 600]) == {"stress"}


def test_a_fast_resting_pulse_is_not_stress_to_the_starter():
    session = person(9, phases=TWICE[:2])
    table = replace(session.table, columns={"hr_bpm": np.full(len(session.table), 105.0)})
    found = starter().predict(table, Reference((Calibration(table[:13], 180),)))
    assert set(found.predicted) == {"calibrating", "calm"}


def test_the_level_is_a_straight_line_in_the_log_odds(general):
    session = person(9)
    found = general.predict(session.table, session.reference, np.arange(30, 33))
    stress = 1 / (1 + np.exp([2.0, 0.0, -9.0]))
    found = replace(found, probabilities=np.column_stack([1 - stress, stress]))
    np.testing.assert_allclose(found.level, [25, 50, 100])


def test_the_blend_trusts_the_member_that_foretells():
    classes = np.arange(400) % 2
    random = np.random.default_rng(0)
    shares = np.column_stack([0.2 + 0.6 * classes, random.uniform(0.1, 0.9, 400)])
    votes = np.stack([1 - shares, shares], axis=2)
    blend = Blend.fit(votes, classes, np.ones(400))
    assert blend.weights[0] > 1.5 * blend.weights[1]
    assert np.mean(blend(votes).argmax(axis=1) == classes) == 1


def test_a_lull_within_lasting_stress_does_not_become_the_resting_level():
    phases = (TWICE[0], *(("stress", 60), ("stress", 30)) * 60)
    session = person(0, np.array([0, *(0.2, 0.04) * 60]), np.zeros(121), phases)
    assert resting_level(session)[-1] == pytest.approx(0, abs=0.01)


def taught(inputs, classes, subjects, method="ensemble", **options):
    learner, end_s = recipe(method, **options).new_learner(), 60.0 + np.arange(len(classes))
    learner.fit(Examples(inputs, classes, subjects, end_s - 60, end_s))
    return learner


@pytest.mark.parametrize("method", ["ensemble", "logistic"])
def test_a_rare_class_weighs_as_much_as_a_common_one(method):
    classes, flat = (np.arange(200) % 10 == 0).astype(int), {"flat": np.zeros(200)}
    learner = taught(flat, classes, np.repeat(list("abcd"), 50), method)
    np.testing.assert_allclose(learner.probabilities(flat), 0.5, atol=0.01)


def test_what_only_tells_the_training_people_apart_makes_no_stranger_sure():
    random = np.random.default_rng(0)
    traits, classes = random.normal(size=(60, 40)), np.repeat(np.arange(30) % 2, 10)
    known, strangers = (
        dict(enumerate(part.T)) for part in (traits[:30].repeat(10, 0), traits[30:])
    )
    known, strangers = ({f"trait{k}": v for k, v in each.items()} for each in (known, strangers))
    learner = taught(known, classes, np.arange(300) // 10, trees=20, penalty=1)
    assert learner.probabilities(strangers).max(axis=1).mean() < 0.7
