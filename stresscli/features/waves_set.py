"""The feature sets `waves` and `waves_pca`: the samples of each window, for a network to read."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from stresscli import rows
from stresscli.arrays import Floats
from stresscli.features.body import Body
from stresscli.features.feature_table import Columns
from stresscli.features.windows import Windows
from stresscli.signal import Signal

# A wave is kept at a rate that holds all that its kind has to say, whatever the sensor's rate.
RATES_HZ = {"ecg": 200, "emg": 200, "ppg": 64, "acc": 32, "resp": 32, "eda": 4, "temp": 4}
PCA_ABOVE_HZ = 200
FRAMES_IN_A_MEAN, SPECTRAL_FLOOR = 4, 0.01


def rate_of(column: str) -> int:
    return RATES_HZ[column.partition("_")[0]]


@dataclass(frozen=True)
class Spectra:
    """Short-time spectra of `frame` samples at `rate_hz`. A slower wave keeps its own rate."""

    rate_hz: int
    frame: int

    def __str__(self) -> str:
        return "spectra"

    def bins(self, column: str) -> int:
        return max(self.frame * min(rate_of(column), self.rate_hz) // self.rate_hz // 2, 1) + 1

    def of(self, column: str, waves: Floats) -> Floats:
        """Log magnitudes by window, time and bin; each is the mean of a few tapered frames."""
        frame = 2 * self.bins(column) - 2
        count = max(2 * waves.shape[1] * self.rate_hz // (rate_of(column) * self.frame) - 1, 1)
        length = (count + 1) * frame // 2
        waves = np.fft.irfft(np.fft.rfft(waves, norm="forward"), length, norm="forward")
        frames = np.lib.stride_tricks.sliding_window_view(waves, frame, axis=1)[:, :: frame // 2]
        found = np.log(np.abs(np.fft.rfft(frames * np.hanning(frame + 1)[:-1])) + SPECTRAL_FLOOR)
        runs = np.array_split(found, max(count // FRAMES_IN_A_MEAN, 1), axis=1)
        return np.stack([run.mean(axis=1) for run in runs], axis=1)


def wave_features(body: Body, windows: Windows) -> Columns:
    return _waves(body, windows, lambda samples, _: samples)


def pca_wave_features(body: Body, windows: Windows) -> Columns:
    return _waves(body, windows, _principal_component)


def _waves(body: Body, windows: Windows, thin: Callable[[Floats, float], Floats]) -> Columns:
    """A column such as `ppg_wave` for each signal. The axes of an accelerometer are averaged."""
    groups: dict[str, list[Floats]] = {}
    for signal in body.of_kind(*RATES_HZ):
        samples = windows.cut(signal)
        samples = np.where(np.isnan(samples), np.nan_to_num(rows.mean(samples))[:, None], samples)
        spectrum = np.fft.rfft(thin(samples, signal.rate), norm="forward")
        length = round(windows.length_s * RATES_HZ[signal.kind])
        groups.setdefault(_column(signal), []).append(
            np.fft.irfft(spectrum, length, norm="forward")
        )
    return {name: np.mean(waves, axis=0).astype(np.float32) for name, waves in groups.items()}


def _column(signal: Signal) -> str:
    words = signal.name.lower().split("_")
    own = [word for word in words if word not in {signal.kind, "x", "y", "z"}]
    return "_".join([signal.kind, *own, "wave"])


def _principal_component(samples: Floats, rate_hz: float) -> Floats:
    """Each run of successive samples becomes its score on the window's first principal axis."""
    size = math.ceil(rate_hz / PCA_ABOVE_HZ)
    if size == 1:
        return samples
    runs = samples[:, : samples.shape[1] // size * size].reshape(len(samples), -1, size)
    runs = runs - runs.mean(axis=1, keepdims=True)
    axis = np.linalg.eigh(runs.transpose(0, 2, 1) @ runs).eigenvectors[:, :, -1:]
    return np.asarray(
        (runs @ (axis * np.where(axis.sum(axis=1, keepdims=True) < 0, -1, 1)))[..., 0]
    )
