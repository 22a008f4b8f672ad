from typing import Annotated

from typer import Argument, Option

from stresscli import steps
from stresscli.cli.options import Detector, Format, FormatOption, ProjectOption
from stresscli.cli.output import print_columns

EXAMPLE = "stress beats sim01 --signal ecg --format csv"


def command(
    recording: Annotated[
        list[str] | None, Argument(metavar="[RECORDING]...", help="Default: all.")
    ] = None,
    signal: Annotated[str | None, Option(metavar="NAME", help="A signal's name or kind.")] = None,
    detector: Detector = "default",
    start: Annotated[
        str | None, Option("--from", metavar="TIME", help="List only beats from here on.")
    ] = None,
    end: Annotated[str | None, Option("--to", metavar="TIME", help="And before here.")] = None,
    project: ProjectOption = None,
    format: FormatOption = Format.table,
) -> None:
    """List every heartbeat, and whether the interval that ends at it is normal."""
    found = steps.beats(
        recording or [], signal=signal, detector=detector, start=start, end=end, project=project
    )
    print_columns(found, format)
