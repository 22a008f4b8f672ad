from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from stresscli import steps
from stresscli.cli.options import Format, FormatOption, ModelToUse, ProjectOption
from stresscli.cli.output import print_columns, rows_of
from stresscli.cli.span_tables import print_spans

EXAMPLE = "stress summary sim01 --report summary.html"


def command(
    recordings: Annotated[
        list[str] | None, Argument(metavar="[RECORDING|SUBJECT...]", help="Default: all.")
    ] = None,
    by: Annotated[
        str, Option(metavar="label|recording|day", help="What each row covers.")
    ] = "label",
    start: Annotated[
        str | None, Option("--from", metavar="TIME", help="Leave out what comes before.")
    ] = None,
    end: Annotated[
        str | None, Option("--to", metavar="TIME", help="Leave out what comes after.")
    ] = None,
    clean: Annotated[
        str, Option(metavar="auto|none", help="Leave out doubtful intervals, or keep them all.")
    ] = "auto",
    detrend: Annotated[
        str, Option(metavar="smooth|none", help="Take the slow trend out of the intervals, or not.")
    ] = "smooth",
    min_good: Annotated[
        float | None,
        Option(
            metavar="PERCENT", help="Give HRV from this share of good beats, even if ill timed."
        ),
    ] = None,
    model: ModelToUse = None,
    report: Annotated[Path | None, Option(metavar="FILE.html", help="Write a report here.")] = None,
    project: ProjectOption = None,
    format: FormatOption = Format.table,
) -> None:
    """Print HRV, breathing, skin and time in stress for each labelled interval, recording or day."""
    found = steps.summary(
        recordings or (),
        by=by,
        start=start,
        end=end,
        clean=clean,
        detrend=detrend,
        min_good=min_good,
        model=model,
        report=report,
        project=project,
    )
    if format is Format.table:
        print_spans(list(rows_of(found)))
    else:
        print_columns(found, format)
