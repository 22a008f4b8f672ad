import csv
import io
import json
import logging
import os
import shlex
import shutil
from dataclasses import dataclass
from pathlib import Path

import pytest
from hypothesis import settings

from stresscli import steps
from stresscli.cli.main import run

settings.register_profile("quick", derandomize=True, max_examples=40, deadline=None, database=None)
settings.load_profile("quick")


def pytest_configure(config):
    """Slow tests are left out only when nothing was chosen, so a named test always runs."""
    if not (config.option.file_or_dir or config.option.keyword or config.option.markexpr):
        config.option.markexpr = "not slow"


def pytest_terminal_summary(terminalreporter, config):
    if config.option.markexpr == "not slow":
        terminalreporter.write_line("The slow tests were left out. Run them with -m slow.")


@pytest.fixture(autouse=True)
def default_log_level():
    """A command turns notices on, and what a test finds in the log must not depend on its turn."""
    logging.getLogger("stresscli").setLevel(logging.NOTSET)


@pytest.fixture(autouse=True)
def no_system_bus(monkeypatch):
    """A recording asks the system to stay awake, and no test may reach the real one."""
    monkeypatch.setenv("DBUS_SYSTEM_BUS_ADDRESS", "unix:path=/nonexistent")


@pytest.fixture(scope="session")
def data():
    """The folder of real recordings."""
    if not os.environ.get("STRESS_DATA"):
        pytest.skip("needs real recordings: set STRESS_DATA to their folder")
    return Path(os.environ["STRESS_DATA"]).resolve()


@dataclass
class Outcome:
    code: int
    out: str
    err: str

    @property
    def json(self):
        assert self.code == 0, self.err
        return json.loads(self.out)

    @property
    def rows(self):
        assert self.code == 0, self.err
        return list(csv.DictReader(io.StringIO(self.out)))


@pytest.fixture
def stress(tmp_path, monkeypatch, capsys):
    """Run the real command, in an empty folder."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.delenv("STRESS_PROJECT", raising=False)

    def command(line, *more):
        capsys.readouterr()
        with pytest.raises(SystemExit) as stopped:
            run([*shlex.split(line), *map(str, more)])
        return Outcome(stopped.value.code, *capsys.readouterr())

    return command


@pytest.fixture(scope="session")
def demo_original(tmp_path_factory):
    path = tmp_path_factory.mktemp("demo") / "stress.h5"
    steps.demo(people=4, project=path)
    steps.train(project=path)
    return path


@pytest.fixture
def demo(demo_original, tmp_path):
    """A fresh copy of a simulated study of four people with a trained `general`, as ./stress.h5."""
    return Path(shutil.copy(demo_original, tmp_path / "stress.h5"))
