from typing import Annotated

from typer import Argument

from stresscli import steps
from stresscli.cli.baseline_option import BaselineOption
from stresscli.cli.options import Format, FormatOption, ModelToUse, ProjectOption
from stresscli.cli.output import print_columns

EXAMPLE = "stress predict sim01 --format csv"


def command(
    recordings: Annotated[list[str], Argument(metavar="RECORDING...", help="What to predict.")],
    model: ModelToUse = None,
    baseline: BaselineOption = None,
    project: ProjectOption = None,
    format: FormatOption = Format.table,
) -> None:
    """Print the state in every window of stored recordings, as the monitor would have."""
    print_columns(
        steps.predict(recordings, model=model, baseline=baseline, project=project), format
    )
