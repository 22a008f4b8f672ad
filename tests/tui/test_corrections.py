"""Alerts, tags and corrections on the screen, and the time of day."""

from dataclasses import replace
from datetime import UTC, datetime

import pytest

from stresscli.errors import InputError
from stresscli.live.notebook import Notebook
from stresscli.live.stretches import correction
from stresscli.recording import Label
from tests.tui.test_keys import after_keys
from tests.tui.test_screen import INTERVALS, missing
from tests.tui.views import CALM, READING, STRESS, Still, drive, screen_text

MONDAY = datetime(2025, 3, 3, 14, 30, tzinfo=UTC)
ALERTING = replace(READING, alerts_s=(60.0,), alerting=True)


def reading_of(minutes, alerts_s=()):
    """A row at the end of each minute: calm, stress or unknown."""
    kinds = {"c": CALM, "s": STRESS, "u": replace(CALM, name="unknown")}
    rows = tuple(replace(kinds[kind], time_s=60 * n) for n, kind in enumerate(minutes, 1))
    return replace(READING, history=rows, alerts_s=alerts_s)


@pytest.mark.parametrize(
    ("minutes", "alerts_min", "meant"),
    [
        ("sccccsscss", (), ("calm", 5, 10)),
        ("ccssssssscccccc", (7,), ("calm", 2, 9)),
        ("ccssssssscccccs", (7,), ("calm", 14, 15)),
        ("s" * 90, (5,), ("calm", 30, 90)),
        ("sssss" + "c" * 31, (5,), ("stress", 31, 36)),
        ("ssssccc", (), ("stress", 4, 7)),
    ],
)
def test_the_stretch_that_was_wrong(minutes, alerts_min, meant):
    label = correction(reading_of(minutes, [60 * n for n in alerts_min]), 60 * len(minutes))
    assert (label.label, label.start_s / 60, label.end_s / 60) == meant


def test_nothing_is_corrected_without_a_recent_state():
    with pytest.raises(InputError, match="no recent state"):
        correction(reading_of("ccuuu"), 300)


def test_w_stores_a_label_and_names_the_next_step():
    live, notes = Still(reading=ALERTING, started_at=MONDAY), Notebook(None, ())
    live.annotate = lambda write: write(notes)
    text = after_keys(live, "w")
    assert notes.labels == (Label("calm", 0, 60),)
    assert not missing(text, "14:30 to 14:31 as calm", "personalize", "--subject")
    assert "--save" in after_keys(Still(saving=False, open_label=None), "w").split("Nothing")[1]


def test_an_alert_rings_once_and_shows_until_dismissed():
    async def watch(pilot):
        rings = []
        pilot.app.bell = lambda: rings.append(1)
        live.shown = replace(live.shown, reading=ALERTING)
        assert not missing(await screen_text(pilot), "Alert at 14:31", "p pacer  w wrong")
        await pilot.press("escape")
        assert "Alert at" not in await screen_text(pilot)
        return rings

    live = Still(started_at=MONDAY)
    assert drive(live, watch) == [1]
    assert "Alert at" not in drive(Still(reading=replace(ALERTING, alerting=False)))


def test_the_history_has_the_time_of_day_tags_marks_and_alerts():
    tags = (Label("call", 0, 90), Label("tea", 40, 90))
    text = drive(Still(reading=ALERTING, started_at=MONDAY, tags=tags, marks_s=(30.0,)))
    assert not missing(text, "Mon 14:31", "14:34", "call ━", "call+tea")
    rows = text.splitlines()
    (events,), (axis,) = ([row for row in rows if word in row] for word in ("event", "14:34"))
    assert events.index("▲") == axis.index("14:31")
    assert events.index("◆") == (axis.index("14:30") + axis.index("14:31")) // 2


def test_the_prompt_parts_a_name_from_its_time():
    live = Still(tags=(Label("call", 0, float("inf")),))
    live.start_label = live.switch_tag = lambda name, _, when: live.calls.append((name, when))
    after_keys(live, *"lsit-2 -10m", "enter", *"ttea @14:30", "enter", "t", "enter")
    assert live.calls == [("sit-2", "-10m"), ("tea", "@14:30"), ("call", "")]


@pytest.mark.parametrize(("person", "title"), [("me", "starter@me"), ("", "built-in starter")])
def test_only_a_model_that_learnt_is_shown_as_fitted(person, title):
    reading = replace(READING, model="starter@me", fitted_to=person)
    text = drive(Still(reading=reading, signals=(INTERVALS,)), size=(120, 40))
    assert title in text
    assert ("Not fitted to you" in text) == (not person)
    assert "BEAT BY BEAT" not in text
