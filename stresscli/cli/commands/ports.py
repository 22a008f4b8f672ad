from stresscli import steps
from stresscli.cli.options import Format, FormatOption, ProjectOption
from stresscli.cli.output import print_rows
from stresscli.feedback import notice

EXAMPLE = "stress ports"
COLUMNS = ("device", "description", "board")


def command(project: ProjectOption = None, format: FormatOption = Format.table) -> None:
    """List the serial ports, and which of them look like boards."""
    ports = steps.ports()
    print_rows(ports, COLUMNS, format)
    if not any(port["board"] for port in ports):
        notice("No board was found. Check the USB cable, or try `--port sim`.")
