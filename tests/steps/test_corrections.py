"""Personalizing on labels that call the model wrong. The wearer is simulated."""

from dataclasses import replace

import numpy as np
import pytest

from stresscli import steps
from stresscli.store.project import Project


@pytest.fixture
def spans(demo):
    """Of sim01's labels, which `me/day` has lost. It has no baseline to calibrate on either."""
    with Project(demo).write() as writer:
        recording = writer.recording("sim01/main")
        writer.add_recording(replace(recording, subject="me", name="day", labels=(), events=()))
    return {x.label: {"start": x.start_s, "end": x.end_s} for x in recording.labels}


def level():
    return np.nanmean(steps.predict(["me/day"])["level"])


@pytest.mark.parametrize(("word", "has_general"), [("calm", True), ("coffee", False)])
def test_calm_alone_raises_the_threshold_and_stress_brings_it_back(
    stress, spans, word, has_general
):
    if has_general:
        stress("train --classes calm=baseline,stress")
    else:
        steps.remove([], models=["general"])
    before = level()
    steps.label("me/day", word, **spans["stress"])
    assert steps.personalize("me")["personal_weight"] > 0
    assert (corrected := level()) < before - 1
    steps.label("me/day", "stress", **spans["stress"], replace=True)
    steps.label("me/day", word, **spans["baseline"])
    steps.personalize("me")
    assert level() > corrected + 1


def test_labels_that_agree_teach_nothing_and_say_so(stress, spans):
    stress("train")
    before = level()
    steps.label("me/day", "calm", start=0, end=spans["baseline"]["end"])
    done = stress("personalize --subject me --format csv")
    assert "already agrees" in done.err
    assert not done.rows[0]["learnt_from"].startswith("me")
    assert level() == before
    assert "learnt nothing" in stress("predict me").err


def test_a_model_that_learnt_nothing_does_not_replace_one_that_had(stress, spans):
    steps.label("me/day", "calm", **spans["stress"])
    steps.personalize("me")
    corrected = level()
    steps.label("me/day", "stress", **spans["stress"], replace=True)
    steps.remove([], models=["general"])
    stress("train --subjects sim01,sim02")
    assert "general@me is kept" in stress("personalize --subject me").err
    assert level() == corrected


def test_a_complete_calibration_is_not_thrown_away_for_two_windows(stress):
    stress("record --protocol calibrate --port sim --speed max --seed 2")
    assert stress("personalize --subject me --format json").json["personal_weight"] == 1
