"""Beat intervals for Kubios HRV: one in each line, in milliseconds."""

import numpy as np

from stresscli import feedback
from stresscli.formats.writers.cells import cells_of, lines
from stresscli.formats.writers.files import Files
from stresscli.recording import Recording


def write(recording: Recording, files: Files) -> None:
    """The recording's only signal is its intervals."""
    (signal,) = recording.signals
    intervals_ms = np.round(signal.values(), 3)
    if signal.gaps:
        lost_s = sum(gap.end_s - gap.start_s for gap in signal.gaps)
        feedback.warn(
            f"The list runs on across {len(signal.gaps)} gaps, {lost_s:.0f} s in all, so later "
            "times in Kubios are early. `stress beats` gives the time of every beat."
        )
    with files.create() as file:
        file.write(lines([cells_of(intervals_ms[np.isfinite(intervals_ms)])], ""))
