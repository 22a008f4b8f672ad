"""Bytes from a serial port or standard input, drained by a thread and stamped on arrival."""

import errno
import os
import stat
import sys
import threading
import time
from abc import ABC, abstractmethod
from contextlib import suppress
from dataclasses import dataclass
from enum import Enum, auto
from queue import Empty, Full, Queue
from typing import Any, BinaryIO

from stresscli.devices.serial.ports import only_board
from stresscli.errors import DeviceError, UsageError

POLL_S = 0.05
GATHER_S = 0.04  # Each arrival costs the same to handle, however few bytes it holds.
RETRY_S = 0.25
BLOCK_BYTES = 8192


@dataclass(frozen=True)
class Arrival:
    data: bytes
    at_s: float


class Change(Enum):
    UNPLUGGED = auto()
    RECONNECTED = auto()
    ENDED = auto()


class Wire(ABC):
    """A queue of arrivals, which holds `capacity` of them, or any number if that is 0."""

    name: str
    is_serial = False
    is_file = False
    patience_s: float
    silence_remedy: str
    garbage_remedy: str

    def __init__(self, capacity: int = 0) -> None:
        self._events: Queue[Arrival | Change] = Queue(capacity)
        self._stopping = threading.Event()
        self._thread = threading.Thread(target=self._drain, name="sensor reader", daemon=True)

    def start(self) -> None:
        self._thread.start()

    def stop(self) -> None:
        self._stopping.set()

    def take(self, wait_s: float = 0.0) -> Arrival | Change | None:
        try:
            return self._events.get(timeout=wait_s)
        except Empty:
            return None

    @abstractmethod
    def _drain(self) -> None:
        """Fill the queue until told to stop."""


class SerialWire(Wire):
    """A port that is opened again whenever it comes back; without a device, the only board."""

    is_serial = True
    patience_s = 8.0
    silence_remedy = "Press the board's reset button, and check that its sketch is flashed."

    def __init__(self, device: str | None, baud: int) -> None:
        if not 0 < baud < 2**31:
            raise UsageError(f"A port cannot run at {baud} baud.", "Give --baud such as 115200.")
        super().__init__()
        self.name = device or only_board()
        self.garbage_remedy = (
            f"It was read at {baud} baud. Give --baud the number in the sketch's Serial.begin()."
        )
        self._device, self._baud = device, baud

    def start(self) -> None:
        self._port = _opened(self.name, self._baud)
        super().start()

    def stop(self) -> None:
        super().stop()
        if self._thread.is_alive():
            self._thread.join(timeout=2.0)

    def _drain(self) -> None:
        while True:
            with suppress(OSError), self._port:
                while not self._stopping.wait(GATHER_S):
                    self._pass_on(self._port.read(self._port.in_waiting or 1))
                self._pass_on(self._port.read(self._port.in_waiting))
                return
            self._events.put(Change.UNPLUGGED)
            if not self._reconnect():
                return
            self._events.put(Change.RECONNECTED)

    def _pass_on(self, data: bytes) -> None:
        if data:
            self._events.put(Arrival(data, time.monotonic()))

    def _reconnect(self) -> bool:
        while not self._stopping.wait(RETRY_S):
            with suppress(DeviceError):
                # A board may come back under another name.
                self._port = _opened(self._device or only_board(), self._baud)
                return True
        return False


class StdinWire(Wire):
    """A file or pipe, whose writer is made to wait when the reader falls far behind."""

    name = "standard input"
    patience_s = 30.0
    silence_remedy = "Check that the program before the pipe runs and flushes its output."
    garbage_remedy = "Send one sample per line, such as 512,300. Read tables with `stress import`."

    def __init__(self, stream: BinaryIO | None = None) -> None:
        if stream is None:
            if sys.stdin is None or sys.stdin.isatty():
                raise UsageError(
                    "Nothing is piped to standard input.", "Use: PROGRAM | stress record --port -"
                )
            stream = sys.stdin.buffer
        # A thread that waits inside a buffered stream holds a lock that Python needs to exit.
        self._stream: BinaryIO = getattr(stream, "raw", stream)
        try:
            self.is_file = stat.S_ISREG(os.fstat(stream.fileno()).st_mode)
        except OSError:
            self.is_file = True
        super().__init__(capacity=4 if self.is_file else 512)

    def _drain(self) -> None:
        with suppress(OSError, ValueError):
            while (data := self._stream.read(BLOCK_BYTES)) != b"" and not self._stopping.is_set():
                if data:  # A non-blocking pipe gives None while it is empty.
                    self._put(Arrival(data, time.monotonic()))
                if not data or len(data) < BLOCK_BYTES // 2:
                    time.sleep(GATHER_S)
        self._put(Change.ENDED)

    def _put(self, event: Arrival | Change) -> None:
        while not self._stopping.is_set():
            with suppress(Full):
                self._events.put(event, timeout=POLL_S)
                return


def _opened(device: str, baud: int) -> Any:
    import serial

    try:
        return serial.Serial(device, baud, timeout=POLL_S, exclusive=True)
    except ValueError as error:
        raise DeviceError(f"{device} cannot run at {baud} baud.", "Try another --baud.") from error
    except OSError as error:
        raise _explained(device, error) from error


def _explained(device: str, error: OSError) -> DeviceError:
    # On Windows pyserial gives the cause only as text, and a busy port as PermissionError.
    if error.errno == errno.ENOENT or "FileNotFoundError" in str(error):
        return DeviceError(
            f"There is no port {device!r}.",
            "`stress ports` lists the ports. --port also takes sim, replay:RECORDING and -.",
        )
    if error.errno in (errno.EAGAIN, errno.EBUSY) or "PermissionError" in str(error):
        return DeviceError(
            f"{device} is in use by another program.",
            "Stop the other recorder, or close the Arduino IDE's serial monitor.",
        )
    if error.errno in (errno.EACCES, errno.EPERM):
        return DeviceError(
            f"You have no permission to open {device}.",
            "Join the group that owns it (`sudo usermod -aG dialout $USER`), then log in again.",
        )
    return DeviceError(
        f"{device} does not open as a serial port: {error}",
        "`stress ports` lists the ports. Read a file with `stress import` or `--port - < FILE`.",
    )
