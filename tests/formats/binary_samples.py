"""Simulated Biopac, FIT and EmbracePlus files, written without the libraries that read them."""

import io
import json
import struct
import zlib

import avro.datafile
import avro.io
import avro.schema
import numpy as np

START_S = 1_700_000_000  # 2023-11-14 22:13:20 UTC
FIT_START_S = START_S - 631_065_600
PERSON = b"Ann Example"


def _block(size, order, *fields):
    block = bytearray(size)
    for offset, code, value in fields:
        struct.pack_into(order + code, block, offset, value)
    return bytes(block)


def acq(channels, markers=(), compressed=False, order=">"):
    """AcqKnowledge 4.4 at 1000 Hz. A channel is (name, unit, divider, samples); integers have a
    scale of 0.5 and an offset of 1. A marker is (sample, style, text)."""
    graph = [(2, "i", 128), (6, "i", 2500), (10, "h", len(channels)), (16, "d", 1.0)]
    parts = [_block(2500, order, *graph, (972, "i", compressed))]
    for name, unit, divider, samples in channels:
        texts = [(6, "40s", name.encode()), (68, "20s", unit.encode())]
        numbers = [(88, "i", len(samples)), (92, "d", 0.5), (100, "d", 1), (152, "h", divider)]
        parts.append(_block(200, order, (0, "i", 200), *texts, *numbers))
    parts.append(struct.pack(order + "i", 4))
    codes = ["d" if samples.dtype.kind == "f" else "h" for *_, samples in channels]
    parts += [struct.pack(order + "hh", *((8, 1) if code == "d" else (2, 2))) for code in codes]
    for tick in range(0 if compressed else max(own[2] * len(own[3]) for own in channels)):
        for code, (_, _, divider, samples) in zip(codes, channels, strict=True):
            if tick % divider == 0 and tick // divider < len(samples):
                parts.append(struct.pack(order + code, samples[tick // divider]))
    parts.append(_block(41, order, (4, "i", len(markers) + 1)))
    for sample, style, text in markers:
        fields = (sample, -1, style, START_S * 1000 + sample, len(text) + 1)
        parts += [struct.pack(order + "I4xh4sQ8xh", *fields), text.encode(), b"\0"]
    journal = _block(598, order, (0, "i", 598 + len(PERSON)), (594, "i", len(PERSON)))
    parts += [journal, PERSON]
    if compressed:
        parts.append(bytes(58))
        for code, (*_, samples) in zip(codes, channels, strict=True):
            plain = samples.astype("<" + code).tobytes()
            packed = zlib.compress(plain)
            parts += [struct.pack(order + "52xii", len(plain), len(packed)), packed]
    return b"".join(parts)


def _message(number, *fields):
    """A definition and its data. A field is (number, base type, bytes)."""
    layout = b"".join(bytes([field, len(data), base]) for field, base, data in fields)
    definition = struct.pack("<BBBHB", 0x40, 0, 0, number, len(fields)) + layout
    return definition + b"\0" + b"".join(data for *_, data in fields)


def _stamp(time_s):
    return 253, 0x86, struct.pack("<I", FIT_START_S + time_s)


def hrv(*intervals_ms):
    return _message(78, (0, 0x84, struct.pack("<5H", *[*intervals_ms, *[0xFFFF] * 5][:5])))


def record(time_s):
    return _message(20, _stamp(time_s), (0, 0x85, struct.pack("<i", 626_000_000)), (3, 2, b"K"))


def timer(time_s, running):
    return _message(21, _stamp(time_s), (0, 0, b"\0"), (1, 0, b"\0" if running else b"\4"))


def lap(time_s):
    return _message(19, _stamp(time_s))


def _with_crc(content):
    crc = 0
    for byte in content:
        crc ^= byte
        for _ in range(8):
            crc = crc >> 1 ^ 0xA001 * (crc & 1)
    return content + struct.pack("<H", crc)


def fit(*messages):
    body = b"".join([_message(0, (0, 0, b"\4")), _message(3, (0, 7, PERSON + b"\0")), *messages])
    return _with_crc(_with_crc(struct.pack("<BBHI4s", 14, 0x20, 2100, len(body), b".FIT")) + body)


def _schema(value, name):
    if isinstance(value, dict):
        fields = [{"name": key, "type": _schema(own, name + key)} for key, own in value.items()]
        return {"type": "record", "name": name, "fields": fields}
    if isinstance(value, list):
        return {"type": "array", "items": _schema(value[0] if value else 0, name)}
    return {int: "long", float: "float", str: "string"}[type(value)]


def avro_file(datum, codec="deflate", schema=None):
    parsed = avro.schema.parse(json.dumps(schema or _schema(datum, "Session")))
    writer = avro.datafile.DataFileWriter(
        file := io.BytesIO(), avro.io.DatumWriter(), parsed, codec
    )
    writer.append(datum)
    writer.flush()
    return file.getvalue()


def embrace(start_s=0, length_s=10, eda_hz=4.0, tags_s=(), codec="deflate", **imu):
    """Each value of pulse, skin and temperature is its own time, and x is 1024 counts."""

    def stream(rate_hz, delay_s=0):
        times_s = start_s + delay_s + np.arange(round(length_s * rate_hz)) / (rate_hz or 1)
        start_us = round((START_S + start_s + delay_s) * 1e6) if rate_hz else 0
        return {
            "timestampStart": start_us,
            "samplingFrequency": rate_hz,
            "values": times_s.tolist(),
        }

    motion = stream(64.0)
    count = len(motion.pop("values"))
    ranges = {"physicalMin": -16, "physicalMax": 16, "digitalMin": -32768, "digitalMax": 32768}
    motion |= {"imuParams": ranges | imu, "x": [1024] * count, "y": [0] * count, "z": [0] * count}
    raw = {
        "accelerometer": motion,
        "eda": stream(eda_hz, 0.25),
        "temperature": stream(1.0),
        "tags": {"tagsTimeMicros": [round((START_S + tag_s) * 1e6) for tag_s in tags_s]},
        "bvp": stream(64.0),
    }
    return avro_file({"enrollment": {"participantID": PERSON.decode()}, "rawData": raw}, codec)
