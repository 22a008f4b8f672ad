import shlex
from collections.abc import Callable
from io import StringIO
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Context, Option

from stresscli import steps
from stresscli.cli.options import METHOD_NAMES, Format, FormatOption, ProjectOption, listed
from stresscli.cli.output import Row, rows_of, write_csv
from stresscli.cli.scores import print_evaluation, print_task_evaluation
from stresscli.errors import StressError, UsageError, listing
from stresscli.feedback import notice
from stresscli.formats.writers.files import write_text
from stresscli.settings import Training
from stresscli.store.locating import open_project, require_writable

if TYPE_CHECKING:
    from stresscli.evaluation.against_task import TaskEvaluation
    from stresscli.evaluation.results import Evaluation

EXAMPLE = "stress evaluate --loso --method ensemble,logistic --report report.html"
WITH_ANY_MODEL = {"model", "predictions", "fail_under", "project", "format", "debug"}
WITH_A_TASK = WITH_ANY_MODEL | {"against_task"}
WITH_LABELS = WITH_ANY_MODEL | {
    "classes",
    "subjects",
    "signals",
    "calibration",
    "personalize",
    "own_data",
    "report",
    "with_simulated",
}


def command(
    context: Context,
    training: Training,
    loso: Annotated[bool, Option("--loso", help="Leave one subject out (the default).")] = False,
    holdout: Annotated[
        float | None, Option(metavar="FRACTION", help="Test on this share of the people.")
    ] = None,
    folds: Annotated[
        int | None, Option(metavar="K", help="Test the people in K groups; for large studies.")
    ] = None,
    test_on: Annotated[
        Path | None, Option(metavar="OTHER.h5", help="Train here and test on another project.")
    ] = None,
    against_task: Annotated[
        str | None,
        Option(metavar="RECORDING", help="Score a stored model against the game's difficulty."),
    ] = None,
    model: Annotated[
        str | None, Option(metavar="NAME", help="Score this stored model, or starter, as it is.")
    ] = None,
    personalize: Annotated[
        bool,
        Option("--personalize", help="Adapt to each person's first episode; test on the next."),
    ] = False,
    own_data: Annotated[
        str | None, Option(metavar="TIME", help="Personalize on only so much of each class.")
    ] = None,
    method: Annotated[
        str, Option(metavar="A,B", help=f"{METHOD_NAMES}; or MODULE:NAME of your classifier.")
    ] = "ensemble",
    repeats: Annotated[int, Option(min=1, help="Average over this many seeds.")] = 1,
    predictions: Annotated[
        Path | None, Option(metavar="FILE.csv", help="Write every scored window here.")
    ] = None,
    report: Annotated[Path | None, Option(metavar="FILE.html", help="Write a report here.")] = None,
    jobs: Annotated[
        int | None,
        Option(min=1, help="Run this many folds at once. Default: up to one for each core."),
    ] = None,
    scheduler: Annotated[
        str | None, Option(metavar="ADDRESS", help="Run the folds on this Dask cluster.")
    ] = None,
    fail_under: Annotated[
        float | None,
        Option(min=0, metavar="SCORE", help="Exit with 1 below this balanced accuracy."),
    ] = None,
    project: ProjectOption = None,
    format: FormatOption = Format.table,
) -> None:
    """Score methods on people they have not learnt from, as the live monitor would do."""
    if loso and (holdout, folds, test_on) != (None, None, None):
        raise UsageError(
            "--loso, --holdout, --folds and --test-on are four ways to split.", "Give one."
        )
    for path in filter(None, (predictions, report)):
        require_writable(path, [open_project(project).path, test_on])
    if against_task is not None:
        _allow_only(context, WITH_A_TASK, "--against-task")
        scored = steps.evaluate_against_task(against_task, model=model, project=project)
        _deliver(scored, predictions, fail_under, format, print_task_evaluation)
        return
    if model is not None:
        _allow_only(context, WITH_LABELS, "--model")
        evaluation = steps.evaluate_model(
            model,
            classes=training.classes,
            subjects=training.subjects,
            signals=training.signals,
            calibration=training.calibration if _given(context, "calibration") else None,
            personalize=personalize,
            own_data=own_data,
            explain=report is not None,
            with_simulated=training.with_simulated,
            project=project,
        )
    else:
        evaluation = steps.evaluate(
            listed(method),
            training,
            holdout=holdout,
            folds=folds,
            test_on=test_on,
            personalize=personalize,
            own_data=own_data,
            repeats=repeats,
            explain=report is not None,
            jobs=jobs,
            scheduler=scheduler,
            project=project,
        )
    if report:
        evaluation.write_report(report, shlex.join(["stress", *context.obj]))
        notice(f"The report is in {report}.")
    _deliver(evaluation, predictions, fail_under, format, print_evaluation)


def _deliver(
    evaluation: "Evaluation | TaskEvaluation",
    predictions: Path | None,
    fail_under: float | None,
    format: Format,
    show: Callable[[Row, Format], None],
) -> None:
    if predictions:
        columns = evaluation.predictions()
        write_csv(text := StringIO(), rows_of(columns), list(columns))
        write_text(predictions, text.getvalue())
    document = evaluation.to_json()
    show(document, format)
    for result in document["results"]:
        if fail_under is not None and not result["balanced_accuracy"] >= fail_under:
            raise StressError(
                f"{result['method']} reached {result['balanced_accuracy']:.4f} balanced accuracy, "
                f"which is under {fail_under:g}.",
                "--predictions FILE.csv shows where it fails.",
            )


def _given(context: Context, name: str) -> bool:
    source = context.get_parameter_source(name)
    return source is not None and source.name == "COMMANDLINE"


def _allow_only(context: Context, names: set[str], mode: str) -> None:
    unwanted = [
        option.opts[0]
        for option in context.command.params
        if option.name and option.name not in names and _given(context, option.name)
    ]
    if unwanted:
        raise UsageError(
            f"{mode} scores a stored model, and has no use for {listing(unwanted)}.",
            "Leave that out. To try a way of learning, give --method and no --model.",
        )
