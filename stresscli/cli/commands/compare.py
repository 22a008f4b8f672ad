from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from stresscli import steps
from stresscli.cli.options import Format, FormatOption, ProjectOption
from stresscli.cli.output import print_columns, print_table, rows_of

EXAMPLE = "stress compare baseline stress --report results.html"


def command(
    a: Annotated[str, Argument(metavar="A", help="A label or tag.")],
    b: Annotated[str, Argument(metavar="B", help="Another. The difference is B less A.")],
    measures: Annotated[
        str, Option(metavar="M,...", help="Columns of summary. Default: all.")
    ] = "",
    people: Annotated[
        Path | None, Option(metavar="FILE", help="A table with a row for each subject.")
    ] = None,
    group: Annotated[
        str | None, Option(metavar="COLUMN", help="Its column of groups, or of scores.")
    ] = None,
    min_good: Annotated[
        float | None, Option(metavar="PERCENT", help="Give HRV from this share of good beats.")
    ] = None,
    report: Annotated[Path | None, Option(metavar="FILE.html", help="Write a report here.")] = None,
    project: ProjectOption = None,
    format: FormatOption = Format.table,
) -> None:
    """Test what changed between two labels or tags, over all people."""
    from stresscli.report.comparison_page import cells

    chosen = measures.replace(",", " ").split()
    found = steps.compare(
        a,
        b,
        measures=chosen,
        people=people,
        group=group,
        min_good=min_good,
        report=report,
        project=project,
    )
    if format is not Format.table:
        return print_columns(found, format)
    names, shown = list(found), [cells(dict(row)) for row in rows_of(found)]
    cut = names.index("left_out")
    for title, own in {f"{b} less {a}": names[1:cut], f"By {group}": names[cut + 1 :]}.items():
        if own:
            head = ["measure", *own]
            print_table([[row[name] for name in head] for row in shown], head, title, own)
    return None
