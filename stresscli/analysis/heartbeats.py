"""The beats of a stored recording."""

from collections.abc import Sequence

import numpy as np

from stresscli.analysis import advice
from stresscli.analysis.advice import note_detector
from stresscli.analysis.recordings import too_short
from stresscli.analysis.usability import bodies
from stresscli.errors import InputError, listing
from stresscli.features.body import LEAST_CLEAR_SHARE
from stresscli.features.feature_table import (
    Columns,
    stacked,
)
from stresscli.features.pipeline import Described
from stresscli.feedback import notice, warn
from stresscli.physiology.intervals import VERDICTS
from stresscli.recording import RecordingInfo
from stresscli.signal import HEART_KINDS
from stresscli.store.project import Project

SHORTEST_FOR_BEATS_S = 5.0


def beats_of(
    store: Project, info: RecordingInfo, signal: str | None, detector: str = "default"
) -> Columns:
    """The columns of `stress beats`."""
    chosen = heart_signal(info.id, info.signals, signal)
    if info.duration_s < SHORTEST_FOR_BEATS_S:
        raise too_short(info, SHORTEST_FOR_BEATS_S, "Finding beats")
    advice.warn_of_low_rates(info.id, [chosen])
    note_detector(info.id, [chosen], detector)
    parts, clear_s = [], 0.0
    for body, start_s, end_s in bodies(store, info, [chosen], detector):
        found = body.beats(body.signals[0])
        inside = (found.time_s >= (start_s or -np.inf)) & (found.time_s < end_s)
        part = {
            "time_s": found.time_s,
            "ok": found.ok.astype(int),
            "rr_ms": found.rr_ms,
            "verdict": np.array(VERDICTS)[found.verdict],
        }
        if chosen.kind == "ecg" and not found.ok[inside].sum() > inside.sum() / 2:
            clear_s += float(np.nansum(body.clear_rr_ms(body.signals[0])[inside])) / 1000
        parts.append({name: column[inside] for name, column in part.items()})
    columns = stacked(parts)
    advice.warn_of_impossible_pulse(info.id, chosen, columns["time_s"])
    if np.sum(columns["rr_ms"][columns["ok"] == 1]) < 100 * info.duration_s:
        is_clear = clear_s >= LEAST_CLEAR_SHARE * info.duration_s
        cause = "Its beats are clear, and the rhythm is irregular." if is_clear else None
        warn(
            f"{info.id}: {chosen.name} has no steady pulse. {cause or advice.rate_doubt([chosen])}"
        )
    return columns


def heart_signal(id: str, signals: Sequence[Described], wanted: str | None) -> Described:
    hearts = [signal for kind in HEART_KINDS for signal in signals if signal.kind == kind]
    names = listing(signal.name for signal in hearts)
    if not hearts:
        raise InputError(
            f"{id} has no heart signal, only: {listing(s.name for s in signals)}.",
            "If one of them is, import it again with --channel ecg=COLUMN or ppg=COLUMN.",
        )
    if wanted is None:
        if len(hearts) > 1:
            notice(f"Using {hearts[0].name}; --signal chooses among {names}.")
        return hearts[0]
    matches = [s for s in hearts if s.name == wanted] or [
        s for s in hearts if wanted.lower() in {s.kind, s.name.lower()}
    ]
    if len(matches) != 1:
        amount = "several heart signals" if matches else "no heart signal"
        raise InputError(f"{id} has {amount} {wanted!r}.", f"Give --signal one of: {names}.")
    return matches[0]
