"""The binary frames that the firmware sends. docs/hardware.md defines them.

Every frame is: 0xA5, a type letter, the payload's length, the payload, and a CRC-32 of all that.
"""

import re
import struct
import zlib
from collections import deque
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import groupby

import numpy as np

from stresscli.arrays import Ints, Mask
from stresscli.errors import DeviceError

BAUD = 115_200
VERSION = 1

_ANNOUNCEMENT = ord("A")
_HEADER_BYTES, _CHECKSUM_BYTES = 3, 4
_HEADER = re.compile(rb"\xa5[AS][\x01-\x40]")
_VERSION_AND_MILLIHERTZ = struct.Struct("<BI")
_CHANNEL_LIST = re.compile(rb"[a-z0-9_]+(,[a-z0-9_]+)*")
_LEAD_OFF_BITS = 0b11
_MOST_WAITING_FRAMES = 4096


@dataclass(frozen=True)
class Announcement:
    """What the board sends, and how fast by its own clock."""

    version: int
    rate_hz: float
    channels: tuple[str, ...]


@dataclass(frozen=True, eq=False)
class Samples:
    """One row per frame: its timer tick, a count per channel, and whether an ECG lead was off."""

    counters: Ints
    values: Ints
    lead_off: Mask


class FrameParser:
    """Turns bytes, split anywhere, into announcements and samples.

    Samples always follow the announcement that describes them: those that arrive before the
    first one wait for it. `skipped_bytes` counts what was damaged or could not be used.
    """

    def __init__(self) -> None:
        self.skipped_bytes = self.good_frames = 0
        self._unread = b""
        self._layout: np.dtype[np.void] | None = None
        self._waiting: deque[bytes] = deque()

    def feed(self, data: bytes) -> list[Announcement | Samples]:
        """What these bytes complete, in stream order."""
        messages: list[Announcement | Samples] = []
        for frame_type, frames in groupby(self._checked_frames(data), key=lambda frame: frame[0]):
            payloads = [payload for _, payload in frames]
            if frame_type == _ANNOUNCEMENT:
                announcements = [_decode_announcement(payload) for payload in payloads]
                messages += announcements
                self._layout = _sample_layout(len(announcements[-1].channels))
            else:
                self._waiting += payloads
            messages += self._take_samples()
        return messages

    def _checked_frames(self, data: bytes) -> Iterator[tuple[int, bytes]]:
        """The type and payload of each whole frame whose checksum is right."""
        stream, position = self._unread + data, 0
        while header := _HEADER.search(stream, position):
            start = header.start()
            self.skipped_bytes += start - position
            checksum_at = header.end() + stream[start + 2]
            end = checksum_at + _CHECKSUM_BYTES
            if end > len(stream):
                self._unread = stream[start:]
                return
            if _checksum(stream[start:checksum_at]) == stream[checksum_at:end]:
                self.good_frames += 1
                yield stream[start + 1], stream[header.end() : checksum_at]
                position = end
            else:  # The length may be what is damaged, so it cannot say how far to jump.
                self.skipped_bytes += 1
                position = start + 1
        # The last bytes may be the beginning of a header.
        keep_from = max(position, len(stream) - _HEADER_BYTES + 1)
        self.skipped_bytes += keep_from - position
        self._unread = stream[keep_from:]

    def _take_samples(self) -> list[Samples]:
        if self._layout is None:
            while len(self._waiting) > _MOST_WAITING_FRAMES:
                self._skip_frame(self._waiting.popleft())
            return []
        fitting = bytearray()
        for payload in self._waiting:
            if len(payload) == self._layout.itemsize:
                fitting += payload
            else:
                self._skip_frame(payload)
        self._waiting.clear()
        return [_decode_samples(fitting, self._layout)] if fitting else []

    def _skip_frame(self, payload: bytes) -> None:
        self.skipped_bytes += _HEADER_BYTES + len(payload) + _CHECKSUM_BYTES


def _checksum(body: bytes) -> bytes:
    return zlib.crc32(body).to_bytes(_CHECKSUM_BYTES, "little")


def _sample_layout(channels: int) -> np.dtype[np.void]:
    return np.dtype([("counter", "<u4"), ("flags", "u1"), ("values", "<u2", (channels,))])


def _decode_samples(payloads: bytearray, layout: np.dtype[np.void]) -> Samples:
    rows = np.frombuffer(payloads, layout)
    return Samples(
        counters=rows["counter"].astype(np.int64),
        values=rows["values"].astype(np.int32),
        lead_off=(rows["flags"] & _LEAD_OFF_BITS) != 0,
    )


def _decode_announcement(payload: bytes) -> Announcement:
    if payload[0] != VERSION:
        raise DeviceError(
            f"The board sends frames of version {payload[0]}; this program reads version {VERSION}.",
            "Upgrade stresscli, or flash the firmware that came with it.",
        )
    head, names = payload[: _VERSION_AND_MILLIHERTZ.size], payload[_VERSION_AND_MILLIHERTZ.size :]
    if _CHANNEL_LIST.fullmatch(names):
        version, millihertz = _VERSION_AND_MILLIHERTZ.unpack(head)
        if millihertz:
            return Announcement(version, millihertz / 1000, tuple(names.decode().split(",")))
    raise DeviceError(
        f"The board's announcement {payload!r} lacks a rate or a list of channels.",
        "Flash the firmware that came with stresscli, or see docs/hardware.md for the format.",
    )
