"""A small plot of the summed curve and the chosen stretch, on stderr."""

import shutil
import sys

import numpy as np

from stresscli.arrays import Floats
from stresscli.cli.output import say
from stresscli.protocols.stretch import Stretch
from stresscli.times import clock
from stresscli.tui import braille

ROWS, NARROWEST, WIDEST = 7, 20, 78


def print_stretch(stretch: Stretch) -> None:
    """In braille on a terminal that can show it, else in ASCII."""
    time_s, curve, start_s, end_s = stretch.time_s, stretch.change, stretch.start_s, stretch.end_s
    terminal = sys.stderr.isatty()
    fine = terminal and sys.stderr.encoding.lower().startswith("utf")
    room = shutil.get_terminal_size().columns - 1 if terminal else WIDEST
    width = min(max(room, NARROWEST), WIDEST)
    edges_s = np.linspace(time_s[0], time_s[-1], (2 * width if fine else width) + 1)
    lows, highs = braille.curve_envelope(time_s, curve, edges_s)
    scale = (float(curve.min()), float(curve.max()) + 1e-12)
    first, last = np.interp([start_s, end_s], time_s[[0, -1]], [0, width - 1]).round().astype(int)
    outside, inside = "─━" if fine else "-="
    left, right = clock(time_s[0]), clock(time_s[-1])

    say("Summed change of the features (up: arousal rises)", "bold", stderr=True)
    for row in (braille.plot if fine else _ascii_plot)(lows, highs, scale, ROWS):
        say(row.rstrip(), "cyan", stderr=True)
    say((outside * first + inside * (last - first + 1)).ljust(width, outside), stderr=True)
    say(left + right.rjust(width - len(left)), "dim", stderr=True)
    say(f"{inside * 3} chosen: {clock(start_s)} to {clock(end_s)}", stderr=True)


def _ascii_plot(lows: Floats, highs: Floats, scale: braille.Scale, rows: int) -> list[str]:
    top, bottom = np.interp([highs, lows], scale, [rows - 1, 0]).round()
    return ["".join(np.where((top <= row) & (row <= bottom), "*", " ")) for row in range(rows)]
