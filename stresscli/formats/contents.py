"""Which files of a folder, a zip or a shell's list are recordings."""

import re
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path

from stresscli import feedback
from stresscli.errors import InputError, listing
from stresscli.formats import recognising, unread
from stresscli.formats.file_source import Source, file_source
from stresscli.formats.readers import empatica
from stresscli.formats.text import opening
from stresscli.names import natural_order

_OTHER_FILES = re.compile(
    r"(.*readme|licen[cs]e|changes|records|annotators|sha\d+sums|thumbs)(\..*)?"
    r"|.*\.(md|rst|pdf|docx?|html?|json|ya?ml|toml|ini|py|ipynb|m|r|sh|ino|png|jpe?g|svg|avi|mp4"
    r"|mov|wav|nii|nii\.gz|h5|lock)",
    re.IGNORECASE,
)
_LABEL_COLUMNS = ("label|state|condition|trial_type|class", "start|onset|begin|from")


def distinct_inputs(paths: Iterable[Path]) -> list[Path]:
    """The paths without repeats, with the files of one recording as one."""
    given = list(dict.fromkeys(paths))
    files = {path: file_source(path, str(path)) for path in given if _is_plain_file(path)}
    kept = {file.path for file in _recordings_among(files.values(), len(given) > 1)}
    mains = {path: recognising.main_file(file).path or path for path, file in files.items()}
    inputs = [mains.get(path, path) for path in given if path not in mains or mains[path] in kept]
    return list({path.absolute(): path for path in inputs}.values()) or given


def parts_of(container: Source, quietly: bool = False) -> list[Source]:
    """One source for each recording in a folder or zip: a file, or a folder of E4 files."""
    if not (container.path and container.path.is_dir()) and not _is_workbook(container):
        unread.refuse(container, by_ending=True)
    if "[Content_Types].xml" in container.members or "mimetype" in container.members:
        raise InputError(f"{container.name} is an office document.", "Save the table as CSV.")
    folders: dict[str, dict[str, Source]] = {}
    for member in container.members.values():
        folders.setdefault(member.name.rpartition("/")[0], {})[member.file_name] = member
    sessions: list[Source] = []
    files: list[Source] = []
    for name, members in folders.items():
        own = {key: file for key, file in members.items() if key.lower() in empatica.FILES}
        if own and _is_session(session := Source(name, members=own)):
            sessions.append(session)
            members = {key: file for key, file in members.items() if key not in own}
        files += members.values()
    parts = sessions + _recordings_among(files, True, quietly)
    if not parts:
        raise InputError(
            f"{container.name} holds no recording. It holds: {listing(container.members, 8)}.",
            "Name the folder or the file with the signals.",
        )
    return sorted(parts, key=lambda part: natural_order(part.name))


def _is_workbook(container: Source) -> bool:
    return any(member.is_sheet for member in container.members.values())


def _is_plain_file(path: Path) -> bool:
    with suppress(OSError):
        return path.is_file()
    return False


def _is_session(folder: Source) -> bool:
    try:
        return empatica.recognises(folder)
    except InputError:  # reading it reports the damage, once
        return True


def _recordings_among(
    files: Iterable[Source], may_pass_over: bool, quietly: bool = False
) -> list[Source]:
    kept, passed = {}, []
    for file in files:
        if may_pass_over and _is_no_recording(file):
            passed.append(file.file_name)
        else:
            main = recognising.main_file(file)
            kept[main.name] = main
    if passed and not quietly:
        feedback.notice(f"Not read as recordings: {listing(dict.fromkeys(passed), 6)}.")
    return list(kept.values())


def _is_no_recording(file: Source) -> bool:
    with suppress(InputError):
        if _OTHER_FILES.fullmatch(file.file_name) or recognising.is_extra(file):
            return True
        first_line = opening(file).partition("\n")[0].lower()
        return all(re.search(rf"\b({words})(\b|_)", first_line) for words in _LABEL_COLUMNS)
    return False
