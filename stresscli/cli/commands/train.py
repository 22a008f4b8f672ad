from typing import Annotated

from typer import Option

from stresscli import steps
from stresscli.cli.options import METHOD_NAMES, Format, FormatOption, ProjectOption
from stresscli.cli.summaries import print_model
from stresscli.settings import Training

EXAMPLE = "stress train --classes calm=baseline+rest,stress"


def command(
    training: Training,
    method: Annotated[str, Option(metavar="NAME", help=f"{METHOD_NAMES}.")] = "ensemble",
    model: Annotated[str, Option(metavar="NAME", help="The name to store it under.")] = "general",
    project: ProjectOption = None,
    format: FormatOption = Format.table,
) -> None:
    """Train a model on the labelled recordings."""
    print_model(steps.train(method, training, model=model, project=project), format)
