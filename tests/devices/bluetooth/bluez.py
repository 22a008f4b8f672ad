"""A stand-in for BlueZ on a private bus, which unmodified bleak talks to.

`python -m tests.devices.bluetooth.bluez [h10]` serves a simulated strap, and prints its bus.
"""

import asyncio
import signal
import subprocess
import sys
import tempfile
import threading
from contextlib import ExitStack
from dataclasses import dataclass, field
from pathlib import Path

from dbus_fast import Message, MessageType, Variant
from dbus_fast.aio import MessageBus

from tests.devices.bluetooth import airtime
from tests.devices.bluetooth.airtime import CONTROL, DATA, HEART_RATE

ADAPTER = "/org/bluez/hci0"
DEVICE, CHARACTERISTIC = "org.bluez.Device1", "org.bluez.GattCharacteristic1"
HEART_SERVICE = "0000180d-0000-1000-8000-00805f9b34fb"
POLAR_SERVICE = "fb005c80-02e7-f387-1cad-8acd2d8df0c8"
PLACES = {
    HEART_RATE: "service0010/char0011",
    CONTROL: "service0020/char0021",
    DATA: "service0020/char0024",
}
CONFIG = """<busconfig><listen>unix:path={folder}/bus</listen><auth>EXTERNAL</auth>
<policy context="default"><allow own="*"/><allow send_destination="*"/><allow receive_sender="*"/>
{rule}</policy></busconfig>"""
DENY = '<deny send_destination="org.bluez"/>'
STARTS = {"02000001820001010e00", "0202020108000001c80001011000", "0203"}
SIGNATURES = {str: "s", bool: "b", int: "n", list: "as", bytes: "ay"}


@dataclass
class Peripheral:
    """Plays `sent` from the first subscription to its heart rate. It is out of range in `away_s`."""

    name: str
    sent: list = field(default_factory=list)
    polar: bool = False
    wants_pairing: bool = False
    pairs: bool = False
    prompt_s: float = 0.0
    hangs_up: bool = False
    refusals: dict = field(default_factory=lambda: {3: 3})
    away_s: tuple | None = None
    rssi: int = -60
    service: str = HEART_SERVICE
    connected: bool = False
    in_range: bool = True
    started_at: float | None = None
    streams: set = field(default_factory=set)
    subscribed: set = field(default_factory=set)
    delivered: list = field(default_factory=list)


