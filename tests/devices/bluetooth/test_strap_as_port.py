"""A strap from the commands' side."""

from stresscli import steps
from tests.devices.bluetooth.bluez import Peripheral, simulated_strap


def test_straps_are_ports_only_when_asked_and_twins_go_by_address(bluez):
    bluez(Peripheral("Twin", rssi=-50), Peripheral("Twin", rssi=-60), Peripheral("One", rssi=-40))
    plain = steps.ports()
    added = [port["device"] for port in steps.ports(bluetooth=True) if port not in plain]
    assert added == ["ble:One", "ble:A0:9E:1A:00:00:00", "ble:A0:9E:1A:00:00:01"]


def test_a_strap_and_another_source_make_one_recording(bluez, tmp_path):
    bluez(simulated_strap(60))
    found = steps.record(["ble", "sim"], steps.Capture(duration=5), project=tmp_path / "p.h5")
    counts = {signal["name"]: signal["samples"] for signal in found["signals"]}
    assert counts["rr"] >= 3
    assert counts["eda"] > 0
