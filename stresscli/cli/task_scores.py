"""A score against a task as tables. It has one person, so no spread over subjects."""

from stresscli.cli.options import Format
from stresscli.cli.output import Row, print_table
from stresscli.cli.scores import print_evaluation
from stresscli.feedback import notice

SHOWN = ("windows", "coverage", "accuracy", "balanced_accuracy", "macro_f1", "f1")


def print_task_evaluation(evaluation: Row, format: Format) -> None:
    if format is not Format.table:
        print_evaluation(evaluation, format)
        return
    (result,) = evaluation["results"]
    named = [(result["method"], result), ("control: majority", evaluation["controls"]["majority"])]
    rows = [[name, *(scores[key] for key in SHOWN)] for name, scores in named]
    print_table(rows, ["method", *SHOWN], f"{result['model']}, {evaluation['scheme']}")
    classes = result["classes"]
    rows = [[name, *counts] for name, counts in zip(classes, result["confusion"], strict=True)]
    print_table(rows, ["true \\ predicted", *classes, "unknown"], "Confusion matrix")
    if evaluation["simulated"]:
        notice("These data are simulated: the scores are no evidence of accuracy.")
