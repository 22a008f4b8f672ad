import pytest

from stresscli.store.project import Project
from tests.store.samples import bundle, recording


@pytest.fixture
def project(tmp_path):
    """A project with the recording S1/rest and the model general."""
    project = Project(tmp_path / "stress.h5", create=True)
    with project.write() as writer:
        writer.add_recording(recording())
        writer.put_model("general", bundle())
    return project
