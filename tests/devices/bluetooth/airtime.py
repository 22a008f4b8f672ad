"""What a strap sends and when, as (seconds, characteristic, bytes), from known beats and samples."""

import struct

import numpy as np

HEART_RATE = "00002a37-0000-1000-8000-00805f9b34fb"
CONTROL = "fb005c81-02e7-f387-1cad-8acd2d8df0c8"
DATA = "fb005c82-02e7-f387-1cad-8acd2d8df0c8"
EPOCH_NS = 599_616_000 * 10**9


def simulated_ticks(seconds, mean_ms=800, seed=0):
    """Intervals in 1/1024 s that swing with a breath."""
    count = int(1100 * seconds / mean_ms) + 5
    swing = 0.04 * np.sin(1.3 * np.arange(count)) + np.random.default_rng(seed).normal(
        0, 0.03, count
    )
    return np.round(1.024 * mean_ms * (1 + swing)).astype(int)


def simulated_ecg_uv(ticks, rate_hz):
    beats_s = np.cumsum(ticks) / 1024
    times_s = np.arange(int(beats_s[-1] * rate_hz)) / rate_hz
    nearest = np.searchsorted((beats_s[1:] + beats_s[:-1]) / 2, times_s)
    off_s = times_s - beats_s[nearest]
    wave = 1200 * np.exp(-((off_s / 0.014) ** 2)) + 250 * np.exp(-(((off_s - 0.25) / 0.05) ** 2))
    return np.round(wave - 100 + np.random.default_rng(1).normal(0, 8, len(wave))).astype(int)


def heart_rates(ticks, seconds, *, every_s=1.0, drift=0.0, flags=0x16):
    """A notification every so often, or if `every_s` is None at each beat."""
    beats_s = np.cumsum(ticks) / 1024 * (1 + drift)
    due_s = np.arange(every_s, seconds, every_s) if every_s else beats_s[beats_s < seconds]
    sent, first = [], 0
    for at_s, stop in zip(due_s, np.searchsorted(beats_s, due_s, "right"), strict=True):
        listed = ticks[first:stop] if flags & 0x10 else ()
        head = flags if len(listed) else flags & ~0x10
        sent.append((at_s, HEART_RATE, struct.pack(f"<BB{len(listed)}H", head, 70, *listed)))
        first = stop
    return sent


def frames(stream, values, rate_hz, *, drift=0.0, epoch_ns=EPOCH_NS):
    """ECG (stream 0) or acceleration (2) at a true `rate_hz`, stamped by a clock that drifts."""
    count, width, frame_type = (73, 3, 0) if stream == 0 else (36, 2, 1)
    sent = []
    for stop in range(count, len(values) + 1, count):
        at_s = (stop - 1) / rate_hz
        head = struct.pack("<BQB", stream, epoch_ns + round(at_s / (1 + drift) * 1e9), frame_type)
        numbers = np.ravel(values[stop - count : stop]).tolist()
        body = b"".join(n.to_bytes(width, "little", signed=True) for n in numbers)
        sent.append((at_s, DATA, head + body))
    return sent


def pulses(at_s, intervals_ms, flags):
    body = b"".join(
        struct.pack("<BHHB", 60, ms, 9, f) for ms, f in zip(intervals_ms, flags, strict=True)
    )
    return at_s, DATA, b"\x03" + bytes(9) + body


def h10(ticks, ecg_uv, seconds, acc_mg=None):
    if acc_mg is None:
        acc_mg = np.random.default_rng(2).integers(-4, 5, (int(200 * seconds), 3)) - [990, 0, 90]
    ecg = frames(0, ecg_uv[: int(130 * seconds)], 130)
    return sorted(heart_rates(ticks, seconds) + ecg + frames(2, acc_mg, 200))
