from contextlib import ExitStack

import pytest

from stresscli.devices.bluetooth import scanning
from tests.devices.bluetooth.bluez import BlueZ


@pytest.fixture
def bluez(no_system_bus, monkeypatch):
    """Call it with peripherals to put them in range. They announce themselves quickly."""
    monkeypatch.setattr(scanning, "SCAN_S", 0.3)
    monkeypatch.setattr(scanning, "LONGEST_SCAN_S", 1.0)
    with ExitStack() as stack:

        def serve(*peripherals, **adapter):
            address = stack.enter_context(BlueZ(*peripherals, **adapter)).address
            monkeypatch.setenv("DBUS_SYSTEM_BUS_ADDRESS", address)

        yield serve
