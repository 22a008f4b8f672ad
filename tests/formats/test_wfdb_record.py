import numpy as np
import pytest

from stresscli.errors import InputError
from stresscli.formats.contents import distinct_inputs
from stresscli.signal import Gap
from tests.formats.samples import zipped


@pytest.fixture
def record(write):
    write(np.array([[210, 1], [-32768, 2], [-190, 3]], "<i2").tobytes(), "r1.dat")
    write(b"\0\0", "r1.atr")
    signals = "r1.dat 16 200(10)/uV 16 0 0 0 0 MLII\nr1.dat 16 1/NU 16 0 0 0 0 Finger\n"
    return write("r1 2 360 3\n" + signals, "r1.hea")


@pytest.mark.parametrize("ending", [".hea", ".dat", ".atr"])
def test_any_file_of_a_record_gives_its_digital_samples(read, record, ending):
    lead = read(record.with_suffix(ending))["MLII"]
    assert (lead.kind, lead.unit, lead.rate_hz, lead.samples[0]) == ("ecg", "mV", 360, 210)
    np.testing.assert_allclose(lead.values(), [0.001, np.nan, -0.001])


def test_the_files_of_one_record_are_one_input(record):
    assert distinct_inputs(sorted(record.parent.iterdir())) == [record]


def test_a_channel_is_given_its_kind_by_name(read, record):
    assert read(record)["Finger"].kind == "other"
    assert read(record, channels=(("ppg", "finger"),))["ppg"].samples.tolist() == [1, 2, 3]


def test_a_short_or_absent_body_is_a_clear_error(read, record):
    record.with_suffix(".dat").write_bytes(b"\0" * 6)
    with pytest.raises(InputError, match="cut off"):
        read(record)
    record.with_suffix(".dat").unlink()
    with pytest.raises(InputError, match=r"needs the file r1\.dat"):
        read(record)


@pytest.mark.parametrize("given_as", ["header", "folder", "zip"])
@pytest.mark.parametrize(("gain", "last_mv"), [("100/mV", 4), ("200/mV", 2), ("1/uV", 0.4)])
@pytest.mark.parametrize("has_layout", [False, True])
def test_segments_are_one_recording(read, write, given_as, gain, last_mv, has_layout):
    files = {"night.hea": "night/2 1 100 4\na 2\nb 2\n"}
    if has_layout:
        files["night.hea"] = "night/4 1 100 5\nplan 0\na 2\n~ 1\nb 2\n"
        files["plan.hea"] = "plan 1 100 0\n~ 0 100/mV 16 0 0 0 0 II\n"
    for name, own, samples in (("a", "100/mV", [100, 200]), ("b", gain, [0, 400])):
        files[f"{name}.hea"] = f"{name} 1 100 2\n{name}.dat 16 {own} 16 0 0 0 0 II\n"
        files[f"{name}.dat"] = np.array(samples, "<i2").tobytes()
    header, *_ = (write(content, f"study/{name}") for name, content in files.items())
    paths = {"header": header, "folder": header.parent, "zip": write(zipped(files), "night.zip")}
    (lead,) = read(paths[given_as]).values()
    np.testing.assert_allclose(lead.values(), [1, 2, *[np.nan] * has_layout, 0, last_mv])
    assert lead.gaps == (Gap(0.02, 0.03),) * has_layout
