"""Garmin's FIT activities: the beat intervals, laps and events, and nothing of place or person."""

import math
import warnings
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from stresscli import feedback
from stresscli.arrays import Floats
from stresscli.errors import InputError
from stresscli.formats import moments
from stresscli.formats.assembly import Mark, unnamed
from stresscli.formats.file_source import Source
from stresscli.formats.interval_lists import in_ms, interval_signal
from stresscli.formats.read_options import ReadOptions
from stresscli.recording import Recording

_EPOCH_S = 631_065_600  # the last day of 1989
_FIRST_DATE_S = 0x10000000  # a smaller stamp counts from when the device was switched on
_STAMP_STEP_S = 1
# Beats are logged once a second and stamps are whole seconds, so less is no sign of lost beats.
_LOGGING_LAG_S = 2.5


@dataclass
class _Activity:
    """Intervals have no time of their own. `stamps_before` counts the stamps that come before each."""

    intervals_ms: list[float] = field(default_factory=list)
    stamps_before: list[int] = field(default_factory=list)
    stamps_s: list[float] = field(default_factory=list)
    marks: list[tuple[float, str]] = field(default_factory=list)
    # The stamps, by number, at which the timer stopped and started again.
    pauses: list[tuple[int, int]] = field(default_factory=list)
    stopped: int | None = None

    def add(self, name: str, message: Any) -> None:
        if name == "hrv":
            times = message.get_raw_value("time", fallback=None)
            known = [time for time in (times if isinstance(times, tuple) else [times]) if time]
            self.intervals_ms += map(float, known)
            self.stamps_before += [len(self.stamps_s)] * len(known)
        elif name == "lap":
            # Some devices write all their laps at once, with one stamp.
            start_s, elapsed_ms = _raw(message, "start_time"), _raw(message, "total_elapsed_time")
            end_s = start_s + elapsed_ms / 1000 if start_s and elapsed_ms else None
            self.marks.append((end_s or _raw(message, "timestamp") or math.nan, "lap"))
        elif name in {"record", "event"} and (stamp_s := _raw(message, "timestamp")) is not None:
            if name == "event":
                self._add_event(message, stamp_s)
            self.stamps_s.append(stamp_s)

    def _add_event(self, message: Any, stamp_s: float) -> None:
        what, how = (message.get_value(key, fallback=None) for key in ("event", "event_type"))
        if not isinstance(what, str):  # a number that Garmin does not document
            return
        how = "stop" if str(how).startswith("stop") else how
        self.marks.append((stamp_s, f"{what} {how}" if how in {"start", "stop"} else what))
        if (what, how) == ("timer", "stop") and self.stopped is None:
            self.stopped = len(self.stamps_s)
        elif (what, how) == ("timer", "start") and self.stopped is not None:
            self.pauses.append((self.stopped, len(self.stamps_s)))
            self.stopped = None


def recognises(source: Source) -> bool:
    return source.head[8:12] == b".FIT" and source.head[0] in {12, 14}


def read(source: Source, options: ReadOptions) -> Recording:
    activity = _activity(source)
    if not activity.intervals_ms:
        raise InputError(
            f"{source.name} holds no beat intervals, and a mean heart rate cannot replace them.",
            "Switch on the watch's Log HRV setting, and record with a chest strap.",
        )
    intervals_ms = in_ms(np.array(activity.intervals_ms), "ms", source.name)
    zero_s = activity.stamps_s[0] if activity.stamps_s else 0.0
    stamps_s = np.array(activity.stamps_s) - zero_s
    times_s = np.cumsum(intervals_ms) / 1000
    if activity.stamps_before[0] != activity.stamps_before[-1]:
        times_s += np.fromiter(_time_lost(activity, times_s, stamps_s), np.float64)
    else:  # the intervals stand in one block, so only the timer can place them
        for stop, start in activity.pauses:
            times_s[times_s > stamps_s[stop]] += max(stamps_s[start] - stamps_s[stop], 0)
    if activity.stamps_before[-1] < len(stamps_s) and times_s[-1] > 10 + 1.02 * stamps_s[-1] > 10:
        feedback.warn(
            f"The intervals of {source.name} last {times_s[-1] - stamps_s[-1]:.0f} s longer than "
            "its clock ran, so their times are uncertain."
        )
    return unnamed(
        "Garmin FIT",
        [interval_signal("rr", intervals_ms, times_s)],
        [Mark(time_s - zero_s, 0, text) for time_s, text in activity.marks if zero_s],
        started_at=moments.from_epoch(_EPOCH_S + zero_s) if zero_s >= _FIRST_DATE_S else None,
    )


def _activity(source: Source) -> _Activity:
    import fitdecode

    activity = _Activity()
    with source.stream() as stream, warnings.catch_warnings(action="ignore"):
        try:
            for frame in fitdecode.FitReader(
                stream, processor=None, check_crc=fitdecode.CrcCheck.RAISE
            ):
                if isinstance(frame, fitdecode.FitDataMessage):
                    activity.add(frame.name, frame)
        except (InputError, MemoryError):
            raise
        except Exception as error:  # fitdecode reports damage with whatever type it causes
            if not (isinstance(error, fitdecode.FitEOFError) and activity.intervals_ms):
                raise InputError(
                    f"{source.name} is cut off or damaged: {str(error) or 'its lengths disagree'}.",
                    "Copy it again.",
                ) from error
            feedback.warn(f"{source.name} is cut off: it is read up to its last whole message.")
    return activity


def _raw(message: Any, name: str) -> float | None:
    value = message.get_raw_value(name, fallback=None)
    return float(value) if isinstance(value, int) else None


def _time_lost(activity: _Activity, sums_s: Floats, stamps_s: Floats) -> Iterator[float]:
    """For each beat, the time before it that no interval covers: pauses, and loss of the strap."""
    stamps_before, begins_s = np.array(activity.stamps_before), np.concatenate([[0], sums_s[:-1]])
    # An interval begins near the stamp before it, unless it was logged late. Later stamps show that.
    lags_s = np.concatenate([[0], stamps_s])[stamps_before] - begins_s
    room_s = np.append(stamps_s + _STAMP_STEP_S, np.inf)[stamps_before] - sums_s
    room_s = np.minimum.accumulate(room_s[::-1])[::-1]
    # Some watches go on logging beats while the timer stands, and then nothing is missing.
    resumed_s = {
        int(first): stamps_s[start]
        for stop, start in activity.pauses
        if (first := np.searchsorted(stamps_before, start + 1))
        == np.searchsorted(stamps_before, stop + 1)
    }
    lost_s = 0.0
    for index, lag_s in enumerate(np.minimum(lags_s, room_s).tolist()):
        if index in resumed_s:
            lost_s = max(lost_s, resumed_s[index] - begins_s[index])
        if lag_s > lost_s + _LOGGING_LAG_S:
            lost_s = lag_s
        yield lost_s
