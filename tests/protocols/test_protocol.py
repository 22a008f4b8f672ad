import pytest

from stresscli.errors import InputError
from stresscli.protocols.protocol import Phase, built_in_names, load_protocol

GOOD = (
    '[[phase]]\nlabel = "Baseline"\nlength = "1m30s"\ninstruction = "Détendez-vous"\n\n[[phase]]\n'
)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_a_file_is_read_however_an_editor_saved_it(tmp_path, encoding):
    text = (
        GOOD
        + 'label = "stress"\nlength = 60\ntask = "rings"\ndifficulty = "rising"\nrating = "Tense?"\n'
    )
    (tmp_path / "mine.toml").write_bytes(text.replace("\n", "\r\n").encode(encoding))
    assert load_protocol(str(tmp_path / "mine.toml")).phases == (
        Phase(label="baseline", length_s=90, instruction="Détendez-vous"),
        Phase(label="stress", length_s=60, task="rings", difficulty="rising", rating="Tense?"),
    )


@pytest.mark.parametrize(
    ("rest", "line", "cause"),
    [
        ('label = "a"\nlength = "soon"', 8, "soon"),
        ('label = "a"\nlength = 0', 8, "one second"),
        ('label = "a"\nlength = 2m', 8, "TOML"),
        ("label = 3\nlength = 60", 7, "quotes"),
        ('label = "a"', 6, "no length"),
        ('label = "a"\nlenght = 60', 8, "length"),
        ('label = "a"\nlength = 60\ntask = "chess"', 9, "rings"),
        ('label = "a"\nlength = 60\ntask = "rings"\ndifficulty = 7', 10, "0 to 1"),
        ('label = "a"\nlength = 60\ndifficulty = 1', 9, "needs a task"),
        ('label = "a"\nlength = 60\n[[phases]]', 9, "phases"),
    ],
)
def test_a_fault_is_named_with_its_line(tmp_path, rest, line, cause):
    (tmp_path / "mine.toml").write_text(GOOD + rest + "\n", encoding="utf-8")
    with pytest.raises(InputError, match=rf"line {line}\b") as raised:
        load_protocol(str(tmp_path / "mine.toml"))
    assert cause in str(raised.value)


def test_the_built_in_protocols_have_their_phases():
    labels = {
        name: " ".join(p.label for p in load_protocol(name).phases[1:]) for name in built_in_names()
    }
    assert labels == {
        "calibrate": "stress rest stress rest",
        "breathing": "paced rest",
        "levels": "calm low medium high",
        "social": "rest speech arithmetic",
        "four-states": "rest adaptation task recovery",
        **{name: name for name in ("monotony", "active", "tension", "defence")},
    }
    assert {load_protocol(name).phases[0].label for name in labels} == {"baseline"}
    assert (load_protocol("calibrate").length_s, load_protocol("tension").length_s) == (840, 2700)


def test_a_difficulty_in_quotes_is_a_number(tmp_path):
    path = tmp_path / "mine.toml"
    path.write_text(GOOD + 'label = "a"\nlength = 60\ntask = "rings"\ndifficulty = "0.6"\n')
    assert load_protocol(str(path)).phases[1].difficulty == 0.6
