from stresscli import steps
from stresscli.cli.capture_options import Port
from stresscli.cli.live import has_screen, print_summary, report_until_ended, stopping_on_signals
from stresscli.cli.options import Format, FormatOption, ProjectOption
from stresscli.steps.settings import Capture

EXAMPLE = "stress record --port sim --speed max --duration 5m --label baseline"


def command(
    capture: Capture,
    port: Port = None,
    project: ProjectOption = None,
    format: FormatOption = Format.table,
) -> None:
    """Record from a sensor into the project. Ctrl-C ends it; a crash loses two seconds at most."""
    from stresscli.steps.recording import summary

    on_screen = has_screen(port, format)
    with (
        stopping_on_signals() as stopper,
        steps.open_live(port, capture, save=True, prepare=stopper.watch, project=project) as live,
    ):
        if on_screen:
            from stresscli.tui.monitor import MonitorApp

            MonitorApp(live, recording_only=True).run()
        else:
            report_until_ended(live)
    print_summary(summary(live, project), format)
