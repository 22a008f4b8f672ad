"""The commands in the README, the manual and each --help run as they are written."""

import re
import shlex
from pathlib import Path

import numpy as np
import pytest

from stresscli import steps
from stresscli.cli.main import STEPS, SUPPORTING

ROOT = Path(__file__).parents[1]
PAGES = {
    str(path.relative_to(ROOT)): path
    for path in [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]
}


def blocks(page, language):
    return re.findall(rf"(?ms)^```{language}\n(.*?)^```", PAGES[page].read_text(encoding="utf-8"))


def commands(*texts):
    lines = (line for text in texts for line in re.split(r"\n|&&", text))
    return [
        shlex.split(line, comments=True)[1:] for line in lines if line.strip().startswith("stress ")
    ]


@pytest.fixture
def files(stress, demo, tmp_path):
    """Simulated files of the names that the examples use."""
    wave = [f"{value:.3f}" for value in np.sin(np.arange(2500) / 40)]
    (tmp_path / "capture.txt").write_text("\n".join(wave))
    (tmp_path / "ecg.csv").write_text(
        "time_s,ecg\n" + "".join(f"{n / 250},{v}\n" for n, v in enumerate(wave))
    )


def as_a_new_study(stress):
    Path("study").mkdir()
    for subject in ("sim01", "sim02"):
        steps.export(subject, f"study/{subject}.txt", signals=("ecg",))
    Path("labels.csv").write_text(stress("label --list --format csv").out.partition("sim03")[0])


def without_devices(words):
    """The simulated person stands in for any radio, network or unnamed board."""
    words = [re.sub(r"^/dev/.*", "./no-board", word) for word in words if word != "--bluetooth"]
    words = [re.sub(r"^(ble|lsl)(:.*)?$", "sim", word) for word in words]
    if words[0] in {"record", "monitor", "flash"} and "--port" not in words:
        words += ["--port", "./no-board" if words[0] == "flash" else "sim"]
    if words[0] in {"record", "monitor"} and not {"-", "./no-board"} & set(words):
        words += ["--speed", "max"]
        if not {"--duration", "--protocol"} & set(words):
            words += ["--duration", "5m"]
    return words


def run(stress, monkeypatch, lines):
    for words in map(without_devices, lines):
        with Path(words[-1] if "<" in words else "capture.txt").open() as stdin:
            monkeypatch.setattr("sys.stdin", stdin)
            done = stress("", *words[: -2 if "<" in words else None])
        if "./no-board" in words:
            assert (done.code, "no-board" in done.err) == (1, True), (words, done.err)
        else:
            assert not done.code, (words, done.err)


@pytest.mark.slow
@pytest.mark.parametrize("page", [p for p in PAGES if "docs" in p and commands(*blocks(p, "sh"))])
@pytest.mark.usefixtures("files")
def test_the_commands_of_a_page_run(stress, monkeypatch, page):
    run(stress, monkeypatch, commands(*blocks(page, "sh")))


@pytest.mark.parametrize("path", list(filter(None, map(commands, blocks("README.md", "sh")))))
@pytest.mark.usefixtures("files")
def test_each_path_of_the_readme_runs_from_nothing(stress, demo, monkeypatch, path):
    as_a_new_study(stress)
    demo.unlink()
    run(stress, monkeypatch, path)


def test_the_python_path_of_the_readme_runs_from_nothing(stress, demo, capsys):
    as_a_new_study(stress)
    demo.unlink()
    (code,) = blocks("README.md", "python")
    exec(code, names := {})
    assert "hr_bpm" in names["changes"]["measure"]
    # Every successive difference of its intervals is 20 ms.
    assert float(capsys.readouterr().out) == pytest.approx(20)


def test_the_readme_leads_to_every_page():
    text = PAGES["README.md"].read_text(encoding="utf-8")
    assert [path.name for path in ROOT.glob("docs/*.md") if f"(docs/{path.name})" not in text] == []


@pytest.mark.parametrize("name", [*STEPS, *SUPPORTING])
@pytest.mark.usefixtures("files")
def test_each_command_is_in_the_manual_and_its_example_runs(stress, name):
    assert f"| `{name}` |" in PAGES["docs/commands.md"].read_text(encoding="utf-8")
    example = " ".join(stress(f"{name} --help").out.rpartition("Example: stress")[2].split())
    assert example.startswith(name)
    done = stress(example)
    # Without a terminal to ask on, `flash` stops before it opens a port.
    excuse = {"flash": "--yes", "status": "No monitor runs"}.get(name)
    assert done.code == 0 or (excuse and excuse in done.err), done.err


def test_the_python_page_runs_and_names_every_function(stress, capsys):
    (code,) = blocks("docs/python.md", "python")
    exec(code, {})
    assert capsys.readouterr().out.splitlines()[-1] == "300.0 calm"
    text = PAGES["docs/python.md"].read_text(encoding="utf-8")
    assert [name for name in steps.__all__ if f"`{name}`" not in text] == []


@pytest.mark.parametrize("page", PAGES)
def test_links_lead_somewhere(page):
    for target, anchor in re.findall(
        r"\]\((?!http)([^)#]*)#?([^)]*)\)", PAGES[page].read_text(encoding="utf-8")
    ):
        path = PAGES[page].parent / target if target else PAGES[page]
        text = path.read_text(encoding="utf-8", errors="replace")
        titles = re.findall(r"(?m)^#+ (.*)", text.lower())
        assert not anchor or anchor in [
            re.sub(r"[^\w -]", "", title).replace(" ", "-") for title in titles
        ], (target, anchor)
