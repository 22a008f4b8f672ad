"""The intervals of each window, as a matrix, and the classic measures of their variability."""

from dataclasses import dataclass

import numpy as np

from stresscli import rows
from stresscli.arrays import Floats, Mask
from stresscli.features.windows import Windows
from stresscli.physiology.intervals import Beats

BANDS_HZ = {"vlf": (0.0033, 0.04), "lf": (0.04, 0.15), "hf": (0.15, 0.4)}
SHORTEST_FOR_BAND_S = {"vlf": 120.0, "lf": 25.0, "hf": 15.0}
LEAST_SHARE_FOR_SPECTRUM = 0.5
TACHOGRAM_HZ = 4.0


@dataclass(frozen=True, eq=False)
class Rhythm:
    """A row for each window: beat times, and the normal intervals that end at them, else NaN."""

    windows: Windows
    time_s: Floats
    rr_ms: Floats

    @classmethod
    def of(cls, beats: Beats, windows: Windows) -> "Rhythm":
        """Only intervals that lie whole inside a window belong to it."""
        rr_ms = windows.take(beats.time_s, beats.normal_rr_ms)
        rr_ms[:, 0] = np.nan
        return cls(windows, windows.take(beats.time_s, beats.time_s), rr_ms)

    @property
    def good_share(self) -> Floats:
        """The share of each window that normal intervals cover."""
        return np.minimum(rows.total(self.rr_ms) / 1000 / self.windows.recorded_s, 1)

    @property
    def steps_ms(self) -> Floats:
        """The differences between successive normal intervals."""
        return np.diff(self.rr_ms, axis=1, prepend=np.nan)

    @property
    def mean_rr_ms(self) -> Floats:
        return rows.mean(self.rr_ms)

    @property
    def sdnn_ms(self) -> Floats:
        return rows.sd(self.rr_ms)

    @property
    def rmssd_ms(self) -> Floats:
        return np.sqrt(rows.mean(self.steps_ms**2))

    @property
    def pnn50_pct(self) -> Floats:
        # The allowance keeps a step of exactly 50 ms from being counted by rounding.
        steps = self.steps_ms
        return 100 * rows.ratio(np.sum(np.abs(steps) > 50.001, axis=1), rows.count(steps))

    def where(self, kept: Mask, other: "Rhythm | None" = None) -> "Rhythm":
        """This rhythm in the windows that are `kept`; elsewhere the other one, or none."""
        width = max(self.rr_ms.shape[1], other.rr_ms.shape[1] if other else 0)

        def chosen(mine: Floats, theirs: Floats) -> Floats:
            both = np.full((len(kept), width), np.nan)
            both[kept, : mine.shape[1]] = mine[kept]
            both[~kept, : theirs.shape[1]] = theirs[~kept]
            return both

        time_s, rr_ms = (other.time_s, other.rr_ms) if other else (self.time_s[:, :0],) * 2
        return Rhythm(self.windows, chosen(self.time_s, time_s), chosen(self.rr_ms, rr_ms))

    def band_powers_ms2(self) -> dict[str, Floats]:
        """The power in each band, from one Hann periodogram of the intervals at 4 Hz.

        Straight lines between beats damp a frequency f by sinc(f * RR)^4 in power, which would
        lose a third of HF; the spectrum is divided by that.
        """
        length_s = self.windows.length_s
        grid_s = np.arange(0, length_s, 1 / TACHOGRAM_HZ)
        enough = np.flatnonzero(self.good_share >= LEAST_SHARE_FOR_SPECTRUM)
        series = np.full((len(self.rr_ms), len(grid_s)), np.nan)
        offset_s, known = self.time_s - self.windows.start_s[:, None], ~np.isnan(self.rr_ms)
        for row in enough:
            series[row] = np.interp(grid_s, offset_s[row, known[row]], self.rr_ms[row, known[row]])
        taper = np.hanning(len(grid_s))
        frequency_hz = np.fft.rfftfreq(2 * len(grid_s), 1 / TACHOGRAM_HZ)
        frequency_hz = frequency_hz[frequency_hz < BANDS_HZ["hf"][1]]
        series -= np.average(series, axis=1, weights=taper, keepdims=True)
        spectrum = np.fft.rfft(series * taper, 2 * len(grid_s))[:, : len(frequency_hz)]
        damping = np.sinc(np.minimum(frequency_hz * self.mean_rr_ms[:, None] / 1000, 0.5)) ** 4
        power = np.abs(spectrum) ** 2 / (len(grid_s) * np.sum(taper**2)) / damping
        return {
            band: power[:, (frequency_hz >= low) & (frequency_hz < high)].sum(axis=1)
            * (1 if length_s >= SHORTEST_FOR_BAND_S[band] else np.nan)
            for band, (low, high) in BANDS_HZ.items()
        }
