import pytest

from stresscli.formats.read_options import ReadOptions
from stresscli.formats.reading import read_recordings


@pytest.fixture
def write(tmp_path):
    def write(content, name="S1.csv"):
        path = tmp_path / name
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return path

    return write


@pytest.fixture
def load(write):
    """The only recording of a path, or of a file with the given content."""

    def load(content, **options):
        path = write(content) if isinstance(content, str | bytes) else content
        (recording,) = read_recordings(path, ReadOptions(**options))
        return recording

    return load


@pytest.fixture
def read(load):
    """The signals of that recording, by name."""
    return lambda content, **options: {s.name: s for s in load(content, **options).signals}
