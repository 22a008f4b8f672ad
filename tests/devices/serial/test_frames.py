import tracemalloc
import zlib
from itertools import pairwise

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from stresscli.devices.serial.frames import Announcement, FrameParser, Samples
from stresscli.errors import DeviceError
from stresscli.timing.counters import COUNTER_MODULUS
from tests.devices.serial.encoding import encode_announcement, encode_samples

OURS = Announcement(1, 500.0, ("ecg", "ppg", "gsr"))
# Laid out from docs/hardware.md; the checksums are those that gzip gives for the same bytes.
ANNOUNCEMENT = bytes.fromhex("a5 41 10 01 20a10700 6563672c7070672c677372 baf5eace")
SAMPLE = bytes.fromhex("a5 53 0b 04030201 03 0002 ff03 2c01 d53532be")
SAMPLE_ROW = (0x01020304, (512, 1023, 300), True)

count = st.integers(0, 0xFFFF) | st.sampled_from([0x53A5, 0x41A5])
row = st.tuples(st.integers(0, 2**32 - 1), st.tuples(count, count, count), st.booleans())
rows = st.lists(row, min_size=1, max_size=20)
cuts = st.lists(st.integers(0, 600), max_size=30)
false_headers = st.sampled_from([b"\xa5", b"\xa5S\x0b", b"\xa5A\x40", SAMPLE[:9], b"\0\xff"])
garbage = st.lists(st.binary(max_size=20) | false_headers, max_size=4).map(b"".join)
# Longer than any frame, so that the parser stops waiting for the rest of a false one.
PADDING = bytes(80)


def encoded(rows):
    return encode_samples(Samples(*map(np.array, zip(*rows, strict=True))))


def framed(body):
    return body + zlib.crc32(body).to_bytes(4, "little")


def parsed(stream, cuts=(), parser=None):
    """The announcements and sample rows in a stream that arrives in pieces."""
    parser, found = parser or FrameParser(), []
    for start, stop in pairwise([0, *sorted(cuts), None]):
        for message in parser.feed(stream[start:stop]):
            if isinstance(message, Announcement):
                found.append(message)
            else:
                values = map(tuple, message.values.tolist())
                found += zip(message.counters.tolist(), values, message.lead_off, strict=True)
    return found


def test_documented_bytes_are_read_and_written():
    assert parsed(ANNOUNCEMENT + SAMPLE) == [OURS, SAMPLE_ROW]
    assert encode_announcement(OURS) == ANNOUNCEMENT
    assert encoded([SAMPLE_ROW]) == SAMPLE


@given(rows, rows, cuts)
def test_any_splitting_gives_the_same_messages_in_order(first, second, cuts):
    parser = FrameParser()
    stream = ANNOUNCEMENT + encoded(first) + ANNOUNCEMENT + encoded(second)
    assert parsed(stream, cuts, parser) == [OURS, *first, OURS, *second]
    assert parser.skipped_bytes == 0


@given(st.lists(st.tuples(garbage, row), max_size=10), cuts)
def test_garbage_between_frames_is_counted_and_costs_no_sample(pairs, cuts):
    parser = FrameParser()
    stream = ANNOUNCEMENT + b"".join(noise + encoded([row]) for noise, row in pairs)
    found = parsed(stream + PADDING + SAMPLE, cuts, parser)
    assert found == [OURS, *(row for _, row in pairs), SAMPLE_ROW]
    assert parser.skipped_bytes == sum(len(noise) for noise, _ in pairs) + len(PADDING)


@given(rows, cuts, st.data())
def test_flipped_bits_cost_exactly_the_frames_they_hit(rows, cuts, data):
    stream = bytearray(encoded(rows))
    bits = data.draw(st.sets(st.integers(0, 8 * len(stream) - 1), min_size=1, max_size=12))
    for bit in bits:
        stream[bit // 8] ^= 1 << bit % 8
    hit = {bit // 8 // len(SAMPLE) for bit in bits}
    spared = [row for index, row in enumerate(rows) if index not in hit]
    assert parsed(ANNOUNCEMENT + stream + PADDING, cuts) == [OURS, *spared]


def test_random_bytes_behind_true_headers_never_make_a_sample():
    frames = np.random.default_rng(0).integers(0, 256, (200_000, len(SAMPLE)), dtype=np.uint8)
    frames[:, :3] = list(SAMPLE[:3])
    assert parsed(ANNOUNCEMENT + frames.tobytes()) == [OURS]


def test_joining_mid_stream_keeps_the_samples_before_the_first_announcement():
    stream = SAMPLE[5:] + SAMPLE * 499 + ANNOUNCEMENT
    assert parsed(stream, range(len(stream))) == [OURS, *[SAMPLE_ROW] * 499]


@pytest.mark.parametrize("piece", [b"\xff" * 9000, SAMPLE * 500], ids=["noise", "unannounced"])
def test_a_stream_that_is_never_announced_does_not_pile_up(piece):
    parser = FrameParser()
    tracemalloc.start()
    messages = [message for _ in range(80) for message in parser.feed(piece)]
    held_bytes, _ = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    assert messages == []
    assert held_bytes < 40 * len(piece) < parser.skipped_bytes


def test_a_new_announcement_changes_the_channels_and_other_widths_are_skipped():
    parser, single, narrow = FrameParser(), Announcement(1, 249.7, ("ppg",)), (7, (9,), False)
    stream = ANNOUNCEMENT + SAMPLE + encode_announcement(single) + SAMPLE + encoded([narrow])
    assert parsed(stream, parser=parser) == [OURS, SAMPLE_ROW, single, narrow]
    assert parser.skipped_bytes == len(SAMPLE)


@pytest.mark.parametrize(("flags", "off"), [(0, False), (1, True), (2, True), (0xFC, False)])
def test_either_lead_bit_means_lead_off_and_reserved_bits_do_not(flags, off):
    frame = framed(SAMPLE[:7] + bytes([flags]) + SAMPLE[8:-4])
    assert parsed(ANNOUNCEMENT + frame)[1][2] == off


def test_counters_wrap():
    stream = encoded([(COUNTER_MODULUS + step, (0, 0, 0), False) for step in (-1, 0, 1)])
    assert [row[0] for row in parsed(ANNOUNCEMENT + stream)[1:]] == [2**32 - 1, 0, 1]


def test_a_newer_version_is_refused_whatever_follows_its_number():
    with pytest.raises(DeviceError, match=r"version 2.*Upgrade"):
        FrameParser().feed(SAMPLE + framed(b"\xa5A\x01\x02"))


@pytest.mark.parametrize(
    "payload", [b"\1", b"\1\0\0\0\0ecg", b"\1\1\0\0\0", b"\1\1\0\0\0ecg,", b"\1\1\0\0\0\x1b[2J\xff"]
)
def test_an_announcement_without_a_rate_or_plain_channel_names_is_refused(payload):
    with pytest.raises(DeviceError, match="lacks a rate or a list of channels"):
        FrameParser().feed(framed(b"\xa5A" + bytes([len(payload)]) + payload))
