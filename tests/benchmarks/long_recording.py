"""Time and memory of each command on a simulated recording of 2.4 and of 24 hours at 500 Hz."""

import tempfile
from pathlib import Path

from measure import stress


def costs(project, hours):
    stress(project, "demo", "--people", "2")
    stress(project, "train")
    record = ("record", "--port", "sim", "--speed", "max", "--duration", f"{hours}h")
    lines = [
        record,
        ("features", "me", "--format", "csv"),
        ("predict", "me", "--format", "csv"),
        ("beats", "me", "--signal", "ecg", "--format", "csv"),
        ("label", "me", "rest", "--to", "60"),
    ]
    return {line[0]: stress(project, *line) for line in lines}


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        short, long = (costs(Path(folder) / f"{hours}.h5", hours) for hours in (2.4, 24))
    for name, cost in long.items():
        print(
            f"{name:9} 24 h: {cost.seconds:5.1f} s, {cost.megabytes:4.0f} MB; over 2.4 h: "
            f"{cost.seconds / short[name].seconds:.1f} times the time, "
            f"{cost.megabytes / short[name].megabytes:.2f} times the memory"
        )
