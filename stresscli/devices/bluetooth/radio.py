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
from stresscli.feedback import notice
from stresscli.timing.host_clock import host_time

if TYPE_CHECKING:
    from bleak import BleakClient
    from bleak.backends.device import BLEDevice

RETRY_S, REPLY_S, LEAVE_S = 0.5, 5.0, 5.0
# Bluetooth gives a person 30 s to agree to pairing.
PAIRING_S = 35.0
FIRST_ATTEMPTS, MOST_BARREN_SESSIONS = 4, 2
# On Windows, bleak passes on an operation that the system cancels as if its task had been.
_FAILURES = (Exception, asyncio.CancelledError)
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
        self._streams: tuple[int, ...] = (packets.ECG, packets.ACC)
        self._refusal = ""
        self._was_connected = self._was_streaming = self._tried_pairing = False
        self._barren_sessions = 0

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
        except _FAILURES as error:
            self._news.put(explained(error))
        while self._was_connected and not self._leaving.is_set():
            await asyncio.sleep(RETRY_S)
            try:
                await self._later_session(device.address)
            except _FAILURES as error:
                self._news.put(explained(error))

    async def _first_session(self, device: "BLEDevice") -> None:
        """A first attempt to connect often fails for no lasting reason."""
        for attempts_left in reversed(range(FIRST_ATTEMPTS)):
            try:
                await self._session(device)
            except _FAILURES:
                if self._was_connected or not attempts_left or self._leaving.is_set():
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
                if packets.PPI not in self._streams:
                    await client.start_notify(
                        packets.HEART_RATE, self._listener(packets.HEART_RATE)
                    )
                self._was_connected = True
                self._news.put(Connected(streams, self._refusal))
                await dropped.wait()
            finally:
                # Some H10s on Windows agree to send the ECG, and then hang up every time.
                self._barren_sessions += packets.ECG in asked and not self._was_streaming
                if self._barren_sessions >= MOST_BARREN_SESSIONS and not self._was_streaming:
                    self._streams, self._refusal = (), "it drops the link when asked for it"
                # A stream that is left running drains the battery.
                for stream in asked:
                    with suppress(*_FAILURES):
                        await asyncio.wait_for(_write(client, packets.STOP[stream]), LEAVE_S / 3)
        raise self._dropped()

    async def _start_streams(self, client: "BleakClient", asked: list[int]) -> tuple[int, ...]:
        """Those that start. A recording keeps the signals that it began with."""
        if not self._streams or not client.services.get_characteristic(packets.POLAR_CONTROL):
            return ()
        replies: asyncio.Queue[bytes] = asyncio.Queue()
        started: list[int] = []
        prompt = f"Waiting for {self.name}. If the system asks to pair it, agree."
        reminder = asyncio.get_running_loop().call_later(REPLY_S + 0.1, notice, prompt)
        try:
            async with asyncio.timeout(REPLY_S if self._was_connected else PAIRING_S):
                await client.start_notify(
                    packets.POLAR_CONTROL, lambda _, data: replies.put_nowait(bytes(data))
                )
                await client.start_notify(packets.POLAR_DATA, self._listener(packets.POLAR_DATA))
                for stream in (wanted := list(self._streams)):
                    asked.append(stream)
                    self._refusal = await _ask(client, packets.START[stream], replies)
                    if not self._refusal:
                        started.append(stream)
                    elif (stream, self._refusal) == (packets.ECG, packets.NO_SENSOR):
                        wanted[1:] = [packets.PPI]  # It may be an optical band.
                    else:
                        break
        except _FAILURES as error:
            # A cancelled start is tried again, as is one that pairing may have cured.
            cancelled = isinstance(error, asyncio.CancelledError) and not self._tried_pairing
            waited = isinstance(error, TimeoutError)
            if self._leaving.is_set() or (not waited and await self._paired(client)) or cancelled:
                raise
            # Each system words this differently, and some only wait or hang up.
            self._refusal = _PAIR_IT
        finally:
            reminder.cancel()
        if not self._was_connected:
            self._streams = tuple(started)
        return tuple(started)

    async def _paired(self, client: "BleakClient") -> bool:
        """Tried once. macOS has no such call, and asks by itself."""
        if not (self._tried_pairing or self._was_connected):
            self._tried_pairing = True
            with suppress(Exception):
                await asyncio.wait_for(client.pair(), PAIRING_S)
                return True
        return False

    def _listener(self, characteristic: str) -> Callable[[object, bytearray], None]:
        def listen(_: object, data: bytearray) -> None:
            self._was_streaming |= characteristic == packets.POLAR_DATA
            self._news.put(Notification(characteristic, bytes(data), host_time(time.monotonic())))

        return listen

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
