"""The bytes of the Heart Rate Service and of Polar's measurement data."""

import struct
from dataclasses import dataclass

import numpy as np

from stresscli.arrays import Ints
from stresscli.errors import DeviceError

HEART_RATE = "00002a37-0000-1000-8000-00805f9b34fb"
POLAR_CONTROL = "fb005c81-02e7-f387-1cad-8acd2d8df0c8"
POLAR_DATA = "fb005c82-02e7-f387-1cad-8acd2d8df0c8"

ECG, ACC, PPI = 0, 2, 3
RATES_HZ = {ECG: 130.0, ACC: 200.0}
START = {
    ECG: bytes.fromhex("02 00 00 01 82 00 01 01 0e 00"),
    ACC: bytes.fromhex("02 02 02 01 08 00 00 01 c8 00 01 01 10 00"),
    PPI: bytes.fromhex("02 03"),
}
STOP = {stream: bytes([3, stream]) for stream in START}

_WIDE_RATE, _TOUCHING, _FEELS_TOUCH, _ENERGY, _INTERVALS = (1 << bit for bit in range(5))
_FRAME_HEAD = struct.Struct("<BQB")
# By stream and frame type: the bytes of a value, and the values of a sample.
_LAYOUTS = {(ECG, 0): (3, 1), (ACC, 0): (1, 3), (ACC, 1): (2, 3), (ACC, 2): (3, 3)}
_SUCCESS, _ALREADY_RUNNING = 0, 6
NO_SENSOR, NO_CONTACT = "it has no such sensor", "no contact"
_REFUSALS = {
    **dict.fromkeys((1, 4), "it does not know the request"),
    **dict.fromkeys((2, 3), NO_SENSOR),
    5: "it refuses the settings",
    7: "it refuses the resolution",
    8: "it refuses the sampling rate",
    9: "it refuses the range",
    10: "the MTU is too small",
    11: "it refuses the number of channels",
    12: "it is busy, or in another mode",
    13: "it is charging",
}
# A pulse: the heart rate, the interval in ms, its likely error, and flags.
_PULSE, _BLOCKED = struct.Struct("<BHHB"), 1


@dataclass(frozen=True)
class Measurement:
    """A sensor that cannot feel the skin counts as touching it while it finds a pulse."""

    touching: bool
    intervals_ms: tuple[float, ...]
    # From an optical band, for each interval: why it is not to be used, or "".
    faults: tuple[str, ...] = ()


@dataclass(frozen=True, eq=False)
class Frame:
    """A row for each sample, in µV or mg. The stamp is the last one's, on the strap's clock."""

    stream: int
    stamp_ns: int
    values: Ints


def is_ecg(packet: Measurement | Frame) -> bool:
    return isinstance(packet, Frame) and packet.stream == ECG


def measurement(data: bytes) -> Measurement:
    flags = data[0] if data else 0
    rate_end = 3 if flags & _WIDE_RATE else 2
    first = rate_end + (2 if flags & _ENERGY else 0)
    listed = data[first:] if flags & _INTERVALS else b""
    if len(data) < first or len(listed) % 2:
        raise _unreadable("heart rate", data)
    intervals_ms = tuple(n * 1000 / 1024 for (n,) in struct.iter_unpack("<H", listed) if n)
    has_pulse = any(data[1:rate_end]) or bool(intervals_ms)
    return Measurement(bool(flags & _TOUCHING) if flags & _FEELS_TOUCH else has_pulse, intervals_ms)


def pulses(data: bytes) -> Measurement:
    """A batch of Polar's PPI stream, whose stamp is often 0."""
    head, body = data[: _FRAME_HEAD.size], data[_FRAME_HEAD.size :]
    if not body or head[-1] or len(body) % _PULSE.size:
        raise _unreadable("frame", data)
    _, intervals_ms, _, flags = zip(*_PULSE.iter_unpack(body), strict=True)
    faults = tuple(map(_fault, intervals_ms, flags))
    return Measurement(set(faults) != {NO_CONTACT}, tuple(map(float, intervals_ms)), faults)


def _fault(interval_ms: int, flags: int) -> str:
    if flags & _FEELS_TOUCH and not flags & _TOUCHING:
        return NO_CONTACT
    return "movement" if flags & _BLOCKED or not interval_ms else ""


def parsed(characteristic: str, data: bytes) -> Measurement | Frame:
    if characteristic == HEART_RATE:
        return measurement(data)
    return pulses(data) if data[:1] == bytes([PPI]) else frame(data)


def frame(data: bytes) -> Frame:
    body = np.frombuffer(data[_FRAME_HEAD.size :], np.uint8)
    if not len(body):
        raise _unreadable("frame", data)
    stream, stamp_ns, frame_type = _FRAME_HEAD.unpack_from(data)
    width, axes = _LAYOUTS.get((stream, frame_type), (0, 0))
    if not width or len(body) % (width * axes):
        raise _unreadable("frame", data)
    unsigned = body.reshape(-1, axes, width) @ 256 ** np.arange(width)
    sign = 256**width // 2
    return Frame(stream, stamp_ns, (unsigned ^ sign) - sign)


def refusal(command: bytes, reply: bytes) -> str | None:
    """Why the strap refuses; empty if it agrees, and None if this is no reply to the command."""
    if len(reply) < 4 or reply[:3] != b"\xf0" + command[:2]:
        return None
    status = reply[3]
    return "" if status in (_SUCCESS, _ALREADY_RUNNING) else _REFUSALS.get(status, f"code {status}")


def _unreadable(what: str, data: bytes) -> DeviceError:
    return DeviceError(f"The strap sent a {what} that cannot be read: {data[:12].hex(' ')}.")
