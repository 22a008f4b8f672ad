"""The option that `predict` and `monitor` share."""

from typing import Annotated

from typer import Option

BaselineOption = Annotated[
    str | None,
    Option(
        "--baseline",
        metavar="RECORDING|latest|fresh",
        help="Calibrate on that recording's baseline label, the subject's latest one, or the first "
        "minutes. Default: its own label, else one of the last 2 hours, else fresh.",
    ),
]
