"""How much of each signal can be used, and why the rest cannot."""

import math
from collections import Counter
from collections.abc import Iterator
from typing import Any

import numpy as np

from stresscli.caches.chunks import bodies
from stresscli.features.windows import Windows
from stresscli.inspection.advice import fault_shares
from stresscli.physiology.intervals import VERDICTS
from stresscli.physiology.quality import NO_DATA
from stresscli.recording import RecordingInfo
from stresscli.signal import HEART_KINDS
from stresscli.store.project import Project
from stresscli.times import DAY_S

STRETCH_S = 10.0


def signal_quality(project: Project, info: RecordingInfo) -> list[dict[str, Any]]:
    """For each signal, the usable share of its 10 s stretches, and a count of its beats."""
    signals = [signal for signal in info.signals if signal.kind != "other"]
    if info.duration_s < STRETCH_S or not signals:
        return []
    faults: dict[str, list[Any]] = {signal.name: [] for signal in signals}
    verdicts: dict[str, Counter[str]] = {
        s.name: Counter() for s in signals if s.kind in HEART_KINDS
    }
    for body, start_s, end_s in bodies(project, info, signals):
        first, stop = (math.floor(min(t, info.duration_s) / STRETCH_S) for t in (start_s, end_s))
        middle_s = (np.arange(first, stop) + 0.5) * STRETCH_S
        for signal in body.signals:
            if stop - first > DAY_S / STRETCH_S and not len(signal.samples):
                faults[signal.name].append(np.full(stop - first, NO_DATA, np.int8))
                continue
            # A slow signal, such as steps by the minute, is judged by its nearest sample.
            length_s = max(STRETCH_S, 1 / (signal.rate_hz or 1))
            windows = Windows(middle_s + length_s / 2, length_s)
            faults[signal.name].append(body.fault(signal, windows))
            if signal.name in verdicts:
                beats = body.beats(signal)
                inside = (beats.time_s >= start_s) & (beats.time_s < end_s)
                verdicts[signal.name].update(VERDICTS[code] for code in beats.verdict[inside])
    found = []
    for name, kind in ((each.name, each.kind) for each in signals):
        shares = fault_shares(np.concatenate(faults[name]))
        if kind == "ppg" and (counts := verdicts[name]):
            # A few good pulses make a stretch usable, so most of its intervals may yet be rejected.
            rejected = 1 - counts["normal"] / max(counts.total() - counts["gap"], 1)
            if (more := rejected - sum(shares.values())) > 0:
                shares["rejected intervals"] = more
        usable = max(round(1 - sum(shares.values()), 9), 0.0)
        found.append({"signal": name, "usable": usable, "faults": shares})
        if name in verdicts:
            found[-1]["intervals"] = dict(verdicts[name].most_common())
    return found


def quality_rows(project: Project, info: RecordingInfo) -> Iterator[dict[str, Any]]:
    """The same, flat. What is not judged, such as a signal of kind `other`, has NaN."""
    judged = {each["signal"]: each for each in signal_quality(project, info)}
    for signal in info.signals:
        found = judged.get(signal.name, {})
        verdicts = Counter(found.get("intervals", {}))
        intervals = verdicts.total() - verdicts["gap"]
        yield {
            "subject": info.subject,
            "recording": info.name,
            "signal": signal.name,
            "kind": signal.kind,
            "duration_s": info.duration_s,
            "usable_pct": 100 * found.get("usable", math.nan),
            "good_beats_pct": 100 * verdicts["normal"] / intervals if intervals else math.nan,
            "faults": ", ".join(f"{k} {v:.0%}" for k, v in found.get("faults", {}).items()),
        }
