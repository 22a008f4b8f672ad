"""Through unmodified bleak, against the stand-in for BlueZ."""

import asyncio
import os
import time
import warnings

import numpy as np
import pytest
from bleak import BleakClient
from scipy.signal import resample_poly

from stresscli.devices.bluetooth import packets, radio, strap
from stresscli.devices.bluetooth.scanning import list_straps
from stresscli.devices.bluetooth.strap import Strap
from stresscli.devices.bluetooth.timeline import Heard, Timeline
from stresscli.errors import DeviceError
from stresscli.signal import joined
from tests.devices.bluetooth import airtime
from tests.devices.bluetooth.bluez import Peripheral, simulated_strap


def record(seconds, name=None):
    """The signals by name, the source, and the troubles that it showed."""
    source, chunks, troubles = Strap(name), [], set()
    empties, give_up_at = source.open(), time.monotonic() + 30
    try:
        while (not chunks or chunks[-1].now_s < seconds) and time.monotonic() < give_up_at:
            chunks.append(source.read())
            troubles.add(source.link.trouble)
    finally:
        chunks.append(source.close())
    pieces = zip(empties, *(chunk.signals for chunk in chunks), strict=True)
    return {parts[0].name: joined(parts) for parts in pieces}, source, troubles - {""}


@pytest.mark.slow
def test_straps_are_listed_nearest_first_and_other_devices_are_not(bluez):
    lamp = Peripheral("Lamp", service="0000180f-0000-1000-8000-00805f9b34fb")
    bluez(Peripheral("Far\x1b", rssi=-90), lamp, Peripheral("Near", rssi=-40))
    assert list_straps() == [
        {"name": "Near", "address": "A0:9E:1A:00:00:02", "signal_dbm": -40},
        {"name": "Far", "address": "A0:9E:1A:00:00:00", "signal_dbm": -90},
    ]


@pytest.mark.parametrize(
    ("adapter", "words"),
    [
        ({"adapter": False}, "no Bluetooth Low Energy adapter"),
        ({"powered": False}, "switched off"),
        ({"permitted": False}, "no permission"),
        (None, "not running"),
    ],
)
def test_trouble_with_the_adapter_is_named(bluez, adapter, words):
    if adapter:
        bluez(**adapter)
    for attempt in (list_straps, Strap().open):
        with pytest.raises(DeviceError, match=words):
            attempt()


@pytest.mark.parametrize(
    ("names", "wanted", "words"),
    [
        ([], None, "No Bluetooth strap is in range"),
        (
            ["Polar A", "Polar B", "Other"],
            "polar",
            r"Several .*: Polar A \S+, Polar B \S+\. Choose",
        ),
        (["Polar A"], "garmin", "No strap is called 'garmin'. In range: Polar A"),
    ],
)
@pytest.mark.slow
def test_an_unclear_choice_is_refused(bluez, names, wanted, words):
    bluez(*map(Peripheral, names))
    with pytest.raises(DeviceError, match=words):
        Strap(wanted).open()


@pytest.mark.parametrize(
    ("data", "words"),
    [("0400", "no contact with the skin"), ("0648", "no beat intervals"), ("10", "sends nothing")],
)
@pytest.mark.slow
def test_a_strap_without_intervals_is_refused(bluez, monkeypatch, data, words):
    monkeypatch.setattr(strap, "FIRST_INTERVAL_S", 0.6)
    band = Peripheral("Band", [(0.0, airtime.HEART_RATE, bytes.fromhex(data))])
    bluez(band)
    with pytest.raises(DeviceError, match=words):
        Strap().open()
    assert not band.connected


@pytest.fixture
def heart(request):
    """Intervals in 1/1024 s, and the ECG in µV at 130 Hz; real ones where there are any."""
    if not os.environ.get("STRESS_DATA"):
        ticks = airtime.simulated_ticks(40)
        return ticks, airtime.simulated_ecg_uv(ticks, 130)
    path = str(request.getfixturevalue("data") / "mitdb" / "101")
    with warnings.catch_warnings(action="ignore"):  # wfdb uses what pandas deprecates
        import wfdb

        beats = wfdb.rdann(path, "atr").sample[1:50]
        ecg_mv = wfdb.rdrecord(path, sampfrom=beats[0], sampto=beats[-1]).p_signal[:, 0]
    ticks = np.round(np.diff(beats) / 360 * 1024).astype(int)
    return ticks, np.round(1000 * resample_poly(ecg_mv, 13, 36)).astype(int)


@pytest.mark.slow
def test_an_h10_gives_what_was_played_and_is_stopped(bluez, heart):
    ticks, ecg_uv = heart
    acc_mg = np.random.default_rng(0).integers(-8000, 8000, (6000, 3))
    h10 = Peripheral("Polar H10 1A2B", airtime.h10(ticks, ecg_uv, 30, acc_mg), polar=True)
    bluez(Peripheral("Other"), h10)
    signals, source, troubles = record(2, "h10")
    assert (source.description, troubles) == ("Polar H10 1A2B", set())
    assert (h10.streams, h10.connected) == (set(), False)
    expected = {"ecg": ecg_uv / 1000, "rr": ticks / 1.024}
    expected |= {f"acc_{axis}": acc_mg[:, n] / 1000 for n, axis in enumerate("xyz")}
    assert signals.keys() == expected.keys()
    for name, signal in signals.items():
        assert signal.end_s >= 2
        np.testing.assert_allclose(signal.values(), expected[name][: len(signal.samples)])


