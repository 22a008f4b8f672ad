from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from stresscli import steps
from stresscli.cli.options import Format, FormatOption, From, ProjectOption, To, listed, pairs
from stresscli.cli.output import print_rows, say
from stresscli.errors import UsageError

EXAMPLE = "stress correct sim01 --unusable --from 1m --to 1m20s"
COLUMNS = ("subject", "recording", "number", "action", "signal", "time_s", "end_s")


def command(
    recording: Annotated[str | None, Argument(help="SUBJECT/NAME, or a subject.")] = None,
    add: Annotated[list[str] | None, Option(metavar="TIME", help="Add a beat.")] = None,
    remove: Annotated[
        list[str] | None, Option(metavar="TIME", help="Remove the nearest beat.")
    ] = None,
    move: Annotated[
        list[str] | None, Option(metavar="TIME=TIME", help="Move the nearest beat.")
    ] = None,
    unusable: Annotated[bool, Option("--unusable", help="Mark --from to --to unusable.")] = False,
    start: From = None,
    end: To = None,
    annotations: Annotated[
        Path | None, Option(metavar="FILE", help="Follow the beats of a WFDB file, like 100.atr.")
    ] = None,
    signal: Annotated[
        str | None, Option(metavar="NAME", help="Default: that of `beats`; for a span, all.")
    ] = None,
    list_: Annotated[bool, Option("--list", help="List corrections, with their numbers.")] = False,
    take_back: Annotated[
        str | None, Option(metavar="NUMBERS|all", help="Take corrections back: 2,3 or all.")
    ] = None,
    project: ProjectOption = None,
    format: FormatOption = Format.table,
) -> None:
    """Add, move or remove beats, or mark a span unusable. The samples never change."""
    correcting = bool(add or remove or move or unusable or annotations)
    if not unusable and (start is not None or end is not None):
        raise UsageError("--from and --to go only with --unusable.", "Add it, or leave them out.")
    if list_ and not (correcting or signal or take_back):
        rows = steps.list_corrections(recording, project=project)
    elif recording and take_back and not (correcting or signal or list_):
        rows = steps.remove_corrections(recording, _numbers(take_back), project=project)
        say("Taken back:", stderr=True)
    elif recording and correcting and not (list_ or take_back):
        rows = steps.correct(
            recording,
            add=add or (),
            remove=remove or (),
            move=pairs("--move", move),
            unusable=[(start, end)] if unusable else (),
            annotations=annotations,
            signal=signal,
            project=project,
        )
    else:
        raise UsageError(
            "Say what to do: correct, list or take back.",
            "Give RECORDING with --add, --remove, --move, --unusable or --annotations; "
            "[RECORDING] --list; or RECORDING --take-back NUMBERS.",
        )
    print_rows(rows, COLUMNS, format)


def _numbers(text: str) -> list[int] | None:
    if text == "all":
        return None
    if not all(item.isdecimal() for item in listed(text)):
        raise UsageError(f"--take-back cannot use {text!r}.", "Give numbers like 2,3, or all.")
    return [int(item) for item in listed(text)]
