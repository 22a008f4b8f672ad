"""The sketches that come with the sensors, on a simulated person and a modelled serial line."""

import os
import threading
import time
from contextlib import suppress
from dataclasses import dataclass
from functools import cache

import numpy as np

from stresscli.devices.serial.wire import USUAL_BAUDS
from stresscli.devices.simulated.person import SimulatedPerson

LENGTH_S = 100


@cache
def body():
    """Waves at 1 kHz in counts, and the true times of the beats."""
    person = SimulatedPerson(3, rate_hz=1000)
    ecg, ppg, *_ = (signal.values() for signal in person.advance(LENGTH_S, "stress"))
    ppg = (ppg - ppg.mean()) / ppg.std()
    return 350 + 250 * ecg, ppg, person.last_beats_s


def true_bpm(start_s, end_s):
    beats_s = body()[2]
    return 60 / np.diff(beats_s[(beats_s > start_s) & (beats_s < end_s)]).mean()


def ecg(time_s):
    return int(body()[0][int(time_s * 1000)])


def pulse(time_s, level=550, size=80):
    return int(level + size * body()[1][int(time_s * 1000)])


def light(time_s):
    """More blood lets less light back."""
    return pulse(time_s, 108_000, -300)


def skin(time_s):
    return int(400 - time_s / 10 + np.random.default_rng(int(time_s * 1000)).normal(0, 0.8))


def pulse_sensor(time_s):
    has_beaten = np.any((body()[2] <= time_s) & (body()[2] > time_s - 0.02))
    return f"S{pulse(time_s)}" + "\r\nB72\r\nQ830" * bool(has_beaten)


@dataclass
class Sketch:
    """`line(time_s)` is printed, and then `delay_s` passes, or `off_delay_s` while a lead is off."""

    line: object
    baud: int
    delay_s: float
    off_s: tuple = ()
    off_delay_s: float = 0.001

    def printed(self):
        """Each line, and when its last byte has left."""
        time_s = 0.0
        while time_s < LENGTH_S - 1:
            is_off = any(start <= time_s < end for start, end in self.off_s)
            data = f"{'!' if is_off else self.line(time_s)}\r\n".encode()
            time_s += max(self.off_delay_s if is_off else self.delay_s, 10 * len(data) / self.baud)
            yield time_s, data


SKETCHES = {
    "AD8232": (Sketch(ecg, 9600, 0.001), "ecg"),
    "PulseSensor": (Sketch(pulse_sensor, 115_200, 0.02), "ppg"),
    "MAX30102 rate": (
        Sketch(lambda t: f"IR={light(t)}, BPM=71.20, Avg BPM=70", 115_200, 0.02),
        "ppg",
    ),
    "MAX30102 basic": (Sketch(lambda t: f" R[88900] IR[{light(t)}] G[0]", 115_200, 0.01), "ppg"),
    "named": (Sketch(lambda t: f"Signal {pulse(t)}", 9600, 0.01), "ppg"),
    "bare pulse": (Sketch(pulse, 115_200, 0.02), "ppg"),
    "bare pulse, slow line": (Sketch(pulse, 9600, 0.01), "ppg"),
    "bare skin": (Sketch(skin, 9600, 0.05), "eda"),
}


def received(data, sent_baud, read_baud):
    """What a UART at one rate makes of bytes at another."""
    if sent_baud == read_baud:
        return data
    bits = [bit for byte in data for bit in (0, *(byte >> n & 1 for n in range(8)), 1)]
    step, found, edge = sent_baud / read_baud, [], 0

    def level(at):
        return bits[int(at)] if at < len(bits) else 1

    while edge < len(bits):
        if level(edge) or (edge and not level(edge - 1)):
            edge += 1
            continue
        found.append(sum(level(edge + (n + 1.5) * step) << n for n in range(8)))
        edge = int(edge + 9.5 * step) + 1
    return bytes(found)


def play(terminal, sketch):
    """Print on the terminal in real time, at whichever baud rate its reader has set."""
    import termios

    speeds = {getattr(termios, f"B{baud}", None): baud for baud in USUAL_BAUDS}

    def send():
        started_s = time.monotonic()
        for time_s, data in sketch.printed():
            if terminal._gone.wait(max(0, started_s + time_s - time.monotonic())):
                return
            baud = speeds.get(termios.tcgetattr(terminal._slave)[5], 250_000)
            with suppress(BlockingIOError):
                os.write(terminal._master, received(data, sketch.baud, baud))

    body()
    terminal._threads.append(threading.Thread(target=send))
    terminal._threads[-1].start()
