"""MATLAB files up to version 7: vectors, matrices and structs, and the exports of recorders."""

import re
from dataclasses import replace

import numpy as np

from stresscli import feedback
from stresscli.errors import InputError, listing, require_choice
from stresscli.formats import unread
from stresscli.formats.assembly import identified, on_grid, unnamed
from stresscli.formats.damage import marks_inside
from stresscli.formats.file_source import Source
from stresscli.formats.headings import column_index, flagged, known_unit, numbered
from stresscli.formats.interval_lists import in_ms, interval_signal
from stresscli.formats.mat import labchart_blocks, markers
from stresscli.formats.mat.variables import byte_order, read_variables
from stresscli.formats.mat.vectors import Vector, vectors_of
from stresscli.formats.moments import SECONDS_PER
from stresscli.formats.read_options import ReadOptions
from stresscli.formats.step_counts import TRACKER_HZ, step_counts
from stresscli.formats.tables.time_column import TimeColumn, in_seconds
from stresscli.formats.text import is_text
from stresscli.formats.units import delayed
from stresscli.recording import Recording
from stresscli.signal import Signal
from stresscli.timing import stamps

# The rates that settle the unit of a time vector.
_WAVEFORM_HZ, _SLOW_HZ = (15.0, 10_000.0), (0.5, 400.0)


def recognises(source: Source) -> bool:
    is_named = source.file_name.lower().endswith((".mat", ".mat.gz")) and source.is_file
    if not (byte_order(source) or (is_named and not is_text(source))):
        return False
    return not source.nearby(re.escape(f"{source.stem}.hea"))  # the body of a WFDB record


def read(source: Source, options: ReadOptions) -> Recording:
    unread.refuse(source, by_ending=not options.channels)
    file, variables = source.name, read_variables(source)
    if variables.keys() >= labchart_blocks.NEEDED:
        return labchart_blocks.recording_of(variables, options, file)
    if variables.keys() == {"val"} and not options.channels:
        raise InputError(
            f"{file} looks like the body of a WFDB record, whose rate and gain are in its header.",
            f"Put {source.stem}.hea beside it, or add --channel KIND=COLUMN and --rate HZ.",
        )
    vectors = vectors_of(variables, file)
    chosen, units = flagged([vector.heading for vector in vectors], options, file)
    clocks = _times(vectors, set(chosen), options, file)
    kinds = _kinds(vectors, chosen, clocks, file)
    kept = [vectors[index] for index in kinds]
    firsts_s: dict[Vector, float] = {}
    channels = [
        _intervals(vector, units.get(index), file)
        if kinds[index] == "rr" and _lists_beats(vector)
        else _sampled(
            vector,
            kinds[index],
            units.get(index),
            list(clocks.values()),
            firsts_s,
            options.rate_hz,
            file,
        )
        for index, vector in zip(kinds, kept, strict=True)
    ]
    _require_one_length(kept, channels, file)
    zero_s = min(firsts_s.values(), default=0)
    channels = [
        delayed(own, firsts_s.get(vector, zero_s) - zero_s)
        for vector, own in zip(kept, channels, strict=True)
    ]
    numbers = {index: str(place) for place, index in enumerate(kinds, 1)}
    is_sampled = {index for index, own in zip(kinds, channels, strict=True) if own.kind != "rr"}
    flags = ReadOptions(
        channels=tuple((kind, numbers[index]) for index, kind in chosen.items()),
        units=tuple((numbers[index], unit) for index, unit in units.items() if index in is_sampled),
        gsr_open=options.gsr_open,
    )
    signals = identified([vector.heading for vector in kept], channels, flags, file)
    rates_hz = {signal.rate_hz for signal in signals if signal.rate_hz}
    unit_s = _clock_unit_s(list(clocks.values()), kept, channels)
    rate_hz = rates_hz.pop() if len(rates_hz) == 1 else None
    sampled = {vector.struct for vector in kept}  # a marker channel's times are no events
    rest = {path: own for path, own in variables.items() if path.rpartition(".")[0] not in sampled}
    marks = marks_inside(markers.marks_of(rest, rate_hz, unit_s, zero_s, file), signals, file)
    return unnamed("AcqKnowledge" if "isi" in variables else "MATLAB", signals, marks)


def _clock_unit_s(clocks: list[Vector], vectors: list[Vector], channels: list[Signal]) -> float:
    """The unit in which the time vector of a signal was read."""
    for vector, signal in zip(vectors, channels, strict=True):
        for clock in clocks:
            if signal.rate_hz and len(clock.values) == len(vector.values) > 1:
                step = float(np.ptp(clock.values[np.isfinite(clock.values)])) / len(signal.samples)
                return min(SECONDS_PER.values(), key=lambda s: abs(np.log(s * step * signal.rate)))
    return 1.0


def _times(
    vectors: list[Vector], taken: set[int], options: ReadOptions, file: str
) -> dict[int, Vector]:
    if not options.time:
        return {i: own for i, own in enumerate(vectors) if own.heading.is_time and i not in taken}
    if options.time.lower() == "none":
        return {}
    wanted, _, unit = options.time.partition("=")
    index = column_index(wanted, [vector.heading for vector in vectors], file)
    head = vectors[index].heading
    if unit:
        head = replace(head, unit=known_unit(unit) or unit)
        require_choice("time unit", head.unit or "", SECONDS_PER)
    return {index: replace(vectors[index], heading=head)}


