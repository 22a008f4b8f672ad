"""Labelling the stretch where an induced state holds."""

from dataclasses import dataclass

from stresscli.caches.windows import tables_of
from stresscli.editing.labels import LabelRows, label_rows, with_labels
from stresscli.errors import InputError, listing
from stresscli.feedback import notice, warn
from stresscli.names import label_name
from stresscli.protocols.stretch import (
    FEATURES,
    SHORTEST_RECORDING_S,
    SKIPPED_FIRST_S,
    Stretch,
    find_stretch,
)
from stresscli.recording import BASELINE, Label, RecordingInfo
from stresscli.store.locating import PathLike, open_project
from stresscli.store.selection import named_recordings
from stresscli.times import clock

LONGEST_OPENING_S = 360.0


@dataclass(frozen=True)
class AutomaticLabel:
    """The label as `label` returns one, and the curve that it was read from."""

    rows: LabelRows
    stretch: Stretch


def label_automatically(
    recording: str,
    label: str,
    *,
    replace: bool = False,
    dry_run: bool = False,
    project: PathLike | None = None,
) -> AutomaticLabel:
    """Label where the state holds, in place of the recording's labels of that name.

    `replace` takes the time from other labels too. `dry_run` changes no label.
    """
    name = label_name(label)
    store = open_project(project)
    (info,) = named_recordings(store, [recording])
    if info.duration_s < SHORTEST_RECORDING_S:
        raise InputError(
            f"{info.id} is too short: automatic labelling needs {SHORTEST_RECORDING_S / 60:g} "
            f"minutes, and it lasts {clock(info.duration_s // 1)} ({info.duration_s:g} s).",
            "Record for longer, or label it by hand with --from and --to.",
        )
    ((_, table),) = tables_of(store, [info], FEATURES)
    stretch = find_stretch(table, _opening_baseline_end_s(info))
    notice(f"{info.id}: found from {listing(stretch.features)}.")
    if stretch.is_whole:
        warn(
            f"{info.id} shows no turning point that bounds a state, so the label takes all the time "
            "that it may. Either the state held throughout or it never set in: see `stress summary`."
        )
    new = Label(name, stretch.start_s, stretch.end_s, automatic=True)
    if dry_run:
        try:
            _narrowed(info, new, replace)
        except InputError as error:
            warn(str(error))
        notice("This is a dry run: no label was changed.")
    else:
        with store.write() as writer:
            info = writer.info(info.id)
            writer.set_labels(info.id, _narrowed(info, new, replace))
    for old in info.labels:
        if old.label == name and old != new:
            verb = "would replace" if dry_run else "replaces"
            notice(f"It {verb} {name!r} from {old.start_s:g} to {old.end_s:g} s.")
    return AutomaticLabel(label_rows(info, [new]), stretch)


def _opening_baseline_end_s(info: RecordingInfo) -> float:
    """A protocol checks the sensors first, so its five minutes of baseline end a little late."""
    ends_s = [
        old.end_s
        for old in info.labels
        if old.label == BASELINE
        and old.start_s < SKIPPED_FIRST_S
        and old.end_s - old.start_s <= LONGEST_OPENING_S
    ]
    return max(ends_s, default=0.0)


def _narrowed(info: RecordingInfo, new: Label, replace: bool) -> list[Label]:
    others = [old for old in info.labels if old.label != new.label]
    try:
        return with_labels(info, [new], replace, others)
    except InputError as error:
        hint = "Give --replace to take the time from the stored label."
        raise InputError(error.message, hint) from None
