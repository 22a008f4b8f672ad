"""An evaluation as a few sentences, then tables."""

from collections.abc import Sequence
from itertools import zip_longest

from stresscli.cli.options import Format
from stresscli.cli.output import Row, print_json, print_rows, print_table, say
from stresscli.feedback import notice, warn

POOLED = ("coverage", "accuracy", "balanced_accuracy", "macro_f1", "roc_auc")
BY_SUBJECT = ("coverage", "balanced_accuracy", "false_alarms_per_hour", "caught_share")
AGAINST_TASK = ("windows", "coverage", "accuracy", "balanced_accuracy", "macro_f1", "f1")
IN_CSV = ("windows", *POOLED, "kappa", "f1", "precision", "recall", "specificity")
# Controls, and scores against a task, lack these.
OPTIONAL_IN_CSV = (
    "calm_hours",
    "false_alarms_per_hour",
    "calm_in_alarm",
    "episodes",
    "caught_share",
    "delay_s",
    "same_episode",
    "false_alerts",
    "episodes_alerted",
    "already_in_alarm",
)


def print_evaluation(evaluation: Row, format: Format) -> None:
    from stresscli.evaluation.verdict import WARNINGS, best_of

    if format is Format.table:
        _print_verdict(evaluation)
        _print_beside_controls(evaluation)
        _print_comparisons(evaluation["comparisons"])
        _print_by_episode(evaluation["results"])
        _print_subjects(evaluation["results"])
        best = best_of(evaluation["results"])
        _print_confusion(best, best["title"])
        say("--format csv or json gives every score.", "dim", stderr=True)
    elif format is Format.json:
        print_json(evaluation)
    else:
        rows = (dict.fromkeys(OPTIONAL_IN_CSV) | dict(row) for row in _csv_rows(evaluation))
        names = ["method", "subject", *IN_CSV, "calibration_error", *OPTIONAL_IN_CSV]
        print_rows(rows, names, format)
    if format is not Format.table:
        for warning in filter(None, map(evaluation.get, WARNINGS)):
            warn(warning)
    if evaluation["simulated"]:
        notice("These people are simulated: the scores are no evidence of accuracy.")


def print_task_evaluation(evaluation: Row, format: Format) -> None:
    """A score against a task has one person, so no spread over subjects."""
    if format is not Format.table:
        print_evaluation(evaluation, format)
        return
    (result,) = evaluation["results"]
    named = [(result["method"], result), ("control: majority", evaluation["controls"]["majority"])]
    rows = [[name, *(scores[key] for key in AGAINST_TASK)] for name, scores in named]
    print_table(rows, ["method", *AGAINST_TASK], f"{result['model']}, {evaluation['scheme']}")
    _print_confusion(result, result["model"])
    if evaluation["simulated"]:
        notice("These data are simulated: the scores are no evidence of accuracy.")


def _print_verdict(evaluation: Row) -> None:
    from stresscli.evaluation.verdict import findings, weaknesses

    for number, sentence in enumerate(findings(evaluation)):
        say(sentence, "" if number else "bold")
    doubts = [text for _, text in weaknesses(evaluation)]
    if evaluation["simulated"]:
        doubts.insert(0, "The people are simulated.")
    if doubts:
        say("\nWhat weakens this", "bold")
    for doubt in doubts:
        say(f"- {doubt}", "yellow")


def _print_subjects(results: Sequence[Row]) -> None:
    """A few scores of one method, or the balanced accuracy of several."""
    from stresscli.evaluation.verdict import MAIN

    first = results[0]
    if len(results) > 1:
        title = "Balanced accuracy of each person"
        columns = [(result["method"], result, MAIN) for result in results]
    else:
        title, columns = "Each person", [(key, first, key) for key in BY_SUBJECT]
        if "before" in first:
            columns.insert(BY_SUBJECT.index(MAIN) + 1, ("before", first["before"], MAIN))
    by_name = [{each["subject"]: each[key] for each in of["subjects"]} for _, of, key in columns]
    rows = [
        [each["subject"], each["windows"], *(column[each["subject"]] for column in by_name)]
        for each in first["subjects"]
    ]
    spreads = [of["over_subjects"][key] for _, of, key in columns]
    rows += [
        ["mean", "", *(spread["mean"] for spread in spreads)],
        ["SD", "", *(spread["sd"] for spread in spreads)],
        ["95% from", "", *(spread["ci95"][0] for spread in spreads)],
        ["95% to", "", *(spread["ci95"][1] for spread in spreads)],
    ]
    names = ["subject", "windows", *(name for name, *_ in columns)]
    if "before" in first:
        marks = (each["same_episode"] for each in first["subjects"])
        rows = [[*row, mark] for row, mark in zip_longest(rows, marks, fillvalue="")]
        names.append("same_episode")
    print_table(rows, names, title)


def _print_confusion(result: Row, whose: str) -> None:
    classes, counts = result["classes"], result["confusion"]
    rows = [[name, *map(round, own)] for name, own in zip(classes, counts, strict=True)]
    print_table(rows, ["true \\ predicted", *classes, "unknown"], f"Confusion matrix of {whose}")


def _print_by_episode(results: Sequence[Row]) -> None:
    rows = [
        [
            result["method"],
            group,
            *(after[key] for key in ("subjects", "windows")),
            result["before"]["tested_on"][group]["balanced_accuracy"],
            after["balanced_accuracy"],
        ]
        for result in results
        for group, after in result.get("tested_on", {}).items()
    ]
    if len(rows) > len(results):  # With one group, these are the pooled scores again.
        names = ["method", "tested_on", "subjects", "windows", "before", "after"]
        print_table(rows, names, "Balanced accuracy, before and after personalizing")


def _print_beside_controls(evaluation: Row) -> None:
    from stresscli.evaluation.verdict import CONTROLS, with_before

    named = with_before(evaluation["results"])
    rows = [[name, *(scores[key] for key in POOLED)] for name, scores in named]
    for name, scores in evaluation["controls"].items():
        values = (scores[key] if scores["coverage"] else None for key in POOLED)
        rows.append([f"control: {CONTROLS[name]}", *values])
    print_table(rows, ["method", *POOLED], "Beside the controls, over all windows")


def _print_comparisons(tests: Sequence[Row]) -> None:
    keys = ("first", "second", "difference", "wins", "losses", "p_holm")
    rows = [[*(test[key] for key in keys), *test["ci95"]] for test in tests]
    if rows:
        print_table(rows, [*keys, "95% from", "95% to"], "Balanced accuracy, paired over people")


def _csv_rows(evaluation: Row) -> list[Row]:
    """A row for each subject, then one with no subject for the pooled windows."""
    rows: list[Row] = []
    for result in evaluation["results"]:
        for method, scores in (
            (result["method"], result),
            (f"{result['method']}:before", result.get("before")),
        ):
            if scores:
                rows += [
                    {"subject": ""} | each | {"method": method}
                    for each in [*scores["subjects"], scores]
                ]
    return rows + [
        scores | {"method": f"control:{name}", "subject": ""}
        for name, scores in evaluation["controls"].items()
    ]
