"""The monitor's choices of baseline as events, so that its rows can be made again."""

import math
from collections.abc import Iterable
from dataclasses import replace

from stresscli.recording import Event
from stresscli.reference.baseline import Baseline

# The source's name follows FROM. The baseline's end, where it has one, is the next event.
FROM, UNTIL = "calibration.from ", "calibration.until"
# The user gave `--baseline`, so labels have no say.
ASKED = Event(0.0, "calibration.asked")


def events_of(baseline: Baseline) -> list[Event]:
    start = Event(baseline.since_s, FROM + baseline.source, baseline.start_s - _origin_s(baseline))
    end = Event(baseline.since_s, UNTIL, baseline.end_s - _origin_s(baseline))
    return [start, end] if math.isfinite(baseline.end_s) else [start]


def logged_baselines(events: Iterable[Event]) -> list[Baseline]:
    baselines: list[Baseline] = []
    for event in events:
        if event.value is None:
            continue
        if event.name.startswith(FROM):
            found = Baseline(event.name.removeprefix(FROM), 0.0, since_s=event.time_s)
            baselines.append(replace(found, start_s=event.value + _origin_s(found)))
        elif event.name == UNTIL and baselines:
            baselines[-1] = replace(baselines[-1], end_s=event.value + _origin_s(baselines[-1]))
    return sorted(baselines, key=lambda each: each.since_s)


def _origin_s(baseline: Baseline) -> float:
    """Own times count from the event, so they move with it when a board's clock is corrected."""
    return baseline.since_s if baseline.is_own else 0.0
