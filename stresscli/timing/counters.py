"""Aligns samples in time by their counters, and by the host's clock where those break off."""

from collections.abc import Callable
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from stresscli.arrays import Floats, Ints, Mask
from stresscli.timing.buffer import FILL_LAG_S, LOST, RESTART, SILENT, SampleBuffer
from stresscli.timing.host_clock import Clock

PAUSE_S = 0.5
CATCH_UP_S = 0.3
LONGEST_LOSS_S = 600.0
# Counters are read modulo this.
COUNTER_MODULUS = 2**32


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


class CounterAligner:
    """Fills the gaps in `buffer`, and has `write` put the rows there. The clock counts if `live`.

    After a pause the rows are held for a moment, to see whether they catch up with the clock.
    If they do they were only late. If not, the time that they lack becomes a gap before them.
    Rows that were `counted` by the board itself are believed for longer than lines of text.
    """

    def __init__(
        self,
        buffer: SampleBuffer,
        write: Callable[[Rows], None],
        clock: Clock,
        *,
        live: bool,
        counted: bool,
    ) -> None:
        self._buffer, self._write, self._clock = buffer, write, clock
        self._rate_hz = buffer.layout[0].rate
        self.live = live
        self.heard_at_s = 0.0
        self.pause_s = max(PAUSE_S, 3 / self._rate_hz)
        self._most_late_s = FILL_LAG_S if counted else self.pause_s
        self._next_index = 0
        self._counter: int | None = None
        # Unbroken runs, each with the index that the counters give to its first row.
        self._held: list[tuple[int, Rows]] = []
        self._break = self._outage = ""

    def time_at(self, host_s: float) -> float:
        return max(0.0, self._clock.time_at(host_s)) if self.live else self._buffer.end_s

    def add(self, rows: Rows) -> None:
        if rows.estimated:
            self._clock.restart()
        jumps = np.flatnonzero(np.diff(rows.counters) % COUNTER_MODULUS != 1) + 1
        for part in (slice(*ends) for ends in pairwise([0, *jumps.tolist(), None])):
            run = Rows(rows.counters[part], rows.values[part], rows.lead_off[part], rows.at_s)
            index = self._index_of(int(run.counters[0]), rows.at_s)
            self._counter, self._next_index = int(run.counters[-1]), index + len(run.values)
            paused = self._buffer.index > 0 and rows.at_s - self.heard_at_s > self.pause_s
            if self._held or self._break or (self.live and paused):
                self._held.append((index, run))
            else:
                self._write_at(index, run)
            self.heard_at_s = rows.at_s
        self.flush_if_due(rows.at_s)

    def interrupt(self, reason: str) -> None:
        """Note that the next counter says nothing about the time that has passed."""
        self.flush()
        self._break, self._counter = reason, None

    def fill(self, host_s: float, reason: str, lag_s: float = FILL_LAG_S) -> None:
        """Let time pass in an outage, `lag_s` behind the clock."""
        index = int((self.time_at(host_s) - lag_s) * self._rate_hz)
        if not self._held and index > self._buffer.index:
            self._outage = self._break or reason
            self._buffer.fill_to(index, self._outage)

    def flush_if_due(self, host_s: float) -> None:
        """Write the held rows if they have had their time to catch up."""
        if self._held and (not self.live or host_s - self._held[0][1].at_s >= CATCH_UP_S):
            self.flush()

    def flush(self) -> None:
        if not self._held:
            return
        held, self._held = self._held, []
        late_s = min(
            self.time_at(run.at_s) - (index + len(run.values)) / self._rate_hz
            for index, run in held
        )
        first, shift = held[0][0], 0
        if self._break or late_s > self._most_late_s:
            shift = max(round(late_s * self._rate_hz), self._buffer.index + 1 - first)
            self._buffer.fill_to(first + shift, self._break or self._outage or SILENT)
        if self._break or late_s > self.pause_s or first < self._buffer.index:
            self._clock.restart()
        for index, run in held:
            self._write_at(index + shift, run)
        self._next_index, self._break = self._buffer.index, ""

    def _index_of(self, counter: int, at_s: float) -> int:
        if self._counter is not None:
            skipped = (counter - self._counter - 1) % COUNTER_MODULUS
            latest = (self.time_at(at_s) + LONGEST_LOSS_S) * self._rate_hz
            if not skipped or self._next_index + skipped <= latest:
                return self._next_index + skipped
            self.interrupt(RESTART)
        return self._next_index

    def _write_at(self, index: int, run: Rows) -> None:
        # Rows that come after their time was filled are kept all the same, right behind the gap.
        self._buffer.fill_to(index, self._outage or LOST)
        self._write(run)
        self._outage = ""
        if self.live:
            self._clock.add(self._buffer.end_s, run.at_s)
