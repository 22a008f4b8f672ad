"""Hours of notifications, with their arrival times given instead of waited for."""

import struct

import numpy as np
import pytest

from stresscli.devices.bluetooth import packets
from stresscli.devices.bluetooth.timeline import Heard, Timeline
from stresscli.physiology.beats import given_beats
from stresscli.signal import joined
from tests.devices.bluetooth import airtime

HOST_S = 5000.0


def played(sent, *, lost=lambda at_s, uuid: False, stalls=(), watch=None):
    """The signals by name. Nothing arrives during a stall, and all of it at its end."""
    random, heard, at_s = np.random.default_rng(0), [], 0.0
    for due_s, uuid, data in sorted(sent):
        free_s = max([due_s, *(end_s for start_s, end_s in stalls if start_s <= due_s < end_s)])
        at_s = max(at_s, free_s + random.uniform(0.003, 0.04))
        if not lost(due_s, uuid):
            parse = packets.frame if uuid == airtime.DATA else packets.measurement
            heard.append(Heard(parse(data), HOST_S + at_s))
    first = sum(each.at_s < HOST_S + 2.5 for each in heard)
    timeline, chunks, host_s = Timeline(heard[:first]), [], HOST_S + 2.5
    for each in heard[first:]:
        while host_s < each.at_s:
            chunks.append(timeline.take(host_s))
            if watch:
                watch(host_s - HOST_S, timeline.time_at(host_s))
            host_s += 2.9
        timeline.add(each)
    chunks.append(timeline.finish(heard[-1].at_s, in_outage=False))
    given_s = 0.0
    for chunk in chunks[:-1]:
        assert chunk.now_s >= given_s
        for piece in chunk.signals:
            if piece.kind == "rr":
                assert np.all((piece.times_s >= given_s) & (piece.times_s < chunk.now_s))
            else:
                assert piece.end_s >= chunk.now_s - 1e-6
        given_s = chunk.now_s
    signals = [joined(parts) for parts in zip(*(chunk.signals for chunk in chunks), strict=True)]
    return {signal.name: signal for signal in signals}, timeline


def intervals_ms(sent):
    listed = b"".join(data[2:] for _, uuid, data in sent if uuid == airtime.HEART_RATE)
    return np.array([n / 1.024 for (n,) in struct.iter_unpack("<H", listed)])


@pytest.mark.parametrize("every_s", [1.0, 0.5, None])
@pytest.mark.parametrize("mean_ms", [400, 800, 1000, 1300])
def test_late_notifications_leave_no_gap(mean_ms, every_s):
    sent = airtime.heart_rates(airtime.simulated_ticks(300, mean_ms), 300, every_s=every_s)
    rr = played(sent, stalls=[(t, t + 1 + t % 4) for t in range(20, 280, 23)])[0]["rr"]
    assert rr.gaps == ()
    np.testing.assert_allclose(rr.values(), intervals_ms(sent))


@pytest.mark.parametrize("every_s", [1.0, None])
@pytest.mark.parametrize("mean_ms", [400, 800, 1000, 1300])
def test_lost_notifications_become_gaps_of_their_length(mean_ms, every_s):
    sent = airtime.heart_rates(airtime.simulated_ticks(400, mean_ms), 400, every_s=every_s)
    full = [each for each in sent if len(each[2]) > 2]
    losses = [full[n : n + count] for n, count in [(40, 1), (80, 1), (120, 3), (160, 30), (230, 1)]]
    gone = [each for loss in losses for each in loss]
    rr = played([each for each in sent if each not in gone])[0]["rr"]
    np.testing.assert_allclose(rr.values(), intervals_ms([e for e in sent if e not in gone]))
    lengths_s = [intervals_ms(loss).sum() / 1000 for loss in losses]
    # A heart in step with the notifications shows its time only to about half an interval.
    within_s = 0.55 if (mean_ms, every_s) == (1000, 1.0) else 0.4
    assert [gap.end_s - gap.start_s for gap in rr.gaps] == pytest.approx(lengths_s, abs=within_s)
    assert np.isnan(given_beats(rr, 2).rr_ms).sum() == 1 + len(losses)


def test_real_intervals_come_out_whole_around_a_loss(data):
    for path in sorted((data / "gudb-rr" / "rr").glob("*.csv")):
        ticks = np.round(1.024 * np.loadtxt(path, delimiter=",", skiprows=1)[:110, 1]).astype(int)
        sent = airtime.heart_rates(ticks, ticks.sum() / 1024)
        gone = next(each for each in sent[40:] if len(each[2]) > 2)
        sent.remove(gone)
        rr = played(sent, stalls=[(20, 24)])[0]["rr"]
        np.testing.assert_allclose(rr.values(), intervals_ms(sent))
        lengths_s = [gap.end_s - gap.start_s for gap in rr.gaps]
        assert lengths_s == pytest.approx([intervals_ms([gone]).sum() / 1000], abs=0.4), path.name


