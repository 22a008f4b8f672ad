from itertools import groupby
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Argument, Option

from stresscli import steps
from stresscli.cli.options import Format, FormatOption, ModelToUse, ProjectOption
from stresscli.cli.output import print_columns, rows_of, say
from stresscli.cli.span_tables import print_spans

if TYPE_CHECKING:
    from stresscli.report.summary_page import Phase

EXAMPLE = "stress summary sim01 --report summary.html"


def command(
    recordings: Annotated[
        list[str] | None, Argument(metavar="[RECORDING|SUBJECT...]", help="Default: all.")
    ] = None,
    by: Annotated[
        str | None,
        Option(
            metavar="WHAT",
            help="A row for each label (default), phase, recording, day, tag, or duration such as 1h.",
        ),
    ] = None,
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
    threshold: Annotated[
        float | None, Option(metavar="µS", help="The least rise that is a skin response.")
    ] = None,
    model: ModelToUse = None,
    report: Annotated[Path | None, Option(metavar="FILE.html", help="Write a report here.")] = None,
    project: ProjectOption = None,
    format: FormatOption = Format.table,
) -> None:
    """Print HRV, breathing, skin and time in stress for each label, recording, day, tag or hour."""
    from stresscli.cli.day_strips import print_days

    # People see the time between the labels too. Scripts and whole studies keep their rows.
    by = by or ("phase" if format is Format.table and len(recordings or ()) == 1 else "label")
    phases: list[Phase] = []
    found = steps.summary(
        recordings or (),
        by=by,
        start=start,
        end=end,
        clean=clean,
        detrend=detrend,
        min_good=min_good,
        threshold=threshold,
        model=model,
        report=report,
        project=project,
        on_phase=phases.append,
    )
    if format is Format.table:
        print_spans(list(rows_of(found)), by)
        days = [(phase.row, phase.strip) for phase in phases if phase.strip]
        for _, own in groupby(days, lambda day: day[0]["subject"]):
            print_days(list(own))
        say("--format csv gives every measure.", "dim", stderr=True)
    else:
        print_columns(found, format)
