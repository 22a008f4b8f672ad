import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from stresscli.devices.bluetooth import packets
from stresscli.errors import DeviceError


@pytest.mark.parametrize(
    ("data", "touching", "intervals_ms"),
    [
        ("10 3b 53 04", True, [1081.1]),
        ("10 49 5e 03 96 03", True, [841.8, 896.5]),
        ("16 34 e4 04", True, [1222.7]),
        ("14 34 e4 04", False, [1222.7]),
        ("19 2c 01 ff ff 00 01", True, [250]),
        ("00 48", True, []),
        ("00 00", False, []),
    ],
)
def test_heart_rate_notifications(data, touching, intervals_ms):
    found = packets.measurement(bytes.fromhex(data))
    assert found.touching == touching
    assert found.intervals_ms == pytest.approx(intervals_ms, abs=0.05)


def test_frames_hold_signed_little_endian_samples():
    ecg = packets.frame(bytes.fromhex("00 0201000000000000 00 ffffff 000080 e80300"))
    assert (ecg.stamp_ns, ecg.values.tolist()) == (258, [[-1], [-(2**23)], [1000]])
    acc = packets.frame(bytes.fromhex("02 0000000000000000 01 18fc 0100 ff7f"))
    assert acc.values.tolist() == [[-1000, 1, 32767]]


@pytest.mark.parametrize("data", ["", "10", "11 3b", "10 3b 53", "18 3b 00"])
def test_a_cut_notification_is_refused(data):
    with pytest.raises(DeviceError, match="cannot be read"):
        packets.measurement(bytes.fromhex(data))


@pytest.mark.parametrize(
    ("reply", "refusal"),
    [("f0020000", ""), ("f0020006", ""), ("f002000a", "the MTU is too small"), ("f0020200", None)],
)
def test_replies(reply, refusal):
    assert packets.refusal(packets.START[packets.ECG], bytes.fromhex(reply)) == refusal


FRAMES = st.tuples(st.integers(0, 3), st.integers(0, 3), st.binary(max_size=20)).map(
    lambda parts: bytes([parts[0], *[255] * 8, parts[1]]) + parts[2]
)


@settings(max_examples=300)
@given(st.binary(max_size=30) | FRAMES)
def test_any_bytes_give_a_result_or_a_clear_error(data):
    packets.refusal(packets.START[packets.ECG], data)
    for parse, is_sound in [
        (packets.measurement, lambda found: all(0 < ms < 64_000 for ms in found.intervals_ms)),
        (packets.frame, lambda found: 0 < found.values.size <= len(data) - 10),
    ]:
        try:
            found = parse(data)
        except DeviceError:
            continue
        assert is_sound(found)
