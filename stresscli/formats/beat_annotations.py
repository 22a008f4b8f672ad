"""The beats in a WFDB annotation file, such as `100.atr`."""

import warnings
from pathlib import Path

import numpy as np

from stresscli.arrays import Floats
from stresscli.errors import InputError

BEAT_SYMBOLS = tuple("NLRBAaJSVrFejnE/fQ?")  # the others mark rhythms, waves and noise
_END_OF_FILE = b"\0\0"
_HINT = "Give a WFDB annotation file with beats, such as 100.atr, beside its header."


def annotated_beats_s(path: Path, rate_hz: float | None) -> Floats:
    """In seconds. `rate_hz` serves when neither the file nor a header beside it states a rate."""
    try:
        if not path.read_bytes().endswith(_END_OF_FILE):
            raise ValueError("it is cut off, or of another kind")
        with warnings.catch_warnings(action="ignore"):  # wfdb uses deprecated parts of pandas
            import wfdb

            found = wfdb.rdann(str(path.absolute().with_suffix("")), path.suffix[1:])
    except Exception as error:  # wfdb reports damage with every type
        raise InputError(f"{path} cannot be read as annotations: {error}.", _HINT) from error
    samples = found.sample[np.isin(found.symbol, BEAT_SYMBOLS)]
    rate_hz = found.fs or rate_hz
    if not len(samples) or not rate_hz:
        raise InputError(f"{path} has no {'rate' if len(samples) else 'beats'}.", _HINT)
    return np.asarray(np.unique(samples) / rate_hz)
