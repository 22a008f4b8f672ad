from typing import Annotated

from typer import Option

from stresscli import steps
from stresscli.cli.options import Format, FormatOption, ProjectOption, Seed
from stresscli.cli.output import say
from stresscli.cli.summaries import print_model

EXAMPLE = "stress personalize --subject sim01"


def command(
    subject: Annotated[str, Option(help="The person to adapt it to.")],
    model: Annotated[str, Option(metavar="NAME", help="The model to start from.")] = "general",
    seed: Seed = 0,
    project: ProjectOption = None,
    format: FormatOption = Format.table,
) -> None:
    """Adapt a model to one person, and store it as MODEL@SUBJECT. The model itself is kept."""
    found = steps.personalize(subject, model=model, seed=seed, project=project)
    print_model(found, format)
    before, after = found["accuracy_before"], found["accuracy_after"]
    if after is None:
        say("There are too few labelled minutes to check the gain; record more.", stderr=True)
    elif before is None:
        say(f"Accuracy on {subject}'s later windows: {after:.2f}.", stderr=True)
    else:
        say(
            f"Expected gain: {after - before:+.2f} accuracy ({before:.2f} to {after:.2f} on "
            f"{subject}'s later windows). Their own data weigh {found['personal_weight']:.0%}.",
            stderr=True,
        )
