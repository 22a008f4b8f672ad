"""Scenes with real LSL peers. Each runs as a program, in a network namespace with only loopback."""

import pickle
import socket
import subprocess
import sys
import threading
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np

from stresscli.devices.lsl.library import pylsl
from stresscli.devices.lsl.publishing import publisher
from stresscli.devices.lsl.streams import LslStreams
from stresscli.errors import StressError
from stresscli.signal import joined

PUBLISHING = ("--publish-lsl", "--format", "csv")


class Outlet(threading.Thread):
    """Sends `row(n)` as its nth sample, at the time `zero + n / hz`."""

    def __init__(self, name, type, row, hz, zero, channels=(), stated_hz=None, id="", shift_s=0):
        super().__init__(daemon=True)
        form = "string" if isinstance(row(0)[0], str) else "double64"
        stated_hz = hz if stated_hz is None else stated_hz
        info = pylsl().StreamInfo(name, type, len(row(0)), stated_hz, form, id)
        listed = info.desc().append_child("channels")
        for channel in channels:
            node = listed.append_child("channel")
            for key, value in channel.items():
                node.append_child_value(key, value)
        self.outlet = pylsl().StreamOutlet(info)
        self.row, self.hz, self.zero, self.shift_s, self.alive = row, hz, zero, shift_s, True
        self.start()

    def run(self):
        n = int((pylsl().local_clock() - self.zero) * self.hz)
        while self.alive:
            while (at := self.zero + n / self.hz) < pylsl().local_clock():
                self.outlet.push_sample(self.row(n), at + self.shift_s)
                n += 1
            time.sleep(0.02)
        del self.outlet


def read(source, until):
    chunks, limit = [], time.monotonic() + 40
    while not (chunks and until(chunks[-1])):
        assert time.monotonic() < limit
        chunks.append(source.read())
    return chunks


def whole(source, chunks):
    chunks = [*chunks, source.close()]
    signals = (joined(pieces) for pieces in zip(*(each.signals for each in chunks), strict=True))
    return {each.name: each for each in signals}, [e for each in chunks for e in each.events]


def taken(name=None, columns=()):
    source = LslStreams(name, columns)
    try:
        source.open()
    except StressError as error:
        source.close()
        return str(error)
    return whole(source, read(source, lambda chunk: chunk.now_s > 3))[0]


def stress(*words):
    return subprocess.Popen(
        [sys.executable, "-m", "stresscli", *words],
        stdin=subprocess.DEVNULL,
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        text=True,
    )


def player():
    import mne
    from mne_lsl.player import PlayerLSL

    mne.set_log_level("ERROR")
    played = np.random.default_rng(0).normal(size=(3, 250 * 90)) * [[1e-3], [1], [1e-5]]
    raw = mne.io.RawArray(played, mne.create_info(["ECG", "GSR", "Cz"], 250, ["ecg", "gsr", "eeg"]))
    with PlayerLSL(raw, chunk_size=10, name="amplifier"):
        recording = stress("record", "--port", "lsl", "--duration", "4", "--project", "p.h5")
        return played, *recording.communicate(timeout=80), recording.returncode


def layouts():
    zero = pylsl().local_clock()
    opensignals = [{"label": "nSeq"}, {"label": "ECG0", "unit": "microvolts"}]
    Outlet("OpenSignals", "00:07:80:0F:30:B3", lambda n: [n, n], 100, zero, opensignals)
    for name, hz in (("PPG_RED", 25), ("PPG_GRN", 25), ("EDA", 15), ("HR", 1), ("ACC_X", 25)):
        Outlet(name, name, lambda n: [n], hz, zero, id="MD-V5-1")
    Outlet("RR Polar", "Markers", lambda n: ["800"], 1.25, zero, stated_hz=0)
    Outlet("Cap", "EEG", lambda n: [n, -n], 50, zero, [{"name": "Fz"}, {"name": "AUX"}])
    Outlet("Box", "Misc", lambda n: [n, -n], 50, zero, stated_hz=0, shift_s=1.7e9)
    asked = {
        "ticks": ("RR Polar", ["rr1024=1"]),
        "all": (),
        "named": ("opensig",),
        "aux": ("Cap", ["resp=aux"]),
        "in order": ("Box", ["skip", "eda"]),
        "absent": ("nobody",),
        "unknown": ("Cap",),
    }
    return together(asked)


