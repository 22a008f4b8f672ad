from typing import Annotated

from typer import Argument, Option

from stresscli import steps
from stresscli.cli.options import Format, FormatOption, ProjectOption
from stresscli.cli.running import has_screen
from stresscli.cli.summaries import print_recordings
from stresscli.errors import UsageError

EXAMPLE = "stress view"


def command(
    recording: Annotated[str | None, Argument(help="Without it, choose from a list.")] = None,
    signal: Annotated[
        str | None, Option(metavar="NAME", help="The heart signal whose beats are shown.")
    ] = None,
    project: ProjectOption = None,
    format: FormatOption = Format.table,
) -> None:
    """Scroll through a recording, label it and mend its beats. Off a terminal, list recordings."""
    on_screen = has_screen(None, format)
    if recording is None:
        recordings = steps.info(project=project)["recordings"]
        if not (on_screen and recordings):
            print_recordings(recordings, format)
            return
        from stresscli.tui.viewer.picker import PickerApp

        while recording := PickerApp(recordings, recording).run():
            _show(recording, signal, project)
    elif on_screen:
        _show(recording, signal, project)
    else:
        raise UsageError(
            "Viewing a recording needs a terminal, and no --format.",
            "In a script, use `stress info`, `stress beats`, `stress label` or `stress correct`.",
        )


def _show(recording: str, signal: str | None, project: ProjectOption) -> None:
    from stresscli.feedback import tracking_with
    from stresscli.tui.viewer.viewer_app import ViewerApp

    opened = steps.view(recording, signal=signal, project=project)
    with tracking_with(None):
        ViewerApp(opened).run()
