"""Made-up contents for projects, and a way to compare whole projects."""

from dataclasses import asdict
from datetime import UTC, datetime
from functools import lru_cache
from io import BytesIO

import h5py
import numpy as np

from stresscli.arrays import Bundle
from stresscli.recording import Event, Label, Recording
from stresscli.signal import Gap, Signal


def recording(subject="S1", name="rest", seed=0, samples=5000):
    random = np.random.default_rng(seed)
    intervals_ms = random.uniform(700, 900, 20)
    ecg = Signal(
        name="ecg",
        kind="ecg",
        unit="mV",
        rate_hz=249.7,
        samples=random.integers(0, 1024, samples, dtype=np.int16),
        start_s=0.25,
        scale=0.003,
        offset=-1.5,
        gaps=(Gap(2, 3, "lead off"), Gap(11, 11.5)),
    )
    beats = Signal(
        name="beats é",
        kind="rr",
        unit="ms",
        rate_hz=None,
        samples=intervals_ms,
        times_s=np.cumsum(intervals_ms) / 1000,
    )
    return Recording(
        subject=subject,
        name=name,
        signals=(ecg, beats),
        labels=(Label("baseline", 0, 5), Label("größe", 5, 9.5, automatic=True)),
        events=(Event(1.5, "tag"), Event(2.5, "key ✓", 0.0), Event(3, "")),
        started_at=datetime(2024, 5, 6, 7, 8, 9, tzinfo=UTC),
        source="simulated",
        simulated=True,
        notes={"room": "<b>2</b>"},
    )


def bundle(seed=0, numbers=100):
    return Bundle({"seed": seed}, {"weights": np.random.default_rng(seed).random(numbers)})


def assert_same(found, expected):
    np.testing.assert_equal(asdict(found), asdict(expected))


def contents(path):
    """Every dataset as plain h5py reads it, but for descriptions, which hold the time of day."""
    return dict(_contents(path.read_bytes())) if path.exists() else {}


# Most points of a sweep end in the same few files.
@lru_cache(maxsize=8)
def _contents(file_bytes):
    found = {}

    def note(name, node):
        is_data = isinstance(node, h5py.Dataset) and not name.endswith("about")
        found[name] = node[...].tobytes() if is_data else None

    with h5py.File(BytesIO(file_bytes)) as root:
        root.visititems(note)
    return found


def files_beside(path):
    return sorted(other.name for other in path.parent.iterdir() if other != path)
