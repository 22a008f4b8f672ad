"""A long column is held packed, and gives back every bit that its text means."""

from dataclasses import replace

import numpy as np
import pytest

from stresscli.formats.read_options import ReadOptions
from stresscli.formats.reading import read_recordings
from stresscli.formats.tables import columns
from stresscli.formats.tables.packed_column import PIECE_SAMPLES, PackedColumn, is_missing, packed
from stresscli.store.recording_group import digest_of

COUNT = 2 * PIECE_SAMPLES + 77
NOISE = np.random.default_rng(0).normal(size=COUNT)


def with_odd_values(values):
    values[[5, PIECE_SAMPLES - 1, PIECE_SAMPLES, 70_000, -1]] = np.nan, -0.0, np.nan, np.pi, np.nan
    return values


@pytest.mark.parametrize(
    "values",
    [
        NOISE.round(3),
        with_odd_values(NOISE.round(3)),
        with_odd_values(NOISE.copy()),
        (NOISE * 1000).round(4),
        (NOISE * 1e9).round(1),
        NOISE * 1e305,
        np.full(COUNT, np.nan),
    ],
)
def test_any_part_comes_back_bit_for_bit(values):
    pieces = values[: 2 * PIECE_SAMPLES].reshape(2, -1)
    column = PackedColumn([packed(piece) for piece in pieces], values[2 * PIECE_SAMPLES :])
    edge = PIECE_SAMPLES
    for key in np.s_[:, edge - 3 : edge + 3, -90:, 9:2, 7 : 2 * COUNT, ::1000, -2, NOISE > 2]:
        assert column[key].tobytes() == values[key].tobytes()
    assert np.asarray(column).tobytes() == values.tobytes()
    assert np.array_equal(is_missing(column), np.isnan(values))


def test_three_decimals_take_two_bytes():
    piece = packed(NOISE[:PIECE_SAMPLES].round(3))
    assert piece.whole.itemsize == 2
    assert not piece.odd.any()  # only -0.0


def test_a_packed_table_is_the_same_recording(tmp_path, monkeypatch):
    monkeypatch.setattr(columns, "PACKED_FROM_SAMPLES", PIECE_SAMPLES)
    values, path = with_odd_values(NOISE.round(3)), tmp_path / "ann.csv"
    path.write_text("ecg [mV]\n" + "".join(f"{value}\n" for value in values.tolist()))
    (recording,) = read_recordings(path, ReadOptions(rate_hz=256))
    (signal,) = recording.signals
    assert isinstance(signal.samples, PackedColumn)
    assert np.array_equal(signal.values(), values, equal_nan=True)
    assert [gap.start_s * 256 for gap in signal.gaps] == [5, PIECE_SAMPLES, COUNT - 1]
    plain = replace(recording, signals=(replace(signal, samples=values),))
    assert digest_of(recording) == digest_of(plain)
