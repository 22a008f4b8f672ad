import sys
from typing import Annotated

from typer import Argument, Context

from stresscli import steps
from stresscli.cli.options import BaselineOption, Format, FormatOption, ModelToUse, ProjectOption
from stresscli.cli.output import print_columns
from stresscli.cli.span_tables import print_stretches

EXAMPLE = "stress predict sim01 --format csv"


def command(
    context: Context,
    recordings: Annotated[
        list[str] | None, Argument(metavar="[RECORDING]...", help="Default: all.")
    ] = None,
    model: ModelToUse = None,
    baseline: BaselineOption = None,
    project: ProjectOption = None,
    format: FormatOption = Format.table,
) -> None:
    """Print the states of stored recordings: stretches on a terminal, else every window."""
    from stresscli.states.stretches import stretches

    windows = steps.predict(recordings or (), model=model, baseline=baseline, project=project)
    source = context.get_parameter_source("format")
    if sys.stdout.isatty() and source and source.name == "DEFAULT":
        print_stretches(stretches(windows))
    else:
        print_columns(windows, format)
