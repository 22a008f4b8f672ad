"""The feature set `intervals`: the beat intervals themselves, for a network to read."""

import numpy as np

from stresscli import rows
from stresscli.features.body import Body
from stresscli.features.feature_table import Columns
from stresscli.features.windows import Windows

MOST_INTERVALS = 240


def interval_features(body: Body, windows: Windows) -> Columns:
    """The last intervals of each window, the latest last; NaN where one is masked or missing."""
    rhythm = body.rhythm(windows)
    place = rows.count(rhythm.time_s)[:, None] + np.arange(-MOST_INTERVALS, 0)
    found = np.take_along_axis(rhythm.rr_ms, np.maximum(place, 0), axis=1)
    return {"rr_ms": np.where(place >= 0, found, np.nan).astype(np.float32)}
