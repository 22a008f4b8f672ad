from pathlib import Path
from typing import Annotated

from typer import Option

from stresscli import steps
from stresscli.cli.options import METHOD_NAMES, Format, FormatOption, ProjectOption, listed
from stresscli.cli.output import rows_of, write_csv
from stresscli.cli.scores import print_evaluation
from stresscli.errors import StressError, UsageError
from stresscli.steps.settings import Training

EXAMPLE = "stress evaluate --loso --predictions predictions.csv"


def command(
    training: Training,
    loso: Annotated[bool, Option("--loso", help="Leave one subject out (the default).")] = False,
    holdout: Annotated[
        float | None, Option(metavar="FRACTION", help="Test on this share of the people.")
    ] = None,
    personalize: Annotated[
        bool,
        Option("--personalize", help="Adapt to each person's earlier windows; test the later."),
    ] = False,
    method: Annotated[str, Option(metavar="A,B", help=f"{METHOD_NAMES}.")] = "ensemble",
    predictions: Annotated[
        Path | None, Option(metavar="FILE.csv", help="Write every scored window here.")
    ] = None,
    fail_under: Annotated[
        float | None,
        Option(min=0, metavar="SCORE", help="Exit with 1 below this balanced accuracy."),
    ] = None,
    project: ProjectOption = None,
    format: FormatOption = Format.table,
) -> None:
    """Score methods on people they have not learnt from, as the live monitor would do."""
    if loso and holdout is not None:
        raise UsageError("--loso and --holdout are two ways to split.", "Give one of them.")
    evaluation = steps.evaluate(
        listed(method), training, holdout=holdout, personalize=personalize, project=project
    )
    if predictions:
        columns = evaluation.predictions()
        with predictions.open("w", encoding="utf-8", newline="") as file:
            write_csv(file, rows_of(columns), list(columns))
    document = evaluation.to_json()
    print_evaluation(document, format)
    for result in document["results"]:
        if fail_under is not None and not result["balanced_accuracy"] >= fail_under:
            raise StressError(
                f"{result['method']} reached {result['balanced_accuracy']:.4f} balanced accuracy, "
                f"which is under {fail_under:g}.",
                "The table of subjects shows where it fails.",
            )
