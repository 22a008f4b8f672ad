"""Simulated beats stay on the clock of their stamps, and what was lost is a gap."""

import struct

import numpy as np
import pytest

from stresscli import steps
from tests.formats.binary_samples import _message, _stamp, fit, hrv, record, timer

EPOCH_MS = 1_700_000_000_000


def heart(mean_ms=850, count=1200):
    swing_ms = 30 * np.sin(np.arange(count) * 1.3) + np.random.default_rng(1).normal(0, 12, count)
    rr_ms = np.round(mean_ms + swing_ms)
    return rr_ms, np.cumsum(rr_ms) / 1000


def table(stamps_s, rr_ms):
    rows = (
        f"{EPOCH_MS + round(s * 1000)},{rr:.0f}\n" for s, rr in zip(stamps_s, rr_ms, strict=True)
    )
    return "timestamp,rr\n" + "".join(rows)


def losing(*runs, every, count=1200):
    kept = np.ones(count, bool)
    for number, first in enumerate(range(every, count - every, every)):
        kept[first : first + runs[number % len(runs)]] = False
    return kept


def breaks(rr):
    return np.searchsorted(rr.times_s, [gap.end_s for gap in rr.gaps])


STAMPS = {
    "on arrival": lambda s: s + np.random.default_rng(2).uniform(0, 0.05, len(s)),
    "each second": lambda s: np.ceil(s) + np.random.default_rng(2).uniform(0, 0.06, len(s)),
    "whole seconds": np.floor,
    "packets": lambda s: np.ceil(s / 2) * 2,
}


@pytest.mark.parametrize("stamps", STAMPS)
@pytest.mark.parametrize("mean_ms", [450, 850, 1000])
@pytest.mark.parametrize(("runs", "every"), [((0,), 50), ((1,), 15), ((1, 2, 8), 35)])
def test_lost_beats_move_no_others(read, caplog, stamps, mean_ms, runs, every):
    (rr_ms, beats_s), kept = heart(mean_ms), losing(*runs, every=every)
    rr = read(table(STAMPS[stamps](beats_s)[kept], rr_ms[kept]))["rr"]
    assert rr.values().tolist() == rr_ms[kept].tolist()
    assert rr.times_s == pytest.approx(beats_s[kept], abs=2)
    losses = np.flatnonzero(np.diff(np.flatnonzero(kept)) > 1) + 1
    # Coarse stamps may split one loss in two.
    assert 0.95 * len(losses) <= len(rr.gaps) <= 1.4 * len(losses) + 1
    assert stamps != "on arrival" or breaks(rr).tolist() == losses.tolist()
    assert not caplog.text


def test_no_difference_is_taken_across_a_loss(stress, write):
    # Only the intervals on the two sides of a loss differ.
    rr_ms, kept = np.repeat([1000, 1060] * 20, 15), np.arange(600) % 15 != 14
    stress("import", write(table(STAMPS["on arrival"](np.cumsum(rr_ms) / 1000)[kept], rr_ms[kept])))
    assert np.nanmax(np.abs(np.diff(steps.beats("S1/main")["rr_ms"]))) < 1e-3


def test_fillers_in_a_table_are_no_intervals(read):
    rr_ms, beats_s = heart()
    rr_ms[[300, 1150]] = 5000, 62_914
    rr = read(table(np.floor(beats_s), rr_ms))["rr"]
    assert (rr.times_s, len(rr.gaps)) == (pytest.approx(beats_s[rr_ms < 5000], abs=1), 2)


def test_ticks_are_found_among_lost_beats_if_the_stamps_are_exact(read):
    (rr_ms, beats_s), kept = heart(), losing(1, every=15)
    rr = read(table(beats_s[kept], rr_ms[kept] * 1.024))["rr"]
    assert rr.values() == pytest.approx(rr_ms[kept], abs=0.5)


