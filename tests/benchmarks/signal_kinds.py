"""How often a few seconds of an unnamed signal are taken for the right kind.

    STRESS_DATA=FOLDER python tests/benchmarks/signal_kinds.py [STRETCHES_PER_SIGNAL]

Each stretch is judged as recorded, and as a sketch would send it: sampled slowly with no filter,
either way up, with drift, hum and noise, in whole counts of a 10-bit converter. Idle sensors are simulated.
"""

import os
import sys
from collections import Counter, defaultdict
from pathlib import Path

import numpy as np

from stresscli.formats.reading import read_recordings
from stresscli.physiology.identifying import likely_kind

FILES = {
    "mitdb/*.hea": ("ecg",),
    "eegmat-ecg/*.edf": ("ecg",),
    "bidmc/*.gz": ("ecg", "ppg"),
    "wesad-wrist/*.zip": ("ppg", "eda"),
    "freihaut-strap/*.zip": ("eda",),
    "formats/bitalino_e*.txt": ("ecg", "eda"),
    "formats/arduino_physiokit.csv": ("ppg", "eda"),
}
SKETCH_RATES_HZ = {"ecg": (50, 96, 192, 500), "ppg": (25, 50, 192, 500), "eda": (20, 50, 192)}
LENGTHS_S = (5, 10)


def as_sketch(values, rate_hz, kind, random):
    sketch_hz = random.choice(SKETCH_RATES_HZ[kind]) * random.uniform(0.97, 1.03)
    time_s = np.arange(0, len(values) / rate_hz, 1 / sketch_hz)
    values = np.interp(time_s, np.arange(len(values)) / rate_hz, values)
    if kind == "eda":
        counts, hum = (51200 - 1024 * values) / (100 + 2 * values), 1
    else:
        swing = random.uniform(60, 500) * random.choice((-1, 1))
        counts = 512 + swing * (values - values.mean()) / (np.ptp(values) or 1)
        hum = swing * random.uniform(0, 0.15 if kind == "ecg" else 0.03)
        counts += swing * random.uniform(-0.3, 0.3) * time_s  # a sensor that is still settling
    counts += hum * np.sin(2 * np.pi * random.choice((50, 60)) * time_s)
    return np.round(counts + random.normal(0, 0.7, len(counts))), sketch_hz


def idle_sensors(length_s, random):
    rate_hz = random.choice((20, 50, 96, 192, 500)) * random.uniform(0.97, 1.03)
    time_s = np.arange(0, length_s, 1 / rate_hz)
    noise = random.normal(0, 1, len(time_s))
    hum = np.sin(2 * np.pi * random.choice((50, 60)) * time_s + random.uniform(0, 6))
    for name, counts in {
        "no finger": 512 + noise * random.uniform(0.3, 5),
        "no finger, lamp flicker": 512 + noise + 8 * hum,
        "floating lead": 512 + 3 * noise + random.uniform(50, 400) * hum,
        "floating lead, rail to rail": 512 + 3 * noise + 3000 * hum,
        "floating lead, wandering": 512 + 30 * np.cumsum(noise) / rate_hz**0.5 + 100 * hum,
    }.items():
        yield name, np.clip(np.round(counts), 0, 1023), rate_hz


def stretches(data, count, random):
    for pattern, kinds in FILES.items():
        for path in sorted(data.glob(pattern))[:12]:
            signals = next(iter(read_recordings(path))).signals
            for signal in filter(
                None, (next((s for s in signals if s.kind == k), 0) for k in kinds)
            ):
                whole, rate_hz, kind = signal.values(), signal.rate, signal.kind
                for length_s in LENGTHS_S * count:
                    size = round(length_s * rate_hz)
                    values = whole[random.integers(len(whole) - size) :][:size]
                    source = f"{kind} {pattern.partition('/')[0]}"
                    if rate_hz >= 20:
                        yield (source, "as recorded", length_s), values, rate_hz
                    if kind != "eda" or signal.unit == "uS":
                        sent = as_sketch(values, rate_hz, kind, random)
                        yield (source, "as a sketch", length_s), *sent
    for length_s in LENGTHS_S * 12 * count:
        for name, values, rate_hz in idle_sensors(length_s, random):
            yield (name, "simulated", length_s), values, rate_hz


def main(count=10):
    answers = defaultdict(Counter)
    data, random = Path(os.environ["STRESS_DATA"]), np.random.default_rng(0)
    for case, values, rate_hz in stretches(data, count, random):
        answers[case][likely_kind(values, rate_hz)] += 1
    print(f"{'':47}stretches   ecg   ppg   eda  none")
    for (source, form, length_s), found in sorted(answers.items()):
        shares = "".join(f"{found[k] / found.total():6.0%}" for k in ("ecg", "ppg", "eda", None))
        print(f"{source:28}{form:12}{length_s:3} s{found.total():11}{shares}")


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
