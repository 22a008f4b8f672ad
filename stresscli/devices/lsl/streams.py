"""The heart and skin streams of the network, and its markers, as one source."""

import math
import time
from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from stresscli.arrays import Floats
from stresscli.devices.lsl.choosing import TICKS, Channel, Stream, chosen
from stresscli.devices.lsl.inlets import Network, Tap
from stresscli.devices.source import Chunk, Link, Outage, Source
from stresscli.errors import DeviceError, InputError, listing
from stresscli.feedback import notice, warn
from stresscli.formats.interval_lists import in_ms
from stresscli.formats.units import normalised, signal_names
from stresscli.names import LONGEST_NAME
from stresscli.recording import Event
from stresscli.signal import Signal
from stresscli.timing.host_clock import host_time
from stresscli.timing.stamped_streams import IntervalAligner, SampleAligner, StampAligner

LOOK_S, LONGEST_LOOK_S = 1.2, 5.0
# Long enough to check a stream's rate against its stamps.
LISTEN_S, LONGEST_LISTEN_S = 1.5, 10.0
WRONG_RATE = 0.05
READ_S = 0.04


@dataclass(eq=False)
class _Feed:
    """The channels that are taken from one stream."""

    tap: Tap
    channels: list[Channel]
    stamps_s: Floats = field(default_factory=lambda: np.empty(0))
    values: Floats = field(default_factory=lambda: np.empty(0))
    # Each with its columns of `values`, and the factor that they need.
    aligners: list[tuple[StampAligner, list[int], float]] = field(default_factory=list)

    @property
    def stream(self) -> Stream:
        return self.channels[0].stream

    @property
    def is_heard(self) -> bool:
        beats = [self.values[:, i] for i, each in enumerate(self.channels) if each.kind == "rr"]
        is_long = len(self.stamps_s) > 1 and np.ptp(self.stamps_s) >= LISTEN_S
        return bool(is_long and all((column > 0).any() for column in beats))

    def collect(self) -> None:
        self.values = self.values.reshape(-1, len(self.channels))
        for rows, stamps_s in self.tap.take():
            cells = [[row[each.column] for each in self.channels] for row in rows]
            if self.stream.is_text:
                cells = [[_number(cell) for cell in row] for row in cells]
            self.stamps_s = np.append(self.stamps_s, stamps_s)
            self.values = np.vstack([self.values, np.array(cells, np.float64)])

    def pieces(self, zero_s: float, now_s: float, is_last: bool) -> list[Signal]:
        self.collect()
        for aligner, columns, factor in self.aligners:
            aligner.add(self.stamps_s - zero_s, self.values[:, columns] * factor)
        self.stamps_s, self.values = self.stamps_s[:0], self.values[:0]
        taken = (aligner.take(now_s, is_last=is_last) for aligner, *_ in self.aligners)
        return [normalised(piece) for pieces in taken for piece in pieces]


