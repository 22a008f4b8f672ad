"""Alarm metrics: false alarms, missed episodes and waiting, of states and of alerts."""

from collections.abc import Iterator, Sequence

import numpy as np

from stresscli import rows
from stresscli.arrays import Floats, Ints, Mask
from stresscli.evaluation.metrics import Scores
from stresscli.evaluation.scored import Watched, answers
from stresscli.features.pipeline import DELAY_S

ALARM_METRICS = ("false_alarms_per_hour", "calm_in_alarm", "caught_share", "delay_s")
# People wait for a stressor before its label starts. An alert in so much unlabelled time is for it.
LEAD_UP_S = 600.0


def credited_alerts(raised: Mask, end_s: Floats, watched: Ints, onset_s: Floats) -> Mask:
    """The alerts of the `watched` windows. One in the lead-up to an episode moves to its start."""
    alerts = raised[watched]
    for row in np.setdiff1d(np.flatnonzero(raised), watched):
        following = np.searchsorted(watched, row)
        if following < len(watched) and onset_s[watched[following]] - end_s[row] <= LEAD_UP_S:
            alerts[following] = True
    return alerts


def alarm_scores(
    runs: Sequence[Watched], resting: int, step_s: float, has_alerts: bool = True
) -> Scores:
    """Counts are means over the runs. Each window stands for the `step_s` that it is on show."""
    alarms = alarmed = calm = false_alerts = alerted = 0
    waits_s: list[float] = []
    for run in runs:
        for recording in run.by_recording():
            quiet = recording[recording.truth == resting]
            said = answers(quiet.probabilities)
            alarm_end_s = quiet.end_s[(said != resting) & (said < quiet.probabilities.shape[1])]
            alarms += int(np.sum(np.diff(alarm_end_s, prepend=-np.inf) > 1.5 * step_s))
            alarmed += len(alarm_end_s)
            calm += len(quiet)
            false_alerts += int(quiet.alert.sum())
            alerted += len(
                np.unique(recording.onset_s[recording.alert & ~np.isnan(recording.onset_s)])
            )
            waits_s += _waits_s(recording)
    calm_hours = calm * step_s / 3600
    caught_s = [wait_s for wait_s in waits_s if wait_s < np.inf]
    delays_s = [wait_s for wait_s in caught_s if wait_s > 0]
    return {
        "calm_hours": calm_hours / len(runs),
        "false_alarms": _each(alarms, runs),
        "false_alarms_per_hour": float(rows.ratio(alarms, calm_hours)),
        "calm_in_alarm": float(rows.ratio(alarmed, calm)),
        "episodes": _each(len(waits_s), runs),
        "episodes_caught": _each(len(caught_s), runs),
        "caught_share": float(rows.ratio(len(caught_s), len(waits_s))),
        "delay_s": float(np.median(delays_s)) if delays_s else np.nan,
        "false_alerts": _each(false_alerts, runs) if has_alerts else np.nan,
        "episodes_alerted": _each(alerted, runs) if has_alerts else np.nan,
        "already_in_alarm": _each(len(caught_s) - len(delays_s), runs),
    }


def _each(total: int, runs: Sequence[Watched]) -> float:
    """A count stays a whole number where it can."""
    return total / len(runs) if total % len(runs) else total // len(runs)


def _waits_s(recording: Watched) -> Iterator[float]:
    """For each episode, the time until a row with its class appears live; infinite if none does,
    and 0 if the alarm was on already."""
    for onset_s in np.unique(recording.onset_s[~np.isnan(recording.onset_s)]):
        episode = recording[recording.onset_s == onset_s]
        named = answers(episode.probabilities) == episode.truth.max()
        is_on = named.any() and episode.at_onset[0] == episode.truth.max()
        yield 0.0 if is_on else float(episode.end_s[named].min(initial=np.inf) + DELAY_S - onset_s)
