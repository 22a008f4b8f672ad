"""The baselines that a recording can borrow from others."""

import math
from dataclasses import replace
from typing import Literal

from stresscli.caches.windows import feature_tables
from stresscli.errors import InputError
from stresscli.features.body import sensor_of
from stresscli.features.feature_table import FeatureSettings
from stresscli.features.pipeline import used_signals
from stresscli.feedback import warn
from stresscli.models.recipe import Recipe
from stresscli.recording import Recording, RecordingInfo
from stresscli.reference.baseline import Baseline, labelled_baseline, least_s
from stresscli.reference.calibration import inside
from stresscli.store.project import Project

SITTING_S = 2 * 3600.0
# A stored recording, or the description of a live one.
Borrower = RecordingInfo | Recording


def borrowed(
    project: Project | None,
    recipe: Recipe,
    settings: FeatureSettings,
    subject: str,
    info: Borrower,
    which: Literal["sitting", "sitting or latest", "latest"],
) -> Baseline | None:
    """The subject's baseline from the same sitting, or their latest earlier one."""
    if project is None:
        return None
    with project.read() as reader:
        ids = reader.recordings_of(subject) if subject in reader.subjects() else []
        others = sorted((reader.info(id) for id in ids if id != info.id), key=when, reverse=True)
    offers = []
    for other in others:
        found = labelled_baseline(other.labels, recipe)
        if found is None or not _has_signals(recipe, other, info):
            continue
        age_s, is_later = _age_s(found, other, info), when(other) > when(info)
        # Without a time a baseline counts as of the same sitting, though a dated one is surer.
        if math.isnan(age_s):
            offers.append((2 if is_later else 1, other, found))
        elif not is_later and (which != "sitting" or age_s < SITTING_S):
            offers.append((0 if age_s < SITTING_S else 3, other, found))
    if which == "latest":
        offers.sort(key=lambda offer: when(offer[1]) > when(info))
    else:
        offers.sort(key=lambda offer: offer[0])
    loans = (lent(project, recipe, settings, other, found, info) for _, other, found in offers)
    return next(filter(None, loans), None)


def named_baseline(project: Project, recipe: Recipe, name: str, info: Borrower) -> Baseline:
    """The baseline label of the recording that the user names, which may be this one."""
    with project.read() as reader:
        other = reader.info(reader.resolve(name))
    if not _has_signals(recipe, other, info):
        raise InputError(
            f"{other.id} lacks a sensor that is used here, so it cannot be the baseline.",
            "Name a recording made with the same sensors, or give --baseline fresh.",
        )
    found = labelled_baseline(other.labels, recipe)
    if found and not (isinstance(info, RecordingInfo) and other.id == info.id):
        found = lent(project, recipe, recipe.features, other, found, info)
    if found is None:
        raise InputError(
            f"{other.id} has no baseline label of {least_s(recipe):g} s or more to calibrate on.",
            f"Mark quiet sitting with `stress label {other.id} baseline --from 0 --to 3m`, "
            "or give --baseline fresh.",
        )
    if other.subject != info.subject:
        warn(f"{other.id} is not a recording of {info.subject}, and people differ at rest.")
    return found


def lent(
    project: Project,
    recipe: Recipe,
    settings: FeatureSettings,
    lender: RecordingInfo,
    baseline: Baseline,
    info: Borrower,
) -> Baseline | None:
    """A baseline of the lender, with its windows and its age; None if it cannot give them."""
    if not _has_signals(recipe, lender, info):
        return None
    (table,) = feature_tables(project, [lender], settings)
    if table is None:
        return None
    windows = table[inside(baseline.span(recipe), table)]
    age_s = _age_s(baseline, lender, info)
    return replace(baseline, source=lender.id, windows=windows, age_s=age_s)


def when(info: Borrower) -> tuple[float, float]:
    """A key that puts recordings in order of time. A live one was not added yet."""
    added_s = info.added_at.timestamp() if isinstance(info, RecordingInfo) else math.inf
    return info.started_at.timestamp() if info.started_at else added_s, added_s


def _age_s(baseline: Baseline, lender: RecordingInfo, info: Borrower) -> float:
    if not (lender.started_at and info.started_at):
        return math.nan
    gap_s = info.started_at.timestamp() - lender.started_at.timestamp()
    # A simulation that ran faster than the clock seems to end after its successor began.
    return max(gap_s - baseline.end_s, 0.0) if gap_s >= 0 else gap_s - baseline.end_s


def _has_signals(recipe: Recipe, lender: RecordingInfo, info: Borrower) -> bool:
    """Whether the lender has all that the recipe uses of the borrower."""
    needed = {*recipe.sensors, *recipe.kinds}
    theirs, ours = (
        {
            n
            for s in used_signals(each.signals, recipe.features)
            for n in (s.kind, sensor_of(s.kind))
        }
        for each in (lender, info)
    )
    return needed & ours <= theirs
