from typing import Annotated

from typer import Option

from stresscli import steps
from stresscli.cli.options import Format, FormatOption, ProjectOption, Seed
from stresscli.cli.summaries import print_recordings

EXAMPLE = "stress demo --project demo.h5"


def command(
    people: Annotated[int, Option(min=1, help="How many people to simulate.")] = 6,
    seed: Seed = 0,
    project: ProjectOption = None,
    format: FormatOption = Format.table,
) -> None:
    """Fill a project with a small simulated study, to try the other commands on."""
    outcome = steps.demo(people=people, seed=seed, project=project)
    print_recordings(outcome.recordings, format, "status")
