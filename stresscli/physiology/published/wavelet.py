"""R peaks from a wavelet transform (Zheng, Zhang and Sun, "Personalized modeling of pressure
recognition based on Heart Rate Variability").

The source gives 7 levels of Coiflet 4, with a threshold between hard and soft at each. Chosen here:
the universal threshold, with the noise taken from each level's median; what passes it shrinks by
half of it; and an R peak is a peak above 0.4 of the typical one in the magnitude of levels 3 to 5
(4 to 32 Hz).
"""

import numpy as np

from stresscli.arrays import Floats
from stresscli.physiology.published.segments import Peaks, peaks_above, typical_top

WAVELET, LEVELS = "coif4", 7
QRS_LEVELS = (3, 4, 5)
SOFTNESS = 0.5
LEAST_SHARE = 0.4
MEDIAN_PER_SD = 0.6745  # of the magnitude of Gaussian noise


def r_peaks(ecg: Floats) -> Peaks:
    import pywt

    trend, *details = pywt.wavedec(ecg, WAVELET, level=LEVELS)
    kept = [
        _thresholded(detail) if level in QRS_LEVELS else np.zeros_like(detail)
        for level, detail in zip(range(LEVELS, 0, -1), details, strict=True)
    ]
    magnitude = np.abs(pywt.waverec([np.zeros_like(trend), *kept], WAVELET))
    return peaks_above(magnitude, LEAST_SHARE * typical_top(magnitude))


def _thresholded(detail: Floats) -> Floats:
    noise = np.median(np.abs(detail), axis=1, keepdims=True) / MEDIAN_PER_SD
    threshold = noise * np.sqrt(2 * np.log(detail.shape[1]))
    return np.where(np.abs(detail) > threshold, detail - SOFTNESS * threshold * np.sign(detail), 0)
