"""False alarms and caught episodes; and next episodes apart from those that also adapted."""

from collections.abc import Sequence

from stresscli.evaluation.metrics import Scores
from stresscli.evaluation.verdict import MAIN, with_before
from stresscli.report.markup import Html, joined, note, number, table

COLUMNS = {
    "calm_hours": ("Calm hours", ".2f"),
    "false_alarms_per_hour": ("False alarms an hour", ".1f"),
    "calm_in_alarm": ("Calm time in alarm", ".0%"),
    "episodes": ("Episodes", ".4g"),
    "caught_share": ("Caught", ".0%"),
    "already_in_alarm": ("Already in alarm", ".4g"),
    "delay_s": ("Delay, s", ".0f"),
    "false_alerts": ("False alerts", ".4g"),
    "episodes_alerted": ("Episodes with an alert", ".4g"),
}
TESTED_ON = {"next_episode": "next episode", "same_episode": "same episode, which flatters"}


def alarm_metrics(results: Sequence[Scores]) -> Html:
    rows = (
        [name, *(number(scores[key], form) for key, (_, form) in COLUMNS.items())]
        for name, scores in with_before(results)
    )
    caption = (
        "A false alarm is an unbroken run of calm windows that are given another class. One that "
        "never stops counts once, so read the rate beside the time in alarm. An episode, 90 s or "
        "more, is caught when a window that ends in it is given its class. The delay is the median "
        "over those caught that were not already in alarm at their onset, from then until that "
        "row appears live. An alert "
        "needs 5 minutes of stress; one in the 10 unlabelled minutes before an episode counts for it."
    )
    return joined(table(["", *(title for title, _ in COLUMNS.values())], rows), note(caption))


def by_tested_episode(results: Sequence[Scores]) -> Html:
    """Empty unless the models were personalized."""
    if "before" not in results[0]:
        return Html()
    rows = []
    for result in results:
        for group, after in result["tested_on"].items():
            before = result["before"]["tested_on"][group]
            rows.append(
                [
                    f"{result['title']}, {TESTED_ON[group]}",
                    number(after["subjects"], ",.0f"),
                    number(after["windows"], ",.0f"),
                    number(before[MAIN]),
                    number(after[MAIN]),
                    number(after[MAIN] - before[MAIN], "+.2f"),
                ]
            )
    caption = (
        "Balanced accuracy. All before a subject's second episode adapts the model, and all from "
        "there on tests it. Without a second one, the later windows of the same episode test it."
    )
    head = ["", "Subjects", "Windows", "Before", "After", "Change"]
    return joined(note(caption), table(head, rows))
