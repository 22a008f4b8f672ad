"""The rules for names of subjects, recordings, signals, models and labels."""

import re
import unicodedata

from stresscli.errors import InputError

LONGEST_NAME = 120
_FORMULA = ("=", "+", "-", "@")


def checked_name(what: str, name: str) -> str:
    """The name, trimmed and in composed Unicode, or an error if it cannot name anything."""
    name = _printable(what, name)
    if "/" in name or name in {".", ".."}:
        raise InputError(
            f"The {what} {name!r} cannot be used: a name has no '/' and is not '.' or '..'.",
            "Choose another name.",
        )
    return name


def label_name(name: str) -> str:
    """The one spelling of a label, so that `Stress` and `stress ` are the same."""
    return _printable("label", " ".join(name.split()).lower())


def guarded(text: str) -> str:
    """A cell that a spreadsheet will not run as a formula."""
    return f"'{text}" if text.startswith(_FORMULA) else text


def unguarded(cell: str) -> str:
    return cell[1:] if cell.startswith("'") and cell[1:].startswith(_FORMULA) else cell


def natural_order(name: str) -> list[tuple[int, str]]:
    """A sort key that puts S2 before S10."""
    return [(int(digits or -1), digits + text) for digits, text in re.findall(r"(\d*)(\D*)", name)]


def _printable(what: str, name: str) -> str:
    name = unicodedata.normalize("NFC", name).strip()
    has_controls = any(unicodedata.category(letter) in {"Cc", "Cs"} for letter in name)
    if not name or len(name) > LONGEST_NAME or has_controls:
        raise InputError(
            f"The {what} {name[:LONGEST_NAME]!r} cannot be used.",
            f"Give it 1 to {LONGEST_NAME} characters, without control characters.",
        )
    return name
