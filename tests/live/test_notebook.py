"""Labels and tags that reach into the past of a live recording. All simulated."""

import math
from dataclasses import astuple, replace
from datetime import UTC, datetime

import pytest

from stresscli import steps
from stresscli.errors import InputError
from stresscli.live.notebook import Notebook
from stresscli.live.opening import open_live
from stresscli.recording import Label
from stresscli.store.project import Project

INF = math.inf


def spans(labels):
    return sorted((astuple(label)[:3] for label in labels), key=lambda span: span[1])


def test_a_label_from_the_past_takes_only_the_time_until_now():
    notes = Notebook(None, (Label("a", 0, 40), Label("b", 40, 200)))
    notes.start("rest", 30, 100)
    assert spans(notes.labels_so_far()) == [("a", 0, 30), ("rest", 30, INF), ("b", 100, 200)]
    notes.start("work", -5, 110)
    assert spans(notes.labels_so_far()) == [("work", 0, INF), ("b", 110, 200)]


def test_a_label_under_way_goes_on_after_a_correction():
    notes = Notebook(None, ())
    notes.start("work", 10)
    notes.add(Label("calm", 50, 80))
    assert spans(notes.labels_so_far()) == [("work", 10, 50), ("calm", 50, 80), ("work", 80, INF)]


def test_a_tag_under_way_survives_its_namesakes():
    notes = Notebook(None, ())
    for span in ((50, INF), (10, 20), (10, 20), (70, INF)):
        notes.tag(Label("call", *span))
    assert spans(notes.tags) == [("call", 10, 20), ("call", 50, INF)]
    notes.tag(Label("call", 50, 90))
    assert spans(notes.tags) == [("call", 10, 20), ("call", 50, 90)]


def test_typed_times_are_stored_and_a_replay_has_the_tags(tmp_path):
    def attach(live):
        def press(now_s):
            live.time_at = lambda at=None: now_s
            if now_s == 100:
                live._view = replace(live._view, started_at=datetime(2025, 3, 3, 12, tzinfo=UTC))
                for outside in ("-2m", "@12:02"):
                    with pytest.raises(InputError, match="not within this recording"):
                        live.start_label("rest", when=outside)
                live.start_label("rest", when="@12:01")
                live.switch_tag("Call", when="-90")
                live.switch_tag("tea")
                live.mark("mark")
            if now_s == 110:
                live.switch_tag("call")

        live.on_progress = press

    project, capture = tmp_path / "p.h5", steps.Capture(name="a", duration=120, speed=INF)
    with open_live("sim", capture, save=True, prepare=[attach], project=project) as live:
        live.wait()
    assert live.view().marks_s == (100,)
    with Project(project).read() as reader:
        assert spans(reader.info("me/a").labels) == [("rest", 60, 120)]
    with open_live("replay:me/a", steps.Capture(speed=INF), project=project) as live:
        live.wait()
    assert spans(live.view().tags) == [("call", 10, 110), ("tea", 100, 120)]
