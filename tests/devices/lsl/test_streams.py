"""The real pylsl against real outlets. They meet in the scenes of laboratory.py."""

import csv
import os
import pickle
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

from stresscli.formats.interval_lists import interval_signal
from stresscli.store.locating import open_project
from stresscli.timing.stamped_streams import IntervalAligner

SETTINGS = """[ports]
IPv6 = disable
[multicast]
ResolveScope = machine
ListenAddress = 127.0.0.1
[lab]
SessionID = tests
KnownPeers = {127.0.0.1}
[log]
level = 0
"""
pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="needs a network namespace")


def start(folder, *command, **environment):
    folder.mkdir(exist_ok=True)
    (folder / "lsl_api.cfg").write_text(SETTINGS)
    unshare = ["unshare", "-n" if os.geteuid() == 0 else "-rn"]
    return subprocess.Popen(
        [*unshare, "sh", "-c", 'ip link set lo up && exec "$@"', "sh", sys.executable, *command],
        cwd=folder,
        env=os.environ | {"LSLAPICFG": str(folder / "lsl_api.cfg")} | environment,
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        text=True,
    )


@pytest.fixture
def scenes(tmp_path):
    """Gives each scene's result and what it wrote to stderr."""
    started = []

    def run(*names):
        script = Path(__file__).with_name("laboratory.py")
        started.extend(start(tmp_path / name, script, name) for name in names)
        for name, process in zip(names, started, strict=True):
            _, err = process.communicate(timeout=120)
            assert process.returncode == 0, err
            yield pickle.loads((tmp_path / name / "result").read_bytes()), err

    yield run
    for process in started:
        process.kill()
        process.communicate()


def counts_up(signal, step=1.0):
    return len(signal.samples) > signal.rate and np.allclose(np.diff(signal.values()), step)


@pytest.mark.slow
def test_record_stores_what_the_player_played(scenes, tmp_path):
    (((played, _, err, code), _),) = scenes("player")
    assert code == 0, err
    assert ".cpp" not in err
    with open_project(tmp_path / "player" / "p.h5").read() as reader:
        ecg, eda = reader.signals(*reader.recording_ids())
    assert (ecg.kind, ecg.unit, ecg.rate_hz, eda.kind) == ("ecg", "mV", 250, "eda")
    first = int(np.abs(played[1] - eda.values()[0]).argmin())
    np.testing.assert_allclose(ecg.values(), 1000 * played[0, first : first + 1000], rtol=1e-6)
    np.testing.assert_allclose(eda.values(), played[1, first : first + 1000], rtol=1e-6)


@pytest.mark.slow
def test_the_layouts_of_real_programs_are_found_and_chosen(scenes):
    (got, err), (people, _), (bob, _) = scenes("layouts", "two_people", "twins")
    found = got["all"]
    assert sorted(each.kind for each in found.values()) == ["acc", "ecg", "eda", "ppg", "ppg", "rr"]
    assert next(name for name in found if found[name].kind == "ppg") == "PPG_GRN"
    assert set(found["rr"].values()) == {800}
    assert "states no unit" in err
    assert set(got["ticks"]["rr"].values()) == {781.25}
    assert counts_up(found["eda"])
    (ecg,) = got["named"].values()
    assert ecg.unit == "mV"
    assert counts_up(ecg, 0.001)
    assert counts_up(*got["aux"].values(), -1)
    assert got["in order"]["eda"].rate_hz == 50
    assert counts_up(got["in order"]["eda"], -1)
    assert "'nobody'" in got["absent"]
    assert "Cap (Fz, AUX)" in got["unknown"]
    assert "Polar (ann)" in people["both"]
    assert set(people["one"]["ecg"].values()) == {3}
    assert "No LSL stream is called 'stress'" in people["own"]
    assert np.nanmin(bob["ecg"].values()) == 3


@pytest.mark.slow
def test_a_dead_outlet_is_a_gap_and_a_message_and_comes_back(scenes):
    (((signals, events, during, after, (source_s, sender_s)), err),) = scenes("outage")
    assert err == ""
    (outage,) = during.outages
    assert (outage.signals, during.trouble) == (("ecg",), "")
    assert "heart" in outage.trouble
    assert (after.outages, after.reconnections) == ((), 1)
    (gap,) = signals["ecg"].gaps
    assert 3 < gap.end_s - gap.start_s < signals["ecg"].end_s - 3
    assert not signals["eda"].gaps
    ahead_s = sender_s - source_s
    for signal in signals.values():
        sent_s = signal.values() - ahead_s
        assert np.nanmax(np.abs(sent_s - signal.time_at(np.arange(len(sent_s))))) < 0.05
    assert len(events) > 5
    np.testing.assert_allclose(
        [float(each.name) - ahead_s for each in events], [each.time_s for each in events], atol=0.05
    )


@pytest.mark.slow
def test_the_state_is_published_under_the_users_own_settings(scenes):
    ((((numbers, words), labels, session), err),) = scenes("published")
    np.testing.assert_array_equal(numbers, [[1, 0.75, 81.5], [np.nan, np.nan, 60]])
    assert words == [["stress"], ["no signal"]]
    assert labels == ["state", "probability", "hr_bpm"]
    assert session == "tests"
    assert err == ""


@pytest.mark.slow
def test_the_monitor_publishes_the_rows_that_it_prints(scenes):
    (((heard, out, err, code), _),) = scenes("monitored")
    assert code == 0, err
    rows = list(csv.DictReader(out.splitlines()))
    printed = [
        [("calm", "stress").index(row["predicted"]), float(row[f"p_{row['predicted']}"])]
        for row in rows
        if row["p_stress"]
    ]
    answers = np.array([sample for sample in heard if not np.isnan(sample[0])])
    assert len(answers) > 10
    np.testing.assert_allclose(answers[:, :2], printed, atol=1e-3)
    assert set(answers[:, 0]) == {0, 1}
    assert np.all((answers[:, 2] > 50) & (answers[:, 2] < 120))


@pytest.mark.slow
def test_a_stream_and_another_source_make_one_recording(scenes, tmp_path):
    (((err, code), _),) = scenes("joined_by_another")
    assert code == 0, err
    with open_project(tmp_path / "joined_by_another" / "p.h5").read() as reader:
        streamed, *others = reader.signals(*reader.recording_ids())
    assert counts_up(streamed)
    assert [each.kind for each in others] == ["ecg", "ppg", "eda", "temp"]


@pytest.mark.parametrize(
    ("before", "advice"),
    [
        ("sys.modules['pylsl'] = None", "pip install 'stresscli[lsl]'"),
        ("os.environ['PYLSL_LIB'] = 'lsl_api.cfg'", "conda-forge liblsl"),
    ],
)
def test_a_missing_library_says_how_to_install_it(tmp_path, before, advice):
    code = f"import os, sys; {before}; from stresscli.cli.main import run; run()"
    process = start(tmp_path, "-c", code, "record", "--port", "lsl")
    _, err = process.communicate(timeout=120)
    assert process.returncode == 1
    assert advice in err
    assert "Traceback" not in err


@pytest.mark.parametrize(("per_s", "warnings"), [(1000, 0), (1024, 1)])
def test_intervals_that_outrun_their_stamps_are_warned_of(caplog, per_s, warnings):
    intervals_s = np.random.default_rng(0).uniform(0.7, 0.9, 400)
    aligner = IntervalAligner(interval_signal("rr", 1000 * intervals_s).between(0, 0))
    aligner.add(np.ceil(np.cumsum(intervals_s)), per_s * intervals_s[:, None])
    assert caplog.text.count("1/1024 s") == warnings