def _kinds(
    vectors: list[Vector], chosen: dict[int, str], clocks: dict[int, Vector], file: str
) -> dict[int, str]:
    """The vectors of a known kind, and those that are as long as one of them."""
    free = {
        index: vector
        for index, vector in enumerate(vectors)
        if index in chosen or not (index in clocks or vector.heading.is_time)
    }
    kinds = {index: chosen.get(index) or vector.heading.kind for index, vector in free.items()}
    if not any(kinds.values()):
        raise InputError(
            f"{file} has no variable of a known kind. It has: "
            f"{numbered([vector.heading for vector in vectors])}.",
            "Say what they hold, such as --channel ecg=1.",
        )
    lengths = {len(free[i].values) for i, kind in kinds.items() if kind not in {None, "rr"}}
    kept = {
        i: kind or "other" for i, kind in kinds.items() if kind or len(free[i].values) in lengths
    }
    others = (
        own for i, own in free.items() if not (i in kept or markers.STRUCT.fullmatch(own.struct))
    )
    if left_out := [repr(vector.heading.text) for vector in others]:
        feedback.notice(f"{file}: {listing(left_out)} left out; --channel gives a kind.")
    return kept


def _lists_beats(vector: Vector) -> bool:
    """A recorder's channel of intervals holds each value until the next beat."""
    return bool(np.mean(np.diff(vector.values) == 0) < 0.5) or vector.rate is None


def _intervals(vector: Vector, unit: str | None, file: str) -> Signal:
    values, what = vector.values.astype(np.float64), f"In {file}, {vector.heading.text!r}"
    if len(values) > 10 and np.all(np.diff(values) > 0):
        raise InputError(f"{what} only rises, as beat times do.", "Save their differences.")
    unit = known_unit(unit) or unit if unit else vector.heading.unit
    return interval_signal("rr", in_ms(values, unit, what))


def _sampled(
    vector: Vector,
    kind: str,
    unit: str | None,
    clocks: list[Vector],
    firsts_s: dict[Vector, float],
    given_hz: float | None,
    file: str,
) -> Signal:
    """The vector from time 0 on. Where its own clock begins is noted in `firsts_s`."""
    name, samples = vector.heading.text, np.ascontiguousarray(vector.values)
    rates_hz = [rate for rate in (vector.rate and vector.rate[0], given_hz) if rate]
    fitting = [clock for clock in clocks if len(clock.values) == len(samples)]
    grid = None
    if clock := min(fitting, key=lambda clock: clock.struct != vector.struct, default=None):
        likely_hz = _WAVEFORM_HZ if kind in {"ecg", "ppg", "emg"} else _SLOW_HZ
        likely_hz = TRACKER_HZ if kind == "steps" else likely_hz
        likely_hz = (rates_hz[0] / 10, rates_hz[0] * 10) if rates_hz else likely_hz
        column = TimeColumn(0, clock.heading.text, clock.heading.unit, False)
        times_s, firsts_s[vector] = in_seconds(
            clock.values.astype(np.float64), column, likely_hz, file, may_leap=kind == "steps"
        )
        if kind == "steps":
            return step_counts(
                kind, unit or vector.heading.unit or "", samples, times_s, f"In {file}, {name!r}"
            )
        grid = stamps.fitted(times_s, file)
        rates_hz.insert(0, grid.rate_hz)
    if not rates_hz:
        raise InputError(
            f"{file} has no rate and no time for {name!r}.",
            "Add --rate HZ, or save the rate in a variable called fs.",
        )
    if max(rates_hz) > 1.02 * min(rates_hz) > 0:
        raise InputError(
            f"{name!r} in {file} is given different rates: {listing(f'{r:g}' for r in rates_hz)} Hz.",
            "Drop --rate, or add --time none, or correct the rate in the file.",
        )
    signal = on_grid(samples, grid or stamps.even(rates_hz[-1]))
    return signal.masked(~np.isfinite(signal.samples))


def _require_one_length(vectors: list[Vector], channels: list[Signal], file: str) -> None:
    """One rate cannot be right for signals of one recording that differ in length."""
    longest: dict[tuple[object, float], tuple[str, float]] = {}
    pairs = [pair for pair in zip(vectors, channels, strict=True) if pair[1].kind == "other"]
    for vector, signal in sorted(pairs, key=lambda pair: -pair[1].end_s):
        name, end_s = longest.setdefault(
            (vector.rate, signal.rate), (vector.heading.text, signal.end_s)
        )
        if signal.end_s < 0.95 * end_s:
            raise InputError(
                f"At {signal.rate:g} Hz, {name!r} in {file} lasts {end_s:g} s and "
                f"{vector.heading.text!r} {signal.end_s:g} s.",
                "Save a rate for each, such as ecg_fs and eda_fs, or one recording to a file.",
            )