def two_people():
    Outlet("Polar", "ECG", lambda _: [2], 130, pylsl().local_clock(), id="ann")
    Outlet("Polar", "ECG", lambda _: [3], 130, pylsl().local_clock(), id="bob")
    with publisher("ann", ["calm"]):
        return together({"both": (), "one": ("bob",), "own": ("stress",)})


def twins():
    """Bob's outlet dies, and Ann's program is restarted."""
    zero = pylsl().local_clock()
    ann = Outlet("Polar", "ECG", lambda _: [2], 130, zero, id="ann")
    bob = Outlet("Polar", "ECG", lambda _: [3], 130, zero, id="bob")
    source = LslStreams("bob", ())
    source.open()
    ann.alive = bob.alive = False
    ann.join()
    bob.join()
    Outlet("Polar", "ECG", lambda _: [2], 130, zero, id="ann")
    return whole(source, read(source, lambda _: source.link.trouble))[0]


def together(asked):
    with ThreadPoolExecutor(len(asked)) as pool:
        return dict(zip(asked, pool.map(lambda words: taken(*words), asked.values()), strict=True))


def outage():
    """Every value is the time at which it was sent."""
    zero = pylsl().local_clock()
    heart = Outlet("heart", "ECG", lambda n: [n / 100], 100, zero, id="first")
    Outlet("skin", "EDA", lambda n: [n / 50], 50, zero)
    source = LslStreams(None, ())
    source.open()
    Outlet("cues", "Markers", lambda n: [f"{n / 2}\x1b"], 2, zero, stated_hz=0)
    chunks = read(source, lambda chunk: chunk.now_s > 2)
    heart.alive = False
    chunks += read(source, lambda _: source.link.trouble or source.link.outages)
    during = source.link
    Outlet("heart", "ECG", lambda n: [n / 100], 100, zero, id="second")
    chunks += read(source, lambda _: not (source.link.trouble or source.link.outages))
    chunks += read(source, lambda chunk: chunk.now_s > chunks[-1].now_s + 4)
    clocks_s = source.time_at(time.monotonic()), pylsl().local_clock() - zero
    return *whole(source, chunks), during, source.link, clocks_s


def published():
    with publisher("ann", ["baseline", "stress"]) as send:
        found = [
            pylsl().resolve_byprop("name", name, 1, 20)[0] for name in ("stress", "stress-state")
        ]
        inlets = [pylsl().StreamInlet(info) for info in found]
        for inlet in inlets:
            inlet.open_stream(20)
        send("stress", 0.75, 81.5)
        send("no signal", np.nan, 60.0)
        samples = [[inlet.pull_sample(20)[0] for _ in range(2)] for inlet in inlets]
        return samples, inlets[0].info(20).get_channel_labels(), found[0].session_id()


def monitored():
    """What another program hears of a running monitor."""
    monitor = stress("monitor", "--port", "sim", "--speed", "25", "--duration", "400", *PUBLISHING)
    inlet = pylsl().StreamInlet(pylsl().resolve_byprop("name", "stress", 1, 60)[0])
    heard = []
    while monitor.poll() is None:
        heard += inlet.pull_chunk(0.05)[0]
    return heard, *monitor.communicate(timeout=20), monitor.returncode


def joined_by_another():
    Outlet("skin", "EDA", lambda n: [n], 50, pylsl().local_clock())
    recording = stress("record", "--port", "lsl", "--port", "sim", "--duration", "4", "-p", "p.h5")
    return recording.communicate(timeout=80)[1], recording.returncode


if __name__ == "__main__":
    assert [name for _, name in socket.if_nameindex()] == ["lo"], "LSL must not reach a network"
    Path("result").write_bytes(pickle.dumps(globals()[sys.argv[1]]()))
