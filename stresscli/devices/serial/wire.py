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

from stresscli.devices.serial.frames import BAUD
from stresscli.devices.serial.ports import only_board
from stresscli.errors import DeviceError, UsageError, listing
from stresscli.timing.host_clock import host_time

POLL_S = 0.05
GATHER_S = 0.04  # Each arrival costs the same to handle, however few bytes it holds.
RETRY_S = 0.25
BLOCK_BYTES = 8192
USUAL_BAUDS = (BAUD, 9600, 57_600, 38_400, 19_200, 230_400, 250_000, 500_000)

if sys.platform == "win32":
    _PORT_FAULTS: tuple[type[Exception], ...] = (OSError,)
else:
    import termios

    # pyserial lets this one through when a port vanishes while it is being set up.
    _PORT_FAULTS = (OSError, termios.error)


@dataclass(frozen=True)
class Arrival:
    data: bytes
    at_s: float


class Change(Enum):
    UNPLUGGED = auto()
    RECONNECTED = auto()
    RETUNED = auto()
    ENDED = auto()


class Wire(ABC):
    """A queue of arrivals, which holds `capacity` of them, or any number if that is 0."""

    name: str
    is_serial = False
    is_file = False
    baud: int | None = None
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

    def try_next_baud(self) -> bool:
        """Whether there is another to try. `Change.RETUNED` marks where its bytes begin."""
        return False

    @abstractmethod
    def _drain(self) -> None:
        """Fill the queue until told to stop."""


class SerialWire(Wire):
    """A port that is opened again whenever it comes back; without a device, the only board."""

    is_serial = True
    patience_s = 8.0
    silence_remedy = "Press the board's reset button, and check that its sketch is flashed."

    baud: int

    def __init__(self, device: str | None, baud: int | None = None) -> None:
        if baud is not None and not 0 < baud < 2**31:
            raise UsageError(f"A port cannot run at {baud} baud.", "Give --baud such as 115200.")
        super().__init__()
        self.name, self._device = device or only_board(), device
        # The likeliest come again, in case they met the noise of a board that was starting.
        self.baud, *self._untried = [baud] if baud else [*USUAL_BAUDS, *USUAL_BAUDS[:2]]
        others = "" if baud else f", and at {listing(map(str, USUAL_BAUDS[1:]))}"
        self.garbage_remedy = (
            f"It was read at {self.baud} baud{others}. "
            "Give --baud the number in the sketch's Serial.begin()."
        )

    def start(self) -> None:
        self._port = open_port(self.name, self.baud)
        self._tuned = self.baud
        super().start()

    def try_next_baud(self) -> bool:
        if not self._untried:
            return False
        self.baud = self._untried.pop(0)
        return True

    def stop(self) -> None:
        super().stop()
        if self._thread.is_alive():
            self._thread.join(timeout=2.0)

    def _drain(self) -> None:
        while True:
            with suppress(*_PORT_FAULTS), self._port:
                while not self._stopping.wait(GATHER_S):
                    self._retune()
                    first = self._port.read(1)
                    self._pass_on(first + self._port.read(self._port.in_waiting))
                self._pass_on(self._port.read(self._port.in_waiting))
                return
            self._events.put(Change.UNPLUGGED)
            if not self._reconnect():
                return
            self._events.put(Change.RECONNECTED)

    def _retune(self) -> None:
        """The port stays open, because opening it resets most boards."""
        if self._tuned != (baud := self.baud):
            with suppress(ValueError, NotImplementedError):  # Not every adapter has every rate.
                self._port.baudrate = baud
            self._port.reset_input_buffer()
            self._tuned = baud
            self._events.put(Change.RETUNED)

    def _pass_on(self, data: bytes) -> None:
        if data:
            self._events.put(Arrival(data, host_time(time.monotonic())))

    def _reconnect(self) -> bool:
        while not self._stopping.wait(RETRY_S):
            with suppress(DeviceError):
                # A board may come back under another name.
                self._port = open_port(self._device or only_board(), self.baud)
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
                    self._put(Arrival(data, host_time(time.monotonic())))
                if not data or len(data) < BLOCK_BYTES // 2:
                    time.sleep(GATHER_S)
        self._put(Change.ENDED)

    def _put(self, event: Arrival | Change) -> None:
        while not self._stopping.is_set():
            with suppress(Full):
                self._events.put(event, timeout=POLL_S)
                return


def open_port(device: str, baud: int) -> Any:
    import serial

    try:
        return serial.Serial(device, baud, timeout=POLL_S, exclusive=True)
    except ValueError as error:
        raise DeviceError(f"{device} cannot run at {baud} baud.", "Try another --baud.") from error
    except _PORT_FAULTS as error:
        raise _explained(device, error) from error


def _explained(device: str, error: Exception) -> DeviceError:
    code = getattr(error, "errno", None)
    # On Windows pyserial gives the cause only as text, and a busy port as PermissionError.
    if code == errno.ENOENT or "FileNotFoundError" in str(error):
        return DeviceError(
            f"There is no port {device!r}.",
            "`stress ports` lists the ports. --port also takes sim, replay:RECORDING and -.",
        )
    if "PermissionError" in str(error) and str(error).endswith(", 31)"):
        return DeviceError(
            f"The driver of {device} fails with Windows error 31.",
            "Plug the board in again. If it has a CH340, install version 3.5 of that driver: "
            "3.8 fails with some clones.",
        )
    if code in (errno.EAGAIN, errno.EBUSY) or "PermissionError" in str(error):
        return DeviceError(
            f"{device} is in use by another program.",
            "Stop the other recorder, or close the Arduino IDE's serial monitor.",
        )
    if code in (errno.EACCES, errno.EPERM):
        return DeviceError(
            f"You have no permission to open {device}.",
            "Join the group that owns it (`sudo usermod -aG dialout $USER`), then log in again.",
        )
    return DeviceError(
        f"{device} does not open as a serial port: {error}",
        "`stress ports` lists the ports. Read a file with `stress import` or `--port - < FILE`.",
    )
