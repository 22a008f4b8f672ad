from dataclasses import asdict
from typing import Annotated

from typer import Option

from stresscli import steps
from stresscli.cli.options import Format, FormatOption, ProjectOption
from stresscli.cli.output import print_rows
from stresscli.cli.stderr import confirmed
from stresscli.feedback import notice

EXAMPLE = "stress flash --port /dev/ttyACM0"


def command(
    port: Annotated[
        str | None,
        Option("--port", metavar="PORT", help="The serial port. Default: the only board attached."),
    ] = None,
    board: Annotated[
        str | None,
        Option(metavar="NAME", help="uno, nano or nano-old. Default: whichever answers."),
    ] = None,
    yes: Annotated[bool, Option("--yes", "-y", help="Do not ask.")] = False,
    project: ProjectOption = None,
    format: FormatOption = Format.table,
) -> None:
    """Put the firmware on an Arduino Uno or Nano, in place of its sketch."""
    flashed = steps.flash(port, board=board, confirm=None if yes else confirmed)
    row = asdict(flashed) | {"channels": ",".join(flashed.channels)}
    print_rows([row], list(row), format)
    notice(f"The firmware is verified and frames arrive. Next: stress record --port {flashed.port}")
