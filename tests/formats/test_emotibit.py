"""Simulated files in the layout of EmotiBit's DataParser."""

import numpy as np
import pytest

from stresscli.errors import InputError
from stresscli.formats.contents import distinct_inputs

HEADER = "LocalTimestamp,EmotiBitTimestamp,PacketNumber,DataLength,TypeTag,ProtocolVersion,"
RAW = "".join(f"{5000 + i},{i},2,PI,1,100,7,8\n" for i in range(20))


def parsed(tag, times_s, values):
    rows = (
        f"{1.7e9 + t:.6f},{t * 1000:.3f},{i // 3},3,{tag},1,100,{value}\n"
        for i, (t, value) in enumerate(zip(times_s, values, strict=True))
    )
    return f"{HEADER}DataReliability,{tag}\n" + "".join(rows)


FILES = {
    "_PI": parsed("PI", 5 + np.arange(500) / 25, 160_000 + np.arange(500)),
    "_EA": parsed("EA", 6 + np.delete(np.arange(300), range(150, 180)) / 15, [4.5] * 270),
    "_B%": parsed("B%", [5, 6, 7], [80] * 3),
    "_UN": parsed("UN", [12], ["2023-11-14_22-13-32-000000,task, hard"]),
    "_timesyncs": "RD,TS_received\n1,2\n",
    "": RAW,
}


@pytest.fixture
def paths(write):
    return [write(text, f"card/ann{ending}.csv") for ending, text in FILES.items()]


def test_a_folder_is_one_recording_on_the_devices_clock(paths, load):
    recording = load(paths[0].parent)
    ppg, eda = recording.signals
    assert (recording.id, recording.started_at.timestamp()) == ("ann/main", 1.7e9 + 5)
    assert (ppg.kind, ppg.rate_hz, ppg.start_s, ppg.values()[-1]) == ("ppg", 25, 0, 160_499)
    assert (eda.kind, eda.unit, eda.rate_hz, eda.start_s) == ("eda", "uS", 15, 1)
    assert [(gap.start_s, gap.end_s) for gap in eda.gaps] == [pytest.approx((11, 13))]
    assert [(event.time_s, event.name) for event in recording.events] == [(7, "task, hard")]
    assert distinct_inputs(paths) == paths[:1]


def test_a_renamed_file_is_known_by_its_heading(load):
    assert [signal.kind for signal in load(FILES["_EA"]).signals] == ["eda"]


def test_columns_in_another_order_and_a_missing_local_time(load):
    lines = FILES["_PI"].replace("1700000005.000000", "").splitlines()
    recording = load("".join(",".join(line.split(",")[::-1]) + "\n" for line in lines))
    assert recording.signals[0].rate_hz == 25
    assert recording.started_at.timestamp() == pytest.approx(1.7e9 + 5, abs=1e-3)


def test_flags_describe_the_one_file_whose_tag_they_name(paths, read):
    assert read(paths[0], channels=(("eda", "EA"),))["eda"].values()[0] == 4.5
    with pytest.raises(InputError, match="by its tag"):
        read(paths[0], channels=(("eda", "8"),))


def test_raw_packets_are_sent_to_the_parser(load):
    with pytest.raises(InputError, match="DataParser"):
        load(RAW)
