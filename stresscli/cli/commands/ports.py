from typing import Annotated

from typer import Option

from stresscli import steps
from stresscli.cli.options import Format, FormatOption, ProjectOption
from stresscli.cli.output import print_rows
from stresscli.feedback import notice

EXAMPLE = "stress ports"
COLUMNS = ("device", "description", "board")


def command(
    bluetooth: Annotated[
        bool, Option("--bluetooth", help="Also look for chest straps, which takes a few seconds.")
    ] = False,
    project: ProjectOption = None,
    format: FormatOption = Format.table,
) -> None:
    """List the serial ports, and which of them look like boards."""
    ports = steps.ports(bluetooth=bluetooth)
    print_rows(ports, COLUMNS, format)
    if any(port["device"].startswith("ble:") for port in ports):
        return
    if bluetooth:
        notice("No strap is in range. Moisten it and put it on, which wakes it.")
    elif not any(port["board"] for port in ports):
        notice(
            "No board was found. Check the USB cable, look for a strap with `--bluetooth`, "
            "or try `--port sim`."
        )
