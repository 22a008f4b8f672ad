from typing import Annotated

from typer import Argument, Option

from stresscli import steps
from stresscli.cli.options import Format, FormatOption, ProjectOption
from stresscli.cli.output import print_rows
from stresscli.cli.stderr import confirmed
from stresscli.errors import InputError, listing
from stresscli.feedback import warn

EXAMPLE = "stress remove --subject sim02 --yes"


def command(
    recordings: Annotated[
        list[str] | None, Argument(metavar="[RECORDING]...", help="Recordings to erase.")
    ] = None,
    subject: Annotated[list[str] | None, Option(help="Erase all of this person.")] = None,
    model: Annotated[list[str] | None, Option(metavar="NAME", help="Erase this model.")] = None,
    yes: Annotated[bool, Option("--yes", "-y", help="Do not ask.")] = False,
    project: ProjectOption = None,
    format: FormatOption = Format.table,
) -> None:
    """Erase recordings, people or models from the file, for good."""

    def remove(dry_run: bool) -> "steps.Removal":
        return steps.remove(
            recordings or (),
            subjects=subject or (),
            models=model or (),
            dry_run=dry_run,
            project=project,
        )

    if not yes and (preview := remove(dry_run=True)).recordings:
        question = f"{listing(preview.recordings + preview.models)} would be erased for good."
        if not confirmed(question):
            raise InputError(f"Nothing was removed: {question}", "Give --yes to go on.")
    removal = remove(dry_run=False)
    rows = [{"removed": "recording", "name": id} for id in removal.recordings]
    rows += [{"removed": "model", "name": name} for name in removal.models]
    print_rows(rows, ["removed", "name"], format)
    if removal.taught:
        warn(
            f"These models learnt from them and still hold what they learnt: {listing(removal.taught)}. "
            "Train them again, or erase them with `stress remove --model NAME`."
        )