class BlueZ:
    """A context in which `address` is a bus for DBUS_SYSTEM_BUS_ADDRESS."""

    def __init__(self, *peripherals, adapter=True, powered=True, permitted=True):
        self._devices = {
            f"{ADAPTER}/dev_A0_9E_1A_00_00_{n:02X}": each for n, each in enumerate(peripherals)
        }
        self._adapter, self._powered, self._permitted = adapter, powered, permitted
        self._scanning = False

    def __enter__(self):
        with ExitStack() as stack:
            folder = stack.enter_context(tempfile.TemporaryDirectory())
            config = Path(folder, "bus.conf")
            config.write_text(CONFIG.format(folder=folder, rule="" if self._permitted else DENY))
            command = ["dbus-daemon", f"--config-file={config}", "--nofork", "--print-address"]
            daemon = stack.enter_context(
                subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL)
            )
            stack.callback(daemon.terminate)
            self.address = daemon.stdout.readline().decode().strip()
            assert self.address, "dbus-daemon did not start"
            ready, self._leaving = threading.Event(), threading.Event()
            thread = threading.Thread(target=lambda: asyncio.run(self._serve(ready)), daemon=True)
            thread.start()
            stack.callback(thread.join)
            stack.callback(self._leaving.set)
            assert ready.wait(20)
            self._stack = stack.pop_all()
        return self

    def __exit__(self, *_):
        self._stack.close()

    async def _serve(self, ready):
        self._bus = await MessageBus(self.address).connect()
        self._bus.add_message_handler(self._answer)
        await self._bus.request_name("org.bluez")
        self._players = []
        ready.set()
        while not self._leaving.is_set():
            for path, device in self._devices.items():
                if self._scanning and device.in_range and not device.connected:
                    self._changed(path, DEVICE, RSSI=device.rssi)
            await asyncio.sleep(0.05)
        for player in self._players:
            player.cancel()
        self._bus.disconnect()
        await self._bus.wait_for_disconnect()

    def _objects(self):
        if not self._adapter:
            return {}
        adapter = _variants(Powered=self._powered, Roles=["central"])
        objects = {ADAPTER: {"org.bluez.Adapter1": adapter}}
        for path, device in self._devices.items():
            objects[path] = {
                DEVICE: _variants(
                    Address=path[-17:].replace("_", ":"),
                    Name=device.name,
                    Alias=device.name,
                    Adapter=ADAPTER,
                    UUIDs=[device.service],
                    Paired=False,
                    Connected=device.connected,
                    ServicesResolved=device.connected,
                )
            }
            for uuid in PLACES if device.polar else [HEART_RATE]:
                service = f"{path}/{PLACES[uuid].partition('/')[0]}"
                kind = HEART_SERVICE if uuid == HEART_RATE else POLAR_SERVICE
                objects[service] = {"org.bluez.GattService1": _variants(UUID=kind, Device=path)}
                objects[f"{path}/{PLACES[uuid]}"] = {
                    CHARACTERISTIC: _variants(UUID=uuid, Service=service, Flags=["notify", "write"])
                }
        return objects

    def _answer(self, call):
        if call.message_type != MessageType.METHOD_CALL:
            return None
        if call.member == "GetManagedObjects":
            return Message.new_method_return(call, "a{oa{sa{sv}}}", [self._objects()])
        path, _, place = call.path.partition("/service")
        device = self._devices.get(path)
        uuid = next((uuid for uuid, at in PLACES.items() if at == f"service{place}"), None)
        if call.member in ("StartDiscovery", "StopDiscovery"):
            self._scanning = call.member == "StartDiscovery"
        elif call.member == "Connect" and not device.in_range:
            return Message.new_error(call, "org.bluez.Error.Failed", "Host is down")
        elif call.member in ("Connect", "Disconnect"):
            self._connect(path, call.member == "Connect")
        elif call.member == "Pair":
            device.wants_pairing &= not device.pairs
        elif uuid == CONTROL and device.prompt_s:
            device.subscribed.add(uuid)
            reply, wait_s, device.prompt_s = Message.new_method_return(call), device.prompt_s, 0
            asyncio.get_running_loop().call_later(wait_s, self._bus.send, reply)
            return True
        elif uuid and not device.connected:
            return Message.new_error(call, "org.bluez.Error.Failed", "Not connected")
        elif uuid in (CONTROL, DATA) and device.wants_pairing:
            return Message.new_error(call, "org.bluez.Error.NotPermitted", "Not paired")
        elif call.member == "StartNotify":
            device.subscribed.add(uuid)
            if uuid == HEART_RATE and device.hangs_up and device.streams:
                device.streams.clear()
                asyncio.get_running_loop().call_later(0.05, self._connect, path, False)
        elif call.member == "WriteValue":
            self._control(path, bytes(call.body[0]))
        begins = uuid and (HEART_RATE in device.subscribed or 3 in device.streams)
        if begins and device.started_at is None:
            device.started_at = asyncio.get_running_loop().time()
            self._players.append(asyncio.create_task(self._play(path)))
        return Message.new_method_return(call)

    def _control(self, path, command):
        streams, status = self._devices[path].streams, 0
        if command[0] == 3:
            streams.discard(command[1])
        elif command[1] in self._devices[path].refusals:
            status = self._devices[path].refusals[command[1]]
        elif command.hex() in STARTS:
            status = 6 * (command[1] in streams)
            streams.add(command[1])
        else:
            status = 5
        self._notify(path, CONTROL, bytes([0xF0, *command[:2], status, 0]))

    async def _play(self, path):
        device, loop = self._devices[path], asyncio.get_running_loop()
        for at_s, uuid, data in device.sent:
            await asyncio.sleep(device.started_at + at_s - loop.time())
            device.in_range = not (device.away_s and device.away_s[0] <= at_s < device.away_s[1])
            if device.connected and not device.in_range:
                self._connect(path, False)
                device.streams.clear()
            if (uuid != DATA or data[0] in device.streams) and self._notify(path, uuid, data):
                device.delivered.append((at_s, uuid, data))

    def _connect(self, path, connected):
        device = self._devices[path]
        device.connected = connected
        device.subscribed.clear()
        self._changed(path, DEVICE, Connected=connected, ServicesResolved=connected)

    def _notify(self, path, uuid, data):
        if subscribed := uuid in self._devices[path].subscribed:
            self._changed(f"{path}/{PLACES[uuid]}", CHARACTERISTIC, Value=data)
        return subscribed

    def _changed(self, path, interface, **values):
        body = [interface, _variants(**values), []]
        self._bus.send(
            Message.new_signal(
                path, "org.freedesktop.DBus.Properties", "PropertiesChanged", "sa{sv}as", body
            )
        )


def _variants(**values):
    return {name: Variant(SIGNATURES[type(value)], value) for name, value in values.items()}


def simulated_strap(seconds, *, polar=False, **more):
    ticks = airtime.simulated_ticks(seconds)
    if not polar:
        return Peripheral("Simulated strap", airtime.heart_rates(ticks, seconds), **more)
    sent = airtime.h10(ticks, airtime.simulated_ecg_uv(ticks, 130), seconds)
    return Peripheral("Simulated H10", sent, polar=True, **more)


if __name__ == "__main__":
    signal.signal(signal.SIGTERM, lambda *_: sys.exit())
    with BlueZ(simulated_strap(900, polar="h10" in sys.argv)) as bluez:
        print(f"DBUS_SYSTEM_BUS_ADDRESS={bluez.address}", flush=True)
        threading.Event().wait(900)
