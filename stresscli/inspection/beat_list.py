"""The beats of one heart signal as rows, with a warning where they cannot be right."""

from collections.abc import Sequence

import numpy as np

from stresscli.caches.beats import stored_beats
from stresscli.errors import InputError, listing
from stresscli.features.feature_table import Columns
from stresscli.features.pipeline import Described
from stresscli.feedback import notice, warn
from stresscli.inspection import advice
from stresscli.inspection.advice import note_detector
from stresscli.physiology.intervals import VERDICTS
from stresscli.recording import RecordingInfo
from stresscli.signal import HEART_KINDS
from stresscli.store.project import Project
from stresscli.store.selection import too_short

SHORTEST_FOR_BEATS_S = 5.0
IRREGULAR = "Its beats are clear, and the rhythm is irregular."


def beats_of(
    store: Project, info: RecordingInfo, signal: str | None, detector: str = "default"
) -> Columns:
    """The columns of `stress beats`."""
    chosen = heart_signal(info.id, info.signals, signal)
    if info.duration_s < SHORTEST_FOR_BEATS_S:
        raise too_short(info, SHORTEST_FOR_BEATS_S, "Finding beats")
    advice.warn_of_low_rates(info.id, [chosen])
    note_detector(info.id, [chosen], detector)
    found = stored_beats(store, info, chosen, detector)
    advice.warn_of_impossible_pulse(info.id, chosen, found.time_s)
    if np.sum(found.irregular) > len(found.time_s) / 2:
        warn(f"{info.id}: {chosen.name} has no steady pulse. {IRREGULAR}")
    elif np.sum(found.rr_ms[found.ok]) < 100 * info.duration_s:
        warn(f"{info.id}: {chosen.name} has no steady pulse. {advice.rate_doubt([chosen])}")
    return {
        "time_s": found.time_s,
        "ok": found.ok.astype(int),
        "rr_ms": found.rr_ms,
        "verdict": np.array(VERDICTS)[found.verdict],
    }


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
