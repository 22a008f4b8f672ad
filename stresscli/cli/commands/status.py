from stresscli import steps
from stresscli.cli.options import Format, FormatOption, ProjectOption
from stresscli.cli.output import json_text, print_rows, say

EXAMPLE = "stress status"


def command(project: ProjectOption = None, format: FormatOption = Format.table) -> None:
    """Say in one line what the running monitor sees. Exit 1 if none runs."""
    row = steps.status(project=project)
    if format is Format.json:
        print(json_text(row))
    elif format is Format.csv:
        print_rows([row], list(row), format)
    else:
        words = {"level": "level {:.0f}", "hr_bpm": "{:.0f} bpm"}
        parts = [form.format(row[name]) for name, form in words.items() if row[name] >= 0]
        reason = row["state"] in {"unknown", "calibrating"} and row["reason"].rstrip(".")
        say(", ".join([f"{row['state']}: {reason}" if reason else row["state"], *parts]))
