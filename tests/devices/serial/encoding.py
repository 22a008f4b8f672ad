"""Frames as docs/hardware.md describes them, written without the code that reads them."""

import struct
import zlib


def frame(kind, payload):
    body = b"\xa5" + kind + bytes([len(payload)]) + payload
    return body + struct.pack("<I", zlib.crc32(body))


def encode_announcement(told):
    head = struct.pack("<BI", told.version, round(told.rate_hz * 1000))
    return frame(b"A", head + ",".join(told.channels).encode())


def encode_samples(samples):
    rows = zip(
        samples.counters.tolist(), samples.lead_off.tolist(), samples.values.tolist(), strict=True
    )
    return b"".join(
        frame(
            b"S", struct.pack(f"<IB{len(values)}H", counter % 2**32, 3 * is_off, *map(int, values))
        )
        for counter, is_off, values in rows
    )
