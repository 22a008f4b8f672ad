"""The straps in range, and why there may be none."""

import asyncio
from contextlib import suppress
from typing import TYPE_CHECKING, Any

from stresscli.errors import DeviceError, listing

if TYPE_CHECKING:
    from bleak.backends.device import BLEDevice

HEART_RATE_SERVICE = "0000180d-0000-1000-8000-00805f9b34fb"
# Straps announce themselves about once a second, and some announcements are missed.
SCAN_S, LONGEST_SCAN_S = 3.0, 10.0
WAKE_IT = (
    "Moisten the strap and put it on, which wakes it, and close any app that is connected to it."
)


def list_straps() -> list[dict[str, Any]]:
    """The `name`, `address` and `signal_dbm` of every strap in range, the nearest first."""
    try:
        found = asyncio.run(_scan("", SCAN_S))
    except Exception as error:
        raise explained(error) from error
    return [
        {"name": name_of(device), "address": device.address, "signal_dbm": signal_dbm}
        for device, signal_dbm in found
    ]


async def only_strap(name: str | None) -> "BLEDevice":
    """The one strap in range that has `name` in its name or address."""
    wanted = (name or "").strip().casefold()
    found = [device for device, _ in await _scan(wanted, LONGEST_SCAN_S)]
    fitting = [device for device in found if _fits(device, wanted)]
    fitting = [device for device in fitting if name_of(device).casefold() == wanted] or fitting
    if len(fitting) == 1:
        return fitting[0]
    names = listing(f"{name_of(device)} ({device.address})" for device in fitting or found)
    if fitting:
        raise DeviceError(
            f"Several straps are in range: {names}.",
            "Choose one with --port ble:NAME, by a part of its name or address.",
        )
    if found:
        raise DeviceError(f"No strap is called {name!r}. In range: {names}.", WAKE_IT)
    raise DeviceError("No Bluetooth strap is in range.", WAKE_IT)


def name_of(device: "BLEDevice") -> str:
    """Anyone in range chooses these names, so they must not steer the terminal."""
    return "".join(filter(str.isprintable, device.name or "")).strip() or device.address


def explained(error: BaseException) -> DeviceError:
    """A failure of the system's Bluetooth, in plain words."""
    if isinstance(error, DeviceError):
        return error
    reason = getattr(getattr(error, "reason", None), "name", "")
    bus_error = getattr(error, "dbus_error", "").rpartition(".")[2]
    if reason in ("NO_BLUETOOTH", "NO_BLE_CENTRAL_ROLE"):
        return DeviceError(
            "This computer has no Bluetooth Low Energy adapter.", "Plug one in, and try again."
        )
    if reason == "POWERED_OFF" or bus_error == "NotReady":
        return DeviceError("Bluetooth is switched off.", "Switch it on in the system's settings.")
    denied = reason.startswith("DENIED") or bus_error in ("AccessDenied", "NotAuthorized")
    if denied or isinstance(error, PermissionError):
        return DeviceError(
            "There is no permission to use Bluetooth.",
            "On macOS, allow it for your terminal under Privacy & Security; "
            "on Linux, join the group `bluetooth`.",
        )
    no_bus = isinstance(error, FileNotFoundError | ConnectionRefusedError)
    if no_bus or bus_error in ("ServiceUnknown", "NameHasNoOwner", "NoSuchUnit"):
        return DeviceError(
            "Bluetooth is not running on this computer.",
            "Check that it has an adapter; on Linux, install BlueZ and start `bluetooth.service`.",
        )
    silent = isinstance(error, TimeoutError | asyncio.CancelledError)
    cause = "no answer" if silent else str(error) or type(error).__name__
    return DeviceError(f"Bluetooth failed: {cause.rstrip('.')}.", WAKE_IT)


def _fits(device: "BLEDevice", wanted: str) -> bool:
    # A few digits of a name would also be found in other straps' addresses.
    in_address = len(wanted) > 4 and wanted in device.address.casefold()
    return in_address or wanted in name_of(device).casefold()


async def _scan(wanted: str, longest_s: float) -> list[tuple["BLEDevice", int]]:
    """Listen for `SCAN_S`, and then until a wanted strap is heard."""
    from bleak import BleakScanner

    heard = asyncio.Event()

    def notice(device: "BLEDevice", _: object) -> None:
        if _fits(device, wanted):
            heard.set()

    async with BleakScanner(notice, [HEART_RATE_SERVICE]) as scanner:
        await asyncio.sleep(SCAN_S)
        with suppress(TimeoutError):
            await asyncio.wait_for(heard.wait(), longest_s - SCAN_S)
        found = scanner.discovered_devices_and_advertisement_data.values()
        return sorted(((device, told.rssi) for device, told in found), key=lambda pair: -pair[1])
