import logging
import math

from stresscli.cli.span_tables import print_spans
from stresscli.feedback import notice, saying_once, warn


def test_what_holds_for_many_recordings_is_said_once(caplog):
    caplog.set_level(logging.INFO, "stresscli")
    with saying_once(["a/1", "a/10", "b/1"]):
        for id, own in {"a/1": "9", "a/10": "12", "b/1": "10"}.items():
            notice(f"{id}: using the model general@{id[0]}.")
            notice(f"{id}: calibrating on its label, {own}:00 to 30:00.")
            if id != "b/1":
                warn(f"{id} lasts {own} s.")
        notice("b/1: waited 5 s.")
        notice("Of no recording.")
        assert caplog.messages == ["Of no recording."]
    assert caplog.messages[1:] == [
        "3 recordings: using the model general@SUBJECT.",
        "3 recordings: calibrating on its label.",
        "Each of 2 recordings (a/1, a/10) lasts 9\N{EN DASH}12 s.",
        "b/1: waited 5 s.",
    ]
    assert caplog.records[3].levelno == logging.WARNING


def test_one_recording_is_not_held_back(caplog):
    with saying_once(), saying_once(["a/1"]):
        warn("a/1: loose.")
        assert caplog.messages == ["a/1: loose."]


def test_a_table_notes_each_cause_once_and_only_for_its_measures(capsys):
    row = {"subject": "a", "tag": "", "duration_s": 60, "lf_hf": math.nan}
    reasons = [
        "breathing 100% unclear; too short for VLF (5 min); too many holes for entropies and DFA",
        "breathing 25% unclear; too short for LF (2 min), VLF (5 min); temp 30% unusable",
    ]
    print_spans([row | {"reason": reason} for reason in reasons], "tag")
    *_, first, second, one, two = capsys.readouterr().out.splitlines()
    assert (first.split()[-1], second.split()[-1]) == ("1", "1,2")
    assert one == "1: breathing 25\N{EN DASH}100% unclear"
    assert two == "2: too short for LF/HF (2 min)"