class LslStreams(Source):
    """The signals' clock is the host's, so streams with clocks of their own stay together."""

    real_time = True

    def __init__(self, name: str | None, columns: Sequence[str]) -> None:
        self.description = f"LSL {name or ''}".strip()
        self._name, self._columns = name, columns
        self._network: Network | None = None
        self._feeds: list[_Feed] = []
        self._zero_s = math.inf
        self._link = Link()

    def open(self) -> tuple[Signal, ...]:
        self._network = network = Network()
        channels = self._look(network)
        self._feeds = self._listen(
            [
                _Feed(tap, own)
                for tap in network.taps
                if (own := [each for each in channels if each.stream is tap.stream])
            ]
        )
        self._feeds.sort(key=lambda feed: channels.index(feed.channels[0]))
        channels = [each for feed in self._feeds for each in feed.channels]
        names = signal_names([each.heading for each in channels], [each.kind for each in channels])
        named = dict(zip(channels, names, strict=True))
        self._zero_s = min(_start_s(feed) for feed in self._feeds)
        for feed in self._feeds:
            self._add_aligners(feed, named)
            taken = listing(f"{each.heading.text} as {named[each]}" for each in feed.channels)
            notice(f"From the LSL stream {feed.stream.name}: {taken}.")
        self.description = f"LSL {listing(feed.stream.name for feed in self._feeds)}"
        self.head_start_s = self.time_at(time.monotonic())
        return tuple(normalised(s) for aligner in self._aligners for s in aligner.buffer.layout)

    def read(self) -> Chunk | None:
        if self._network is None:
            return None
        time.sleep(READ_S)
        self._network.look()
        return self._chunk(self._network, is_last=False)

    def time_at(self, monotonic_s: float) -> float:
        return max(host_time(monotonic_s) - self._zero_s, 0.0)

    @property
    def link(self) -> Link:
        return self._link

    def close(self) -> Chunk | None:
        network, self._network = self._network, None
        if network:
            network.close()
        return self._chunk(network, is_last=True) if network and self._aligners else None

    @property
    def _aligners(self) -> list[StampAligner]:
        return [aligner for feed in self._feeds for aligner, *_ in feed.aligners]

    def _look(self, network: Network) -> list[Channel]:
        began_s = time.monotonic()
        while True:
            time.sleep(READ_S)
            network.look()
            streams = [tap.stream for tap in network.taps if tap.stream]
            passed_s = time.monotonic() - began_s
            is_late = passed_s > LONGEST_LOOK_S
            if is_late or (passed_s > LOOK_S and len(streams) == len(network.taps)):
                try:
                    return chosen(streams, self._name, self._columns)
                except DeviceError:
                    if is_late:
                        raise

    def _listen(self, feeds: list[_Feed]) -> list[_Feed]:
        for feed in feeds:
            feed.tap.wanted.set()
        until_s = time.monotonic() + LONGEST_LISTEN_S
        heard: list[_Feed] = []
        while len(heard) < len(feeds) and time.monotonic() < until_s:
            time.sleep(READ_S)
            for feed in feeds:
                feed.collect()
            heard = [feed for feed in feeds if feed.is_heard]
        silent = listing(feed.stream.name for feed in feeds if feed not in heard)
        if not heard:
            raise DeviceError(
                f"No samples come from the LSL stream {silent}.",
                "Start the acquisition in the program that sends it.",
            )
        for feed in feeds:
            if feed not in heard:
                warn(f"No samples come from the LSL stream {feed.stream.name}, so it is left out.")
                feed.tap.closing.set()
            elif feed.tap.has_foreign_clock:
                warn(f"{feed.stream.name} is not stamped on LSL's clock, and is timed by arrival.")
        return heard

    def _add_aligners(self, feed: _Feed, names: dict[Channel, str]) -> None:
        waves: dict[int, Signal] = {}
        for column, channel in enumerate(feed.channels):
            unit = channel.heading.unit or "a.u."
            blank = Signal(
                name=names[channel], kind="other", unit=unit, rate_hz=1.0, samples=np.empty(0)
            )
            if channel.kind == "rr":
                beats = replace(blank, kind="rr", unit="ms", rate_hz=None, times_s=np.empty(0))
                feed.aligners.append((IntervalAligner(beats), [column], _to_ms(feed, column)))
            else:
                start_s = _start_s(feed) - self._zero_s
                waves[column] = replace(
                    blank, kind=channel.kind, rate_hz=_rate_hz(feed), start_s=start_s
                )
        if waves:
            feed.aligners.append((SampleAligner(list(waves.values())), list(waves), 1.0))

    def _chunk(self, network: Network, *, is_last: bool) -> Chunk:
        now_s = self.time_at(time.monotonic())
        pieces = [
            each for feed in self._feeds for each in feed.pieces(self._zero_s, now_s, is_last)
        ]
        events = [
            Event(float(stamp_s) - self._zero_s, _marker_text(row))
            for tap in network.taps
            if tap.stream and tap.stream.is_markers
            for rows, stamps_s in tap.take()
            for row, stamp_s in zip(rows, np.maximum(stamps_s, self._zero_s), strict=True)
        ]
        self._link = self._link_at(now_s)
        reached_s = min(now_s, *(aligner.buffer.end_s for aligner in self._aligners))
        return Chunk(tuple(pieces), float(reached_s), tuple(events))

    def _link_at(self, now_s: float) -> Link:
        silent = [
            (feed.stream.name, aligner)
            for feed in self._feeds
            for aligner, *_ in feed.aligners
            if now_s - aligner.heard_at_s > aligner.timeout_s
        ]
        link = Link(
            lost_samples=sum(aligner.buffer.lost_samples for aligner in self._aligners),
            reconnections=sum(feed.tap.connections - 1 for feed in self._feeds),
        )
        if not silent:
            return link
        trouble = f"No samples come from the LSL stream {listing(dict(silent))}."
        remedy = "Check the program that sends it. Recording goes on when it is back."
        if len(silent) == len(self._aligners):
            return replace(link, trouble=trouble, remedy=remedy)
        signals = tuple(signal.name for _, aligner in silent for signal in aligner.buffer.layout)
        return replace(link, outages=(Outage(signals, trouble, remedy),))


