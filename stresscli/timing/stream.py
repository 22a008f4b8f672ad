"""Gives each arriving sample its place in time, and fills the places of those that never came."""

from dataclasses import dataclass
from itertools import pairwise
from typing import Protocol

import numpy as np

from stresscli.arrays import Floats, Ints, Mask
from stresscli.signal import Signal, joined
from stresscli.timing.host_clock import Clock

LOST, RESTART, UNPLUGGED, SILENT = "lost frames", "restart", "unplugged", "silent"

PAUSE_S = 0.5
CATCH_UP_S = 0.3
FILL_LAG_S = 3.0
LONGEST_LOSS_S = 600.0
# Counters are read modulo this.
COUNTER_MODULUS = 2**32


class Layout(Protocol):
    """Turns rows into pieces of signals. `first` is the index of their first sample."""

    def pieces(self, first: int, values: Floats, lead_off: Mask) -> tuple[Signal, ...]: ...

    def filler(self, first: int, count: int, reason: str) -> tuple[Signal, ...]: ...


@dataclass(frozen=True, eq=False)
class Rows:
    """Samples that arrived together, with a counter that skips those that were lost.

    `at_s` is a `host_time`. Counters that were `estimated` from it say nothing about the rate.
    """

    counters: Ints
    values: Floats
    lead_off: Mask
    at_s: float
    estimated: bool = False


@dataclass(frozen=True, eq=False)
class _Run:
    """Successive rows, and the index that their counters claim for the first."""

    index: int
    values: Floats
    lead_off: Mask
    at_s: float

    @property
    def stop(self) -> int:
        return self.index + len(self.values)


class Placer:
    """Counters place the samples; where they cannot, the host's clock does, if `live`.

    After a pause the rows are held for a moment, to see whether they catch up with the clock.
    If they do they were only late. If not, the time that they lack becomes a gap before them.
    Rows that were `counted` by the board itself are believed for longer than lines of text.
    """

    def __init__(
        self, channels: Layout, rate_hz: float, clock: Clock, *, live: bool, counted: bool
    ) -> None:
        self.live = live
        self.lost_samples = 0
        self.heard_at_s = 0.0
        self.pause_s = max(PAUSE_S, 3 / rate_hz)
        self._most_late_s = FILL_LAG_S if counted else self.pause_s
        self._channels, self._rate_hz, self._clock = channels, rate_hz, clock
        self._given = 0
        self._claimed = 0
        self._counter: int | None = None
        self._held: list[_Run] = []
        self._break = ""
        self._outage = ""
        self._pieces: list[tuple[Signal, ...]] = []

    @property
    def now_s(self) -> float:
        return self._given / self._rate_hz

    def time_at(self, host_s: float) -> float:
        return self._clock.time_at(host_s) if self.live else self.now_s

    def add(self, rows: Rows) -> None:
        if rows.estimated:
            self._clock.restart()
        jumps = np.flatnonzero(np.diff(rows.counters) % COUNTER_MODULUS != 1) + 1
        for first, stop in pairwise([0, *jumps.tolist(), len(rows.counters)]):
            index = self._index_of(int(rows.counters[first]), rows.at_s)
            run = _Run(index, rows.values[first:stop], rows.lead_off[first:stop], rows.at_s)
            self._counter, self._claimed = int(rows.counters[stop - 1]), run.stop
            paused = self._given > 0 and rows.at_s - self.heard_at_s > self.pause_s
            if self._held or self._break or (self.live and paused):
                self._held.append(run)
            else:
                self._place(run, run.index)
            self.heard_at_s = rows.at_s
        self.settle(rows.at_s)

    def interrupt(self, reason: str) -> None:
        """Note that the next counter says nothing about the time that has passed."""
        self.release()
        self._break, self._counter = reason, None

    def settle(self, host_s: float) -> None:
        """Place the held rows if they have had their time to catch up."""
        if self._held and (not self.live or host_s - self._held[0].at_s >= CATCH_UP_S):
            self.release()

    def fill(self, host_s: float, reason: str, lag_s: float = FILL_LAG_S) -> None:
        """Let time pass in an outage, staying behind the clock in case the samples are late."""
        index = int((self.time_at(host_s) - lag_s) * self._rate_hz)
        if not self._held and index > self._given:
            self._outage = self._break or reason
            self._fill_to(index, self._outage)

    def release(self) -> None:
        """Place the held rows now."""
        if not self._held:
            return
        held, self._held = self._held, []
        late_s = min(self.time_at(run.at_s) - run.stop / self._rate_hz for run in held)
        shift = 0
        if self._break or late_s > self._most_late_s:
            shift = max(round(late_s * self._rate_hz), self._given + 1 - held[0].index)
            self._fill_to(held[0].index + shift, self._break or self._outage or SILENT)
        if self._break or late_s > self.pause_s or held[0].index < self._given:
            self._clock.restart()
        for run in held:
            self._place(run, run.index + shift)
        self._claimed, self._break = self._given, ""

    def take(self) -> tuple[Signal, ...]:
        """Everything that was placed since the last call."""
        pieces, self._pieces = self._pieces or [self._channels.filler(self._given, 0, "")], []
        return tuple(joined(parts) for parts in zip(*pieces, strict=True))

    def _index_of(self, counter: int, at_s: float) -> int:
        if self._counter is not None:
            skipped = (counter - self._counter - 1) % COUNTER_MODULUS
            latest = (self.time_at(at_s) + LONGEST_LOSS_S) * self._rate_hz
            if not skipped or self._claimed + skipped <= latest:
                return self._claimed + skipped
            self.interrupt(RESTART)
        return self._claimed

    def _place(self, run: _Run, index: int) -> None:
        # Rows that come after their place was filled are kept all the same, right behind it.
        self._fill_to(index, self._outage or LOST)
        self._pieces.append(self._channels.pieces(self._given, run.values, run.lead_off))
        self._given += len(run.values)
        self._outage = ""
        if self.live:
            self._clock.add(self.now_s, run.at_s)

    def _fill_to(self, index: int, reason: str) -> None:
        if index > self._given:
            self._pieces.append(self._channels.filler(self._given, index - self._given, reason))
            self.lost_samples += index - self._given
            self._given = index
