from typing import Annotated

from typer import Option

from stresscli import steps
from stresscli.cli.options import Detector, Format, FormatOption, ProjectOption, RecordingArgument
from stresscli.cli.output import print_columns

EXAMPLE = "stress beats sim01 --signal ecg --format csv"


def command(
    recording: RecordingArgument,
    signal: Annotated[str | None, Option(metavar="NAME", help="A signal's name or kind.")] = None,
    detector: Detector = "default",
    project: ProjectOption = None,
    format: FormatOption = Format.table,
) -> None:
    """List every heartbeat, and whether the interval that ends at it is normal."""
    print_columns(steps.beats(recording, signal=signal, detector=detector, project=project), format)
