import sys
from collections.abc import Iterable
from contextlib import closing, suppress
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
    wait: Annotated[
        bool, Option("--wait", help="Wait for the sensor, also after it was taken off.")
    ] = False,
    alert_after: Annotated[
        str | None,
        Option(metavar="TIME", help="Alert when stress has lasted so long. Default: 5m."),
    ] = None,
    on_alert: Annotated[
        str | None, Option(metavar="COMMAND", help="Run this by the shell at each alert.")
    ] = None,
    project: ProjectOption = None,
    format: FormatOption = Format.table,
) -> None:
    """Watch the signals and the state live. Off a terminal, print a row for each prediction."""

    def sum_up(live: "Live") -> None:
        if live.stored_as:
            say(f"Saved as {live.stored_as}.", stderr=True)
        print_closing(live.closing_lines, live.stored_as)
        stopper.live = None
        if wait and stopper.asked:
            raise KeyboardInterrupt

    with stopping_on_signals() as stopper, suppress(*[KeyboardInterrupt] if wait else []):
        rows = steps.monitor(
            port,
            capture,
            model=model,
            baseline=baseline,
            save=save,
            publish_lsl=publish_lsl,
            wait=wait,
            alert_after=alert_after,
            on_alert=on_alert,
            on_start=stopper.watch,
            on_end=sum_up,
            screen=_show if has_screen(port, format) else None,
            project=project,
        )
        with closing(rows):
            _stream(rows, format)


def _show(live: "Live") -> None:
    from stresscli.tui.monitor import MonitorApp

    MonitorApp(live).run()


def _stream(rows: Iterable[Row], format: Format) -> None:
    widths = dict(LEAST_WIDTHS)
    names: list[str] = []
    for count, given in enumerate(rows):
        # A later wearing may get a model with other classes, and there is only one header.
        names = names or list(given)
        row = given if format is Format.json else {name: given.get(name) for name in names}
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
