"""What Windows and a machine without torch do differently, acted out on any system."""

import errno
import io
import os
import shutil
import subprocess
import sys
import tomllib
from pathlib import Path

import pytest
from packaging.requirements import Requirement

from stresscli.cli.main import run

ROOT = Path(__file__).parents[2]
INTERVALS = "800\n830\n810\n780\n" * 100


def subjects(done):
    return [row["id"].partition("/")[0] for row in done.rows]


def write(*names):
    for name in names:
        Path(name).parent.mkdir(exist_ok=True)
        Path(name).write_text(INTERVALS)


def test_wildcards_that_the_shell_left_are_expanded(stress):
    write("day[1]/ann.txt", "day[1]/bob.txt", "day[1]/.hidden.txt", "day[1]/cy.csv", "day1/di.txt")
    assert subjects(stress("import day[1]/*.txt --format csv")) == ["ann", "bob"]
    assert subjects(stress("import day?/d?.txt --format csv")) == ["di"]


def test_a_wildcard_without_a_match_is_named_and_stops_no_other_file(stress):
    write("ann.txt")
    done = stress("import *.edf ann.txt")
    assert done.code == 1
    assert "There is no file *.edf" in done.err
    assert "ann/main" in done.out


def test_a_tilde_is_the_home_folder(stress, tmp_path, monkeypatch):
    write("home/ann.txt")
    for name in ("HOME", "USERPROFILE"):
        monkeypatch.setenv(name, str(tmp_path / "home"))
    assert subjects(stress("import ~/*.txt --format csv")) == ["ann"]
    assert stress("export ann ~/out.csv").code == 0
    assert Path("home/out.csv").exists()


class Refusing(io.FileIO):
    def write(self, content):
        if os.path.samestat(os.fstat(self.fileno()), Path(os.devnull).stat()):
            return len(content)
        raise OSError(errno.EINVAL, "Invalid argument")


@pytest.mark.parametrize(("is_pipe", "code"), [(True, 141), (False, 1)])
def test_an_invalid_argument_from_a_pipe_means_that_it_is_closed(
    demo, monkeypatch, capsys, is_pipe, code
):
    reading, writing = os.pipe()
    os.close(reading)
    with monkeypatch.context() as patch, Refusing(writing, "w") as pipe:
        raw = pipe if is_pipe else Refusing(demo.with_name("out.txt"), "w")
        patch.setattr("sys.stdout", stream := io.TextIOWrapper(raw))
        with pytest.raises(SystemExit) as stopped:
            run(["info", "-p", str(demo)])
        stream.close()
    assert (stopped.value.code, capsys.readouterr().err == "") == (code, is_pipe)


def test_redirected_tables_and_errors_are_utf8(stress, monkeypatch):
    write("Ирина.txt")
    stress("import Ирина.txt")
    monkeypatch.setenv("PYTHONIOENCODING", "cp1252")
    info = [sys.executable, "-m", "stresscli", "info"]
    assert "Ирина/main".encode() in subprocess.run(info, capture_output=True).stdout
    assert "Пётр".encode() in subprocess.run([*info, "Пётр"], capture_output=True).stderr


@pytest.fixture
def hold(monkeypatch):
    """Refuse to replace the file of this name, as Windows does while it is open."""
    replace = Path.replace

    def holding(name):
        def refusing(source, target):
            if Path(target).name == name:
                raise PermissionError(errno.EACCES, "Access is denied", str(source), None, target)
            return replace(source, target)

        monkeypatch.setattr(Path, "replace", refusing)

    return holding


def test_removing_from_an_open_project_says_so_and_loses_nothing(stress, demo, hold):
    before = demo.read_bytes()
    hold("stress.h5")
    done = stress("remove sim01 --yes")
    assert done.code == 1
    assert "stress.h5 seems to be open in another program" in done.err
    assert demo.read_bytes() == before


def test_a_project_that_an_hdf5_viewer_has_locked_is_not_called_damaged(stress, demo):
    script = "import h5py; file = h5py.File('stress.h5', 'r+'); print(flush=True); input()"
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
    with subprocess.Popen([sys.executable, "-c", script], **pipes) as viewer:
        viewer.stdout.readline()
        done = stress("info")
        viewer.communicate(b"\n")
    assert "stress.h5 seems to be open in another program" in done.err


def test_an_export_onto_an_open_file_names_it_and_replaces_none_of_its_files(stress, demo, hold):
    line = "export sim01 sub-a_physio.tsv.gz --signal ecg --replace"
    assert stress(line).code == 0
    files = sorted(Path().glob("sub-a*"))
    assert len(files) > 1
    for held in files:
        for file in files:
            file.write_text("old")
        hold(held.name)
        done = stress(line)
        assert done.code == 1
        assert f"{held} seems to be open in another program" in done.err
        assert {file.read_text() for file in files} == {"old"}
        assert not list(Path().glob(".stress-*"))


@pytest.mark.parametrize(
    ("system", "machine", "has_wheel"),
    [
        ("linux", "x86_64", True),
        ("linux", "aarch64", True),
        ("darwin", "arm64", True),
        ("win32", "AMD64", True),
        ("darwin", "x86_64", False),
        ("win32", "ARM64", False),
    ],
)
def test_torch_is_required_only_where_it_has_a_wheel(system, machine, has_wheel):
    needs = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]["dependencies"]
    (torch,) = (each for each in map(Requirement, needs) if each.name == "torch")
    assert torch.marker.evaluate({"sys_platform": system, "platform_machine": machine}) == has_wheel


WITHOUT_TORCH = """
import sys
from importlib.machinery import PathFinder

class Finder(PathFinder):
    @classmethod
    def find_spec(cls, name, *rest):
        return None if name == "torch" else super().find_spec(name, *rest)

    @classmethod
    def find_distributions(cls, context):
        return iter(()) if context.name == "torch" else super().find_distributions(context)

sys.meta_path[sys.meta_path.index(PathFinder)] = Finder
from stresscli.cli.main import run
for line in sys.argv[1:]:
    try:
        run(line.split())
    except SystemExit as stop:
        print("exit", stop.code, file=sys.stderr)
"""


def test_without_torch_only_the_networks_are_refused(stress, demo):
    shutil.copy(ROOT / "tests/promises/format-1.h5", "old.h5")
    old = stress("info -p old.h5 --format json").json
    network = next(each["name"] for each in old["models"] if each["method"] in {"cnn", "gru"})
    working = ["train", "predict sim01", "evaluate --loso --method logistic --report r.html"]
    refused = [f"train --method {method}" for method in ("cnn", "gru", "biot")]
    refused.append(f"predict {old['recordings'][0]['id']} --model {network} -p old.h5")
    done = subprocess.run(
        [sys.executable, "-c", WITHOUT_TORCH, *working, *refused], capture_output=True, text=True
    )
    assert done.stderr.count("exit 0") == len(working), done.stderr
    assert done.stderr.count("needs PyTorch, which is not installed") == len(refused)
    assert done.stderr.count("pip install torch") == done.stderr.count("exit 1") == len(refused)
    report = Path("r.html").read_text(encoding="utf-8")
    assert "scikit-learn 1." in report
    assert "torch" not in report
