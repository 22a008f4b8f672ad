"""Waiting for a sensor, the status, alerts' commands, and labels from another shell."""

import os
import signal
import subprocess
import sys
import time
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pytest

from stresscli import steps
from stresscli.devices.replay import Replay
from stresscli.errors import DeviceError, InputError
from stresscli.live import opening, wearing
from stresscli.live.opening import open_live
from stresscli.signal import Signal
from stresscli.store import posts
from stresscli.store.project import Project

posix = pytest.mark.skipif(sys.platform == "win32", reason="needs signals and a POSIX shell")


def strap(*stretches):
    """Simulated intervals: (seconds, mean interval in ms, or None for no beats)."""
    random, times_s, at_s = np.random.default_rng(0), [], 0.0
    for length_s, rr_ms in stretches:
        if rr_ms:
            beats_s = np.cumsum(random.normal(rr_ms, rr_ms**2 / 4e4, 4 * length_s)) / 1000
            times_s += list(at_s + beats_s[beats_s < length_s])
        at_s += length_s
    rr_ms = np.diff(times_s, prepend=0) * 1000
    times_s = np.array(times_s)[rr_ms < 2000]
    beats = Signal(
        name="rr", kind="rr", unit="ms", rate_hz=None, samples=rr_ms[rr_ms < 2000], times_s=times_s
    )
    info = SimpleNamespace(id="strap", simulated=True, labels=(), tags=(), duration_s=at_s)
    return Replay(info, lambda start_s, end_s: [beats.between(start_s, end_s)], np.inf)


@pytest.fixture
def sensor(monkeypatch):
    """Each try at the port meets the next of these; None is a sensor out of range."""

    def absent():
        raise DeviceError("No strap is in range.")

    def give(*tries):
        away = SimpleNamespace(open=absent, close=lambda: None)
        # The first of a wearing is only made to check the options.
        queue = iter([each or away for each in tries])
        monkeypatch.setattr(opening, "_source", lambda *_: (next(queue), None))
        monkeypatch.setattr(wearing, "RETRY_S", 0)

    return give


def test_each_wearing_is_a_recording_and_a_short_dropout_is_not(stress, sensor):
    first = strap((300, 900), (200, None), (100, 900), (3600, None))
    sensor(None, None, first, None, None, strap((300, 800)))
    done = stress("monitor --port ble --wait --save --name desk --format csv")
    assert (done.out.count("subject,"), done.err.count("No strap is in range")) == (1, 1)
    ends_s = {row["recording"]: float(row["end_s"]) for row in done.rows}
    assert list(ends_s) == ["desk", "desk-2"]
    assert 600 + 540 <= ends_s["desk"] <= 600 + 660
    second = [row["predicted"] for row in done.rows if row["recording"] == "desk-2"]
    assert (second[0], second[-1]) == ("calibrating", "calm")
    with Project(Path("stress.h5")).read() as reader:
        assert reader.recording_ids() == ["me/desk", "me/desk-2"]


@pytest.mark.parametrize(
    ("flags", "code"),
    [("--speed 2", 2), ("--alert-after 0", 2), ("--model none", 1), ("--name a/b", 1)],
)
def test_wrong_usage_does_not_wait(stress, demo, monkeypatch, flags, code):
    monkeypatch.setattr(wearing.Wearing, "wait_for", lambda *_: pytest.fail("it waits"))
    assert stress(f"monitor --port ./no-board --wait {flags}").code == code


@posix
def test_an_alert_runs_its_command_and_comes_again_in_predict(stress, sensor):
    sensor(strap((300, 1000), (240, 550)))
    command = 'echo "$STRESS_STATE $STRESS_SUBJECT $STRESS_TIME" >> said; echo noise; exit 3'
    done = stress("monitor --port ble --save --alert-after 1m --format csv --on-alert", command)
    (alert,) = [row for row in done.rows if row["alert"] == "1"]
    assert Path("said").read_text() == f"stress me {alert['time']}\n"
    assert (done.err.count("exit code 3"), "noise" in done.out) == (1, False)
    again = stress("predict me --format csv").rows
    assert [row["end_s"] for row in again if row["alert"] == "1"] == [alert["end_s"]]
    assert "no events that start" in stress("label me --from-events").err


def until(is_so):
    for _ in range(1500):
        if is_so():
            return
        time.sleep(0.02)
    pytest.fail("it never came")


def test_a_stale_state_is_not_current_and_no_project_is_needed(stress, monkeypatch):
    with open_live("sim", steps.Capture(speed=200), predicting=True):
        until(lambda: steps.status()["state"] == "calm")
        assert "No recording is under way" in stress("label --live work").err
        later = SimpleNamespace(time=lambda: time.time() + 3600)
        monkeypatch.setattr("stresscli.steps.reaching.time", later)
        found = stress("status --format json").json
    assert (found["predicted"], found["p_calm"], found["current"]) == ("unknown", None, False)
    assert (stress("status").code, list(Path().iterdir())) == (1, [])


def test_a_status_that_cannot_be_written_does_not_touch_the_recording(stress, monkeypatch):
    monkeypatch.setattr(posts.disk, "rename", refusing(".status", posts.disk.rename))
    done = stress("record --port sim --speed max --duration 20 --format json")
    assert (done.json["duration_s"], done.err.count("may not reach")) == (20, 1)


def refusing(suffix, rename):
    return lambda source, target: rename(
        source, target / "x" if target.suffix == suffix else target
    )


def test_labels_and_tags_reach_the_one_recording_under_way(stress, demo):
    demo.chmod(0o600)
    with open_live("sim", steps.Capture(name="a", speed=100), save=True) as live:
        until(lambda: live.view().now_s > 60)
        for line in ["work --from 5", "calm --from 10 --to 20", "work --to 40"]:
            assert stress(f"label --live {line}").code == 0
        for line in ["tea --from 1", "tea", "tea --to 30"]:
            assert stress(f"label --tag --live {line}").code == 0
        assert "yet to come" in stress("label --live x --from 9h").err
        assert "Give --from" in stress("label --live x --to 9").err
        modes = {path.stat().st_mode for path in Path("stress.h5-live").glob("*.[ps]*")}
        assert modes == {demo.stat().st_mode}
        with (
            open_live("sim", steps.Capture(name="b"), save=True),
            pytest.raises(InputError, match="Several"),
        ):
            steps.label_live("x")

    def spans(tag):
        found = steps.list_labels("me/a", tag=tag)
        return [(row["label"], row["start_s"], row["end_s"]) for row in found]

    assert spans(False) == [("work", 5, 10), ("calm", 10, 20), ("work", 20, 40)]
    assert spans(True) == [("tea", 1, 30)]


@posix
@pytest.mark.slow
@pytest.mark.parametrize(("name", "code"), [("SIGTERM", 0), ("SIGINT", 0), ("SIGKILL", -9)])
def test_a_waiting_monitor_says_so_until_it_is_ended(stress, name, code):
    line = [sys.executable, "-m", "stresscli", "monitor", "--port", "./no-board", "--wait"]
    with subprocess.Popen(line) as monitor:
        try:
            until(lambda: stress("status").out == "waiting\n")
        finally:
            os.kill(monitor.pid, getattr(signal, name))
    assert (monitor.returncode, stress("status").code) == (code, 1)
