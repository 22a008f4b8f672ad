"""R peaks after a band-pass filter (Zhong et al. 2022, doi:10.3390/s22228664).

The source gives the filter: Butterworth, 4th order, 10 to 35 Hz. Chosen here: it runs forwards and
backwards, so that it delays nothing, and an R peak is a peak of the magnitude above 0.4 of the
typical one.
"""

import numpy as np

from stresscli.arrays import Floats
from stresscli.physiology.published.segments import RATE_HZ, Peaks, peaks_above, typical_top

BAND_HZ = (10.0, 35.0)
LEAST_SHARE = 0.4


def r_peaks(ecg: Floats) -> Peaks:
    from scipy.signal import butter, sosfiltfilt

    sections = butter(4, BAND_HZ, "bandpass", fs=RATE_HZ, output="sos")
    magnitude = np.abs(sosfiltfilt(sections, ecg))
    return peaks_above(magnitude, LEAST_SHARE * typical_top(magnitude))
