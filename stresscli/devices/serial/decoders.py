"""From arrivals to rows, for a stream whose form is known."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from stresscli.devices.serial.channels import SECONDS_PER_UNIT
from stresscli.devices.serial.frames import Announcement, FrameParser
from stresscli.devices.serial.wire import Arrival
from stresscli.errors import DeviceError, listing
from stresscli.formats.serial_lines import LEAD_OFF, Line, LineParser, number
from stresscli.times import DAY_S
from stresscli.timing.counters import PAUSE_S, Rows

MOST_EARLY_S, MOST_ASTRAY_S = 0.05, 0.25
# A `!` speaks for at most this long. A longer silence before it is lost.
LONGEST_LEAD_OFF_LINE_S = 10.0


class FrameDecoder:
    def __init__(self) -> None:
        self.announcement: Announcement | None = None
        self._parser = FrameParser()

    @property
    def has_heard_frames(self) -> bool:
        return self._parser.good_frames > 0

    def interrupt(self, *, mid_line: bool = False) -> None:
        """The checksum already refuses a frame that was cut."""

    def feed(self, arrival: Arrival) -> Iterator[Rows]:
        for message in self._parser.feed(arrival.data):
            if not isinstance(message, Announcement):
                values = message.values.astype(np.float64)
                yield Rows(message.counters, values, message.lead_off, arrival.at_s)
            elif self.announcement in (None, message):
                self.announcement = message
            else:
                raise DeviceError(
                    f"The board now sends {listing(message.channels)} at {message.rate_hz:g} Hz, "
                    "which is not what it began with.",
                    "Start a new recording.",
                )


@dataclass(frozen=True)
class Shape:
    """The names that a sample's line carries, empty for bare values, and the columns' names."""

    sent: tuple[str, ...]
    columns: tuple[str, ...]

    def fits(self, line: Line) -> bool:
        return line.names == self.sent or line.is_lead_off

    @property
    def has_own_clock(self) -> bool:
        return bool({"millis", "micros"} & set(self.columns))

    @property
    def wrap_s(self) -> float:
        """When the times start again from 0."""
        return 2**32 * 1e-6 if "micros" in self.columns else DAY_S

    def time_s(self, line: Line) -> float | None:
        """The time that a line carries, in a column or as the serial monitor's stamp."""
        for column, name in enumerate(self.columns):
            if name in SECONDS_PER_UNIT and line.names == self.sent:
                return number(line.fields[column]) * SECONDS_PER_UNIT[name]
        return line.stamp_s


@dataclass(frozen=True)
class Cadence:
    """How lines mark time. With `leap_s` the times in them are trusted, and a longer step between
    two is lost. `by_arrival` trusts the host's clock.

    Where the baud rate is the limit, a line lasts as long as its bytes: `sample_bytes` make one
    sample, and each line has `unseen_bytes` beside its text.
    """

    rate_hz: float
    leap_s: float | None = None
    by_arrival: bool = False
    sample_bytes: int | None = None
    unseen_bytes: int = 0
    # How far `!` lines may run ahead of the host's clock before they are thinned out.
    most_early_s: float = MOST_EARLY_S

    def samples_in(self, line: Line, is_remark: bool) -> float:
        if self.sample_bytes:
            return (len(line.text) + self.unseen_bytes) / self.sample_bytes
        return float(not is_remark)


class TextDecoder:
    """Lays lines on an even grid, a damaged one as a lost sample.

    A sketch without a timer prints `!` at another pace than numbers, so a lead is off for as long
    as a clock says, however many lines that took.
    """

    def __init__(self, parser: LineParser, shape: Shape, cadence: Cadence) -> None:
        self._parser, self._shape, self._cadence = parser, shape, cadence
        self._pause_s = max(PAUSE_S, 3 / cadence.rate_hz)
        # In samples. Those before `_counter` have been given or lost.
        self._position, self._counter = 0.0, 0
        # A time and the position then: by the lines' own times, and by their arrival.
        self._timed: tuple[float, float] | None = None
        self._arrived = (-math.inf, 0.0)
        self._heard_at_s = -math.inf
        self._estimated = False

    def interrupt(self, *, mid_line: bool = False) -> None:
        self._parser.interrupt(mid_line=mid_line)

    def feed(self, arrival: Arrival) -> Iterator[Rows]:
        return self.rows(self._parser.feed(arrival.data), arrival.at_s)

    def rows(self, lines: Sequence[Line], at_s: float) -> Iterator[Rows]:
        counters, values, lead_off = [], [], []
        for line, length in zip(lines, self._lengths(lines, at_s), strict=True):
            if self._shape.fits(line):
                length = self._follow_time(line, length)
                self._position += length
                fields = line.fields * len(self._shape.sent) if line.is_lead_off else line.fields
                for counter in range(self._counter, round(self._position)):
                    counters.append(counter)
                    values.append([number(field) for field in fields])
                    lead_off.append(LEAD_OFF in fields)
            else:
                self._position += length
                if line.is_message(self._shape.sent):
                    continue
            self._counter = round(self._position)
        if lines:
            is_clean = not any(line.is_lead_off for line in lines)
            if is_clean or at_s - self._heard_at_s > self._pause_s:
                self._arrived = at_s, self._position
            self._heard_at_s = at_s
            self._estimated |= not is_clean
        if counters:
            estimated, self._estimated = self._estimated, False
            yield Rows(np.array(counters), np.array(values), np.array(lead_off), at_s, estimated)

    def _lengths(self, lines: Sequence[Line], at_s: float) -> list[float]:
        """How many samples each line lasts."""
        cadence, shape = self._cadence, self._shape
        lengths = np.array(
            [
                cadence.samples_in(line, not shape.fits(line) and line.is_message(shape.sent))
                for line in lines
            ]
        )
        off = np.array([line.is_lead_off and line.stamp_s is None for line in lines], bool)
        if cadence.by_arrival and off.any() and at_s - self._heard_at_s <= self._pause_s:
            then_s, position = self._arrived
            due = position + (at_s - then_s) * cadence.rate_hz - self._position
            spare = due - lengths[~off].sum()
            late_s = (spare - lengths[off].sum()) / cadence.rate_hz
            # Numbers that outrun the clock are a backlog, whose arrival says nothing.
            is_backlog = spare < -self._pause_s * cadence.rate_hz
            if not is_backlog and not -cadence.most_early_s <= late_s <= MOST_ASTRAY_S:
                lengths[off] = max(spare, 1) / off.sum()
        return list(lengths.tolist())

    def _follow_time(self, line: Line, length: float) -> float:
        """The line's length. A leap in the lines' times before it is lost."""
        if self._cadence.leap_s is None or (time_s := self._shape.time_s(line)) is None:
            return length
        if self._timed:
            before_s, position = self._timed
            step_s = (time_s - before_s) % self._shape.wrap_s
            # A step of nearly a whole turn is the clock going back.
            most_s = 0.9 * self._shape.wrap_s
            due = position + round(step_s * self._cadence.rate_hz) if step_s < most_s else position
            if line.is_lead_off:
                if due - self._position > LONGEST_LEAD_OFF_LINE_S * self._cadence.rate_hz:
                    self._position, self._counter = due, round(due)
                return max(due + 1 - self._position, 0)
            if step_s > self._cadence.leap_s and due > self._position:
                self._position, self._counter = due, round(due)
        self._timed = time_s, self._position
        return length
