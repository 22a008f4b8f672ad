"""A strap from the commands' side."""

import csv
import subprocess
import sys

import pytest

from stresscli import steps
from tests.devices.bluetooth.bluez import Peripheral, simulated_strap

pytestmark = pytest.mark.slow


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


def test_a_killed_monitor_leaves_a_recording_that_gives_its_rows(bluez, stress, demo):
    assert stress("train --window 10 --step 2 --calibration 0").code == 0
    bluez(simulated_strap(120))
    line = "-m stresscli monitor --port ble --model general --subject ann --save --format csv"
    with subprocess.Popen(
        [sys.executable, *line.split()], stdout=subprocess.PIPE, text=True
    ) as ran:
        rows = csv.DictReader(ran.stdout)
        live = [next(rows) for _ in range(4)]
        ran.kill()
    assert len({row["p_stress"] for row in live}) > 2
    assert stress("predict ann --model general --format csv").rows[:4] == live
