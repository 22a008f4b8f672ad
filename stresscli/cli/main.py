"""The `stress` command: its table of commands, and how faults become exit codes."""

import atexit
import functools
import gc
import inspect
import os
import sys
from collections.abc import Callable, Sequence
from importlib import import_module
from pathlib import Path
from typing import Annotated, Any

import typer

from stresscli.cli.capture_options import capture_options
from stresscli.cli.options import Debug
from stresscli.cli.shell import prepare_streams, with_home, with_matches
from stresscli.cli.stderr import print_error, showing_feedback
from stresscli.cli.training_options import training_options
from stresscli.errors import StressError, UsageError
from stresscli.feedback import saying_once
from stresscli.in_use import held_elsewhere
from stresscli.version import __version__

# Each module has a function `command` and an `EXAMPLE`.
STEPS = ("record", "label", "features", "train", "personalize", "evaluate", "monitor")
SUPPORTING = (
    *("import", "beats", "responses", "predict", "summary", "compare", "view", "correct"),
    *("status", "info", "export", "remove", "ports", "flash", "demo"),
)
# A command's parameter of one of these names stands for the options of that function.
GROUPS: dict[str, Callable[..., Any]] = {"training": training_options, "capture": capture_options}
CLOSED_PIPE, INTERRUPTED = 141, 130


def run(arguments: Sequence[str] | None = None) -> None:
    """Run one command and exit with its code."""
    prepare_streams()
    # Python's last collections would walk all of scikit-learn or torch, only to exit.
    atexit.register(gc.freeze)
    given = sys.argv[1:] if arguments is None else arguments
    arguments = _command_first([with_home(argument) for argument in given])
    build_app(arguments[0] if arguments else None)(arguments, prog_name="stress", obj=arguments)


def build_app(only: str | None = None) -> typer.Typer:
    """The app; with just the command `only` if that is one, which starts sooner."""
    app = typer.Typer(
        help="From heart and skin signals to a personal, live stress monitor. "
        "A research tool, not a medical device.",
        epilog="Example: stress demo",
        no_args_is_help=True,
        pretty_exceptions_enable=False,
        context_settings={"help_option_names": ["--help", "-h"]},
    )
    app.callback()(_root)
    names = (*STEPS, *SUPPORTING)
    for name in [only] if only in names else names:
        module = import_module(f"stresscli.cli.commands.{'import_' if name == 'import' else name}")
        panel = "The steps" if name in STEPS else "Supporting commands"
        register = app.command(name, epilog=f"Example: {module.EXAMPLE}", rich_help_panel=panel)
        register(_guarded(module.command))
    return app


def _print_version(asked: bool) -> None:
    if asked:
        print(f"stress {__version__}")
        raise typer.Exit


def _root(
    version: Annotated[
        bool, typer.Option("--version", callback=_print_version, help="Print the version.")
    ] = False,
) -> None:
    """Commands have options of their own."""


def _command_first(arguments: list[str]) -> list[str]:
    """Let `stress -p FILE info` mean `stress info -p FILE`."""
    index = 0
    while index < len(arguments):
        flag, has_value, _ = arguments[index].partition("=")
        if flag not in {"--project", "-p", "--format", "--debug"}:
            return [arguments[index], *arguments[:index], *arguments[index + 1 :]]
        index += 1 if has_value or flag == "--debug" else 2
    return arguments


def _guarded(command: Callable[..., None]) -> Callable[..., None]:
    """Add --debug and error handling, and spell out each of the GROUPS as its options."""
    own = inspect.signature(command).parameters
    groups = {name: GROUPS[name] for name in own if name in GROUPS}
    shared = {name: inspect.signature(build).parameters for name, build in groups.items()}

    @functools.wraps(command)
    def guarded(*, debug: bool, **values: Any) -> None:
        try:
            values = {name: with_matches(value) for name, value in values.items()}
            with showing_feedback(), saying_once():
                for name, build in groups.items():
                    values[name] = build(**{key: values.pop(key) for key in shared[name]})
                command(**values)
                sys.stdout.flush()
        except (typer.Exit, typer.Abort):
            raise
        except (Exception, KeyboardInterrupt) as error:
            if debug:
                raise
            raise typer.Exit(_report(error)) from None

    keyword = inspect.Parameter.KEYWORD_ONLY
    spelt_out = [p for p in own.values() if p.name not in groups]
    spelt_out += [parameter for group in shared.values() for parameter in group.values()]
    parameters = [parameter.replace(kind=keyword) for parameter in spelt_out]
    parameters.append(inspect.Parameter("debug", keyword, default=False, annotation=Debug))
    guarded.__signature__ = inspect.Signature(parameters)  # type: ignore[attr-defined]
    guarded.__annotations__ = {parameter.name: parameter.annotation for parameter in parameters}
    return guarded


def _report(error: BaseException) -> int:
    """Explain a fault, and give its exit code."""
    if isinstance(error, KeyboardInterrupt):
        return INTERRUPTED
    if isinstance(error, BrokenPipeError):
        # Python would complain of the same pipe again when it flushes at exit.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return CLOSED_PIPE
    if isinstance(error, StressError):
        print_error(error)
        return 2 if isinstance(error, UsageError) else 1
    if isinstance(error, OSError):
        cause = f"{error.filename}: {error.strerror}." if error.filename else f"{error}."
        hint = "Check the path, its permissions and the free space."
        held = error.filename and held_elsewhere(Path(str(error.filename)), error)
        print_error(StressError(*(held or (cause, hint))))
    else:
        hint = "This is a fault in stress. Run it again with --debug, and report what that prints."
        print_error(StressError(f"{type(error).__name__}: {error}", hint))
    return 1
