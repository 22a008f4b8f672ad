"""A small labelled study of simulated people."""

from collections.abc import Iterator

import numpy as np

from stresscli.devices.simulated.person import SimulatedPerson
from stresscli.errors import UsageError
from stresscli.recording import BASELINE, Label, Recording
from stresscli.signal import joined

RATE_HZ = 250.0
BASELINE_S = 300.0
PHASE_LENGTHS_S = range(170, 290, 10)
# People take these in turn, so that the time of a window does not give away its label.
ORDERS = (
    ("stress", "rest", "stress", "rest"),
    ("rest", "stress", "rest", "stress"),
)


def simulated_study(people: int = 6, seed: int = 0) -> Iterator[Recording]:
    """About 20 minutes of each person: a baseline, then stress and rest twice each."""
    if people < 1:
        raise UsageError(f"A study cannot have {people} people.", "Ask for 1 or more.")
    if seed < 0:
        raise UsageError(f"The seed {seed} is negative.", "Give a seed of 0 or more.")
    return (_recording(number, seed) for number in range(1, people + 1))


def _recording(number: int, seed: int) -> Recording:
    random = np.random.default_rng([seed, number])
    person = SimulatedPerson(int(random.integers(2**63)), rate_hz=RATE_HZ)
    labels = [Label(BASELINE, 0.0, BASELINE_S)]
    for state in ORDERS[(number - 1) % len(ORDERS)]:
        start_s = labels[-1].end_s
        labels.append(Label(state, start_s, start_s + float(random.choice(PHASE_LENGTHS_S))))
    phases = [person.advance(label.end_s - label.start_s, label.label) for label in labels]
    return Recording(
        subject=f"sim{number:02d}",
        name="main",
        signals=tuple(joined(pieces) for pieces in zip(*phases, strict=True)),
        labels=tuple(labels),
        source="simulated person",
        simulated=True,
    )
