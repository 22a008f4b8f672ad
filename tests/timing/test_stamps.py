import numpy as np
import pytest

from stresscli.errors import InputError
from stresscli.timing.stamp_steps import mended
from stresscli.timing.stamps import fitted

STYLES = ("shared", "nearly shared", "dated back", "each")


def stamped(rate_hz, packet, jitter_s, style, holes, seed, seconds=120, resolution_s=1e-6):
    """The stamps of the samples that arrive, and (row, samples lost) for each hole. A packet is
    stamped when it arrives, which is late by up to `jitter_s`."""
    random = np.random.default_rng(seed)
    packets = np.arange(round(seconds * rate_hz / packet))
    truth, kept = [], np.ones(len(packets), bool)
    for share, length_s in holes:
        first, count = round(share * len(packets)), int(np.ceil(length_s * rate_hz / packet))
        truth.append((int(kept[:first].sum()) * packet, count * packet))
        kept[first : first + count] = False
    arrival_s = (packets + 1) * packet / rate_hz + random.uniform(0, jitter_s, len(packets))
    if style != "dated back":
        arrival_s = np.maximum.accumulate(arrival_s)
    within = np.arange(1 - packet, 1)
    offsets_s = {"shared": 0 * within, "nearly shared": 2e-7 * within}.get(style, within / rate_hz)
    times_s = (arrival_s[kept, None] + offsets_s).ravel()
    if style == "each":
        times_s = np.maximum.accumulate(times_s)
    times_s = np.round(times_s / resolution_s) * resolution_s
    return times_s - times_s[0], truth


@pytest.mark.parametrize("style", STYLES)
@pytest.mark.parametrize("seed", range(30))
def test_any_packets_jitter_and_drift_give_the_rate_and_only_the_real_holes(style, seed):
    random = np.random.default_rng(seed)
    rate_hz = random.choice([25, 64, 130, 250, 500, 1000]) * random.uniform(0.99, 1.01)
    packet = max(round(random.choice([0, 0.02, 0.1, 1]) * random.random() * rate_hz), 1)
    jitter_s = random.choice([0, 0.005, 0.03, 0.15]) * random.random()
    holes = [(share, random.choice([0.6, 2, 12])) for share in (0.2, 0.5, 0.7)[: seed % 4]]
    resolution_s = random.choice([1e-6, 1e-3])
    times_s, truth = stamped(rate_hz, packet, jitter_s, style, holes, seed, 150, resolution_s)
    grid = fitted(mended(times_s, "test"), "test")
    assert grid.rate_hz == pytest.approx(rate_hz, rel=1e-3)
    assert grid.uneven_times_s is None
    assert len(grid.breaks) == len(truth)
    slack = jitter_s * rate_hz + 2
    for row, lost, (true_row, true_lost) in zip(grid.breaks, grid.lost, truth, strict=True):
        assert (row, lost) == (
            pytest.approx(true_row, abs=slack),
            pytest.approx(true_lost, abs=slack),
        )
    rows = np.arange(len(times_s))
    np.testing.assert_array_equal(np.unique(grid.placed(rows)), rows)


@pytest.mark.parametrize("rate_hz", [995.7, 999.8, 1004.0])
def test_millis_near_a_kilohertz_is_rounding_and_no_gap(rate_hz):
    grid = fitted(np.floor(np.arange(20_000) / rate_hz * 1000) / 1000, "test")
    assert (grid.rate_hz, grid.gaps) == (pytest.approx(rate_hz, rel=1e-4), ())


@pytest.mark.parametrize(("packet", "style"), [(1, "each"), (20, "shared"), (20, "dated back")])
def test_many_lost_packets_do_not_bend_the_rate(packet, style):
    times_s, _ = stamped(100, packet, 0.01 * (packet > 1), style, [], 0)
    kept = np.random.default_rng(0).random(len(times_s) // packet) > 0.05
    kept[[0, -1]] = True
    grid = fitted(times_s[np.repeat(kept, packet)], "test")
    assert grid.rate_hz == pytest.approx(100, rel=1e-3)
    assert grid.lost.sum() == pytest.approx(np.sum(~kept) * packet, rel=0.02)


def test_a_sensor_that_rests_between_bouts_keeps_its_rate():
    times_s = (60 * np.arange(20)[:, None] + np.arange(250) / 25).ravel()
    grid = fitted(times_s, "test")
    assert (grid.rate_hz, grid.lost.tolist()) == (25, [1250] * 19)


@pytest.mark.parametrize("rows", [slice(0, 1), slice(900, 901), slice(900, 973), slice(2599, 2600)])
@pytest.mark.parametrize("value", [0.0, 1e12])
def test_stray_stamps_rejoin_the_rest_with_a_warning(rows, value, caplog):
    true_ms = 7_406_116 + np.arange(2600) / 0.13
    times_ms = true_ms.copy()
    times_ms[rows] = value
    np.testing.assert_allclose(mended(times_ms, "test"), true_ms, atol=0.01, rtol=0)
    assert f"first in data row {rows.start + 1}." in caplog.text


@pytest.mark.parametrize(("bits", "step"), [(16, 8), (24, 256), (32, 7692)])
def test_a_counter_that_wraps_runs_on(bits, step, caplog):
    true = 2.0**bits - 1000 * step + step * np.arange(20_000)
    np.testing.assert_array_equal(mended(true % 2**bits, "test"), true)
    assert not caplog.text


def test_one_early_packet_is_no_gap():
    times_s = np.arange(2600) / 130
    times_s[730:803] -= 0.02
    grid = fitted(times_s, "test")
    assert (grid.rate_hz, grid.gaps) == (pytest.approx(130, rel=1e-3), ())


@pytest.mark.parametrize("jitter_s", [0, 0.05])
def test_a_clock_that_starts_again_is_refused(jitter_s):
    times_s, _ = stamped(250, 25, jitter_s, "dated back", [], 0, seconds=20)
    with pytest.raises(InputError, match="goes back"):
        fitted(mended(np.tile(times_s, 2), "test"), "test")


def test_chunks_that_were_held_up_and_come_at_once_are_no_gap():
    """As a strap's ECG over LSL: each chunk is dated back from its arrival, so they overlap."""
    arrival_s = np.arange(1, 108) * 73 / 130.1
    arrival_s[40:45] = arrival_s[45]
    times_s = (arrival_s[:, None] + np.arange(-72, 1) / 130).ravel()
    grid = fitted(mended(times_s, "test") - times_s[0], "test")
    assert (grid.rate_hz, grid.gaps) == (pytest.approx(130.1, rel=1e-3), ())
    assert grid.uneven_times_s is None
