"""Stand-ins for a board: a pseudo-terminal, and a wire that follows a script on a fake clock."""

import os
import threading
import time
from collections import deque
from contextlib import suppress

import numpy as np

from stresscli.devices.serial.frames import Announcement, Samples
from stresscli.devices.serial.wire import Arrival, Wire
from stresscli.signal import joined
from tests.devices.serial.encoding import encode_announcement, encode_samples


def hello(rate_hz=250):
    return encode_announcement(Announcement(1, rate_hz, ("ecg", "ppg", "gsr")))


def frames(first, stop, lead_off=False):
    """Frames whose ECG value is their counter, modulo 1000."""
    counters = np.arange(first, stop)
    values = np.column_stack([counters % 1000, counters * 0 + 300, counters * 0 + 256])
    return encode_samples(Samples(counters, values, np.full(len(counters), lead_off)))


class Terminal:
    """A pseudo-terminal behind a link, so that it can vanish and return under one name."""

    def __init__(self, path):
        self.path = path
        self._threads = []
        self.plug()

    def plug(self):
        import tty

        self._master, self._slave = os.openpty()
        tty.setraw(self._slave)
        os.set_blocking(self._master, False)
        self._gone = threading.Event()
        self.path.symlink_to(os.ttyname(self._slave))

    def unplug(self):
        if not self._gone.is_set():
            self._gone.set()
            for thread in self._threads:
                thread.join()
            self.path.unlink()
            os.close(self._master)
            os.close(self._slave)

    def play(self, pieces, every_s=0.0, after_s=0.0):
        """Send on schedule. As on a real line, what finds no room is lost."""

        def send():
            started_s = time.monotonic() + after_s
            for turn, piece in enumerate(pieces):
                if self._gone.wait(max(0, started_s + turn * every_s - time.monotonic())):
                    return
                with suppress(BlockingIOError):
                    os.write(self._master, piece)

        self._threads.append(threading.Thread(target=send))
        self._threads[-1].start()


class Script(Wire):
    """Gives each (time, bytes or change) when its own clock, `monotonic`, has reached the time."""

    name, is_serial, patience_s = "the script", True, 8.0
    silence_remedy = garbage_remedy = "None."

    def __init__(self, events):
        super().__init__()
        self.events, self.now_s = deque(events), 0.0

    def monotonic(self):
        return self.now_s

    def take(self, wait_s=0.0):
        if not self.events or self.events[0][0] > self.now_s + wait_s:
            self.now_s += wait_s
            return None
        at_s, event = self.events.popleft()
        self.now_s = max(self.now_s, at_s)
        return Arrival(event, at_s) if isinstance(event, bytes) else event

    def _drain(self):
        pass


class Tape:
    """Opens a source and keeps what it gives, checking that the pieces follow each other."""

    def __init__(self, source):
        self.source, self.now_s = source, 0.0
        self._pieces = {signal.name: [signal] for signal in source.open()}

    def until(self, done=lambda: False):
        deadline_s = time.monotonic() + 30
        while not done() and self._keep(self.source.read()):
            assert time.monotonic() < deadline_s, self.source.link
        return self

    def to(self, time_s):
        return self.until(lambda: self.now_s >= time_s)

    def close(self):
        self._keep(self.source.close())
        return self

    def _keep(self, chunk):
        if chunk:
            assert chunk.now_s >= self.now_s
            self.now_s = chunk.now_s
            for piece in chunk.signals:
                last = self._pieces[piece.name][-1]
                assert piece.first_index == last.first_index + len(last.samples)
                self._pieces[piece.name].append(piece)
        return chunk

    @property
    def names(self):
        return list(self._pieces)

    def __getitem__(self, name):
        return joined(self._pieces[name])

    def good(self, name="ecg"):
        values = self[name].values()
        return values[~np.isnan(values)].tolist()

    def gaps(self, name="ecg"):
        return [(gap.reason, gap.start_s, gap.end_s) for gap in self[name].gaps]
