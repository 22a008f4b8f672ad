"""One simulated run of beats, listed in the ways that loggers list them."""

import numpy as np
import pytest

from stresscli import steps
from stresscli.errors import InputError
from stresscli.formats.file_source import open_source
from stresscli.formats.read_options import ReadOptions
from stresscli.formats.readers import plain_table

RR_MS = [800, 850, 900, 900, 830, 870, 810, 860, 880, 840] * 8
ENDS_S = (np.cumsum(RR_MS) / 1000).tolist()
FIRST = {"channels": (("rr", "1"),)}


def beats(spell):
    return "".join(f"{spell(at_s, rr)}\n" for at_s, rr in zip(ENDS_S, RR_MS, strict=True))


def held(spell, rate_hz=5):
    times_s = np.arange(ENDS_S[0] + 0.01, ENDS_S[-1] + 0.8, 1 / rate_hz)
    latest = np.searchsorted(ENDS_S, times_s) - 1
    return "".join(f"{spell(t, RR_MS[i], i)}\n" for t, i in zip(times_s, latest, strict=True))


MIXED = "time_s,type,value\n" + beats(lambda s, rr: f"{s},RR,{rr}\n{s + 0.1},HEART_RATE,70")
LISTS = {
    "units in cells": (beats(lambda s, rr: f"{rr} ms"), {}),
    "seconds in cells": ("RR\n" + beats(lambda s, rr: f"{rr / 1000}s"), {}),
    "movesense": ("Average,RRData\n" + beats(lambda s, rr: f"70.0,{rr}"), {}),
    "a bare total": (beats(lambda s, rr: rr) + f"{sum(RR_MS)}\n", {}),
    "beat times": ("0.000  N\n" + beats(lambda s, rr: f"{s:.3f}  N"), FIRST),
    "beat times in ms": ("0\n" + beats(lambda s, rr: round(s * 1000)), {}),
    "beats by sample": ("0\n" + beats(lambda s, rr: round(s * 500)), FIRST | {"rate_hz": 500}),
    "mixed rows": (MIXED, {}),
    "mixed rows, mistyped": (
        MIXED.replace("RR", "RR.", 1).replace(",RR,", ",\uff32\uff32,", 1),
        {},
    ),
    "mixed rows, chosen": (MIXED, {"channels": (("rr", "value"),)}),
    "twice": ("time_s,rr\n" + beats(lambda s, rr: f"{s},{rr}\n{s},{rr + 2}"), {}),
    "held": ("time_s,rr\n" + held(lambda s, rr, i: f"{s:.2f},{rr}"), {}),
    "held, by rate": ("rr\n" + held(lambda s, rr, i: rr), {"rate_hz": 5}),
    "held with a sign": ("time_s,RtoR\n" + held(lambda s, rr, i: f"{s},{rr * (-1) ** i}", 18), {}),
    "beside skin": ("time_s,rr_ms,eda [uS]\n" + beats(lambda s, rr: f"{s},{rr},4.5"), {}),
    "held beside skin": ("time_s,ibi,eda\n" + held(lambda s, rr, i: f"{s},{rr},4.5"), {}),
}


@pytest.mark.parametrize("way", LISTS)
def test_each_way_gives_the_same_beats(write, way):
    table, options = LISTS[way]
    with open_source(write(table)) as source:
        rr = plain_table.read(source, ReadOptions(**options)).signals[0]
    assert (rr.kind, rr.values().tolist(), rr.gaps) == ("rr", RR_MS, ())
    assert np.diff(rr.times_s) * 1000 == pytest.approx(RR_MS[1:])


def test_skin_beside_intervals_is_kept(read):
    eda = read(LISTS["beside skin"][0])["eda"]
    assert (eda.unit, set(eda.values())) == ("uS", {4.5})


def test_a_breathing_rate_called_rr_is_no_list_of_beats(read):
    table = "time_s,eda,RR\n" + "".join(f"{i / 4},4.5,{14 + i % 3}\n" for i in range(40))
    assert [signal.kind for signal in read(table).values()] == ["eda", "other"]


@pytest.mark.parametrize(
    ("table", "options", "message"),
    [
        ("rr\n" + held(lambda s, rr, i: rr), {}, "repeats nearly every interval"),
        ("time_s,rr\n" + beats(lambda s, rr: f"{s / 3},{rr}"), {}, "adds up to 68 s"),
        (MIXED.replace("RR", "beat"), {"channels": (("rr", "value"),)}, "'type' mixes"),
        (beats(lambda s, rr: s * 10), FIRST, "only rises"),
    ],
)
def test_rows_that_are_not_beats_are_refused(read, table, options, message):
    with pytest.raises(InputError, match=message):
        read(table, **options)


def test_intervals_that_polar_disowns_are_not_normal(stress, write):
    head = "Phone timestamp;PP-interval [ms];blocker;contact;contact\n"
    rows = [f"2024-03-09T10:00:{n:02}.000;1000;{n in {9, 10}:d};{n != 30:d};1\n" for n in range(60)]
    stress("import", write(head + "".join(rows)))
    found = steps.beats("S1/main")
    unused_s = np.asarray(found["time_s"])[~np.asarray(found["ok"], bool)]
    assert unused_s[unused_s > 0].tolist() == [10, 11, 31]
