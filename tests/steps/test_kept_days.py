"""A day that was measured before gives what a project without caches gives, whatever changed."""

import logging
from dataclasses import replace
from datetime import UTC, datetime, timedelta, timezone

import numpy as np
import pytest

from stresscli import steps
from stresscli.models.starter import starter
from stresscli.recording import Correction, Event, Label, Recording
from stresscli.signal import Signal
from stresscli.states import predictions
from stresscli.states.predictor import Predictor
from stresscli.store.locating import open_project
from stresscli.store.reader import Reader
from stresscli.summaries import span_rows

START = datetime(2024, 3, 1, 23, 25, tzinfo=UTC)
QUIET, TENSE = Label("baseline", 0, 300), Label("baseline", 1500, 1900)


def evening(name="a", start=START, tense_ms=600, **more):
    """Simulated: 20 calm minutes, then a fast and even pulse until after midnight."""
    noise = np.random.default_rng(0).normal(size=3400)
    rr_ms = np.where(np.arange(3400) < 1300, 900 + 30 * noise, tense_ms + 5 * noise)
    times_s = rr_ms.cumsum() / 1000
    signal = Signal(name="rr", kind="rr", unit="ms", rate_hz=None, samples=rr_ms, times_s=times_s)
    return Recording(subject="s", name=name, signals=(signal,), started_at=start, **more)


def earlier(label):
    return evening("before", START - timedelta(hours=1), labels=(label,))


def slow_to_calibrate():
    model = starter()
    return replace(model, recipe=replace(model.recipe, calibration_s=1800)).to_bundle()


CHANGES = {
    "samples": lambda w: w.add_recording(evening(tense_ms=850), replace=True),
    "corrections": lambda w: w.set_corrections("s/a", [Correction("unusable", "", 900, 1600)]),
    "label": lambda w: w.set_labels("s/a", [TENSE]),
    "tag": lambda w: w.set_labels("s/a", [Label("tea", 0, 60)], tags=True),
    "pacer": lambda w: w.add_events("s/a", [Event(10, "pacer.start", 6)]),
    "alert": lambda w: w.add_events("s/a", [Event(0, "alert.after", 3000)]),
    "zone": lambda w: w.add_recording(
        evening(start=START.astimezone(timezone(timedelta(minutes=20)))), replace=True
    ),
    "model": lambda w: w.put_model("general", slow_to_calibrate()),
    "borrowed label": lambda w: w.set_labels("s/before", [TENSE]),
    "borrowed beats": lambda w: w.set_corrections("s/before", [Correction("unusable", "", 0, 290)]),
}


@pytest.fixture
def project(tmp_path, monkeypatch):
    monkeypatch.setattr(predictions, "SHORTEST_CACHED_S", 0)
    found = open_project(tmp_path / "days.h5", create=True)
    with found.write() as writer:
        writer.add_recording(earlier(QUIET))
        writer.add_recording(evening())
    return found


def told(project, **options):
    phases = []
    rows = steps.summary(["s/a"], by="day", project=project.path, on_phase=phases.append, **options)
    strips = [(phase.strip.sums.tolist(), phase.strip.tags) for phase in phases]
    return repr({name: column.tolist() for name, column in rows.items()}), strips


def forget(monkeypatch):
    for name in ("cached", "result"):
        monkeypatch.setattr(Reader, name, lambda *_: None)


@pytest.mark.parametrize("change", CHANGES)
def test_a_change_of_the_project_reaches_a_kept_day(project, monkeypatch, change):
    before = told(project)
    with project.write() as writer:
        CHANGES[change](writer)
    after = told(project)
    forget(monkeypatch)
    assert before != after == told(project)


def test_each_option_reaches_a_kept_day(project):
    usual = told(project)
    for options in ({"detrend": "none"}, {"clean": "none"}, {"min_good": 100}, {"start": 600}):
        assert told(project, **options) != usual, options


def test_a_kept_day_says_the_same_and_is_measured_again_by_new_code(project, monkeypatch, caplog):
    with project.write() as writer:
        writer.remove_recording("s/before")
        writer.set_corrections("s/a", [Correction("unusable", "", 0, 2350)])
    with caplog.at_level(logging.INFO, "stresscli"):
        first, said = told(project), caplog.record_tuples
        assert any(level == logging.WARNING and "waited" in text for _, level, text in said)
        caplog.clear()
        monkeypatch.setattr(Predictor, "push", lambda *_: 1 / 0)
        monkeypatch.setattr(span_rows, "readings_of", lambda *_: 1 / 0)
        assert (told(project), caplog.record_tuples) == (first, said)
    for module in (predictions, span_rows):
        with monkeypatch.context() as patch:
            patch.setattr(module, "source_digest", lambda *_: "another release")
            with pytest.raises(ZeroDivisionError):
                told(project)
