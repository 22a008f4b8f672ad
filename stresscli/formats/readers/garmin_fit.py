"""Garmin's FIT activities: the beat intervals, laps and events, and nothing of place or person."""

import math
import warnings
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from stresscli import feedback
from stresscli.arrays import Floats
from stresscli.errors import InputError
from stresscli.formats import moments
from stresscli.formats.assembly import Mark, unnamed
from stresscli.formats.file_source import Source
from stresscli.formats.interval_lists import BELIEVABLE_MS, in_ms, interval_signal
from stresscli.formats.read_options import ReadOptions
from stresscli.recording import Recording
from stresscli.timing.stamped_beats import on_clock

_EPOCH_S = 631_065_600  # the last day of 1989
_FIRST_DATE_S = 0x10000000  # a smaller stamp counts from when the device was switched on
_TICKS_PER_S = 1024
# Beats are logged once a second and stamps are whole seconds, so less is no sign of a silence.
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
    # The beats that a strap stored: the count of its own clock, and when that clock read 0.
    stored: list[tuple[int, float]] = field(default_factory=list)

    def add(self, name: str, message: Any) -> None:
        if name == "hrv":
            # A longer one is a filler for "no beat", or a counter that wrapped.
            known = [time for time in _raws(message, "time") if 0 < time <= BELIEVABLE_MS[1]]
            self.intervals_ms += map(float, known)
            self.stamps_before += [len(self.stamps_s)] * len(known)
        elif name == "hr":
            self._add_stored(message)
        elif name == "lap":
            # Some devices write all their laps at once, with one stamp.
            start_s, elapsed_ms = _raw(message, "start_time"), _raw(message, "total_elapsed_time")
            end_s = start_s + elapsed_ms / 1000 if start_s and elapsed_ms else None
            self.marks.append((end_s or _raw(message, "timestamp") or math.nan, "lap"))
        elif name in {"record", "event"} and (stamp_s := _raw(message, "timestamp")) is not None:
            if name == "event":
                self._add_event(message, stamp_s)
            self.stamps_s.append(stamp_s)

    def _add_stored(self, message: Any) -> None:
        """A whole count with a stamp sets the clock. Later beats give only their last 12 bits."""
        ticks, zero_s = self.stored[-1] if self.stored else (0, math.nan)
        if packed := bytes(_raws(message, "event_timestamp_12")):
            for beat in range(len(packed) * 8 // 12)[: len(_raws(message, "filtered_bpm")) or None]:
                ticks += ((int.from_bytes(packed, "little") >> 12 * beat) - ticks) % 2**12
                self.stored.append((ticks, zero_s))
        elif counts := _raws(message, "event_timestamp"):
            if stamp_s := _raw(message, "timestamp"):
                stamp_s += message.get_value("fractional_timestamp", fallback=None) or 0
                zero_s = stamp_s - counts[0] / _TICKS_PER_S
            self.stored += [(count, zero_s) for count in counts]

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
    zero_s = activity.stamps_s[0] if activity.stamps_s else 0.0
    if activity.intervals_ms:
        intervals_ms, times_s = _logged_beats(activity, zero_s, source.name)
    elif len(beats := [beat for beat in activity.stored if math.isfinite(beat[1])]) > 1:
        ticks, zeros_s = np.transpose(beats)
        times_s, intervals_ms = zeros_s + ticks / _TICKS_PER_S, np.diff(ticks) * 1000 / _TICKS_PER_S
        zero_s = min(zero_s or math.inf, times_s.min())
        is_new = times_s[1:] > np.maximum.accumulate(times_s[:-1])
        intervals_ms[~is_new | (intervals_ms > BELIEVABLE_MS[1])] = np.nan
        times_s = times_s[1:] - zero_s
    else:
        raise InputError(
            f"{source.name} holds no beat intervals, and a mean heart rate cannot replace them.",
            "Switch on the watch's Log HRV setting, and record with a chest strap.",
        )
    return unnamed(
        "Garmin FIT",
        [interval_signal("rr", in_ms(intervals_ms, "ms", source.name), times_s)],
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
            if not (
                isinstance(error, fitdecode.FitEOFError)
                and (activity.intervals_ms or activity.stored)
            ):
                raise InputError(
                    f"{source.name} is cut off or damaged: {str(error) or 'its lengths disagree'}.",
                    "Copy it again.",
                ) from error
            feedback.warn(f"{source.name} is cut off: it is read up to its last whole message.")
    return activity


def _raw(message: Any, name: str) -> float | None:
    value = message.get_raw_value(name, fallback=None)
    return float(value) if isinstance(value, int) else None


def _raws(message: Any, name: str) -> list[int]:
    values = message.get_raw_value(name, fallback=None)
    return [v for v in (values if isinstance(values, tuple) else [values]) if isinstance(v, int)]


def _logged_beats(activity: _Activity, zero_s: float, file: str) -> tuple[Floats, Floats]:
    """The intervals of `hrv` messages, and the time of the beat that ends each."""
    intervals_ms, before = np.array(activity.intervals_ms), np.array(activity.stamps_before)
    stamps_s, times_s = np.array(activity.stamps_s) - zero_s, np.cumsum(intervals_ms) / 1000
    if before[-1] < len(stamps_s) and times_s[-1] > 10 + 1.02 * stamps_s[-1] > 10:
        feedback.warn(
            f"The intervals of {file} last {times_s[-1] - stamps_s[-1]:.0f} s longer than "
            "its clock ran, so their times are uncertain."
        )
    if (
        before[0] == before[-1]
    ):  # the intervals stand in one block, so only the timer can place them
        for stop, start in activity.pauses:
            times_s[times_s > stamps_s[stop]] += max(stamps_s[start] - stamps_s[stop], 0)
        return intervals_ms, times_s
    # Intervals arrive by the next stamp, unless a silence lies between them and it.
    next_s = np.append(stamps_s, np.inf)[before]
    unbroken_s = (
        np.append(0, stamps_s)[: before[-1] + 1] + np.bincount(before, intervals_ms) / 1000
    )[before]
    arrivals_s = np.where(next_s > unbroken_s + _LOGGING_LAG_S, unbroken_s, next_s)
    return intervals_ms, on_clock(intervals_ms / 1000, arrivals_s, least_lag_s=0)
