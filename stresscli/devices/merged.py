"""Several sources as one, on the computer's clock."""

import itertools
import time
from collections.abc import Callable, Sequence
from contextlib import ExitStack, suppress
from dataclasses import replace
from typing import Any

from stresscli.devices.source import Chunk, Link, Outage, Source
from stresscli.errors import DeviceError, StressError
from stresscli.feedback import notice
from stresscli.recording import Event
from stresscli.signal import Signal
from stresscli.timing.buffer import SILENT
from stresscli.timing.drift import DriftCorrector
from stresscli.timing.host_clock import host_time

# A strap's intervals can come 4 s late. After longer than this, nobody waits for a source.
MOST_LAG_S = 6.0
STALLED_S = 1.0
ENDED = "source ended"


class _Member:
    """An open source, its signals on the shared clock, and how far they have come."""

    def __init__(self, source: Source, layout: Sequence[Signal], offset_s: float, taken: set[str]):
        self.source = source
        self.names = _free_names(source.description, layout, taken)
        self.signals = [DriftCorrector(own, self.names[own.name], offset_s) for own in layout]
        self.reached_s = self.own_s = self.moved_at_s = 0.0
        self.is_overdue = False
        # Why it gives nothing more; None until then.
        self.end: StressError | None = None
        periods_s = (1 / signal.rate for signal in layout if signal.rate_hz)
        self.most_lag_s = MOST_LAG_S + source.batch_s + 2 * max(periods_s, default=0.0)

    @property
    def outage(self) -> Outage | None:
        names, link = tuple(self.names.values()), self.source.link
        if self.end:
            return Outage(names, self.end.message, self.end.hint)
        if link.trouble:
            return Outage(names, link.trouble, link.remedy)
        if self.is_overdue:
            return Outage(names, f"No samples are coming from {self.source.description}.", "")
        return None

    @property
    def outages(self) -> list[Outage]:
        """That of the whole source, or else those of its own parts."""
        if outage := self.outage:
            return [outage]
        return [
            replace(each, signals=tuple(self.names[name] for name in each.signals))
            for each in self.source.link.outages
        ]

    def fill(self, until_s: float) -> None:
        for signal in self.signals:
            signal.buffer.fill_until(until_s, ENDED if self.end else SILENT, self.reached_s)
        self.reached_s = max(self.reached_s, until_s)


