"""The times of the beats, from intervals that a strap sends without any.

Notifications have neither a counter nor a stamp. Their intervals are summed, and the sum lags
behind the host's clock by an offset that each arrival bounds: a beat comes before its
notification, and after the previous one. A late notification leaves that offset as it was, while
a lost one raises it for good. So after a pause the intervals are held until that can be told.
"""

import math
from collections import deque
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from itertools import takewhile
from statistics import median

import numpy as np

from stresscli.signal import Signal
from stresscli.timing.buffer import SampleBuffer

# A notification is a pause this many usual spacings after the last, and punctual this near to one.
PAUSE_SPACINGS, PUNCTUAL_WITHIN = 1.5, 0.25
PUNCTUAL_TO_JUDGE, LONGEST_HOLD_S = 3, 12.0
HISTORY, RECENT = 90, 15
JITTER_S = 0.1
# Beat times follow the signals' clock by this share of an interval at most. Values never change.
MOST_SLEW = 0.01
# The analysis takes a shorter gap, in intervals, for an error of timing.
SHORTEST_GAP = 0.55


@dataclass(frozen=True)
class _Batch:
    """One notification's intervals, and its bounds on the offset. Only if punctual has it both."""

    intervals_s: tuple[float, ...]
    sum_before_s: float
    number: int
    at_s: float
    least_s: float
    most_s: float
    after_pause: bool
    begins_run: bool
    reason: str


