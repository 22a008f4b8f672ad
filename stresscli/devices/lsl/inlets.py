"""The streams on the network, each listened to by a thread that outlives its outlet."""

import math
import queue
import threading
import time
from contextlib import suppress
from typing import Any

import numpy as np

from stresscli.arrays import Floats
from stresscli.devices.lsl.choosing import Stream, described
from stresscli.devices.lsl.library import OWN_TYPE, pylsl
from stresscli.timing.host_clock import host_time

ANSWER_S = 3.0
POLL_S = 0.02
# Stamps that begin further than this from their arrival are not on LSL's clock.
FOREIGN_CLOCK_S = 2.5
MOST_SAMPLES = 4096
_SHAPE = ("name", "type", "channel_count", "nominal_srate", "channel_format", "hostname")

Batch = tuple[list[list[Any]], Floats]


class Network:
    """Keeps one `Tap` for each stream. Call `look` often."""

    def __init__(self) -> None:
        self.taps: list[Tap] = []
        self._resolver = pylsl().ContinuousResolver()
        self._seen: set[str] = set()

    def look(self) -> None:
        for info in self._resolver.results():
            if info.uid() in self._seen or info.type() == OWN_TYPE:
                continue
            self._seen.add(info.uid())
            alike = [tap for tap in self.taps if tap.shares(info, *_SHAPE)]
            # A restarted program may draw a new source id. Beside a twin, that may be another person.
            if len(alike) > 1:
                alike = [tap for tap in alike if tap.shares(info, "source_id")]
            if len(alike) == 1 and alike[0].is_down:
                alike[0].outlets.put(info)
            else:
                self.taps.append(Tap(info))

    def close(self) -> None:
        for tap in self.taps:
            tap.closing.set()
        for tap in self.taps:
            tap.join(1.0)
        self._resolver = None


class Tap(threading.Thread):
    """Describes a stream, and once it is `wanted` collects its samples, stamped in `host_time`."""

    def __init__(self, info: Any) -> None:
        super().__init__(name="lsl", daemon=True)
        self.stream: Stream | None = None
        self.wanted, self.closing = threading.Event(), threading.Event()
        self.outlets: queue.SimpleQueue[Any] = queue.SimpleQueue()
        self.connections = 0
        self.has_foreign_clock = False
        self._info = info
        self._is_lost = False
        self._heard_at_s = math.inf
        self._batches: queue.SimpleQueue[Batch] = queue.SimpleQueue()
        self.start()

    @property
    def is_down(self) -> bool:
        """An outlet whose computer left the network is not reported lost, but falls silent."""
        return self._is_lost or time.monotonic() - self._heard_at_s > ANSWER_S

    def shares(self, info: Any, *facts: str) -> bool:
        return all(getattr(info, fact)() == getattr(self._info, fact)() for fact in facts)

    def take(self) -> list[Batch]:
        return [self._batches.get() for _ in range(self._batches.qsize())]

    def run(self) -> None:
        while not self.closing.is_set():
            # pylsl's timeouts and lost streams are both RuntimeErrors.
            with suppress(RuntimeError):
                self._listen()
            self._is_lost = True
            with suppress(queue.Empty):
                self._info = self.outlets.get(timeout=0.25)

    def _listen(self) -> None:
        library = pylsl()
        # Clock sync alone: smoothed stamps would hide the gaps.
        inlet = library.StreamInlet(
            self._info, recover=False, processing_flags=library.proc_clocksync
        )
        info = inlet.info(ANSWER_S)
        self.stream = self.stream or described(info, info.channel_format() == library.cf_string)
        self._is_lost = False
        while not (self.stream.is_markers or self.wanted.wait(POLL_S)):
            if self.closing.is_set():
                return
        inlet.open_stream(ANSWER_S)
        inlet.time_correction(ANSWER_S)
        self.connections += 1
        to_monotonic_s = max(time.monotonic() - library.local_clock() for _ in range(5))
        shift_s = None
        while self.outlets.empty() and not self.closing.is_set():
            try:
                rows, stamps = inlet.pull_chunk(0.0, MOST_SAMPLES)
            except UnicodeDecodeError:
                rows, stamps = [["unreadable marker"]], [library.local_clock()]
            if len(stamps):
                late_s = library.local_clock() - stamps[-1]
                if shift_s is None:
                    shift_s = late_s if abs(late_s) > FOREIGN_CLOCK_S else 0.0
                    self.has_foreign_clock |= bool(shift_s)
                if self.stream.rate_hz:
                    self._heard_at_s = time.monotonic()
                self._batches.put((rows, np.add(stamps, host_time(to_monotonic_s) + shift_s)))
            self.closing.wait(POLL_S)
