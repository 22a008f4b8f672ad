"""Listens to the start of a stream to learn its form, its columns and its rate."""

import math
import time
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from stresscli.devices.serial.decoders import FrameDecoder, TextDecoder
from stresscli.devices.serial.naming import column_names, needs_longer
from stresscli.devices.serial.transcript import FASTEST_HZ, Transcript
from stresscli.devices.serial.wire import POLL_S, Arrival, Change, Wire
from stresscli.errors import DeviceError
from stresscli.feedback import notice, warn
from stresscli.timing.counters import Rows
from stresscli.timing.host_clock import host_time

BAUD_TRIAL_S = 0.6
GARBAGE_S = 4.0
LOOK_EVERY_S = 0.5
QUIET_S = 2.0
LONGEST_LEAD_OFF_S = 120.0
MOST_LINES = 30_000
MOST_BYTES = 4_000_000


@dataclass(frozen=True, eq=False)
class Stream:
    """What was learnt, and the rows that came meanwhile. `measured` is said of the rate."""

    decoder: FrameDecoder | TextDecoder
    names: Sequence[str]
    dtypes: Sequence[type]
    rate_hz: float
    measured: bool
    rows: list[Rows]
    ended: bool = False


class Probe:
    """Reads the bytes as frames and as text at once, until one of the two makes sense.

    While they are neither, it goes through the wire's baud rates.
    """

    def __init__(
        self, wire: Wire, columns: Sequence[str], rate_hz: float | None, duration_s: float | None
    ) -> None:
        self._wire, self._columns, self._rate_hz = wire, tuple(columns), rate_hz
        self._duration_s = duration_s or math.inf
        self._frames = FrameDecoder()
        self._byte_count = 0
        self._ended = self._retuning = self._retuned = False
        self._said: set[str] = set()
        self._begin()

    def run(self) -> Stream:
        while not self._ended and self._byte_count < MOST_BYTES:
            if arrival := self._next_arrival():
                self._byte_count += len(arrival.data)
                if rows := list(self._frames.feed(arrival)):
                    return self._as_frames(rows)
                self._text.add(arrival)
                self._heard_at_s = arrival.at_s
            if self._is_over(0.0 if arrival else _now_s() - self._heard_at_s):
                break
        if not self._text.has_numbers(fewest=1 if self._ended else 3):
            raise self._not_understood()
        return self._as_text()

    def _begin(self) -> None:
        self._text = Transcript(self._wire, self._columns, self._rate_hz)
        self._heard_at_s = self._looked_at_s = _now_s()

    def _next_arrival(self) -> Arrival | None:
        event = self._wire.take(POLL_S)
        if event is Change.ENDED:
            self._ended = True
            return Arrival(b"\n", _now_s()) if self._byte_count else None
        # Boards with USB built in vanish while they reset.
        if event in (Change.UNPLUGGED, Change.RETUNED):
            self._retuning = False
            self._begin()
        return event if isinstance(event, Arrival) and not self._retuning else None

    def _is_over(self, quiet_s: float) -> bool:
        text = self._text
        if text.has_numbers():
            return quiet_s > max(QUIET_S, 3 * text.usual_step_s) or self._heard_enough()
        is_noise = not text.is_legible and not self._frames.has_heard_frames
        # At a wrong baud rate, some adapters pass nothing on.
        is_wrong = text.busy_s > BAUD_TRIAL_S or (self._retuned and quiet_s > QUIET_S)
        if is_noise and is_wrong and not self._retuning and self._wire.try_next_baud():
            self._retuning = self._retuned = True
        if self._retuning:
            return quiet_s > self._wire.patience_s
        longest_s = GARBAGE_S if is_noise else self._wire.patience_s
        is_last = self._retuned and is_noise and is_wrong
        return is_last or text.busy_s > longest_s or quiet_s > self._wire.patience_s

    def _heard_enough(self) -> bool:
        text = self._text
        if not self._wire.is_serial and len(text.lines) >= MOST_LINES:
            return True
        if not self._wire.is_file and _now_s() - self._looked_at_s < LOOK_EVERY_S:
            return False
        self._looked_at_s = _now_s()
        if not text.knows_rate():
            if not text.has_lead_off or text.span_s < QUIET_S:
                return text.span_s > LONGEST_LEAD_OFF_S
            self._say("A lead is off, so the pulse is not known yet. Press the electrodes on.")
            if text.span_s > LONGEST_LEAD_OFF_S:
                raise DeviceError(
                    f"A lead has been off for {LONGEST_LEAD_OFF_S:g} s.",
                    "Check the electrodes and the wires to LO+ and LO-, then start again.",
                )
            return text.span_s > self._duration_s + QUIET_S
        if needs_longer(text):
            if text.span_s >= QUIET_S:
                self._say("Listening to tell which sensor this is. Put it on and keep still.")
            return False
        return True

    def _say(self, words: str) -> None:
        if words not in self._said:
            self._said.add(words)
            notice(words)

    def _not_understood(self) -> DeviceError:
        wire, lines = self._wire, self._text.lines
        if not self._byte_count:
            how = "is empty" if self._ended else f"sent nothing for {wire.patience_s:g} s"
            return DeviceError(f"No samples: {wire.name} {how}.", wire.silence_remedy)
        example = f", such as {lines[-1].text[:40]!a}" if lines else ""
        remedy = wire.garbage_remedy
        if self._frames.has_heard_frames:
            return DeviceError(
                f"The frames from {wire.name} never announce their channels.", wire.silence_remedy
            )
        if wire.is_serial and self._text.is_legible:
            example = f", such as {self._text.last_words!a}"
            remedy = (
                "The text is legible, so see what it says, and make the sketch print one sample "
                "on each line, such as 512 or ecg:512."
            )
        return DeviceError(
            f"The {self._byte_count} bytes from {wire.name} are neither frames nor lines of "
            f"numbers{example}.",
            remedy,
        )

    def _as_frames(self, rows: list[Rows]) -> Stream:
        told = self._frames.announcement
        assert told is not None, "samples follow their announcement"
        if told.rate_hz > FASTEST_HZ:
            raise DeviceError(
                f"The board announces {told.rate_hz:g} Hz.",
                f"Make it sample at {FASTEST_HZ:g} Hz or less.",
            )
        if self._columns or self._rate_hz:
            warn("The board announces its channels and rate, so --columns and --rate are unused.")
        self._say_baud()
        dtypes = [np.int16] * len(told.channels)
        return Stream(self._frames, told.channels, dtypes, told.rate_hz, False, rows)

    def _as_text(self) -> Stream:
        text = self._text
        self._say_baud()
        names = column_names(text)
        cadence = text.cadence()
        decoder = TextDecoder(text.parser, text.shape(), cadence)
        rows = text.decoded(decoder)
        if not self._rate_hz:
            notice(
                f"The lines come at {cadence.rate_hz:g} Hz, as measured. --rate sets another rate."
            )
        sent = text.shape().sent
        samples = [line.fields for line in text.lines if line.names == sent]
        # Sensors that print text may have up to 24 bits, which their first values need not show.
        dtypes = [
            np.float32 if any("." in row[i] or "e" in row[i] for row in samples) else np.int32
            for i in range(len(sent))
        ]
        return Stream(decoder, names, dtypes, cadence.rate_hz, not self._rate_hz, rows, self._ended)

    def _say_baud(self) -> None:
        if self._retuned:
            notice(f"The board sends at {self._wire.baud} baud.")


def _now_s() -> float:
    return host_time(time.monotonic())
