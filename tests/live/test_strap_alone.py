"""A person who has only intervals."""

from dataclasses import replace
from types import SimpleNamespace

import pytest

from stresscli.devices.simulated.person import SimulatedPerson
from stresscli.devices.source import Chunk
from stresscli.live.engine import Live, _present_vitals
from stresscli.live.pacing import Pacing
from stresscli.live.vitals import WARMING_UP
from stresscli.models.starter import starter
from stresscli.recording import Recording
from stresscli.states.model_choice import model_for
from stresscli.store.locating import open_project
from tests.tui.test_screen import INTERVALS
from tests.tui.views import VIEW


@pytest.mark.parametrize(("last_s", "fault"), [(99.5, WARMING_UP), (60.5, "no data")])
def test_intervals_that_have_just_come_back_are_not_called_no_data(last_s, fault):
    view = replace(VIEW, signals=(INTERVALS.between(last_s - 2, last_s),))
    assert [sensor.fault for sensor in _present_vitals(view).sensors] == [fault]


@pytest.mark.parametrize("had_eda", [False, True])
def test_a_personal_model_misses_only_what_its_person_once_had(tmp_path, caplog, had_eda):
    caplog.set_level("INFO", "stresscli")
    signals = SimulatedPerson(0).advance(5, "rest") if had_eda else (INTERVALS,)
    project = open_project(tmp_path / "p.h5", create=True)
    with project.write() as writer:
        writer.add_recording(Recording(subject="me", name="a", signals=signals))
        writer.put_model("mine", replace(starter(), notes={"person": "me"}).to_bundle())
    model_for(project, "mine", {"the strap": (INTERVALS,)})
    assert ("gives no eda" in caplog.text) == had_eda


def test_reading_pauses_only_while_nothing_but_a_beat_is_awaited():
    def is_idle(step_s=0.05, until_s=0, **changes):
        view = replace(VIEW, **{"signals": (INTERVALS,)} | changes)
        live = Live(SimpleNamespace(labels=()), view, None, None)
        return live._is_idle(Chunk((INTERVALS.between(0, until_s),), view.now_s + step_s))

    assert is_idle()
    assert not is_idle(step_s=10)
    assert not is_idle(until_s=100)
    assert not is_idle(signals=VIEW.signals)
    assert not is_idle(pacing=Pacing(6, 0))
