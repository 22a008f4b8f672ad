"""Changing the corrections of a stored recording."""

from collections.abc import Sequence
from dataclasses import replace

from stresscli.errors import InputError, listing, require_choice
from stresscli.recording import Correction, RecordingInfo
from stresscli.signal import HEART_KINDS
from stresscli.store.project import Project


def change_corrections(
    project: Project, id: str, add: Sequence[Correction] = (), take_back: Sequence[Correction] = ()
) -> RecordingInfo:
    """Take some back and add others, in one transaction. Taking back what was added undoes it."""
    with project.write() as writer:
        info = writer.info(id)
        newest_first = list(reversed(info.corrections))
        for each in take_back:
            if each not in newest_first:
                raise InputError(
                    f"{id} has no correction {each.action!r} at {each.time_s:g} s.",
                    f"`stress correct {id} --list` shows those that it has.",
                )
            newest_first.remove(each)
        new = [_checked(each, info) for each in add]
        # Beats are added last, so that one moved by a hair is not removed again.
        new.sort(key=lambda each: each.action == "add")
        writer.set_corrections(id, [*reversed(newest_first), *new])
        return writer.info(id)


def _checked(new: Correction, info: RecordingInfo) -> Correction:
    require_choice("correction", new.action, ("add", "remove", "unusable"))
    is_span = new.action == "unusable"
    fit = {s.name: s for s in info.signals if is_span or s.kind in HEART_KINDS}
    if new.signal not in fit and not (is_span and new.signal == ""):
        raise InputError(
            f"{info.id} has no {'' if is_span else 'heart '}signal {new.signal!r}.",
            f"It has: {listing(fit)}.",
        )
    first_s, last_s = 0.0, info.duration_s
    if not is_span and (signal := fit[new.signal]).rate_hz:
        first_s, last_s = signal.start_s, signal.start_s + signal.samples / signal.rate_hz
    if new.action != "remove" and not first_s <= new.time_s <= last_s:
        raise InputError(
            f"{new.time_s:g} s lies outside {new.signal or info.id}, "
            f"which runs from {first_s:g} s to {last_s:g} s.",
            "Give a time within it.",
        )
    if not is_span:
        return replace(new, end_s=None)
    if new.end_s is None or not new.end_s > new.time_s:
        raise InputError(
            f"The unusable span from {new.time_s:g} s does not end after it starts.",
            "Give a later end.",
        )
    return new
