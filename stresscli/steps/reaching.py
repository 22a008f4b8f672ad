"""Reaching a monitor or recorder that runs in another shell."""

import math
import time
from typing import Any

from stresscli.editing.labels import LabelRows
from stresscli.errors import InputError, listing
from stresscli.feedback import notice
from stresscli.names import label_name
from stresscli.recording import BASELINE, OLDEST_BASELINE_S, Label
from stresscli.store import posts
from stresscli.store.locating import PathLike, project_path
from stresscli.time_spans import is_offset, span_s
from stresscli.times import Time, start_from_json

SILENT_S = 5.0
_SAME_PROJECT = "or name its project with --project."


def status(*, project: PathLike | None = None) -> dict[str, Any]:
    """The monitor's latest row, its `age_s`, and the `state` that holds now.

    Where the row no longer holds, `current` is False and its answer is taken out.
    """
    path = project_path(project)
    found = [each for _, each in posts.statuses(path) if each.get("row_lasts_s") != 0]
    if not found:
        raise InputError(
            f"No monitor runs on {path}.", f"Start one with `stress monitor`, {_SAME_PROJECT}"
        )
    told, now = max(found, key=lambda each: "row" in each), time.time()
    if len(found) > 1:
        notice(f"{len(found)} monitors run, and this is the one of {told.get('subject')}.")
    row = {name: told.get(name) for name in ("subject", "recording")}
    row |= told.get("row", {})
    state, reason, age_s = told["state"], told["reason"], now - told.get("row_at", math.nan)
    if state != "waiting" and abs(now - told["told_at"]) > SILENT_S:
        state, reason = "unknown", "the monitor does not answer"
    elif not state or told.get("is_down") or abs(age_s) > told.get("row_lasts_s", 0):
        state, reason = "unknown", reason or "no recent window"
    current = state in {row.get("predicted"), row.get("activity")} and reason == row["reason"]
    if not current:
        row |= {name: math.nan for name in row if name.startswith("p_")}
        row |= {"predicted": "calibrating" if state == "calibrating" else "unknown", "alert": 0}
        row |= {"reason": reason, "level": math.nan, "hr_bpm": math.nan, "activity": ""}
    return row | {"age_s": age_s, "state": state, "current": current}


def label_live(
    label: str,
    *,
    start: Time | None = None,
    end: Time | None = None,
    tag: bool = False,
    project: PathLike | None = None,
) -> LabelRows:
    """Label the recording under way, from now unless `start` says otherwise.

    An `end` alone ends the label or tag of that name. It returns once that is safe on the disk.
    """
    path, name = project_path(project), label_name(label)
    found = {post: each for post, each in posts.statuses(path) if each.get("saving")}
    ids = [f"{each['subject']}/{each['recording']}" for each in found.values()]
    if not found:
        raise InputError(
            f"No recording is under way in {path}.",
            f"Start one with `stress record` or `stress monitor --save`, {_SAME_PROJECT}",
        )
    if len(found) > 1:
        raise InputError(
            f"Several recordings are under way: {listing(ids)}.",
            "Label one when it has ended, or give each a project of its own.",
        )
    ((post, told),) = found.items()
    silent = InputError(f"{ids[0]} did not confirm {name!r}.", "See that it runs, and try again.")
    if not 0 <= (age_s := time.time() - told["told_at"]) <= SILENT_S:
        raise silent
    # The user's times are true seconds, and the side file's are on the sensor's clock.
    factor, began_s = told["rate_factor"], told["tag" if tag else "label"].get(name)
    now_s = told["now_s"] / factor + age_s
    start_s, end_s = span_s(start, end, start_from_json(told), now_s)
    if start is None:
        if began_s is None and end is not None:
            what = "tag" if tag else "label"
            raise InputError(f"No {what} {name!r} is under way to be ended.", "Give --from too.")
        start_s = now_s if began_s is None else began_s / factor
    elif start_s < 0 and not is_offset(start):
        notice(f"{ids[0]} began after {start}, so {name!r} starts with it.")
    if start_s > now_s or now_s < end_s < math.inf:
        raise InputError(
            f"{start if start_s > now_s else end} is yet to come: {ids[0]} is at {now_s:.0f} s.",
            "Give a time in the past, such as -10m, or leave it out.",
        )
    if name == BASELINE and not tag and start is not None and now_s - start_s > OLDEST_BASELINE_S:
        notice("This baseline began too long ago to calibrate the monitor. It is stored.")
    new = Label(name, max(start_s, 0.0), end_s)
    identity = {"subject": told["subject"], "recording": told["recording"]}
    request = {"span": (name, new.start_s * factor, end_s * factor), "ends": start is None}
    if not posts.ask(post, identity | request | {"tag": tag}):
        raise silent
    return [identity | vars(new)]