class Merged(Source):
    """Goes on while any of its sources does. Drift is taken out as the samples come, so the
    recording needs no correction when it is saved, and is the one that the monitor saw.

    With no sensor among them there are no clocks to follow, and all are played from 0 in step.
    """

    def __init__(
        self, sources: Sequence[Source], monotonic: Callable[[], float] = time.monotonic
    ) -> None:
        self._sources, self._monotonic = tuple(sources), monotonic
        self._members: list[_Member] = []
        self._events: list[Event] = []
        self._zero_s = self._now_s = 0.0
        self._describe()

    @property
    def parts(self) -> tuple[Source, ...]:
        return self._sources

    @property
    def link(self) -> Link:
        links = [source.link for source in self._sources]
        outages = tuple(outage for member in self._members for outage in member.outages)
        link = Link(
            lost_samples=sum(each.lost_samples for each in links),
            reconnections=sum(each.reconnections for each in links),
        )
        if not all(member.outage for member in self._members):
            return replace(link, outages=outages)
        trouble = " ".join(each.trouble for each in outages)
        return replace(link, trouble=trouble, remedy=" ".join(each.remedy for each in outages))

    def open(self) -> tuple[Signal, ...]:
        layouts = {}
        with ExitStack() as opened:
            # A played source would run on unread while a sensor is being looked for.
            for source in sorted(self._sources, key=lambda source: source.played):
                opened.callback(source.close)
                layouts[source] = source.open()
            self._describe()
            at = self._monotonic()
            ages_s = {s: self._age_s(s, at) if self.real_time else 0.0 for s in self._sources}
            opened.pop_all()
        self.head_start_s = max(ages_s.values())
        self._zero_s = host_time(at) - self.head_start_s
        for source in self._sources:
            offset_s = self.head_start_s - ages_s[source]
            taken = {name for member in self._members for name in member.names.values()}
            self._members.append(_Member(source, layouts[source], offset_s, taken))
            self._members[-1].moved_at_s = self.head_start_s
            self.labels = self.labels or tuple(
                replace(x, start_s=x.start_s + offset_s, end_s=x.end_s + offset_s)
                for x in source.labels
            )
        return tuple(signal.empty for member in self._members for signal in member.signals)

    def read(self) -> Chunk | None:
        running = [member for member in self._members if not member.end]
        if not running:
            return None
        for member in running if self.real_time else [min(running, key=lambda m: m.reached_s)]:
            self._read(member)
        going = [member.reached_s for member in self._members if not member.end]
        return self._chunk(min(going)) if going else None

    def time_at(self, monotonic_s: float) -> float:
        if self.real_time:
            return host_time(monotonic_s) - self._zero_s
        running = (member.source for member in self._members if not member.end)
        return min((source.time_at(monotonic_s) for source in running), default=self._now_s)

    def close(self) -> Chunk | None:
        running = [member for member in self._members if not member.end]
        with ExitStack() as closing:
            for member in running:
                closing.callback(self._close, member)
        ends_s = [signal.end_s for member in self._members for signal in member.signals]
        return self._chunk(max(ends_s)) if ends_s else None

    def _describe(self) -> None:
        self.description = " + ".join(source.description for source in self._sources)
        self.simulated = any(source.simulated for source in self._sources)
        self.real_time = any(source.real_time for source in self._sources)

    def _age_s(self, source: Source, at: float) -> float:
        """The source's own time. One that is the same at any moment follows no clock."""
        own_s = source.time_at(at)
        if source.time_at(at - 1e6) == source.time_at(at + 1):
            raise DeviceError(
                f"The samples from {source.description} do not come in real time.",
                "Record them alone, or send them at their own pace.",
            )
        return own_s

    def _read(self, member: _Member) -> None:
        source = member.source
        try:
            if chunk := source.read():
                self._add_chunk(member, chunk)
            else:
                self._close(member)
                member.end = DeviceError(f"The samples from {source.description} have ended.")
        except StressError as error:
            self._close(member)
            member.end = DeviceError(f"{source.description} failed: {error.message}", error.hint)
            if all(each.end for each in self._members):
                raise
        if self.real_time:
            now_s = self.time_at(self._monotonic())
            # One that is working off a backlog is behind too, but moves.
            due_s = now_s - member.most_lag_s
            if now_s - member.moved_at_s > STALLED_S and member.reached_s < due_s:
                member.is_overdue = True
                member.fill(due_s)

    def _close(self, member: _Member) -> None:
        with suppress(StressError):
            if rest := member.source.close():
                self._add_chunk(member, rest)

    def _add_chunk(self, member: _Member, chunk: Chunk) -> None:
        now_s = own_s = 0.0
        factor = 1.0
        if self.real_time:
            at = self._monotonic()
            now_s, own_s = self.time_at(at), self._age_s(member.source, at)
            factor = member.source.link.rate_factor

        def to_shared(time_s: Any) -> Any:
            return now_s - (own_s - time_s) / factor

        for signal, piece in zip(member.signals, chunk.signals, strict=True):
            signal.add(piece, to_shared, self._now_s)
        self._events += [replace(e, time_s=max(to_shared(e.time_s), 0.0)) for e in chunk.events]
        if chunk.now_s > member.own_s:
            member.own_s, member.moved_at_s, member.is_overdue = chunk.now_s, now_s, False
            member.reached_s = max(member.reached_s, to_shared(chunk.now_s))

    def _chunk(self, now_s: float) -> Chunk:
        self._now_s = max(self._now_s, now_s)
        for member in self._members:
            if member.end:
                member.fill(self._now_s)
        events, self._events = tuple(self._events), []
        pieces = tuple(s.buffer.take()[0] for member in self._members for s in member.signals)
        return Chunk(pieces, self._now_s, events)


def _free_names(source: str, layout: Sequence[Signal], taken: set[str]) -> dict[str, str]:
    """A second `eda` is `eda_2`, and its counts `eda_2_raw`, so that the pair stays one."""
    own = [signal.name for signal in layout]
    clashing = {name.removesuffix("_raw") for name in taken.intersection(own)}

    def numbered(name: str, number: int) -> str:
        stem = name.removesuffix("_raw")
        return f"{stem}_{number}{name[len(stem) :]}" if stem in clashing else name

    tries = ({name: numbered(name, number) for name in own} for number in itertools.count(2))
    names = next(names for names in tries if len({*names.values()} - taken) == len(names))
    if changes := [f"{old} is {new}" for old, new in names.items() if old != new]:
        notice(f"From {source}, {', '.join(changes)}.")
    return names