@pytest.mark.slow
def test_a_dropped_link_is_a_gap_and_the_streams_start_again(bluez):
    ticks = airtime.simulated_ticks(40)
    ecg_uv = airtime.simulated_ecg_uv(ticks, 130)
    h10 = Peripheral("H10", airtime.h10(ticks, ecg_uv, 30), polar=True, away_s=(2.5, 4.2))
    bluez(h10)
    signals, source, troubles = record(5.5)
    assert (troubles, source.link.reconnections) == ({"The link to H10 is lost."}, 1)
    ecg, arrived = signals["ecg"].values(), np.zeros(len(ecg_uv), bool)
    for at_s, uuid, data in h10.delivered:
        if uuid == airtime.DATA and data[0] == 0:
            arrived[round(130 * at_s) - 72 : round(130 * at_s) + 1] = True
    np.testing.assert_allclose(ecg, np.where(arrived, ecg_uv / 1000, np.nan)[: len(ecg)])
    for signal in signals.values():
        assert [gap.reason for gap in signal.gaps] == ["link lost"]


@pytest.mark.slow
def test_an_unpaired_h10_gives_intervals_and_a_lost_notification_is_a_gap(bluez, caplog):
    ticks = airtime.simulated_ticks(30, 400)
    sent = airtime.heart_rates(ticks, 30)
    first, stop = np.searchsorted(np.cumsum(ticks) / 1024, [2, 3], "right")
    bluez(Peripheral("H10", sent[:2] + sent[3:], polar=True, wants_pairing=True))
    signals, _, _ = record(4)
    assert "gives no ECG: it may want to be paired" in caplog.text
    (rr,) = signals.values()
    kept = np.delete(ticks, slice(first, stop))
    np.testing.assert_allclose(rr.values(), kept[: len(rr.samples)] / 1.024)
    (gap,) = rr.gaps
    assert gap.end_s - gap.start_s == pytest.approx(ticks[first:stop].sum() / 1024, abs=0.4)


@pytest.mark.slow
def test_lost_contact_is_shown_while_recording(bluez):
    loose = simulated_strap(30)
    loose.sent.insert(1, (1.2, airtime.HEART_RATE, bytes.fromhex("0400")))
    loose.sent[2:] = []
    bluez(loose)
    source = Strap()
    source.open()
    give_up_at = time.monotonic() + 30
    while not source.link.trouble and time.monotonic() < give_up_at:
        source.read()
    (rr,) = source.close().signals
    assert source.link.trouble == "Simulated strap has no contact with the skin."
    assert [gap.reason for gap in rr.gaps] == ["no contact"]


@pytest.mark.slow
def test_an_operation_that_the_system_cancels_is_a_failure_like_another(bluez, monkeypatch):
    async def cancelled(*_, **__):
        raise asyncio.CancelledError

    monkeypatch.setattr(BleakClient, "connect", cancelled)
    monkeypatch.setattr(radio, "RETRY_S", 0)
    bluez(Peripheral("H10"))
    link = radio.Radio(None)
    link.start()
    assert "no answer" in str(link.take(10))


@pytest.mark.parametrize(
    ("quirk", "has_ecg", "words"),
    [
        ({"hangs_up": True}, False, "no ECG: it drops the link"),
        ({"refusals": {0: 13}}, False, "no ECG: it is charging"),
        ({"prompt_s": 1.0}, True, "asks to pair"),
        ({"wants_pairing": True, "pairs": True}, True, ""),
    ],
)
@pytest.mark.slow
def test_an_awkward_h10_gives_what_it_can(bluez, monkeypatch, caplog, quirk, has_ecg, words):
    monkeypatch.setattr(radio, "REPLY_S", 0.5)
    caplog.set_level("INFO", "stresscli")
    bluez(simulated_strap(30, polar=True, **quirk))
    signals, _, troubles = record(0)
    assert ("ecg" in signals, "rr" in signals, troubles) == (has_ecg, True, set())
    assert words in caplog.text


@pytest.mark.slow
def test_an_optical_band_is_waited_for_and_gives_the_intervals_that_it_trusts(bluez, monkeypatch):
    monkeypatch.setattr(strap, "FIRST_INTERVAL_S", 0.2)
    monkeypatch.setattr(strap, "STALE_S", 0.2)
    sent = [
        airtime.pulses(1, [800, 700, 900, 600, 750], [6, 7, 6, 4, 0]),
        airtime.pulses(2, [990], [6]),
    ]
    band = Peripheral("Sense", sent, polar=True, refusals={0: 2})
    bluez(band)
    signals, _, troubles = record(4.5)
    assert (signals["rr"].values().tolist(), troubles) == ([800, 900, 750, 990], set())
    assert [gap.reason for gap in signals["rr"].gaps] == ["movement", "no contact"]
    assert signals["rr"].times_s == pytest.approx([0.8, 2.4, 3.75, 4.74])
    assert not band.streams


def test_a_late_batch_of_pulses_is_waited_for_and_a_lost_one_is_a_gap():
    batch = packets.pulses(airtime.pulses(0, [900, 1100, 1000, 950, 1050], [6] * 5)[2])
    timeline, pieces = Timeline([Heard(batch, 5)], strap.BATCH_S), []
    for at_s in (10, 17.5, 20, 30, 35):
        pieces += timeline.take(at_s).signals
        timeline.add(Heard(batch, at_s))
    rr = joined([*pieces, *timeline.finish(35, in_outage=False).signals])
    assert len(rr.samples) == 30
    assert [(gap.start_s, gap.end_s) for gap in rr.gaps] == [pytest.approx((20, 25), abs=0.01)]
