"""An evaluation as a few sentences, then tables."""

from collections.abc import Sequence

from stresscli.cli.options import Format
from stresscli.cli.output import Row, print_json, print_rows, print_table, say
from stresscli.feedback import notice, warn

SHOWN = ("coverage", "accuracy", "balanced_accuracy", "macro_f1", "roc_auc", "kappa")
IN_CSV = ("windows", *SHOWN, "f1", "precision", "recall", "specificity", "calibration_error")
ALARMS = (
    "calm_hours",
    "false_alarms_per_hour",
    "calm_in_alarm",
    "episodes",
    "caught_share",
    "delay_s",
)
LATER = ("false_alerts", "episodes_alerted", "already_in_alarm")
# Controls, and scores against a task, lack these.
OPTIONAL_IN_CSV = (*ALARMS, "same_episode", *LATER)


def print_evaluation(evaluation: Row, format: Format) -> None:
    from stresscli.evaluation.verdict import WARNINGS

    if format is Format.table:
        _print_verdict(evaluation)
        for result in evaluation["results"]:
            _print_method(result, evaluation["scheme"])
            _print_alarms(result)
        _print_by_episode(evaluation["results"])
        _print_beside_controls(evaluation)
        _print_comparisons(evaluation["comparisons"])
    elif format is Format.json:
        print_json(evaluation)
    else:
        rows = (dict.fromkeys(OPTIONAL_IN_CSV) | dict(row) for row in _csv_rows(evaluation))
        print_rows(rows, ["method", "subject", *IN_CSV, *OPTIONAL_IN_CSV], format)
    if format is not Format.table:
        for warning in filter(None, map(evaluation.get, WARNINGS)):
            warn(warning)
    if evaluation["simulated"]:
        notice("These people are simulated: the scores are no evidence of accuracy.")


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


def _print_method(result: Row, scheme: str) -> None:
    before = result.get("before")
    names = ["subject", "windows", *SHOWN, *(["accuracy_before", "same_episode"] if before else [])]
    earlier = before or result
    pairs = zip([*result["subjects"], result], [*earlier["subjects"], earlier], strict=True)
    rows = [
        [
            now.get("subject", "pooled"),
            now["windows"],
            *(now[key] for key in SHOWN),
            then["accuracy"],
            now.get("same_episode", ""),
        ]
        for now, then in pairs
    ]
    spreads = [result["over_subjects"][key] for key in SHOWN]
    spreads.append(earlier["over_subjects"]["accuracy"])
    rows[-1:-1] = [
        ["mean", "", *(spread["mean"] for spread in spreads)],
        ["SD", "", *(spread["sd"] for spread in spreads)],
        ["95% from", "", *(spread["ci95"][0] for spread in spreads)],
        ["95% to", "", *(spread["ci95"][1] for spread in spreads)],
    ]
    title = f"{result['title']}, {scheme}" + (", personalized" if before else "")
    print_table([[*row, ""][: len(names)] for row in rows], names, title)

    measures = ("coverage", "precision", "recall", "specificity", "f1")
    rows = [
        [name, *map(round, counts), *(result["by_class"][name][key] for key in measures)]
        for name, counts in zip(result["classes"], result["confusion"], strict=True)
    ]
    print_table(
        rows, ["true \\ predicted", *result["classes"], "unknown", *measures], "Confusion matrix"
    )


def _print_alarms(result: Row) -> None:
    named = [*((each["subject"], each) for each in result["subjects"]), ("pooled", result)]
    if "before" in result:
        named.append(("pooled, before", result["before"]))
    rows = [[name, *(scores[key] for key in ALARMS + LATER)] for name, scores in named]
    print_table(rows, ["subject", *ALARMS, *LATER], "False alarms, episodes caught, and alerts")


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
    if rows:
        names = ["method", "tested_on", "subjects", "windows", "before", "after"]
        print_table(rows, names, "Balanced accuracy, before and after personalizing")


def _print_beside_controls(evaluation: Row) -> None:
    from stresscli.evaluation.verdict import CONTROLS

    keys = ("accuracy", "balanced_accuracy", "macro_f1", "calibration_error")
    named = []
    for result in evaluation["results"]:
        named.append((result["title"], result))
        if "before" in result:
            named.append((f"{result['title']} before personalizing", result["before"]))
    rows = [[name, *(scores[key] for key in keys)] for name, scores in named]
    for name, scores in evaluation["controls"].items():
        values = [scores[key] if scores["coverage"] else None for key in keys[:-1]]
        rows.append([f"control: {CONTROLS[name]}", *values, None])
    print_table(rows, ["pooled", *keys], "Beside the controls")


def _print_comparisons(tests: Sequence[Row]) -> None:
    keys = ("first", "second", "difference", "wins", "losses", "p_t", "p_wilcoxon", "p_holm")
    rows = [[*(test[key] for key in keys), *test["ci95"]] for test in tests]
    if rows:
        print_table(
            rows, [*keys, "95% from", "95% to"], "Balanced accuracy, in pairs over subjects"
        )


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
