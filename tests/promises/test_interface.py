"""Scripts keep working: whatever interface.json lists is still there, and more may be added.

After adding a command, flag, column or function, list it: python -m tests.promises.test_interface
"""

import dataclasses
import inspect
import json
import os
import subprocess
import sys
import tempfile
from contextlib import redirect_stdout, suppress
from io import StringIO
from pathlib import Path

import pytest
import typer

from stresscli import measures, steps
from stresscli.cli.main import build_app, run

PINNED = Path(__file__).with_name("interface.json")
OUTPUTS = [
    "demo --people 2",
    "beats sim01",
    "features sim01",
    "label --list",
    "train",
    "personalize --subject sim01",
    "predict sim02",
    "evaluate --personalize",
    "summary sim01",
    "summary sim01 --by day",
    "compare baseline stress",
    "responses sim01",
    "info --quality",
    "monitor --port replay:sim02 --speed max --duration 90",
    "export sim01 beats.txt --replace",
    "import beats.txt --dry-run",
    "record --port sim --speed max --duration 10 --name short --replace",
    "info",
    "info sim01",
]


def commands():
    """Each argument by its position, and each spelling of each flag."""
    found = {}
    for name, command in typer.main.get_command(build_app()).commands.items():
        arguments = [own.name for own in command.params if own.param_type_name == "argument"]
        flags = [flag for own in command.params for flag in own.opts if flag.startswith("-")]
        found[name] = [f"{place}:{own}" for place, own in enumerate(arguments)] + sorted(flags)
    return found


def functions():
    """Each parameter, with its position if it has one, and its default."""

    def described(place, parameter):
        position = "" if parameter.kind is parameter.KEYWORD_ONLY else f"{place}:"
        default = parameter.default
        is_opaque = dataclasses.is_dataclass(default) or inspect.isfunction(default)
        shown = "..." if is_opaque else repr(default)
        return position + parameter.name + ("" if default is parameter.empty else f"={shown}")

    signatures = {name: inspect.signature(getattr(steps, name)) for name in steps.__all__}
    for name in measures.__all__:
        signatures[f"measures.{name}"] = inspect.signature(getattr(measures, name))
    return {
        name: [described(*each) for each in enumerate(signature.parameters.values())]
        for name, signature in signatures.items()
    }


def key_paths(value, path=""):
    if isinstance(value, list):
        return {key for item in value for key in key_paths(item, path)}
    if isinstance(value, dict) and not path.endswith(
        ("settings.", "versions.", "faults.", "intervals.")
    ):
        return {key for name, item in value.items() for key in key_paths(item, f"{path}{name}.")}
    return {path.rstrip(".")}


def printed(line):
    with redirect_stdout(StringIO()) as out, suppress(SystemExit):
        run(line.split())
    return out.getvalue()


def outputs():
    """CSV columns with their positions, and the keys of JSON. Runs in an empty folder."""
    found = {}
    for line in OUTPUTS:
        columns = printed(f"{line} --format csv").partition("\n")[0].split(",")
        found[f"{line} (csv)"] = [f"{place}:{name}" for place, name in enumerate(columns)]
        document, _ = json.JSONDecoder().raw_decode(printed(f"{line} --format json"))
        found[f"{line} (json)"] = sorted(key_paths(document))
    printed("evaluate --personalize --predictions scored.csv")
    found["--predictions"] = Path("scored.csv").read_text().partition("\n")[0].split(",")
    return found


PARTS = {"commands": commands, "functions": functions, "outputs": outputs}


@pytest.mark.parametrize("part", PARTS)
@pytest.mark.usefixtures("stress")
def test_nothing_that_was_released_is_gone(part):
    pinned, now = json.loads(PINNED.read_text())[part], PARTS[part]()
    gone = {name: sorted(set(items) - set(now.get(name, ()))) for name, items in pinned.items()}
    assert {name: items for name, items in gone.items() if items} == {}
    assert pinned.keys() <= now.keys()


@pytest.mark.parametrize(
    ("line", "code"),
    [("--version", 0), ("info", 1), ("import absent.csv", 1), ("info --colour", 2), ("nothing", 2)],
)
def test_exit_codes(tmp_path, line, code):
    command = [sys.executable, "-m", "stresscli", *line.split()]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, check=False)
    assert (done.returncode, "Traceback" in done.stderr) == (code, False)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        os.chdir(folder)
        interface = json.loads(PINNED.read_text()) if PINNED.exists() else {}
        for part, find in PARTS.items():
            for name, items in find().items():
                old = interface.setdefault(part, {}).get(name, [])
                interface[part][name] = list(dict.fromkeys(old + items))
    PINNED.write_text(json.dumps(interface, indent=1) + "\n")