def _start_s(feed: _Feed) -> float:
    """When the first sample was taken, which is before its stamp if a packet shares that."""
    if all(each.kind == "rr" for each in feed.channels):
        return float(feed.stamps_s[0]) - 1.0
    return float(np.min(feed.stamps_s - np.arange(len(feed.stamps_s)) / _rate_hz(feed)))


def _rate_hz(feed: _Feed) -> float:
    """The stated rate, unless there is none or the stamps plainly keep another."""
    stated_hz, steps_s = feed.stream.rate_hz, np.diff(feed.stamps_s)
    typical_s = float(np.median(steps_s))
    is_even = typical_s > 0 and np.ptp(steps_s) < 0.5 * typical_s
    if stated_hz and not (is_even and abs(typical_s * stated_hz - 1) > WRONG_RATE):
        return stated_hz
    # From the end of one packet to the end of another.
    ends = np.flatnonzero(steps_s > np.mean(steps_s) / 2)
    first, last = (ends[0], ends[-1]) if len(ends) > 1 else (0, len(steps_s))
    rate_hz = float(f"{(last - first) / (feed.stamps_s[last] - feed.stamps_s[first]):.4g}")
    warn(f"{feed.stream.name} states {stated_hz:g} Hz; its stamps give {rate_hz:g}, which is used.")
    return rate_hz


def _to_ms(feed: _Feed, column: int) -> float:
    """The factor from a channel's intervals to milliseconds."""
    head, values = feed.channels[column].heading, feed.values[:, column]
    beats = values[values > 0]
    try:
        intervals_ms = in_ms(
            beats, head.unit if head.unit in {"s", "ms", "us"} else None, head.text
        )
    except InputError as error:
        raise DeviceError(error.message, "Choose other channels with --columns.") from None
    is_even = len(beats) == len(values) and np.ptp(np.diff(feed.stamps_s)) < 1e-3
    is_paced = np.allclose(np.diff(feed.stamps_s)[0], intervals_ms / 1000, atol=2e-3)
    too_many = np.nansum(intervals_ms[1:]) / 1000 > np.ptp(feed.stamps_s) + 2.5
    if too_many or (feed.stream.rate_hz and is_even and not is_paced):
        raise DeviceError(
            f"{head.text} of {feed.stream.name} repeats its intervals, and does not list each once.",
            "Choose other channels with --columns.",
        )
    if head.unit == TICKS:
        return 1000 / 1024
    if head.unit not in {"s", "ms", "us"} and (beats == np.round(intervals_ms)).all():
        warn(
            f"{head.text} of {feed.stream.name} states no unit, and is taken as ms. If it is in "
            f"1/1024 s, the pulse comes out 2.4 % too slow: give --columns {TICKS}=CHANNEL."
        )
    return float(10 ** np.round(np.log10(np.nanmedian(intervals_ms / beats))))


def _number(text: str) -> float:
    try:
        return float(text)
    except ValueError:
        return math.nan


def _marker_text(row: Sequence[object]) -> str:
    text = " ".join(f"{cell:.15g}" if isinstance(cell, float) else str(cell) for cell in row)
    printable = "".join(letter if letter.isprintable() else " " for letter in text)
    return printable.strip()[:LONGEST_NAME] or "marker"
