"""The options that several commands share, declared once."""

from collections.abc import Sequence
from enum import StrEnum
from pathlib import Path
from typing import Annotated

from typer import Option

from stresscli.errors import UsageError


class Format(StrEnum):
    table = "table"
    json = "json"
    csv = "csv"


METHOD_NAMES = "ensemble, forest, knn, mlp, svm, logistic, boosting, stack, cnn, gru or biot"
ProjectOption = Annotated[
    Path | None,
    Option("--project", "-p", help="The project file; else $STRESS_PROJECT, else ./stress.h5."),
]
FormatOption = Annotated[Format, Option("--format", help="How results are printed.")]
Debug = Annotated[bool, Option("--debug", help="Show the traceback of an error.")]
Seed = Annotated[int, Option(min=0, max=2**31, help="Makes random choices repeatable.")]
ModelToUse = Annotated[
    str | None,
    Option(
        "--model", metavar="NAME", help="Default: the personal model, else general, else starter."
    ),
]
BaselineOption = Annotated[
    str | None,
    Option(
        "--baseline",
        metavar="RECORDING|latest|fresh",
        help="Calibrate on that recording's baseline label, the subject's latest one, or the first "
        "minutes. Default: its own label, else one of the last 2 hours, else fresh.",
    ),
]
Detector = Annotated[
    str, Option(metavar="NAME", help="The beat detector: default, fourier, bandpass or wavelet.")
]
From = Annotated[
    str | None,
    Option(
        "--from",
        metavar="TIME",
        help="90, 1m30s, -10m, @14:30 or 2026-12-24T14:30. Default: the start.",
    ),
]
To = Annotated[str | None, Option("--to", metavar="TIME", help="As --from. Default: the end.")]
Window = Annotated[str, Option(metavar="TIME", help="The length of a window.")]
Step = Annotated[str, Option(metavar="TIME", help="The time from one window to the next.")]
Signals = Annotated[
    str | None, Option(metavar="KINDS", help="Use only these signals, by kind or name: ppg,eda.")
]
Encoding = Annotated[str | None, Option(help="The text encoding, if the file does not show it.")]
Decimal = Annotated[str | None, Option(metavar=".|,", help="The decimal mark, if it is ambiguous.")]
Timezone = Annotated[
    str | None,
    Option(help="The zone of clock times that name none, and in which epochs are shown."),
]
TimeColumn = Annotated[
    str | None, Option("--time", metavar="COLUMN[=UNIT]", help="The time column and its unit.")
]


def listed(text: str | None) -> list[str]:
    """The items of `a,b,c`."""
    return [item.strip() for item in (text or "").split(",") if item.strip()]


def pairs(flag: str, items: Sequence[str] | None) -> tuple[tuple[str, str], ...]:
    """Each `KEY=VALUE` of a repeated option."""
    split = [item.partition("=") for item in items or ()]
    for key, _, value in split:
        if not key.strip() or not value.strip():
            raise UsageError(
                f"{flag} takes two parts joined by '=', not {key + value!r}.", "See --help."
            )
    return tuple((key.strip(), value.strip()) for key, _, value in split)
