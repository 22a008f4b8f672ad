"""The stretches of one state that a model's answers form."""

from collections import Counter
from datetime import datetime
from itertools import pairwise
from typing import Any

import numpy as np

from stresscli import rows
from stresscli.features.feature_table import Columns
from stresscli.models.classes import UNKNOWN
from stresscli.models.predictions import Predictions
from stresscli.recording import Label
from stresscli.reference.activity import ACTIVITIES, STILL
from stresscli.times import iso_time


def stretch_labels(answers: Predictions) -> list[Label]:
    return [
        Label(s["predicted"], max(s["start_s"], 0), s["end_s"])
        for s in stretches(answers.columns(None))
    ]


def stretches(windows: Columns) -> list[dict[str, Any]]:
    """The rows of `predict`, joined while the state stays. A state counts from the answer before
    it, so that stretches meet and do not overlap. An `unknown` that the activity explains goes by
    its name."""
    predicted, activity = windows["predicted"], windows["activity"]
    is_active = (predicted == UNKNOWN) & ~np.isin(activity, ("", ACTIVITIES[STILL]))
    count, state = len(predicted), np.where(is_active, activity, predicted)
    reason = np.where(is_active, "", windows["reason"])
    opens = np.arange(count) == 0
    for name in {"subject", "recording"} & set(windows):
        opens[1:] |= windows[name][1:] != windows[name][:-1]
    start_s = np.where(opens, windows["start_s"], np.roll(windows["end_s"], 1))
    firsts = np.flatnonzero(opens | (state != np.roll(state, 1)))
    found = []
    for first, stop in pairwise([*firsts, count]):
        shares = windows.get(f"p_{state[first]}", np.full(count, np.nan))[first:stop]
        reasons = Counter(filter(None, reason[first:stop])).most_common(1)
        ended = datetime.fromisoformat(time) if (time := windows["time"][first]) else None
        found.append(
            {
                name: str(windows[name][first])
                for name in ("subject", "recording")
                if name in windows
            }
            | {
                "start_s": float(start_s[first]),
                "end_s": float(windows["end_s"][stop - 1]),
                "time": iso_time(ended, float(start_s[first] - windows["end_s"][first])),
                "predicted": str(state[first]),
                "mean_p": float(rows.mean(shares)),
                "reason": str(reasons[0][0]) if reasons else "",
            }
        )
    return found
