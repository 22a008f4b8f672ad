"""Calibration while the monitor runs: following the baseline label, redoing it, and advising to."""

import math
from collections.abc import Callable, Sequence
from dataclasses import replace

from stresscli.features.feature_table import FeatureTable
from stresscli.features.pipeline import DELAY_S
from stresscli.live.view import BaselineInUse
from stresscli.models.recipe import Recipe
from stresscli.physiology import quality
from stresscli.recording import BASELINE, OLDEST_BASELINE_S, Event, Label
from stresscli.reference.baseline import FRESH, LABELLED, Baseline, age_words, labelled_baseline
from stresscli.reference.log import ASKED, events_of
from stresscli.reference.tracker import ReferenceTracker

# Skin conductance drifts as sweat gathers under the electrodes.
STALE_S = 3 * 3600.0
# A sensor that spoils every window for this long was probably taken off, and now sits differently.
OFF_S = 60.0


class Calibrator:
    """Changes the tracker's baselines, and logs every change so that `predict` can repeat it.

    A change never reaches back to a window that has been answered. `pinned` ignores labels.
    """

    def __init__(
        self, tracker: ReferenceTracker, recipe: Recipe, labels: Sequence[Label], *, pinned: bool
    ) -> None:
        self._tracker, self._recipe, self._length = tracker, recipe, tracker.length
        self._pinned = pinned or not tracker.baselines
        self._labelled = labelled_baseline(labels, self._length)
        self._log = [event for each in tracker.baselines for event in events_of(each)]
        self._log += [ASKED] if pinned and tracker.baselines else []
        # Since when each failing sensor fails; and the last one to come back, with the time.
        self._off_s: dict[str, float] = {}
        self._moved: tuple[str, float] | None = None

    def recalibrate(self, now_s: float) -> None:
        if self._tracker.baselines:
            self._switch(Baseline(FRESH, now_s), now_s)

    def follow(self, labels: Sequence[Label], now_s: float) -> None:
        """The first baseline label calibrates from when it starts. One under way has no end."""
        old, new = self._labelled, labelled_baseline(labels, self._length)
        if self._pinned or (old and old.span(self._length)) == (new and new.span(self._length)):
            return
        self._labelled = new
        past = [each for each in self._tracker.baselines if each.since_s <= now_s]
        serves = past[-1].source == LABELLED
        if old:
            # The log's last word on a label must be what is left of it.
            ends_s = [x.end_s for x in labels if (x.label, x.start_s) == (BASELINE, old.start_s)]
            self._switch(replace(old, end_s=min(ends_s, default=old.start_s)), now_s)
        if new and not (old and old.start_s == new.start_s):
            self._switch(new, now_s)
            serves = True
        if not (new and serves and now_s - new.start_s <= OLDEST_BASELINE_S):
            # Too short, too long ago or overruled by `recalibrate`: the other baseline returns.
            before = (each for each in reversed(past) if each.source != LABELLED)
            self._switch(next(before, Baseline(FRESH, now_s)), now_s)

    def write_log(self, note: Callable[[Event], None]) -> None:
        """Hand over the events that are not yet stored."""
        while self._log:
            note(self._log.pop(0))

    def watch_sensors(self, table: FeatureTable) -> None:
        # Unlike a level or a wave's shape, the pulse does not depend on how its sensor sits.
        placed = [name for name in self._recipe.sensors if name != "heart" or self._recipe.kinds]
        for sensor in (name for name in placed if name in table.faults):
            for start_s, fault in zip(table.start_s.tolist(), table.faults[sensor], strict=True):
                if fault not in {quality.GOOD, quality.MOVEMENT}:
                    self._off_s.setdefault(sensor, start_s)
                elif start_s - self._off_s.pop(sensor, start_s) >= OFF_S:
                    self._moved = sensor, start_s - self._recipe.features.step_s

    def in_use(self, now_s: float) -> BaselineInUse:
        features = self._recipe.features
        baseline = self._tracker.baseline_at(now_s)
        if baseline is None:
            return BaselineInUse(first_state_s=features.window_s + DELAY_S)
        gatherer = self._tracker.gatherer(baseline)
        ready_s = gatherer.ready_s
        start_s = baseline.start_s if baseline.is_own else 0.0
        age_s = now_s - ready_s if baseline.is_own else now_s + baseline.age_s
        name = "labelled" if baseline.source == LABELLED else baseline.source
        advice, is_usual = "", gatherer.latest.is_usual
        words = f"{name}, {'not complete' if now_s < ready_s else age_words(age_s)}"
        if not is_usual and self._moved and self._moved[1] >= start_s:
            advice = f"The {self._moved[0]} sensor was off, and may read differently now."
        elif not is_usual and (age_s >= STALE_S or now_s - ready_s >= STALE_S):
            advice = "The baseline is hours old, and sensors drift."
        first_start_s = math.ceil(ready_s / features.step_s - 1e-6) * features.step_s
        return BaselineInUse(
            words="your usual level" if is_usual else words,
            waits_for=gatherer.waits_for,
            advice=advice,
            since_s=baseline.since_s,
            calibrated_s=ready_s,
            first_state_s=first_start_s + features.window_s + DELAY_S,
        )

    def _switch(self, baseline: Baseline, now_s: float) -> None:
        baseline = replace(baseline, since_s=now_s)
        self._tracker.add(baseline)
        self._log += events_of(baseline)
