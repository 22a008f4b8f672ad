import numpy as np
import pytest

from stresscli.models.model import Model
from stresscli.models.personal.tuning import Tuning
from stresscli.models.personalizing import personalized, personalized_if_it_helps
from stresscli.models.training import fit
from tests.models.people import TWICE, person, recipe, right_share


@pytest.fixture(scope="module", params=["ensemble", "logistic"])
def general(request):
    """Everyone else responds strongly with heart and skin."""
    options = {"trees": 10} if request.param == "ensemble" else {}
    return fit(recipe(request.param, **options), [person(seed) for seed in range(4)])


def test_a_person_who_responds_weakly_gains_on_their_next_episode_and_is_told_so(general):
    today, tomorrow = (person(seed, heart=0.08, skin=0.4) for seed in (10, 11))
    personal = personalized_if_it_helps(general, [today])
    assert right_share(general, tomorrow) < 0.6
    assert right_share(personal, tomorrow) > 0.9
    notes = personal.notes
    assert notes["balanced_accuracy_after"] - notes["balanced_accuracy_before"] > 0.3
    assert (notes["same_episode"], notes["no_weight"], notes["personal_weight"]) == (False, None, 1)


def test_the_sensor_that_responds_in_this_person_gains_weight(general):
    def gains(**responses):
        return personalized(general, [person(10, **responses)]).adaptation.terms[1, 1:]

    assert np.argmax(gains(heart=0.1, skin=0)) == 0
    assert np.argmax(gains(heart=0, skin=0.8)) == 1


def test_a_first_episode_that_misleads_about_the_next_gets_no_weight(general):
    # The first episode is far stronger than the next, and the person is restless around it.
    heart, skin = np.array([0, 0.13, 0.5, 0.13, 0.13, 0]), np.array([0, 1, 3, 1, 1, 0])
    own = person(10, heart, skin)
    personal = personalized_if_it_helps(general, [own])
    assert personal.notes["personal_weight"] == 0
    assert "made the next one worse" in personal.notes["no_weight"]
    assert personal.adaptation is None


def test_rest_alone_gets_no_weight_and_names_what_is_missing(general):
    personal = personalized_if_it_helps(general, [person(10, phases=TWICE[:2])])
    assert personal.notes["personal_weight"] == 0
    assert "no usable window of stress" in personal.notes["no_weight"]


def test_a_single_episode_is_marked_as_testing_itself(general):
    once = person(10, phases=(TWICE[0], ("rest", 900), ("stress", 900)))
    assert personalized_if_it_helps(general, [once]).notes["same_episode"] is True


def test_one_window_of_stress_counts_for_less_than_many(general):
    brief = person(10, phases=(*TWICE[:2], ("stress", 60)))
    # The harmonic mean of 25 windows and 1, over the 3 that count in full.
    assert personalized(general, [brief]).adaptation.weight == pytest.approx(2 / (1 / 25 + 1) / 3)


def test_a_personal_model_answers_the_same_after_storing(general):
    own = person(10, heart=0.06, skin=0.3)
    personal = personalized(general, [own])
    again = Model.from_bundle("again", personal.to_bundle())
    for first, second in zip(personal.variants(), again.variants(), strict=True):
        answers = [m.predict(own.table, own.reference).probabilities for m in (first, second)]
        np.testing.assert_array_equal(*answers)
        assert first.adaptation is not None


def test_a_person_who_did_not_respond_is_not_called_stressed_half_the_time(general):
    personal, later = personalized(general, [person(10, 0, 0)]), person(11, 0, 0)
    assert np.mean(personal.predict(later.table, later.reference).predicted == "stress") < 0.35


@pytest.mark.parametrize(("label", "odds", "shift"), [(0, 1, -1), (0, 4, -2), (1, -3, 1)])
def test_corrections_move_the_line_past_the_wrong_windows_within_bounds(label, odds, shift):
    # Ten wrong windows of the twenty that count in full, among many right ones.
    share = 1 / (1 + np.exp(-np.repeat([odds, -odds], [10, 500])))
    tuning = Tuning.correcting(np.c_[1 - share, share], np.full(510, label), 0)
    assert (tuning.terms[1, 0], tuning.weight) == pytest.approx((shift, 0.5), abs=0.01)
