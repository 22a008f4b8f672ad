from pathlib import Path
from typing import Annotated

from typer import Argument, Exit, Option

from stresscli import steps
from stresscli.cli import options
from stresscli.cli.options import Format, FormatOption, ProjectOption, pairs
from stresscli.cli.output import print_json, say
from stresscli.cli.stderr import print_error
from stresscli.cli.summaries import print_model, print_recordings, print_signals

EXAMPLE = "stress import ecg.csv --subject ann --name monday"


def command(
    paths: Annotated[
        list[Path], Argument(metavar="PATH...", help="Files or folders; - for stdin.")
    ],
    subject: Annotated[str | None, Option(help="Default: the file's name.")] = None,
    name: Annotated[
        str | None, Option(help="Default: main, or with --subject the file's name.")
    ] = None,
    label: Annotated[str | None, Option(help="Give the whole recording this label.")] = None,
    rate: Annotated[float | None, Option(metavar="HZ", help="The sampling rate.")] = None,
    channel: Annotated[
        list[str] | None, Option(metavar="KIND=COLUMN", help="Say what a column holds: ecg=A2.")
    ] = None,
    unit: Annotated[
        list[str] | None, Option(metavar="COLUMN=UNIT", help="Say a column's unit: gsr=kOhm.")
    ] = None,
    time: options.TimeColumn = None,
    encoding: options.Encoding = None,
    decimal: options.Decimal = None,
    timezone: options.Timezone = None,
    gsr_open: Annotated[
        int | None,
        Option(metavar="COUNTS", help="A Grove GSR's reading with no fingers on it. Default: 512."),
    ] = None,
    replace: Annotated[bool, Option("--replace", help="Replace a recording of that name.")] = False,
    dry_run: Annotated[bool, Option("--dry-run", help="Only print what is detected.")] = False,
    join: Annotated[
        bool, Option("--join", help="Make one recording of a subject's files that overlap in time.")
    ] = False,
    project: ProjectOption = None,
    format: FormatOption = Format.table,
) -> None:
    """Add recordings, whole studies or an exported model. The format is recognised by content."""
    reading = steps.ReadOptions(
        subject=subject,
        name=name,
        rate_hz=rate,
        channels=pairs("--channel", channel),
        units=pairs("--unit", unit),
        time=time,
        encoding=encoding,
        decimal=decimal,
        timezone=timezone,
        gsr_open=gsr_open,
    )
    outcome = steps.import_files(
        paths, reading, label=label, replace=replace, dry_run=dry_run, join=join, project=project
    )
    if format is Format.json and (outcome.recordings or outcome.models):
        print_json({"recordings": outcome.recordings, "models": outcome.models})
    elif outcome.recordings:
        print_recordings(outcome.recordings, format, "status")
        if format is Format.table and (dry_run or len(outcome.recordings) == 1):
            print_signals(outcome.recordings)
    if format is not Format.json and not (format is Format.csv and outcome.recordings):
        for model in outcome.models:
            print_model(model, format)
    for _, error in outcome.failures:
        print_error(error)
    if outcome.failures:
        if outcome.recordings:
            say(f"Not read: {', '.join(path for path, _ in outcome.failures)}", stderr=True)
        raise Exit(1)
