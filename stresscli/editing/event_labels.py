"""Labels from a recording's events, such as the markers of stimulus software."""

import re
from collections.abc import Mapping, Sequence

from stresscli.errors import InputError, listing
from stresscli.names import label_name
from stresscli.protocols.tasks.catalogue import TASKS
from stresscli.recording import Event, Label

# What this program notes by itself says nothing about a state.
_OWN = re.compile(rf"rating|(alert|calibration|pacer|protocol|{'|'.join(TASKS)})\..+")
_EDGES = "(?P<edge>start|begin|onset|end|stop|offset)"
_NAMED_EDGE = (
    re.compile(rf"(?P<name>.+?)[ _/:.-]+{_EDGES}"),
    re.compile(rf"{_EDGES}[ _/:.-]+(?P<name>.+)"),
    re.compile(rf"(?P<name>){_EDGES}"),
)
_ENDS = {"end", "stop", "offset"}


def marked_labels(
    events: Sequence[Event], duration_s: float, names: Mapping[str, str]
) -> list[Label]:
    """Each event starts a label that lasts until the next; `X_end` only ends `X`.

    With `names`, only those events count. Each starts the label given for it, or none for "".
    """
    wanted = {label_name(event): label for event, label in names.items()}
    marks = [(event.time_s, label_name(event.name)) for event in events]
    if absent := wanted.keys() - {name for _, name in marks}:
        raise InputError(
            f"There is no event {listing(sorted(absent))}.",
            f"The events are: {listing(dict.fromkeys(name for _, name in marks))}.",
        )
    changes = [(0.0, "")]
    for time_s, name in sorted(marks, key=lambda mark: mark[0]):
        running = changes[-1][1]
        following = wanted.get(name) if wanted else _following(name, running)
        if following is not None:
            changes.append((min(max(time_s, 0.0), duration_s), following))
    ends_s = [time_s for time_s, _ in changes[1:]] + [duration_s]
    return [
        Label(name, start_s, end_s)
        for (start_s, name), end_s in zip(changes, ends_s, strict=True)
        if name and end_s > start_s
    ]


def _following(event: str, running: str) -> str | None:
    """The label that an event starts; "" if it only ends one, and None if it does neither."""
    if _OWN.fullmatch(event):
        return None
    match = next(filter(None, (pattern.fullmatch(event) for pattern in _NAMED_EDGE)), None)
    if match is None:
        return event
    if match["edge"] in _ENDS:
        return "" if match["name"] in {"", running} else None
    return match["name"] or event
