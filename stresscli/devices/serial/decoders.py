"""From arrivals to rows, for a stream whose form is known."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from stresscli.devices.serial.channels import SECONDS_PER_UNIT
from stresscli.devices.serial.frames import Announcement, FrameParser
from stresscli.devices.serial.wire import Arrival
from stresscli.errors import DeviceError, listing
from stresscli.formats.serial_lines import LEAD_OFF, Line, LineParser, number
from stresscli.timing.stream import PAUSE_S, Rows

DAY_S = 86_400


class FrameDecoder:
    def __init__(self) -> None:
        self.announcement: Announcement | None = None
        self._parser = FrameParser()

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

    def time_s(self, line: Line) -> float | None:
        """The time that a line carries, in a column or as the serial monitor's stamp."""
        for column, name in enumerate(self.columns):
            if name in SECONDS_PER_UNIT and line.names == self.sent:
                return number(line.fields[column]) * SECONDS_PER_UNIT[name]
        return line.stamp_s


class TextDecoder:
    """Counts lines, a damaged one as a lost sample. With `timed_hz`, a leap in time is lost too."""

    def __init__(self, parser: LineParser, shape: Shape, timed_hz: float | None) -> None:
        self._parser, self._shape, self._timed_hz = parser, shape, timed_hz
        self._counter = 0
        self._timed: tuple[float, int] | None = None

    def interrupt(self, *, mid_line: bool = False) -> None:
        self._parser.interrupt(mid_line=mid_line)

    def feed(self, arrival: Arrival) -> Iterator[Rows]:
        return self.rows(self._parser.feed(arrival.data), arrival.at_s)

    def rows(self, lines: Sequence[Line], at_s: float) -> Iterator[Rows]:
        counters, values, lead_off = [], [], []
        for line in lines:
            if self._shape.fits(line):
                self._follow_time(line)
                fields = line.fields * len(self._shape.sent) if line.is_lead_off else line.fields
                counters.append(self._counter)
                values.append([number(field) for field in fields])
                lead_off.append(LEAD_OFF in fields)
            elif line.is_message(self._shape.sent):
                continue
            self._counter += 1
        if counters:
            yield Rows(np.array(counters), np.array(values), np.array(lead_off), at_s)

    def _follow_time(self, line: Line) -> None:
        if self._timed_hz is None or (time_s := self._shape.time_s(line)) is None:
            return
        if self._timed:
            before_s, counter = self._timed
            step_s = (time_s - before_s) % DAY_S
            if step_s > max(PAUSE_S, 3 / self._timed_hz):
                self._counter = max(self._counter, counter + round(step_s * self._timed_hz))
        self._timed = time_s, self._counter
