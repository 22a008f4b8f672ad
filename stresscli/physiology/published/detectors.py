"""The table of beat detectors."""

from collections.abc import Callable, Sequence

from stresscli.arrays import Floats
from stresscli.physiology.published import bandpass, fourier, wavelet
from stresscli.physiology.published.segments import Peaks, beats_by_segment
from stresscli.signal import Signal

_FOURIER: dict[str, Callable[..., Peaks]] = {"ecg": fourier.r_peaks}
_FOURIER["ppg"] = fourier.systolic_peaks

# What each detector does for each kind of signal. Any other kind is left to the default.
DETECTORS: dict[str, dict[str, Callable[..., Peaks]]] = {
    "default": {},
    "fourier": _FOURIER,
    "bandpass": {"ecg": bandpass.r_peaks},
    "wavelet": {"ecg": wavelet.r_peaks},
}


def find_published_beats(detector: str, signal: Signal, ecgs: Sequence[Signal] = ()) -> Floats:
    """The beat times of a signal. A PPG is read with the first of the ECGs recorded beside it."""
    beside = ecgs[:1] if signal.kind == "ppg" else ()
    return beats_by_segment(DETECTORS[detector][signal.kind], signal, *beside)
