"""A protocol: the phases that a person is led through, read from a small TOML file."""

import codecs
import re
import tomllib
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from stresscli.errors import InputError, StressError, listing, require_choice
from stresscli.names import label_name, natural_order
from stresscli.protocols.tasks.breathing import (
    FASTEST_PER_MIN,
    SLOWEST_PER_MIN,
    USUAL_PER_MIN,
    Breathing,
)
from stresscli.protocols.tasks.catalogue import TASKS
from stresscli.protocols.tasks.task import COURSES, Difficulty
from stresscli.times import seconds

BUILT_IN = Path(__file__).parent / "builtin"
LARGEST_FILE_BYTES = 1_000_000
SHAPE = 'A phase is `[[phase]]`, then lines such as label = "rest" and length = "2m".'


@dataclass(frozen=True, kw_only=True)
class Phase:
    """`rating` is a question that is answered from 1 to 9 when the phase is over."""

    label: str
    length_s: float
    instruction: str = ""
    task: str | None = None
    difficulty: Difficulty = 0.5
    rating: str | None = None
    pace_per_min: float = USUAL_PER_MIN


@dataclass(frozen=True)
class Protocol:
    name: str
    phases: tuple[Phase, ...]

    @property
    def length_s(self) -> float:
        return sum(phase.length_s for phase in self.phases)


def built_in_names() -> list[str]:
    return sorted((path.stem for path in BUILT_IN.glob("*.toml")), key=natural_order)


def load_protocol(name_or_path: str) -> Protocol:
    """A built-in protocol or a file. A fault is named with its line."""
    path = (
        BUILT_IN / f"{name_or_path}.toml"
        if name_or_path in built_in_names()
        else Path(name_or_path)
    )
    if not path.is_file():
        raise InputError(
            f"There is no protocol {name_or_path!r}.",
            f"Give a TOML file, or one of: {listing(built_in_names())}.",
        )
    text = _text_of(path)
    try:
        document = tomllib.loads(text)
    except tomllib.TOMLDecodeError as error:
        raise InputError(f"{path.name} is not valid TOML: {error}.", SHAPE) from None

    def fault(number: int, key: str | None, cause: str, hint: str) -> InputError:
        return InputError(f"{path.name}, line {_line_of(text, number, key)}: {cause}", hint)

    for key in document.keys() - {"name", "description", "phase"}:
        raise fault(0, key, f"{key!r} means nothing here.", SHAPE)
    tables = document.get("phase")
    if not isinstance(tables, list) or not tables or not all(isinstance(t, dict) for t in tables):
        raise fault(0, "phase", "there is no list of phases.", SHAPE)
    phases = []
    for number, table in enumerate(tables, start=1):
        fields = {}
        for key, value in table.items():
            try:
                require_choice("key", key, _READERS)
                fields[_FIELDS.get(key, key)] = _READERS[key](value)
            except StressError as error:
                raise fault(number, key, error.message, error.hint) from None
        if lacking := [key for key in ("label", "length") if key not in table]:
            raise fault(number, None, f"phase {number} has no {listing(lacking)}.", SHAPE)
        if "difficulty" in table and "task" not in table:
            raise fault(
                number, "difficulty", "a difficulty needs a task.", f"Add one of {listing(TASKS)}."
            )
        breathes = fields.get("task") == Breathing.name
        if "pace" in table and not breathes:
            raise fault(number, "pace", "a pace needs its task.", 'Add task = "breathing".')
        if "difficulty" in table and breathes:
            raise fault(number, "difficulty", "breathing has no difficulty.", "Give it a pace.")
        phases.append(Phase(**fields))
    return Protocol(str(document.get("name", path.stem)), tuple(phases))


def _text_of(path: Path) -> str:
    with path.open("rb") as file:
        raw = file.read(LARGEST_FILE_BYTES + 1)
    if len(raw) > LARGEST_FILE_BYTES:
        raise InputError(f"{path.name} is over the limit of 1 MB for a protocol.", SHAPE)
    encoding = "utf-16" if raw[:2] in {codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE} else "utf-8-sig"
    try:
        return re.sub(r"\r\n?", "\n", raw.decode(encoding))
    except UnicodeDecodeError as error:
        line = raw[: error.start].count(b"\n") + 1
        raise InputError(
            f"{path.name}, line {line}: this is not UTF-8.", "Save it as UTF-8."
        ) from None


def _line_of(text: str, number: int, key: str | None) -> int:
    """The line of a key in phase `number` (0: outside any), else that of the phase's heading."""
    seen, heading = 0, 1
    for line, words in enumerate(text.split("\n"), start=1):
        if re.match(r"\s*\[\[\s*phase\s*\]\]", words):
            seen += 1
            heading = line if seen == number else heading
        elif (
            key
            and number in {0, seen}
            and re.match(rf"[\s\[\"']*{re.escape(key)}[\s\"']*[=\].]", words)
        ):
            return line
    return heading


def _words(value: Any) -> str:
    if not isinstance(value, str):
        raise InputError(f"{value!r} is not a text.", "Put it in quotes.")
    return value.strip()


def _length_s(value: Any) -> float:
    if (length_s := seconds(str(value))) < 1:
        raise InputError(f"a phase cannot last {value!r}.", "Give it at least one second.")
    return length_s


def _task(value: Any) -> str:
    require_choice("task", _words(value).lower(), TASKS)
    return _words(value).lower()


def _difficulty(value: Any) -> Difficulty:
    if isinstance(value, str) and value in COURSES:
        return value
    with suppress(ValueError):
        if type(value) in {int, float, str} and 0 <= (level := float(str(value))) <= 1:
            return level
    raise InputError(f"{value!r} is no difficulty.", f"Give 0 to 1, or one of {listing(COURSES)}.")


def _pace_per_min(value: Any) -> float:
    with suppress(ValueError):
        if SLOWEST_PER_MIN <= (per_min := float(str(value))) <= FASTEST_PER_MIN:
            return per_min
    raise InputError(
        f"{value!r} is no pace.",
        f"Give {SLOWEST_PER_MIN:g} to {FASTEST_PER_MIN:g} breaths a minute.",
    )


def _rating(value: Any) -> str | None:
    if isinstance(value, bool):
        return "How stressed did you feel?" if value else None
    return _words(value)


_FIELDS = {"length": "length_s", "pace": "pace_per_min"}
_READERS: dict[str, Callable[[Any], Any]] = {
    "label": lambda value: label_name(_words(value)),
    "length": _length_s,
    "instruction": _words,
    "task": _task,
    "difficulty": _difficulty,
    "rating": _rating,
    "pace": _pace_per_min,
}
