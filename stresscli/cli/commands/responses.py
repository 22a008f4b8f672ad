from typing import Annotated

from typer import Argument, Option

from stresscli import steps
from stresscli.cli.options import Format, FormatOption, ProjectOption
from stresscli.cli.output import print_columns

EXAMPLE = "stress responses sim01 --threshold 0.05 --format csv"


def command(
    recordings: Annotated[
        list[str] | None, Argument(metavar="[RECORDING]...", help="Or subjects. Default: all.")
    ] = None,
    threshold: Annotated[float, Option(metavar="US", help="The least amplitude, in µS.")] = 0.01,
    by: Annotated[str, Option(metavar="response|event", help="What a row is.")] = "response",
    event: Annotated[
        list[str] | None, Option(metavar="NAME", help="Only events of this name. Repeatable.")
    ] = None,
    latency: Annotated[
        str, Option(metavar="S,S", help="When an event's response may begin, in seconds after it.")
    ] = "1,4",
    project: ProjectOption = None,
    format: FormatOption = Format.table,
) -> None:
    """List every skin response, or the response to each event."""
    found = steps.responses(
        recordings or (),
        threshold=threshold,
        by=by,
        event=event or (),
        latency=latency,
        project=project,
    )
    print_columns(found, format)
