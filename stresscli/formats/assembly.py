"""What every reader does last: give channels their kinds and names, and make the recording."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from stresscli import feedback, limits
from stresscli.arrays import Array
from stresscli.errors import InputError, listing
from stresscli.formats.headings import Heading, flagged, known_unit
from stresscli.formats.interval_lists import beat_times, in_ms, interval_signal
from stresscli.formats.read_options import ReadOptions
from stresscli.formats.step_counts import STEPS, step_counts
from stresscli.formats.units import normalised, signal_names, with_conductance
from stresscli.names import LONGEST_NAME
from stresscli.recording import Event, Label, Recording
from stresscli.signal import Signal
from stresscli.timing.stamps import Grid


@dataclass(frozen=True)
class Mark:
    """An annotation, marker or row of events, on the recording's clock."""

    onset_s: float
    duration_s: float
    text: str


def channel(samples: Array, rate_hz: float, unit: str = "", **more: Any) -> Signal:
    """A signal that has yet to be `identified`."""
    return Signal(name="channel", kind="other", unit=unit, rate_hz=rate_hz, samples=samples, **more)


def on_grid(column: Array, grid: Grid, unit: str = "", **more: Any) -> Signal:
    """A `channel` with a gap wherever the grid has lost samples."""
    return channel(grid.placed(column), grid.rate_hz, unit, gaps=grid.gaps, **more)


def identified(
    headings: Sequence[Heading], channels: Sequence[Signal], options: ReadOptions, file: str
) -> list[Signal]:
    """The channels with the kinds, names and units that their headings and the flags give."""
    limits.CHANNELS.check(len(channels), file)
    chosen, units = flagged(headings, options, file)
    kinds = [
        chosen.get(index) or (head.kind not in chosen.values() and head.kind) or "other"
        for index, head in enumerate(headings)
    ]
    channels = [
        _beats_among_zeros(own, units.get(index) or own.unit, f"{file}: {headings[index].text}")
        if chosen.get(index) == "rr" and own.kind != "rr"
        else own
        for index, own in enumerate(channels)
    ]
    for index, own in enumerate(channels):
        if own.kind == "rr" and chosen.get(index, "rr") != "rr":
            raise InputError(
                f"{file}: {headings[index].text} lists beat intervals, so it is no {chosen[index]}.",
                "Leave out that --channel.",
            )
    # Only a list of beats is of kind rr; a sampled channel repeats its intervals.
    kinds = [
        "rr" if signal.kind == "rr" else "other" if kind == "rr" else kind
        for kind, signal in zip(kinds, channels, strict=True)
    ]
    unknown = [
        repr(head.text or index + 1)
        for index, (head, kind) in enumerate(zip(headings, kinds, strict=True))
        if kind == "other" and index not in chosen and not head.stated_kind
    ]
    if unknown:
        feedback.notice(f"{file}: {listing(unknown)} kept as kind other; --channel gives a kind.")
    signals = []
    for index, name in enumerate(signal_names(headings, kinds)):
        unit = units.get(index) or channels[index].unit or headings[index].unit or ""
        unit = "ms" if kinds[index] == "rr" else unit
        signal = replace(channels[index], name=name, kind=kinds[index], unit=unit)
        if signal.kind == "steps" and channels[index].kind != "steps" and unit != STEPS:
            times_s = signal.time_at(np.arange(len(signal.samples)))
            signal = step_counts(name, unit, signal.values(), times_s, f"In {file}, {name!r}")
        signals.append(normalised(signal))
    return list(with_conductance(signals, options.gsr_open))


def unnamed(
    source: str, signals: Iterable[Signal], marks: Iterable[Mark] = (), **more: Any
) -> Recording:
    """A recording that has yet to get its subject and name."""
    filled = tuple(signal for signal in signals if len(signal.samples))
    if not filled:
        raise InputError(f"The {source} file holds no samples.", "Check the export.")
    recording = Recording(subject="-", name="-", signals=filled, source=source, **more)
    labels, events = _labels_and_events(marks, recording.duration_s)
    return replace(recording, labels=labels, events=recording.events + events)


def _beats_among_zeros(signal: Signal, unit: str, what: str) -> Signal:
    """The intervals of a sampled channel that gives each at its beat, and zero in between."""
    values = signal.values()
    # Zero may lie between two steps of the converter.
    step = abs(signal.scale) if signal.scale != 1 else 0
    beats = np.flatnonzero(values > step)
    if 1 < len(beats) < 0.9 * np.isfinite(values).sum():
        stated = known_unit(unit)
        intervals_ms = in_ms(values[beats], stated if stated in {"s", "ms", "us"} else None, what)
        stamps_s = signal.time_at(beats)
        if intervals_ms[1:].sum() / 1000 < 1.1 * np.ptp(stamps_s) + 1:
            return interval_signal("rr", intervals_ms, beat_times(intervals_ms, stamps_s))
    raise InputError(
        f"{what} does not give each interval once with zeros between, so it cannot be read as rr.",
        "Leave out that --channel, or export the intervals as a list.",
    )


def _labels_and_events(
    marks: Iterable[Mark], duration_s: float
) -> tuple[tuple[Label, ...], tuple[Event, ...]]:
    """Marks that last become labels. Labels cannot overlap, so the later one becomes an event."""
    labels: list[Label] = []
    events: list[Event] = []
    demoted = 0
    timed = (mark for mark in marks if math.isfinite(mark.onset_s))
    for mark in sorted(timed, key=lambda mark: (mark.onset_s, -mark.duration_s)):
        printable = "".join(letter if letter.isprintable() else " " for letter in mark.text)
        text = printable.strip()[:LONGEST_NAME] or "marker"
        lasts = mark.duration_s > 0
        start_s, end_s = max(mark.onset_s, 0), min(mark.onset_s + mark.duration_s, duration_s)
        free_s = labels[-1].end_s if labels else 0.0
        # Onsets and durations are rounded apart, so neighbours can seem to overlap.
        if lasts and start_s > free_s - 1e-3 and end_s > max(start_s, free_s):
            labels.append(Label(text, max(start_s, free_s), end_s))
        else:
            demoted += lasts
            events.append(Event(mark.onset_s, text, mark.duration_s if lasts else None))
    if demoted:
        feedback.warn(
            f"{demoted} annotations overlap others or lie outside the signals. They are kept as "
            "events, not as labels."
        )
    return tuple(labels), tuple(events)
