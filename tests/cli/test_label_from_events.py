import numpy as np
import pytest

from stresscli.recording import Event, Recording
from stresscli.signal import Signal
from stresscli.store.locating import open_project


def marked(*events):
    skin = Signal(name="eda", kind="eda", unit="uS", rate_hz=4, samples=np.ones(400))
    notes = tuple(Event(*each) for each in events)
    with open_project("stress.h5", create=True).write() as writer:
        writer.add_recording(Recording(subject="p", name="a", signals=(skin,), events=notes))


def stored(stress):
    rows = stress("label --list --format json").json
    return [(row["label"], row["start_s"], row["end_s"]) for row in rows]


@pytest.mark.parametrize(
    ("events", "flags", "labels"),
    [
        (
            [(-1, "Baseline"), (20, "pacer.start"), (30, "rating"), (40, "stress"), (50, "stress")],
            "--from-events",
            [("baseline", 0, 40), ("stress", 40, 50), ("stress", 50, 100)],
        ),
        (
            [(5, "rest_start"), (30, "begin task"), (31, "rest_end"), (60, "end"), (120, "late")],
            "--from-events",
            [("rest", 5, 30), ("task", 30, 60)],
        ),
        (
            [(10, "1"), (20, "7"), (30, "2"), (45, "9"), (70, "2")],
            "--event 1=baseline --event 2=stress --event 9=",
            [("baseline", 10, 30), ("stress", 30, 45), ("stress", 70, 100)],
        ),
        ([(10, "tag"), (20, "tag")], "--event tag=stim", [("stim", 10, 20), ("stim", 20, 100)]),
    ],
)
def test_events_become_labels(stress, events, flags, labels):
    marked(*events)
    assert len(stress(f"label p {flags} --dry-run --format json").json) == len(labels)
    assert stored(stress) == []
    assert stress(f"label p {flags}").code == 0
    assert stored(stress) == labels


def test_stored_labels_give_way_only_when_asked(stress):
    marked((10, "task"))
    stress("label p baseline --to 20")
    assert "--replace" in stress("label p --from-events").err
    assert stored(stress) == [("baseline", 0, 20)]
    stress("label p --from-events --replace")
    assert stored(stress) == [("baseline", 0, 10), ("task", 10, 100)]


def test_refusals_say_what_there_is(stress):
    marked((10, "rating"))
    assert "no events that start a label" in stress("label p --from-events").err
    assert "The events are: rating" in stress("label p --event go=stress").err
    assert stress("label p rest --from-events").code == 2
