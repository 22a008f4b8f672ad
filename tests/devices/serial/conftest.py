import pytest

from tests.devices.serial.rig import Terminal


@pytest.fixture
def terminal(tmp_path):
    terminal = Terminal(tmp_path / "board")
    yield terminal
    terminal.unplug()
