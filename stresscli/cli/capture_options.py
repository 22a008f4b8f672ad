"""The options that `record` and `monitor` share."""

import math
from typing import Annotated

from typer import Option

from stresscli.cli.options import Seed, listed
from stresscli.errors import UsageError
from stresscli.settings import Capture

Port = Annotated[
    list[str] | None,
    Option(
        metavar="PORT",
        help="A serial port, ble[:NAME] for a strap, lsl[:NAME], - for stdin, sim[:STATE] or "
        "replay:RECORDING. Repeat it to join sources. Default: the one board.",
    ),
]


def capture_options(
    subject: Annotated[str | None, Option(help="Who wears the sensors. Default: me.")] = None,
    name: Annotated[str | None, Option(help="The recording's name. Default: the time.")] = None,
    duration: Annotated[str | None, Option(metavar="TIME", help="Stop after this long.")] = None,
    label: Annotated[str | None, Option(help="Start with this label on.")] = None,
    baud: Annotated[int | None, Option(min=1, help="Default: found by trying.")] = None,
    columns: Annotated[
        str | None,
        Option(
            metavar="ecg,ppg,eda",
            help="What the numbers on a line are, or which LSL channels. "
            "Default: told from names and waves.",
        ),
    ] = None,
    rate: Annotated[
        float | None, Option(metavar="HZ", help="Lines of text a second. Default: measured.")
    ] = None,
    gsr_open: Annotated[
        int, Option(min=1, metavar="COUNTS", help="The Grove GSR's reading with no fingers on it.")
    ] = 512,
    speed: Annotated[str, Option(metavar="X|max", help="For sim and replay.")] = "1",
    replace: Annotated[bool, Option("--replace", help="Replace a recording of that name.")] = False,
    seed: Seed = 0,
) -> Capture:
    try:
        factor = math.inf if speed.lower() == "max" else float(speed.lower().removesuffix("x"))
    except ValueError:
        raise UsageError(
            f"{speed!r} is not a speed.", "Give a factor such as 10, or max."
        ) from None
    return Capture(
        subject=subject,
        name=name,
        duration=duration,
        label=label,
        baud=baud,
        columns=listed(columns),
        rate_hz=rate,
        gsr_open=gsr_open,
        speed=factor,
        replace=replace,
        seed=seed,
    )
