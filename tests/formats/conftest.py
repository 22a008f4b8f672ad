import pytest

from stresscli.formats.options import ReadOptions
from stresscli.formats.reading import read_recordings


@pytest.fixture
def write(tmp_path):
    def write(content, name="S1.csv"):
        path = tmp_path / name
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return path

    return write


@pytest.fixture
def read(write):
    """The signals, by name, of a path or of a file with the given content."""

    def read(content, **options):
        path = write(content) if isinstance(content, str | bytes) else content
        (recording,) = read_recordings(path, ReadOptions(**options))
        return {signal.name: signal for signal in recording.signals}

    return read
