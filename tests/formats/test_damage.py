"""Whatever is done to a file, reading it ends in data or in a clear error, and soon."""

import contextlib
import gzip
import pickle
import struct
import subprocess
import sys
import zipfile

import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from stresscli.errors import StressError
from stresscli.formats.reading import read_recordings
from tests.formats import samples
from tests.formats.test_empatica import export
from tests.formats.test_standards import data_set, edf, lab_streams

PLUX = samples.opensignals(samples.plux("ECG", "TEMP"), rows=[[n, 0, 30000, 9] for n in range(9)])
SEEDS = {
    "opensignals": {"a.txt": PLUX},
    "hrm": {"a.hrm": samples.HRM},
    "polar": {"a.txt": samples.polar_ecg(12)},
    "shimmer": {"a.csv": samples.shimmer(6)},
    "rig": {"a.csv": samples.thesis_rig(40)},
    "serial": {"a.log": samples.serial_log(20)},
    "table": {
        "a.csv": "time_s;ecg [uV];eda;label\n" + "".join(f"0,{n:02};{n};;rest\n" for n in range(12))
    },
    "intervals": {"a.txt": "0.8 0.8\n1.7 0.9\n2.5 0.8\n3.5 1.0\n"},
    "pickle": {"S2.pkl": samples.python2_pickle(samples.wesad(0))},
    "new pickle": {"S2.pkl": pickle.dumps(samples.wesad(0), 5)},
    "ubfc": {"bvp_s1_T1.csv": "1.5\n2.5\n", "eda_s1_T1.csv": "0.5\n"},
    "e4": export(),
    "zip": {"a.zip": samples.zipped(export())},
    "xdf": {"a.xdf": lab_streams()},
    "bids": {name.rpartition("/")[2]: content for name, content in data_set().items()},
    "edf": None,
}
JUNK = st.one_of(
    st.binary(max_size=4),
    st.sampled_from(
        [b"", b"\n", b"-", b"9" * 12, b"1e999", b"nan", b"0", b'"', b",", b";", b"[", b"\t"]
    ),
)
EDITS = st.lists(
    st.tuples(st.integers(0, 99), st.floats(0, 1), st.integers(0, 6), JUNK), min_size=1, max_size=3
)


@pytest.mark.slow
@pytest.mark.parametrize("format", SEEDS)
@settings(max_examples=120, suppress_health_check=[HealthCheck.function_scoped_fixture])
@given(edits=EDITS)
def test_damage_ends_in_data_or_a_clear_error(write, tmp_path, format, edits):
    seed = SEEDS[format] or {"a.edf": edf(tmp_path / "a.edf").read_bytes()}
    files = {name: own.encode() if isinstance(own, str) else own for name, own in seed.items()}
    for choice, share, length, junk in edits:
        name = list(files)[choice % len(files)]
        at = int(share**2 * len(files[name]))  # headers are hit most
        files[name] = files[name][:at] + junk + (files[name][at + length :] if length < 6 else b"")
    for name, content in files.items():
        write(content, f"in/{name}")
    with contextlib.suppress(StressError):
        for recording in read_recordings(tmp_path / "in"):
            assert all(len(signal.values()) for signal in recording.signals)


def long_line(path):
    with gzip.open(path, "wb", 1) as file:
        file.write(b"ecg\n")
        for _ in range(1000):
            file.write(b"1" * 10**6)


def nested(path):
    content = b"800\n850\n"
    for _ in range(5):
        content = samples.zipped({"a.zip": content})
    path.write_bytes(content)


def packed_tightly(path):
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("a.csv", b"0\n" * 26_000_000)


def leap(path):
    path.write_text(
        "time_s,ecg\n" + "".join(f"{n / 500},1\n" for n in [*range(99), *range(10**10, 10**10 + 9)])
    )


HUGE = {
    "characters in a line": long_line,
    "archives inside": nested,
    "per packed byte": packed_tightly,
    "missing samples": leap,
    "bytes in a binary file": lambda path: path.write_bytes(
        b"\x80\x04\x8e" + struct.pack("<Q", 2**50)
    ),
    "1,024 channels": lambda path: path.write_bytes(
        lab_streams().replace(b"t>1</channel_count><desc>", b"t>9999999</channel_count>")
    ),
}


@pytest.mark.slow
@pytest.mark.parametrize("limit", HUGE)
def test_input_past_a_limit_is_refused_under_a_cap_on_memory_and_time(tmp_path, limit):
    HUGE[limit](path := tmp_path / "huge")
    capped = (
        "import resource, sys; from stresscli.cli.main import run;"
        "resource.setrlimit(resource.RLIMIT_DATA, (2**30, 2**30));"
        "resource.setrlimit(resource.RLIMIT_CPU, (20, 20)); run(sys.argv[1:])"
    )
    line = [sys.executable, "-c", capped, "import", "--dry-run", path]
    done = subprocess.run(line, capture_output=True, text=True, check=False)
    assert (done.returncode, "past the limit" in done.stderr, limit in done.stderr) == (
        1,
        True,
        True,
    )