def test_rows_before_the_first_beat_keep_their_time(load):
    rr_ms, beats_s = heart()
    rr_ms[:100] = 0
    found = load(table(beats_s, rr_ms))
    start_s = found.started_at.timestamp() - EPOCH_MS / 1000
    assert start_s + found.signals[0].times_s == pytest.approx(beats_s[100:], abs=0.002)


def test_stamps_that_are_held_up_leave_no_gap(read):
    rr_ms, beats_s = heart()
    rr = read(
        table(np.where(beats_s % 100 > 70, np.ceil(beats_s / 100) * 100, np.ceil(beats_s)), rr_ms)
    )
    assert (rr["rr"].gaps, rr["rr"].times_s) == ((), pytest.approx(beats_s, abs=1))


@pytest.mark.parametrize("pace", [0.995, 1.002])
def test_beats_follow_a_clock_of_another_pace(read, pace):
    rr_ms, beats_s = heart()
    rr = read(table(np.floor(beats_s * pace), rr_ms))["rr"]
    assert rr.values().tolist() == rr_ms.tolist()
    assert rr.times_s == pytest.approx(beats_s * pace, abs=1.5)


@pytest.mark.parametrize("stamps", STAMPS)
def test_intervals_in_ticks_are_converted(read, caplog, stamps):
    rr_ms, beats_s = heart()
    rr = read(table(STAMPS[stamps](beats_s), rr_ms * 1.024))["rr"]
    assert rr.values() == pytest.approx(rr_ms, abs=0.5)
    assert (rr.gaps, rr.end_s) == ((), pytest.approx(beats_s[-1], abs=1))
    assert "1/1024 s" in caplog.text


@pytest.mark.parametrize(("rows", "early_s"), [(slice(90, None), 0.99), (slice(90, 91), 3)])
def test_an_early_stamp_costs_no_beat(read, rows, early_s):
    rr_ms, beats_s = heart(1000, 187)
    rr_ms[89:91] = 1000, 950
    starts_s = (np.cumsum(rr_ms) - rr_ms) / 1000
    starts_s[rows] -= early_s
    rr = read(table(starts_s, rr_ms))["rr"]
    assert (rr.values().tolist(), rr.gaps) == (rr_ms.tolist(), ())
    assert rr.times_s == pytest.approx(beats_s, abs=1.2)


def test_fillers_in_a_fit_file_are_no_intervals_and_hide_no_loss(read):
    (rr_ms, beats_s), kept = heart(count=400), losing(2, 8, every=50, count=400)
    messages = [timer(0, True)]
    for second in range(1, 345):
        own = np.ceil(beats_s) == second
        odd = [62_914] if second == 330 else [5000] * (not kept[own].all())
        messages += [hrv(*map(int, rr_ms[own & kept]), *odd), record(second)]
    rr = read(fit(*messages))["rr"]
    assert (rr.values().tolist(), len(rr.gaps)) == (rr_ms[kept].tolist(), 6)
    assert rr.times_s == pytest.approx(beats_s[kept], abs=1)


def test_beats_that_a_strap_stored_are_read_from_a_fit_file(read):
    def stored(time_s, ticks):
        whole = (9, 0x86, struct.pack("<I", ticks[0]))
        yield _message(132, _stamp(time_s), (0, 0x84, struct.pack("<H", 2**14)), whole)
        for eight in np.reshape(ticks[1:], (-1, 8)).tolist():
            packed = sum(count % 4096 << 12 * n for n, count in enumerate(eight))
            yield _message(132, (6, 2, bytes([70] * 8)), (10, 13, packed.to_bytes(12, "little")))

    ticks = 5_000_000 + np.cumsum([0, *[768, 896] * 8])
    rr = read(fit(timer(0, True), timer(60, False), *stored(2, ticks), *stored(42, ticks + 40_960)))
    beats_s = 2.5 + np.cumsum([0.75, 0.875] * 8)
    assert rr["rr"].values().tolist() == [750, 875] * 16
    assert rr["rr"].times_s == pytest.approx([*beats_s, *beats_s + 40])
    assert breaks(rr["rr"]).tolist() == [16]
