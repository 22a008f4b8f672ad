from typing import Annotated, Any

from typer import Option

from stresscli import steps
from stresscli.cli.options import Format, FormatOption, ProjectOption, Seed
from stresscli.cli.output import say
from stresscli.cli.summaries import print_model
from stresscli.cli.training_options import WithSimulated

EXAMPLE = "stress personalize --subject sim01"


def command(
    subject: Annotated[str, Option(help="The person to adapt it to.")],
    model: Annotated[str, Option(metavar="NAME", help="The model to start from.")] = "general",
    seed: Seed = 0,
    with_simulated: WithSimulated = False,
    project: ProjectOption = None,
    format: FormatOption = Format.table,
) -> None:
    """Adapt a model to one person, and store it as MODEL@SUBJECT. The model itself is kept."""
    found = steps.personalize(
        subject, model=model, seed=seed, with_simulated=with_simulated, project=project
    )
    print_model(found, format)
    if not found.get("kept"):
        say(_check(found), stderr=True)
    if why := found.get("no_weight"):
        say(
            f"{subject}'s own data get no weight: {why}. Go on with `stress monitor`. When it is "
            "wrong, label those minutes `calm` or `stress`, and personalize again.",
            stderr=True,
        )


def _check(found: dict[str, Any]) -> str:
    before, after = found["balanced_accuracy_before"], found["balanced_accuracy_after"]
    if after is None:
        return (
            "The gain cannot be checked without a second episode of 90 s or more and rest after it, "
            "as `stress record --protocol calibrate` gives."
        )
    tested = "the next episode"
    if found["same_episode"]:
        tested = "the later part of the same episode, which flatters; a second one would tell more"
    if before is None:
        return f"Balanced accuracy: {after:.2f} on {tested}."
    return (
        f"Expected gain: {after - before:+.2f} balanced accuracy "
        f"({before:.2f} to {after:.2f}) on {tested}."
    )
