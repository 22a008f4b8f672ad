"""The tables that put methods, controls and subjects side by side."""

from collections.abc import Sequence

import numpy as np

from stresscli.evaluation.metrics import Scores
from stresscli.evaluation.verdict import CONTROLS, MAIN, best_of, with_before
from stresscli.names import natural_order
from stresscli.report import charts
from stresscli.report.markup import (
    BLUE,
    GREY,
    Html,
    counted,
    interval,
    joined,
    note,
    number,
    p_value,
    table,
    tag,
)

MEASURES = {
    MAIN: "Balanced accuracy",
    "accuracy": "Accuracy",
    "macro_f1": "Macro F1",
    "f1": "F1",
    "precision": "Precision",
    "recall": "Recall",
    "specificity": "Specificity",
    "roc_auc": "ROC AUC",
    "kappa": "Kappa",
    "coverage": "Coverage",
}


def headline(results: Sequence[Scores]) -> Html:
    """Four scores of the method with the highest balanced accuracy."""
    best = best_of(results)
    cards = [
        tag(
            "div",
            tag("span", MEASURES[key]),
            tag("b", number(best[key])),
            tag(
                "small",
                f"by subject {number(best['over_subjects'][key]['mean'])} ({_interval(best, key)})",
            ),
        )
        for key in (MAIN, "macro_f1", "roc_auc", "coverage")
    ]
    whose = (
        f"{best['title']}, the highest of {len(results)} methods" if results[1:] else best["title"]
    )
    caption = (
        f"Scores of {whose}: over all windows, and as a mean over subjects with its 95 % interval."
    )
    return joined(tag("div", *cards, class_="cards"), note(caption))


def scores(results: Sequence[Scores], controls: dict[str, Scores]) -> Html:
    named = {CONTROLS.get(name, name): control for name, control in controls.items()}
    rows = [[name, *(number(r[key]) for key in MEASURES)] for name, r in with_before(results)]
    rows += [
        [tag("em", name), *(tag("em", number(c[key])) for key in MEASURES)]
        for name, c in named.items()
    ]
    spread = ([r["title"], *(_mean_over_subjects(r, key) for key in MEASURES)] for r in results)
    focus = "those of stress" if "stress" in results[0]["classes"] else "means over the classes"
    return joined(
        note(
            "Balanced accuracy. Bars pool all windows; the black mark is the mean over subjects "
            "with its 95 % interval. The grey controls are scored on the same windows and learn "
            "from other people only: a method is worth what it adds to them."
        ),
        _ranking({r["title"]: r for r in results} | named, 1 / len(results[0]["classes"])),
        tag("h3", "Over all windows"),
        table(["", *MEASURES.values()], rows),
        note(
            f"F1, precision, recall and specificity are {focus}. Coverage is the share of "
            "windows that got an answer; an unknown counts as wrong."
        ),
        tag("h3", "Mean over subjects, with Student's 95 % interval"),
        table(["", *MEASURES.values()], spread),
        note("An interval is cut where it would leave the range of its score."),
        _repeats(results),
    )


def comparisons(tests: Sequence[Scores]) -> Html:
    if not tests:
        return Html()
    head = [
        "",
        "Difference",
        "95 % interval",
        "Wins",
        "Losses",
        "p, Student",
        "p, Wilcoxon",
        "p, Holm",
    ]
    rows = (
        [
            f"{test['first']} \N{MINUS SIGN} {test['second']}",
            number(test["difference"], "+.3f"),
            interval(test["ci95"], "+.3f"),
            str(test["wins"]),
            str(test["losses"]),
            p_value(test["p_t"]),
            p_value(test["p_wilcoxon"]),
            tag("b" if test["p_holm"] < 0.05 else "span", p_value(test["p_holm"])),
        ]
        for test in tests
    )
    caption = (
        f"Balanced accuracy, paired over {counted(tests[0]['subjects'], 'subject')}. Holm's p is "
        "Wilcoxon's, corrected for the number of pairs; it is bold below 0.05."
    )
    return joined(note(caption), table(head, rows))


def subjects(results: Sequence[Scores]) -> Html:
    """Every score of one method, or the balanced accuracy of several."""
    if len(results) == 1:
        columns = [(name, results[0], key) for key, name in MEASURES.items()]
        caption = "A dash marks a score that a subject's classes leave undefined."
    else:
        columns = [(result["title"], result, MAIN) for result in results]
        caption = "Balanced accuracy, over the classes that a subject has."
    by_name = [
        {own["subject"]: _cell(own, key) for own in of["subjects"]} for _, of, key in columns
    ]
    rows = []
    for each in sorted(results[0]["subjects"], key=lambda each: natural_order(each["subject"])):
        mark = [" ", tag("small", "same episode")] if each.get("same_episode") else []
        cells = (column[each["subject"]] for column in by_name)
        rows.append([joined(each["subject"], *mark), number(each["windows"], ",.0f"), *cells])
    head = ["", "Windows", *(name for name, *_ in columns)]
    return joined(note(caption), table(head, rows, "meters" if len(results) > 1 else ""))


def _ranking(results: dict[str, Scores], chance: float) -> Html:
    left, span, row_px, top = 120, 780, 27, 20
    bottom = top + row_px * len(results)
    marks = []
    for tick in np.linspace(0, 1, 6):
        x = left + span * tick
        marks += [charts.rule(x, top, x, bottom), charts.text(x, bottom + 11, f"{tick:.1f}")]
    for row, (name, result) in enumerate(results.items()):
        y, spread = top + row_px * (row + 0.5), result.get("over_subjects", {}).get(MAIN)
        length, fill = span * float(np.nan_to_num(result[MAIN])), BLUE if spread else GREY
        marks += [
            charts.label(left - 10, y, name, left - 10),
            charts.rect(left, y - 9, length, 18, rx=3, fill=fill, fill_opacity=0.55),
            charts.text(left + span + 44, y, number(result[MAIN]), "end", class_="value"),
        ]
        if spread:
            low, high = left + span * np.nan_to_num(spread["ci95"], nan=spread["mean"])
            marks += [charts.rule(low, y, high, y, "whisker")]
            marks += [tag("circle", cx=left + span * spread["mean"], cy=y, r=3.5)]
    x = left + span * chance
    marks += [charts.rule(x, top - 4, x, bottom, "chance"), charts.text(x, 7, "chance")]
    return charts.svg(948, bottom + 22, "Balanced accuracy of methods and controls", *marks)


def _repeats(results: Sequence[Scores]) -> Html:
    if "repeats" not in results[0]:
        return Html()
    head = ["", *(f"Repeat {k + 1}" for k in range(len(results[0]["repeats"])))]
    rows = ([r["title"], *(number(each[MAIN], ".3f") for each in r["repeats"])] for r in results)
    return joined(tag("h3", "Balanced accuracy of each repeat"), table(head, rows))


def _interval(result: Scores, key: str) -> str:
    return interval(result["over_subjects"][key]["ci95"])


def _mean_over_subjects(result: Scores, key: str) -> Html:
    return joined(
        number(result["over_subjects"][key]["mean"]), tag("small", _interval(result, key))
    )


def _cell(scores: Scores, key: str) -> str:
    """The main score also shows as a bar."""
    score = scores[key]
    if key != MAIN:
        return number(score)
    return tag("span", number(score), class_="meter", style=f"--share:{np.nan_to_num(score):.0%}")
