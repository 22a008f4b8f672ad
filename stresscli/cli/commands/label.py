from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from stresscli import steps
from stresscli.cli import options
from stresscli.cli.options import Format, FormatOption, From, ProjectOption, To
from stresscli.cli.output import print_rows, say
from stresscli.errors import UsageError

EXAMPLE = "stress label sim01 baseline --from 0 --to 5m"
COLUMNS = ("subject", "recording", "label", "start_s", "end_s", "automatic")


def command(
    recording: Annotated[str | None, Argument(help="SUBJECT/NAME, or a subject.")] = None,
    label: Annotated[str | None, Argument(help="The state; baseline is sitting quietly.")] = None,
    start: From = None,
    end: To = None,
    tag: Annotated[
        bool,
        Option("--tag", help="A tag: what was going on. It may overlap, and is never a class."),
    ] = False,
    live: Annotated[
        str | None,
        Option(metavar="LABEL", help="Label the recording under way, from now; --to -0 ends it."),
    ] = None,
    csv: Annotated[
        Path | None, Option(help="CSV or .xlsx with subject,label,start_s,end_s; - for stdin.")
    ] = None,
    auto: Annotated[bool, Option("--auto", help="Find where the induced state holds.")] = False,
    from_events: Annotated[
        bool, Option("--from-events", help="Each marker starts a label, until the next.")
    ] = False,
    event: Annotated[
        list[str] | None,
        Option(metavar="MARKER=LABEL", help="Use only these markers; MARKER= ends a label."),
    ] = None,
    dry_run: Annotated[
        bool, Option("--dry-run", help="With --auto or --from-events: only show it.")
    ] = False,
    list_: Annotated[bool, Option("--list", help="List labels.")] = False,
    remove: Annotated[bool, Option("--remove", help="Remove the labels that match.")] = False,
    replace: Annotated[bool, Option("--replace", help="Take the time from other labels.")] = False,
    skip_unknown: Annotated[
        bool,
        Option("--skip-unknown", help="With --csv: pass over subjects whom the project lacks."),
    ] = False,
    tag_column: Annotated[
        str | None, Option(metavar="COLUMN", help="With --csv: keep it as tags. Default: task.")
    ] = None,
    events: Annotated[
        bool, Option("--events", help="With --csv: the rows are events, subject,event,time_s.")
    ] = False,
    time: options.TimeColumn = None,
    encoding: options.Encoding = None,
    decimal: options.Decimal = None,
    timezone: options.Timezone = None,
    project: ProjectOption = None,
    format: FormatOption = Format.table,
) -> None:
    """Name the state in an interval of a recording; or list or remove labels."""
    timed = start is not None or end is not None
    from_events = from_events or bool(event)
    if sum([csv is not None, auto, from_events, list_, remove]) > 1:
        raise UsageError(
            "--csv, --auto, --from-events, --list and --remove do different things.", "Give one."
        )
    if live is not None and any([recording, csv, auto, from_events, list_, remove, dry_run]):
        raise UsageError(
            "--live labels the recording that is under way.",
            "Give --live LABEL [--tag] [--from T] [--to T].",
        )
    if tag and (events or auto or from_events):
        raise UsageError(
            "--tag goes with RECORDING NAME, --csv, --list or --remove.", "Leave it out."
        )
    if (events or tag_column or skip_unknown) and csv is None:
        raise UsageError(
            "--events, --tag-column and --skip-unknown read a table.", "Add --csv FILE."
        )
    if from_events and (label or timed or not recording):
        raise UsageError(
            "--from-events takes the names and times from the events.",
            "Give RECORDING --from-events [--event MARKER=LABEL].",
        )
    if (auto or dry_run) and not (from_events or (auto and recording and label and not timed)):
        raise UsageError(
            "--auto finds the times itself, and --dry-run goes only with it or --from-events.",
            "Give RECORDING LABEL --auto [--dry-run], without --from and --to.",
        )
    if live is not None:
        rows = steps.label_live(live, start=start, end=end, tag=tag, project=project)
    elif auto and recording and label:
        from stresscli.cli.plot import print_stretch

        found = steps.label_automatically(
            recording, label, replace=replace, dry_run=dry_run, project=project
        )
        print_stretch(found.stretch)
        rows = found.rows
    elif from_events and recording:
        pairs = (each.rsplit("=", 1) for each in event or ())
        names = {pair[0]: pair[-1].strip() for pair in pairs}
        rows = steps.label_from_events(
            recording, names, replace=replace, dry_run=dry_run, project=project
        )
    elif csv is not None and not (label or timed):
        subject, _, name = (recording or "").partition("/")
        reading = steps.ReadOptions(
            subject=subject or None,
            name=name or None,
            time=time,
            encoding=encoding,
            decimal=decimal,
            timezone=timezone,
        )
        rows = steps.label_from_csv(
            csv,
            reading,
            replace=replace,
            skip_unknown=skip_unknown,
            tag_column=tag_column,
            tag=tag,
            events=events,
            project=project,
        )
    elif list_ and not (label or timed):
        rows = steps.list_labels(recording, tag=tag, project=project)
    elif remove and recording:
        rows = steps.remove_labels(recording, label, start=start, end=end, tag=tag, project=project)
        say("Removed:", stderr=True)
    elif recording and label and not (csv or list_):
        rows = steps.label(
            recording, label, start=start, end=end, tag=tag, replace=replace, project=project
        )
    else:
        raise UsageError(
            "These arguments do not go together.",
            "Give RECORDING LABEL, --csv FILE, [RECORDING] --list, or RECORDING [LABEL] --remove.",
        )
    print_rows(rows, COLUMNS, format)
