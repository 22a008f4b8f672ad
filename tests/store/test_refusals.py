import h5py
import pytest

from stresscli.errors import ProjectError
from tests.store.samples import files_beside

SAMPLES = "recordings/S1/rest/signals/ecg/samples"


def assert_refused_untouched(project, reason):
    before = project.path.read_bytes()
    for opening in (project.read, project.write):
        with pytest.raises(ProjectError, match=reason), opening() as opened:
            opened.recording("S1/rest")
    assert project.path.read_bytes() == before
    assert files_beside(project.path) == []


@pytest.mark.parametrize("content", [b"", b"time,ecg\n0,1\n"])
def test_a_file_that_is_not_hdf5_is_refused(project, content):
    project.path.write_bytes(content)
    assert_refused_untouched(project, "not a stress project")


def test_another_programs_hdf5_file_is_refused(project):
    with h5py.File(project.path, "w") as root:
        root["x"] = [1, 2]
    assert_refused_untouched(project, "not a stress project")


@pytest.mark.parametrize("kept", [20, 5000, -1])
def test_a_truncated_project_is_refused(project, kept):
    project.path.write_bytes(project.path.read_bytes()[:kept])
    assert_refused_untouched(project, "cut short")


def test_a_flipped_bit_in_the_samples_is_noticed(project):
    with h5py.File(project.path) as root:
        offset = root[SAMPLES].id.get_chunk_info(0).byte_offset
    content = bytearray(project.path.read_bytes())
    content[offset + 100] ^= 1
    project.path.write_bytes(content)
    assert_refused_untouched(project, "damaged")


def test_a_newer_format_is_refused(project):
    with h5py.File(project.path, "r+") as root:
        root.attrs["format_version"] = 3
    assert_refused_untouched(project, "newer format 3")


@pytest.mark.parametrize("name", ["extra", "recordings", "recordings/S1", SAMPLES])
@pytest.mark.parametrize("link", [h5py.ExternalLink("other.h5", "/"), h5py.SoftLink("/models")])
def test_links_are_refused(project, name, link):
    with h5py.File(project.path, "r+") as root:
        root.pop(name, None)
        root[name] = link
    assert_refused_untouched(project, "link to somewhere else")


@pytest.mark.parametrize("kind", ["external", "virtual", "plug-in"])
def test_samples_that_need_another_file_are_refused(project, kind):
    with h5py.File(project.path, "r+") as root:
        del root[SAMPLES]
        if kind == "external":
            root.create_dataset(SAMPLES, (4,), "i2", external=[("other.bin", 0, 8)])
        elif kind == "virtual":
            layout = h5py.VirtualLayout((4,), "i2")
            layout[:] = h5py.VirtualSource("other.h5", "x", (4,))
            root.create_virtual_dataset(SAMPLES, layout)
        else:
            root.create_dataset(SAMPLES, (4,), "i2", compression="lzf")
    assert_refused_untouched(project, "another file|plug-in")
