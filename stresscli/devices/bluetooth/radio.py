"""The link to one strap, kept up by a thread of its own."""

import asyncio
import threading
import time
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from queue import Empty, SimpleQueue
from typing import TYPE_CHECKING, NoReturn

from stresscli.devices.bluetooth import packets
from stresscli.devices.bluetooth.scanning import explained, name_of, only_strap
from stresscli.errors import DeviceError
from stresscli.timing.host_clock import host_time

if TYPE_CHECKING:
    from bleak import BleakClient
    from bleak.backends.device import BLEDevice

RETRY_S, REPLY_S, LEAVE_S = 0.5, 5.0, 5.0
FIRST_ATTEMPTS = 3
_PAIR_IT = "it may want to be paired first, in the system's Bluetooth settings"


@dataclass(frozen=True)
class Notification:
    characteristic: str
    data: bytes
    at_s: float


@dataclass(frozen=True)
class Connected:
    """`streams` are those of Polar's that run, and `refusal` says why others do not."""

    streams: tuple[int, ...]
    refusal: str


# An error means that the link is down. Before the first `Connected` it is final.
News = Notification | Connected | DeviceError


class Radio:
    """Finds the strap, subscribes to all that it offers, and does so again when the link drops."""

    def __init__(self, name: str | None) -> None:
        self.name = name or "Bluetooth strap"
        self._wanted = name
        self._news: SimpleQueue[News] = SimpleQueue()
        self._leaving = threading.Event()
        self._thread = threading.Thread(target=lambda: asyncio.run(self._run()), daemon=True)
        self._streams = tuple(packets.START)
        self._refusal = ""
        self._was_connected = False

    def start(self) -> None:
        self._thread.start()

    def take(self, wait_s: float) -> News | None:
        try:
            return self._news.get(timeout=wait_s)
        except Empty:
            return None

    def stop(self) -> None:
        self._leaving.set()
        if self._thread.is_alive():
            self._thread.join(LEAVE_S)

    async def _run(self) -> None:
        work = asyncio.create_task(self._keep_connected())
        while not self._leaving.is_set() and not work.done():
            await asyncio.wait([work], timeout=0.05)
        work.cancel()
        await asyncio.wait([work])

    async def _keep_connected(self) -> None:
        try:
            device = await only_strap(self._wanted)
            self.name = name_of(device)
            await self._first_session(device)
        except Exception as error:
            self._news.put(explained(error))
        while self._was_connected and not self._leaving.is_set():
            await asyncio.sleep(RETRY_S)
            try:
                await self._later_session(device.address)
            except Exception as error:
                self._news.put(explained(error))

    async def _first_session(self, device: "BLEDevice") -> None:
        """A first attempt to connect often fails for no lasting reason."""
        for attempts_left in reversed(range(FIRST_ATTEMPTS)):
            try:
                await self._session(device)
            except Exception:
                if self._was_connected or not attempts_left:
                    raise
                await asyncio.sleep(RETRY_S)

    async def _later_session(self, address: str) -> None:
        from bleak import BleakScanner

        # The system forgets a strap that was away for a while, so it must be found anew.
        if (device := await BleakScanner.find_device_by_address(address)) is None:
            raise self._dropped()
        await self._session(device)

    async def _session(self, device: "BLEDevice") -> NoReturn:
        from bleak import BleakClient

        dropped = asyncio.Event()
        asked: list[int] = []
        async with BleakClient(device, lambda _: dropped.set()) as client:
            try:
                streams = await self._start_streams(client, asked)
                await client.start_notify(packets.HEART_RATE, self._listener(packets.HEART_RATE))
                self._was_connected = True
                self._news.put(Connected(streams, self._refusal))
                await dropped.wait()
            finally:
                # A stream that is left running drains the battery.
                for stream in asked:
                    with suppress(Exception):
                        await asyncio.wait_for(_write(client, packets.STOP[stream]), LEAVE_S / 3)
        raise self._dropped()

    async def _start_streams(self, client: "BleakClient", asked: list[int]) -> tuple[int, ...]:
        """Those that start. A recording keeps the signals that it began with."""
        if not self._streams or not client.services.get_characteristic(packets.POLAR_CONTROL):
            return ()
        replies: asyncio.Queue[bytes] = asyncio.Queue()
        started: list[int] = []
        try:
            async with asyncio.timeout(REPLY_S):
                await client.start_notify(
                    packets.POLAR_CONTROL, lambda _, data: replies.put_nowait(bytes(data))
                )
                await client.start_notify(packets.POLAR_DATA, self._listener(packets.POLAR_DATA))
                for stream in self._streams:
                    asked.append(stream)
                    self._refusal = await _ask(client, packets.START[stream], replies)
                    if self._refusal:
                        break
                    started.append(stream)
        except Exception:
            # Each system words this differently, and some only wait or hang up.
            self._refusal = _PAIR_IT
        if not self._was_connected:
            self._streams = tuple(started)
        return tuple(started)

    def _listener(self, characteristic: str) -> Callable[[object, bytearray], None]:
        return lambda _, data: self._news.put(
            Notification(characteristic, bytes(data), host_time(time.monotonic()))
        )

    def _dropped(self) -> DeviceError:
        return DeviceError(
            f"The link to {self.name} is lost.", "Come nearer; it reconnects by itself."
        )


async def _write(client: "BleakClient", command: bytes) -> None:
    await client.write_gatt_char(packets.POLAR_CONTROL, command, response=True)


async def _ask(client: "BleakClient", command: bytes, replies: asyncio.Queue[bytes]) -> str:
    await _write(client, command)
    while (refusal := packets.refusal(command, await replies.get())) is None:
        pass
    return refusal
