"""Simulated stamps, through the code that places a stream's samples in time."""

import numpy as np
import pytest

from stresscli.signal import Signal, joined
from stresscli.timing.stamped_streams import IntervalAligner, SampleAligner


def waves(rate_hz):
    return SampleAligner(
        [Signal(name="x", kind="other", unit="a.u.", rate_hz=rate_hz, samples=np.empty(0))]
    )


def intervals():
    none = np.empty(0)
    return IntervalAligner(
        Signal(name="rr", kind="rr", unit="ms", rate_hz=None, samples=none, times_s=none)
    )


def played(aligner, stamps_s, values, every_s=0.25):
    pieces, first, reached_s = [], 0, 0.0
    for now_s in np.arange(0, stamps_s[-1] + 2 * every_s, every_s):
        stop = np.searchsorted(stamps_s, now_s)
        aligner.add(stamps_s[first:stop], values[first:stop, None])
        (piece,) = aligner.take(now_s, is_last=stop == len(stamps_s))
        assert not len(piece.between(-np.inf, reached_s).samples)
        first, reached_s = stop, aligner.buffer.end_s
        pieces.append(piece)
    return joined(pieces)


def in_packets(times_s, size, jitter_s):
    """Every sample of a packet has the time of the packet's arrival."""
    ends_s = times_s[size - 1 :: size]
    late_s = np.random.default_rng(1).uniform(0, jitter_s, len(ends_s))
    return np.repeat(ends_s + late_s, size)


@pytest.mark.parametrize(
    ("stated_hz", "true_hz", "packet", "jitter_s"),
    [(130, 130.17, 73, 0.06), (4, 3.998, 1, 0.02), (250, 249, 10, 0.01)],
)
@pytest.mark.slow
def test_a_drifting_stream_keeps_to_the_host_for_an_hour(stated_hz, true_hz, packet, jitter_s):
    times_s = np.arange(int(3600 * true_hz) // packet * packet) / true_hz
    # Each sample's value is the true time at which it was taken.
    got = played(waves(stated_hz), in_packets(times_s, packet, jitter_s), times_s, every_s=1.0)
    errors_s = got.values() - got.time_at(np.arange(len(got.samples)))
    assert got.end_s > 3598
    assert all(gap.end_s < 0.3 for gap in got.gaps)
    assert np.nanmax(np.abs(errors_s[60 * stated_hz :])) < max(0.025, jitter_s / 2)
    assert np.nanmax(np.abs(errors_s)) < 0.05


@pytest.mark.parametrize("lost", [3, 50, 2000])
def test_lost_samples_are_a_gap_of_their_length_and_the_rest_is_exact(lost):
    values = np.random.default_rng(0).normal(size=9000)
    kept = np.r_[:6000, 6000 + lost : 9000]
    got = played(aligner := waves(100), kept / 100, values[kept])
    values[6000 : 6000 + lost] = np.nan
    np.testing.assert_array_equal(got.values(), values)
    assert aligner.buffer.lost_samples == lost


def test_stamps_that_are_late_and_catch_up_leave_no_gap():
    stamps_s, values = np.arange(6000) / 100, np.arange(6000.0)
    stamps_s[4000:4060] = stamps_s[4060]
    np.testing.assert_array_equal(played(waves(100), stamps_s, values).values(), values)


def test_a_lost_packet_is_found_among_shared_stamps():
    times_s = np.arange(73 * 100) / 130
    kept = np.r_[: 73 * 60, 73 * 61 : 73 * 100]
    got = played(waves(130), in_packets(times_s, 73, 0.03)[kept], times_s[kept])
    (gap,) = [gap for gap in got.gaps if gap.start_s > 1]
    assert (gap.start_s, gap.end_s) == pytest.approx((73 * 60 / 130, 73 * 61 / 130), abs=0.05)


def test_a_value_that_is_no_number_costs_only_itself():
    values = np.arange(500.0)
    values[200] = np.nan
    np.testing.assert_array_equal(played(waves(100), np.arange(500) / 100, values).values(), values)


def beats(count):
    rr_ms = np.random.default_rng(2).normal(850, 40, count).round()
    return rr_ms, np.cumsum(rr_ms) / 1000


def test_intervals_of_a_drifting_strap_keep_their_values_and_their_time():
    rr_ms, times_s = beats(4300)
    got = played(intervals(), times_s * 1.0005, rr_ms, every_s=1.0)
    np.testing.assert_array_equal(got.samples, rr_ms)
    assert np.abs(got.times_s - times_s * 1.0005).max() < 0.025
    assert not got.gaps


@pytest.mark.parametrize("lost", [1, 20])
def test_no_interval_spans_lost_beats(lost):
    rr_ms, times_s = beats(100)
    kept = np.r_[:60, 60 + lost : 100]
    got = played(intervals(), times_s[kept], rr_ms[kept])
    np.testing.assert_array_equal(got.values(), rr_ms[kept])
    np.testing.assert_allclose(got.times_s, times_s[kept])
    (gap,) = got.gaps
    assert (gap.start_s, gap.end_s) == pytest.approx(times_s[[59, 59 + lost]], abs=1e-3)


def test_intervals_stamped_at_each_second_follow_each_other():
    rr_ms, times_s = beats(600)
    got = played(intervals(), np.ceil(times_s), rr_ms)
    np.testing.assert_array_equal(got.values(), rr_ms)
    assert not got.gaps
    assert np.abs(got.times_s - times_s)[100:].max() < 0.3
