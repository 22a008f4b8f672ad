"""A Bluetooth chest strap as a live source."""

import time

from stresscli.devices.bluetooth import packets
from stresscli.devices.bluetooth.packets import ACC, ECG, NO_CONTACT, PPI, Frame, Measurement
from stresscli.devices.bluetooth.radio import Connected, News, Notification, Radio
from stresscli.devices.bluetooth.scanning import WAKE_IT
from stresscli.devices.bluetooth.timeline import Heard, Timeline
from stresscli.devices.source import Chunk, Link, Source
from stresscli.errors import DeviceError
from stresscli.feedback import notice, warn
from stresscli.signal import Signal
from stresscli.timing.buffer import SILENT
from stresscli.timing.host_clock import host_time

POLL_S = 0.05
STALE_S = 5.0
# A strap that was just put on needs some seconds to find the pulse, and Polar's streams to begin.
FIRST_INTERVAL_S, FIRST_FRAME_S = 20.0, 8.0
# An optical band needs about 25 s for its first batch of intervals.
FIRST_BATCH_S, BATCH_S = 45.0, 5.0
DROPPED = "link lost"
_MOISTEN = "Moisten its electrodes, and tighten it just below the chest muscles."
_KEEP_STILL = "Wear it snugly and keep the arm still. It needs about 25 s to begin."


class Strap(Source):
    """The strap with `name` in its name or address; None finds the one in range."""

    real_time = True

    def __init__(self, name: str | None = None) -> None:
        self._radio = Radio(name)
        self.description = self._radio.name
        self._timeline: Timeline | None = None
        self._opened = self._warned = False
        self._link = Link()
        self._connected: Connected | None = None
        self._down: DeviceError | None = None
        self._touching: bool | None = None
        self._reconnections = 0
        self._fresh_at_s, self._remedy = 0.0, _MOISTEN

    @property
    def link(self) -> Link:
        return self._link

    def open(self) -> tuple[Signal, ...]:
        self._radio.start()
        try:
            self._timeline = Timeline(self._first_packets(), self.batch_s)
        except BaseException:
            self._radio.stop()
            raise
        self._opened, self.head_start_s = True, self.time_at(time.monotonic())
        return self._timeline.signals

    def read(self) -> Chunk | None:
        if not self._opened or not self._timeline:
            return None
        return self._timeline.take(self._catch_up(self._timeline, POLL_S))

    def time_at(self, monotonic_s: float) -> float:
        return max(self._timeline.time_at(host_time(monotonic_s)), 0.0) if self._timeline else 0.0

    def close(self) -> Chunk | None:
        rest = None
        try:
            if self._opened and self._timeline:
                self._opened = False
                now_s = self._catch_up(self._timeline, 0.0)
                rest = self._timeline.finish(now_s, in_outage=bool(self._link.trouble))
        finally:
            self._radio.stop()
        return rest

    def _first_packets(self) -> list[Heard]:
        """Wait for intervals, and for a frame of each stream that was started."""
        heard: list[Heard] = []
        while not self._connected:
            heard += self._hear(self._radio.take(POLL_S))
            if self._down:
                raise self._down
        self.description, since_s = self._radio.name, time.monotonic()
        patience_s, told = FIRST_INTERVAL_S, False
        if PPI in self._connected.streams:
            patience_s, self.batch_s, self._remedy = FIRST_BATCH_S, BATCH_S, _KEEP_STILL
            notice(f"{self.description} is optical, and sends its beats every 5 s. {_KEEP_STILL}")
        while True:
            heard += self._hear(self._radio.take(POLL_S))
            started, refusal = set(self._connected.streams) - {PPI}, self._connected.refusal
            waited_s = time.monotonic() - since_s
            flowing = {each.packet.stream for each in heard if isinstance(each.packet, Frame)}
            if not any(_has_intervals(each.packet) for each in heard):
                if waited_s > patience_s:
                    raise self._down or self._why_no_intervals(refusal)
                if self._touching is False and not told:
                    told = True
                    notice(f"Waiting for {self.description} to touch the skin. {self._remedy}")
            elif flowing >= started or waited_s > FIRST_FRAME_S:
                break
        why = refusal or "it sends no samples"
        if ECG not in flowing:
            if started or refusal:
                warn(f"{self.description} gives no ECG: {why}. Its intervals are used.")
            return [each for each in heard if isinstance(each.packet, Measurement)]
        if ACC not in flowing:
            warn(f"{self.description} gives no acceleration: {why}. Exercise is not recognised.")
        return heard

    def _why_no_intervals(self, refusal: str) -> DeviceError:
        if refusal not in ("", packets.NO_SENSOR) and self._touching is not False:
            return DeviceError(
                f"{self.description} gives no beat intervals: {refusal}.",
                "Mend that, and try again.",
            )
        if self._touching is None:
            return DeviceError(f"{self.description} is connected, but sends nothing.", WAKE_IT)
        if not self._touching:
            return DeviceError(f"{self.description} has no contact with the skin.", self._remedy)
        if self.batch_s:
            return DeviceError(f"{self.description} flags every beat as unsound.", _KEEP_STILL)
        return DeviceError(
            f"{self.description} sends a heart rate but no beat intervals.",
            "Most watches and optical bands do not. Use a chest strap.",
        )

    def _hear(self, news: News | None) -> list[Heard]:
        """Follow the state of the link, and give the packet if there is one."""
        if isinstance(news, DeviceError):
            self._down = news
        elif isinstance(news, Connected):
            self._reconnections += self._opened
            self._connected, self._down = news, None
            self._fresh_at_s = host_time(time.monotonic())
        elif isinstance(news, Notification):
            try:
                packet = packets.parsed(news.characteristic, news.data)
            except DeviceError as error:
                if not self._warned:
                    self._warned = True
                    warn(f"{error} Such packets become gaps.")
                return []
            if isinstance(packet, Measurement):
                self._touching = packet.touching
            if _has_intervals(packet) or packets.is_ecg(packet):
                self._fresh_at_s = news.at_s
            return [Heard(packet, news.at_s)]
        return []

    def _catch_up(self, timeline: Timeline, wait_s: float) -> float:
        """Place all that has arrived, bring `link` up to date, and give the host's time."""
        while (news := self._radio.take(wait_s)) is not None:
            wait_s = 0.0
            for heard in self._hear(news):
                timeline.add(heard)
        now_s = host_time(time.monotonic())
        reason, trouble, remedy = self._outage(now_s)
        if reason:
            timeline.note_outage(reason, now_s)
        self._link = Link(
            trouble, remedy, timeline.lost_samples, self._reconnections, timeline.rate_factor
        )
        return now_s

    def _outage(self, now_s: float) -> tuple[str, str, str]:
        """The gap's reason, the trouble and its remedy; all empty while samples are fresh."""
        if self._down:
            return DROPPED, self._down.message, self._down.hint
        if not self._touching:
            return NO_CONTACT, f"{self.description} has no contact with the skin.", self._remedy
        if now_s - self._fresh_at_s > STALE_S + self.batch_s:
            return SILENT, f"No beats are coming from {self.description}.", self._remedy
        return "", "", ""


def _has_intervals(packet: Measurement | Frame) -> bool:
    if isinstance(packet, Frame) or not packet.touching:
        return False
    return len(packet.intervals_ms) > sum(map(bool, packet.faults))
