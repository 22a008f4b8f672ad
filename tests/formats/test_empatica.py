from datetime import UTC, datetime

import numpy as np
import pytest

from stresscli.errors import InputError
from stresscli.formats.reading import read_recordings
from tests.formats.samples import zipped

START = datetime(2020, 9, 13, 12, 26, 40, tzinfo=UTC)


def epoch(offset_s):
    return f"{START.timestamp() + offset_s:.6f}"


def date(offset_s):
    return f"2020-09-13 12:26:{40 + offset_s}"


def export(at=epoch):
    return {
        "BVP.csv": f"{at(0)}\n64.000000\n-0.00\n1.25\n",
        "EDA.csv": f"{at(2)}\n4.000000\n0.000000\n0.5\n",
        "TEMP.csv": f"{at(0)}\n4.000000\n382.18\n31.5\n",
        "ACC.csv": f"{at(1)}, {at(1)}, {at(1)}\n32.0, 32.0, 32.0\n64,-32,0\n",
        "IBI.csv": f"{at(1)}, IBI\n10.0,0.75\n10.5,0.5\n20.0,1.0\n",
        "HR.csv": f"{at(10)}\n1.0\n60\n",
        "tags.csv": f"{at(5)}\n",
    }


@pytest.mark.parametrize("at", [epoch, date])
@pytest.mark.parametrize("folder", ["", "session/"])
def test_sensors_are_aligned_by_their_own_starts(write, at, folder):
    (recording,) = read_recordings(write(zipped(export(at), folder), "S2.zip"))
    assert (recording.id, recording.started_at) == ("S2/main", START)
    assert [(s.name, s.start_s, s.rate_hz) for s in recording.signals] == [
        ("ppg", 0, 64),
        ("eda", 2, 4),
        ("temp", 0, 4),
        *((f"acc_{axis}", 1, 32) for axis in "xyz"),
    ]
    assert [event.time_s for event in recording.events] == [5]


def test_a_folder_is_read_and_acceleration_stays_integer(read, write, tmp_path):
    for name, text in export().items():
        write(text, name)
    acc = read(tmp_path)["acc_y"]
    assert (acc.samples.dtype, acc.unit, acc.values()[0]) == (np.int16, "g", -0.5)


def test_start_up_readings_are_masked(read):
    signals = read(zipped(export()))
    np.testing.assert_equal(signals["eda"].values(), [np.nan, 0.5])
    np.testing.assert_equal(signals["temp"].values(), [np.nan, 31.5])


def test_intervals_stand_in_for_an_absent_pulse(read):
    rr = read(zipped(export() | {"BVP.csv": ""}))["rr"]
    assert (rr.values().tolist(), rr.times_s.tolist()) == ([750, 500, 1000], [11, 11.5, 21])
    assert len(rr.gaps) == 1


def test_empty_intervals_and_tags_are_no_fault(read):
    assert "ppg" in read(zipped(export() | {"IBI.csv": "", "tags.csv": ""}))


def test_a_broken_zip_is_a_clear_error(read):
    with pytest.raises(InputError, match="damaged"):
        read(zipped(export())[:-30])
