import sys
from collections.abc import Iterable
from contextlib import closing
from typing import TYPE_CHECKING, Annotated

from typer import Option

from stresscli import steps
from stresscli.cli.capture_options import Port
from stresscli.cli.options import BaselineOption, Format, FormatOption, ModelToUse, ProjectOption
from stresscli.cli.output import Row, json_text, say, shown, write_csv
from stresscli.cli.running import has_screen, print_closing, stopping_on_signals
from stresscli.settings import Capture

if TYPE_CHECKING:
    from stresscli.live.engine import Live

EXAMPLE = "stress monitor --port sim --speed max --duration 8m --format csv"
# Room for texts that the first row lacks. A longer one widens its column for good.
LEAST_WIDTHS = {"reason": 36, "sensors": 14}


def command(
    capture: Capture,
    port: Port = None,
    model: ModelToUse = None,
    baseline: BaselineOption = None,
    save: Annotated[bool, Option("--save", help="Also keep the recording.")] = False,
    publish_lsl: Annotated[
        bool,
        Option(
            "--publish-lsl",
            help="Send the state and heart rate over LSL, where the whole network can read them.",
        ),
    ] = False,
    project: ProjectOption = None,
    format: FormatOption = Format.table,
) -> None:
    """Watch the signals and the state live. Off a terminal, print a row for each prediction."""
    with stopping_on_signals() as stopper:
        rows = steps.monitor(
            port,
            capture,
            model=model,
            baseline=baseline,
            save=save,
            publish_lsl=publish_lsl,
            on_start=stopper.watch,
            screen=_show if has_screen(port, format) else None,
            project=project,
        )
        with closing(rows):
            _stream(rows, format)
    live = stopper.live
    assert live is not None
    if live.stored_as:
        say(f"Saved as {live.stored_as}.", stderr=True)
    print_closing(live.closing_lines, live.stored_as)


def _show(live: "Live") -> None:
    from stresscli.tui.monitor import MonitorApp

    MonitorApp(live).run()


def _stream(rows: Iterable[Row], format: Format) -> None:
    widths = dict(LEAST_WIDTHS)
    for count, row in enumerate(rows):
        if format is Format.json:
            print(json_text(row))
        elif format is Format.csv:
            write_csv(sys.stdout, [row], list(row), header=count == 0)
        else:
            for name, value in row.items():
                widths[name] = max(widths.get(name, 11), len(name), len(shown(value)))
            for cells in [row, row.values()] if count == 0 else [row.values()]:
                print(
                    "  ".join(
                        map(str.ljust, map(shown, cells), map(widths.__getitem__, row))
                    ).rstrip()
                )
        sys.stdout.flush()