class BeatAligner:
    """`time_at` turns the host's time into the signals'."""

    def __init__(self, time_at: Callable[[float], float]) -> None:
        none = np.empty(0)
        empty = Signal(name="rr", kind="rr", unit="ms", rate_hz=None, samples=none, times_s=none)
        self.buffer = SampleBuffer([empty])
        self._time_at = time_at
        self._sum_s = 0.0
        self._heard_at_s = -math.inf
        self._spacings_s: deque[float] = deque(maxlen=RECENT)
        self._notifications = self._punctual = 0
        self._paused = True
        self._held: list[_Batch] = []
        self._history: deque[_Batch] = deque(maxlen=HISTORY)
        self._beat_s = self._gap_end_s = -math.inf

    def add(self, intervals_ms: Sequence[float], at_s: float, reason: str) -> None:
        """Note a notification, even an empty one. `reason` names a gap that may lie before it."""
        before_s, self._heard_at_s = self._heard_at_s, at_s
        spacing_s = at_s - before_s
        usual_s = self._usual_spacing_s()
        if math.isfinite(spacing_s):
            self._spacings_s.append(spacing_s)
        is_punctual = abs(spacing_s - usual_s) <= PUNCTUAL_WITHIN * usual_s
        self._punctual = self._punctual + 1 if is_punctual else 0
        self._paused |= spacing_s > PAUSE_SPACINGS * usual_s
        self._notifications += 1
        if intervals_s := tuple(ms / 1000 for ms in intervals_ms):
            sum_before_s, self._sum_s = self._sum_s, self._sum_s + sum(intervals_s)
            least_s = before_s - sum_before_s - intervals_s[0] if is_punctual else -math.inf
            # A strap that misses beats leaves them out, and goes on notifying.
            behind = bool(self._history) and least_s > self._offset_s() + self._typical_s() / 4
            batch = _Batch(
                intervals_s=intervals_s,
                sum_before_s=sum_before_s,
                number=self._notifications,
                at_s=at_s,
                least_s=least_s,
                most_s=at_s - self._sum_s,
                after_pause=self._paused,
                begins_run=self._paused or (behind and not self._held),
                reason=reason,
            )
            self._held.append(batch)
            self._paused = False
        while self._held and self._can_judge(at_s):
            self._write_run()

    def fill(self, host_s: float, lag_s: float, reason: str) -> None:
        """Let time pass without beats, `lag_s` behind the clock in case they are late."""
        while self._held and host_s - self._held[0].at_s > LONGEST_HOLD_S:
            self._write_run()
        if not self._held:
            self._gap_to(self._time_at(host_s) - lag_s, reason)

    def flush(self) -> None:
        while self._held:
            self._write_run()

    def _usual_spacing_s(self) -> float:
        return median(self._spacings_s or [1.0])

    def _offset_s(self) -> float:
        return min(batch.most_s for batch in self._history)

    def _recent(self) -> list[_Batch]:
        return list(self._history)[-RECENT:]

    def _typical_s(self) -> float:
        return median(each for batch in self._recent() for each in batch.intervals_s)

    def _bounds_s(self, batches: Sequence[_Batch], most_s: float) -> tuple[float, float]:
        """The offset's range. A lower bound above the upper one comes from a late arrival."""
        leasts_s = (batch.least_s for batch in batches if batch.least_s < most_s + JITTER_S)
        return max([most_s - self._typical_s(), *leasts_s]), most_s

    def _can_judge(self, at_s: float) -> bool:
        first = self._held[0]
        if not first.begins_run or not self._history:
            return True
        least_s, _ = self._bounds_s(self._recent(), self._offset_s())
        caught_up = min(batch.most_s for batch in self._held) < least_s + self._typical_s() / 2
        steady = min(self._punctual, len(self._held) - 1) >= PUNCTUAL_TO_JUDGE
        return caught_up or steady or at_s - first.at_s > LONGEST_HOLD_S

    def _missing_s(self, run: Sequence[_Batch]) -> float:
        """The length of the intervals that were lost before the run."""
        least_s, most_s = self._bounds_s(self._recent(), self._offset_s())
        new_least_s, new_most_s = self._bounds_s(run, min(batch.most_s for batch in self._held))
        lowest_s, highest_s = new_least_s - most_s, new_most_s - least_s
        evidence_s = rise_s = (lowest_s + highest_s) / 2
        if run[0].after_pause:
            # The bounds are loose while the heart keeps step with the notifications, so the
            # number of those that are missing has an equal say in whether any beat is.
            last, spacing_s = self._history[-1], self._usual_spacing_s()
            unheard_s = min(
                batch.at_s - last.at_s - (batch.number - last.number) * spacing_s
                for batch in self._held
            )
            evidence_s = min(max((rise_s + unheard_s) / 2, lowest_s - JITTER_S), highest_s)
        typical_s = self._typical_s()
        return max(rise_s, typical_s) if evidence_s > typical_s / 2 else 0.0

    def _write_run(self) -> None:
        """Write the held intervals up to the next pause."""
        first = self._held[0]
        run = [first, *takewhile(lambda batch: not batch.begins_run, self._held[1:])]
        missing_s = self._missing_s(run) if self._history and first.begins_run else 0.0
        estimate_s = math.inf
        if missing_s:
            estimate_s = self._offset_s() + missing_s
            # The old bounds no longer hold, though the old intervals are still typical.
            unbounded = [replace(old, least_s=-math.inf, most_s=math.inf) for old in self._recent()]
            self._history = deque(unbounded, HISTORY)
        del self._held[: len(run)]
        self._history.extend(run)
        sum_s, offset_s = first.sum_before_s, min(self._offset_s(), estimate_s)
        for interval_s in (each for batch in run for each in batch.intervals_s):
            sum_s += interval_s
            self._write_beat(
                interval_s, self._time_at(sum_s + offset_s), missing_s > 0, first.reason
            )
            missing_s = 0.0

    def _write_beat(self, interval_s: float, due_s: float, after_loss: bool, reason: str) -> None:
        unbroken_s = self._beat_s + interval_s
        if after_loss or self._beat_s < max(self._gap_end_s, 0):
            beat_s = max(due_s, unbroken_s + SHORTEST_GAP * interval_s)
            if beat_s < self.buffer.end_s or beat_s - interval_s < self._gap_end_s:
                return  # so late that its time is already a gap
            self._gap_to(beat_s - interval_s if self.buffer.end_s else 0.0, reason)
        else:
            slew_s = MOST_SLEW * interval_s
            beat_s = min(max(due_s, unbroken_s - slew_s), unbroken_s + slew_s)
        self.buffer.write([np.array([1000 * interval_s])], times_s=np.array([beat_s]))
        self._beat_s = beat_s

    def _gap_to(self, end_s: float, reason: str) -> None:
        if end_s > (start_s := self.buffer.end_s):
            self.buffer.fill_until(end_s, reason)
            self._gap_end_s = end_s
            if self._history and self._beat_s >= 0:
                so_far, in_all = ((t - self._beat_s) / self._typical_s() for t in (start_s, end_s))
                self.buffer.lost_samples += max(round(in_all) - round(so_far), 0)
