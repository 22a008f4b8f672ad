from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from stresscli import steps
from stresscli.cli.options import Format, FormatOption, ProjectOption
from stresscli.cli.output import print_rows
from stresscli.errors import UsageError

EXAMPLE = "stress export sim01 sim01.edf"


def command(
    names: Annotated[
        list[str],
        Argument(
            metavar="[RECORDING]... FILE",
            help="FILE ends in .csv, .edf, .tsv.gz (BIDS) or .txt (beat intervals for Kubios). "
            "With --as, several recordings, or all if none is named, go into a folder.",
        ),
    ],
    file_format: Annotated[
        str | None,
        Option("--as", metavar="csv|edf|bids|kubios", help="Default: by the file's ending."),
    ] = None,
    signal: Annotated[
        list[str] | None, Option(metavar="NAME", help="Only signals of this name or kind.")
    ] = None,
    model: Annotated[
        str | None, Option(metavar="NAME", help="Write this model to FILE, for another project.")
    ] = None,
    replace: Annotated[bool, Option("--replace", help="Overwrite the file.")] = False,
    project: ProjectOption = None,
    format: FormatOption = Format.table,
) -> None:
    """Write a recording for another tool, or a model for another project."""
    if model and len(names) == 1 and not (file_format or signal):
        files = steps.export_model(model, Path(names[0]), replace=replace, project=project)
    elif not model and (len(names) > 1 or file_format):
        files = steps.export(
            names[0] if len(names) == 2 else names[:-1],
            Path(names[-1]),
            file_format=file_format,
            signals=tuple(signal or ()),
            replace=replace,
            project=project,
        )
    else:
        raise UsageError(
            "Say what to export, and where to.",
            "Give RECORDING FILE, or FOLDER --as FORMAT for a whole study, or --model NAME FILE.",
        )
    print_rows(
        [{"file": str(f), "bytes": f.stat().st_size} for f in files], ["file", "bytes"], format
    )
