import pytest

from stresscli.errors import UsageError
from stresscli.times import clock, seconds


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("90", 90),
        ("90s", 90),
        ("1.5m", 90),
        ("1m30s", 90),
        ("01:30", 90),
        ("1:02:03", 3723),
        ("2h", 7200),
        (0, 0),
    ],
)
def test_every_spelling_of_a_time_is_read(text, expected):
    assert seconds(text) == expected


@pytest.mark.parametrize("text", ["", "soon", "-5", "nan", "inf", "1:75", "m", "1:2:3:4"])
def test_anything_else_is_refused_with_examples(text):
    with pytest.raises(UsageError, match="1m30s"):
        seconds(text)


def test_a_clock_shows_hours_only_when_there_are_some():
    assert (clock(90), clock(3723)) == ("01:30", "1:02:03")
