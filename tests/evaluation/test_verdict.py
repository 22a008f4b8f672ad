"""The sentences that open an evaluation, and classes that name a missing label."""

from math import nan

import pytest

from stresscli.evaluation.verdict import findings, weaknesses


def evaluation(heart=0.7, low=0.8, people=12, recall=0.85, methods=1, **changes):
    result = {
        "method": "forest",
        "title": "forest",
        "already_in_alarm": 0,
        "balanced_accuracy": 0.9,
        "coverage": 1.0,
        "by_class": {
            "calm": {"windows": 90, "recall": 0.95},
            "stress": {"windows": 30, "recall": recall},
            "absent": {"windows": 0, "recall": nan},
        },
        "subjects": [{"subject": f"p{k}", "balanced_accuracy": 1 - k / 100} for k in range(people)],
        "over_subjects": {"balanced_accuracy": {"ci95": [low, 1]}},
        "episodes": 12,
        "episodes_caught": 11,
        "delay_s": 45.0,
        "calm_hours": 2.0,
        "false_alarms_per_hour": 1.5,
        "calm_in_alarm": 0.05,
        "false_alerts": 1,
        "episodes_alerted": 9,
    } | changes
    worse = result | {"method": "knn", "balanced_accuracy": 0.6}
    return {
        "results": [worse] * (methods - 1) + [result],
        "controls": {"heart_rate": {"balanced_accuracy": heart, "coverage": 1.0}},
        "scheme": "leave one subject out",
        "clock_warning": None,
        "episode_warning": None,
    }


def test_the_findings_are_those_of_the_best_method():
    assert list(findings(evaluation(methods=2))) == [
        "Balanced accuracy 0.90 on 12 people (forest, leave one subject out).",
        "Guessing gives 0.50, heart rate alone 0.70.",
        "People range from 0.89 (p11) to 1.00.",
        "It caught 11 of 12 episodes, after a median of 45 s.",
        "It gave 1.5 false alarms an hour, which took 5 % of the calm time.",
        "Alerts, which need 5 minutes of stress: 9 of 12 episodes raised one, and 2.0 calm hours "
        "raised 1.",
    ]


def test_what_the_method_did_not_earn_is_said_apart():
    said = " ".join(findings(evaluation(added=0.02, already_in_alarm=8)))
    assert "scores 0.880 alone: forest itself added +0.020." in said
    assert "in alarm at the onset of 8, and caught the other 3 after a median of 45 s." in said


@pytest.mark.parametrize(
    ("changes", "expected"),
    [
        ({}, []),
        ({"heart": 0.9}, ["controls"]),
        ({"low": 0.45}, ["margin"]),
        ({"balanced_accuracy": 0.5, "heart": 0.4}, ["margin"]),
        ({"added": 0.001}, ["context"]),
        ({"added": 0.05}, []),
        ({"coverage": 0.8}, ["coverage"]),
        ({"recall": 0.3}, ["classes"]),
        ({"people": 1, "low": nan}, ["sample"]),
        ({"methods": 3}, ["choice"]),
    ],
)
def test_a_weakness_is_named_only_where_it_holds(changes, expected):
    assert [what for what, _ in weaknesses(evaluation(**changes))] == expected


def test_evaluate_leads_with_the_verdict_and_passes_over_a_missing_label(stress, demo):
    done = stress("evaluate --method logistic --classes calm=baseline+amusement+rest,stress")
    assert done.code == 0
    assert "No recording has the label amusement" in done.err
    lead = done.out.partition("\nsubject ")[0]
    assert lead.startswith("Balanced accuracy ")
    assert "simulated" in lead
    assert "4 people is small" in lead
    assert done.out == stress("evaluate --method logistic --classes calm=baseline+rest,stress").out
