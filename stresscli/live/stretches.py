"""The stretch that "that was wrong" speaks of, and the label that puts it right."""

from stresscli.errors import InputError
from stresscli.live.view import Reading
from stresscli.models.classes import STRESS
from stresscli.recording import Label

# A stretch, and its alert, are over when their state has stayed away so long.
PAUSE_S = 120.0
RECENT_ALERT_S = 1800.0
# Calm lasts for hours, and a person who objects to it means only the last minutes.
LONGEST_S = {"calm": 3600.0, STRESS: 300.0}


def correction(reading: Reading | None, now_s: float) -> Label:
    """`calm` over the stress under way, else over a recent alert's; else `stress` over the calm."""
    if not reading or STRESS not in reading.classes:
        raise InputError("No model that knows stress is running.", "Press l to type a label.")
    stress_s = [row.time_s for row in reading.history if row.name == STRESS]
    meant_s = [time_s for time_s in reading.alerts_s if time_s >= now_s - RECENT_ALERT_S]
    meant_s += [time_s for time_s in stress_s if time_s >= now_s - PAUSE_S]
    name, times_s = "calm", stress_s
    if not meant_s:
        name, calm = STRESS, set(reading.classes) - {STRESS}
        times_s = [row.time_s for row in reading.history if row.name in calm]
        meant_s = [time_s for time_s in times_s if time_s >= now_s - PAUSE_S]
    if not meant_s:
        raise InputError("There is no recent state to correct.", "Press l to type a label.")
    first_s = last_s = max(meant_s)
    for time_s in (*times_s, *reversed(times_s)):
        if first_s - PAUSE_S <= time_s <= last_s + PAUSE_S:
            first_s, last_s = min(first_s, time_s), max(last_s, time_s)
    # Only windows that a label covers whole are learnt from.
    return Label(name, max(first_s - reading.window_s, last_s - LONGEST_S[name], 0.0), last_s)
