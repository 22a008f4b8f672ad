import pytest

from stresscli import steps
from stresscli.errors import InputError
from stresscli.formats.read_options import ReadOptions
from tests.formats.samples import HRM, opensignals, plux, zipped

PLUX = opensignals(plux("ECG"), rows=[(n, 0, 30_000 + n) for n in range(50)])
TABLE = "eda\n" + "1.5\n" * 40


@pytest.mark.parametrize(
    ("content", "flag", "given"),
    [
        (PLUX, "--rate", {"rate_hz": 250}),
        (PLUX, "--time", {"time": "1"}),
        (HRM, "--channel", {"channels": (("ecg", "1"),)}),
        (HRM, "--unit", {"units": (("1", "s"),)}),
        ("rr\n800\n810\n790\n", "--rate", {"rate_hz": 4}),
    ],
    ids=["rate", "time", "channel", "unit", "intervals"],
)
def test_a_flag_that_cannot_be_honoured_is_refused(load, content, flag, given):
    with pytest.raises(InputError, match=flag):
        load(content, **given)


def test_a_rate_that_agrees_with_the_file_is_accepted(read):
    assert read(PLUX, rate_hz=100)["ecg"].rate_hz == 100


@pytest.mark.parametrize("given_as", ["folder", "list", "zip"])
def test_a_flag_for_one_of_mixed_files_spares_the_others(write, caplog, given_as):
    files = {"ann.txt": PLUX, "bob.csv": TABLE}
    paths = [write(text, f"study/{name}") for name, text in files.items()]
    inputs = {"folder": [paths[0].parent], "list": paths, "zip": [write(zipped(files), "s.zip")]}
    outcome = steps.import_files(inputs[given_as], ReadOptions(rate_hz=4), dry_run=True)
    assert [each["duration_s"] for each in outcome.recordings] == [0.5, 10]
    assert "--rate is not used" in caplog.text


def test_a_flag_for_none_of_the_files_is_refused(write):
    paths = [write(PLUX, name) for name in ("ann.txt", "bob.txt")]
    outcome = steps.import_files(paths, ReadOptions(rate_hz=4), dry_run=True)
    assert (len(outcome.recordings), len(outcome.failures)) == (0, 2)