def test_intervals_without_skin_contact_become_a_gap():
    ticks = airtime.simulated_ticks(90)
    sent, loose = airtime.heart_rates(ticks, 90), airtime.heart_rates(ticks, 90, flags=0x14)
    rr = played(sent[:30] + loose[30:33] + sent[33:])[0]["rr"]
    np.testing.assert_allclose(rr.values(), intervals_ms(sent[:30] + sent[33:]))
    (gap,) = rr.gaps
    assert gap.end_s - gap.start_s == pytest.approx(intervals_ms(sent[30:33]).sum() / 1000, abs=0.3)


def test_notifications_later_than_the_wait_never_land_in_the_past():
    sent = airtime.heart_rates(airtime.simulated_ticks(90), 90)
    rr = played(sent, stalls=[(30, 45)])[0]["rr"]
    (gap,) = rr.gaps
    before, after = rr.between(0, gap.start_s).values(), rr.between(gap.end_s, 99).values()
    np.testing.assert_allclose(before, intervals_ms(sent)[: len(before)])
    np.testing.assert_allclose(after, intervals_ms(sent)[-len(after) :])


@pytest.mark.parametrize("drift", [-2e-4, 2e-4])
def test_beats_keep_to_the_hosts_clock_for_an_hour(drift):
    ticks = airtime.simulated_ticks(3600)
    signals, timeline = played(airtime.heart_rates(ticks, 3600, drift=drift))
    rr = signals["rr"]
    true_s = timeline.time_at(HOST_S + np.cumsum(ticks)[: len(rr.samples)] / 1024 * (1 + drift))
    assert rr.gaps == ()
    assert np.quantile(np.abs(rr.times_s - true_s)[150:], 0.9) < 0.06


@pytest.mark.slow
def test_an_hour_of_ecg_acceleration_and_intervals_share_one_clock():
    ecg_hz, acc_hz, seconds, drift = 130.17, 203.0, 3600, 1e-4
    ticks = airtime.simulated_ticks(seconds)
    ecg_uv = np.arange(int(seconds * ecg_hz)) - 200_000
    # Each sample of acceleration tells its own time, in hundredths of a second.
    acc = np.round(100 * np.arange(int(seconds * acc_hz)) / acc_hz).astype(int)
    sent = (
        airtime.frames(0, ecg_uv, ecg_hz, drift=drift)
        + airtime.frames(
            2, np.column_stack([acc // 1000, acc % 1000, -acc % 7]), acc_hz, drift=drift
        )
        + airtime.heart_rates(ticks, seconds, drift=drift)
    )
    errors_s = []
    signals, timeline = played(
        sent,
        lost=lambda at_s, uuid: 1000 < at_s < 1060 or 2000 < at_s < 2001,
        stalls=[(t, t + 4) for t in range(100, 3500, 333)],
        watch=lambda true_s, time_s: errors_s.append(time_s - true_s * ecg_hz / 130),
    )
    assert np.abs(errors_s).max() < 0.05
    assert 130 * timeline.rate_factor == pytest.approx(ecg_hz, abs=0.002)
    ecg = signals["ecg"].values()
    kept = np.isfinite(ecg)
    np.testing.assert_allclose(1000 * ecg[kept], ecg_uv[: len(ecg)][kept], atol=1e-6)
    assert [round(gap.end_s - gap.start_s) for gap in signals["ecg"].gaps] == [60, 1]
    assert timeline.lost_samples == np.sum(~kept)
    told_s = 10_000 * signals["acc_x"].values() + 10 * signals["acc_y"].values()
    placed_s = np.arange(len(told_s)) / 200 * 130 / ecg_hz
    assert np.nanmax(np.abs(told_s - placed_s)) < 0.015
    assert np.isnan(told_s).sum() < 63 * 200
    assert len(signals["rr"].gaps) == 1
    last = np.searchsorted(np.cumsum(ticks) / 1024 * (1 + drift), seconds - 1) - 1
    true_s = np.cumsum(ticks)[last] / 1024 * (1 + drift)
    assert signals["rr"].times_s[-1] == pytest.approx(true_s * ecg_hz / 130, abs=0.1)


@pytest.mark.parametrize("leap_s", [-500, 10**8])
def test_the_hosts_clock_measures_a_gap_in_which_the_straps_was_reset(leap_s):
    ecg_uv = np.arange(130 * 60)
    before = airtime.frames(0, ecg_uv, 130)[:40]
    after = airtime.frames(0, ecg_uv, 130, epoch_ns=airtime.EPOCH_NS + leap_s * 10**9)[60:]
    ecg = played(before + after + airtime.heart_rates(airtime.simulated_ticks(60), 60))[0]["ecg"]
    (gap,) = ecg.gaps
    assert (gap.start_s, gap.end_s) == pytest.approx((40 * 73 / 130, 60 * 73 / 130), abs=0.05)
