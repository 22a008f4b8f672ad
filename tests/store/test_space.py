from dataclasses import replace

import h5py
import pytest

from stresscli.arrays import Bundle
from stresscli.recording import Label
from tests.store.samples import bundle, contents, recording


@pytest.mark.parametrize("how", ["remove", "replace"])
def test_what_is_removed_leaves_no_bytes_and_the_rest_is_unchanged(project, how):
    others = contents(project.path)
    secret = replace(recording("Secret", "Hidden", seed=7), notes={"who": "Private"})
    with project.write() as writer:
        writer.add_recording(secret)
        writer.set_labels(secret.id, [Label("intimate", 0, 1)])
        writer.put_cached(secret.id, "key", bundle(seed=8))
        writer.put_result("key", Bundle({"tested": "Confidential"}))
    with h5py.File(project.path) as root:
        _, chunk = root[f"recordings/{secret.id}/signals/ecg/samples"].id.read_direct_chunk((0,))
    traces = [chunk[:64], bundle(seed=8).arrays["weights"].tobytes(), b"Private", b"intimate"]
    traces += [b"Confidential"] + ([] if how == "replace" else [b"Secret", b"Hidden"])
    assert all(trace in project.path.read_bytes() for trace in traces)
    with project.write() as writer:
        if how == "remove":
            writer.remove_recording(secret.id)
        else:
            writer.add_recording(recording("Secret", "Hidden", seed=9), replace=True)
    assert [trace for trace in traces if trace in project.path.read_bytes()] == []
    assert others.items() <= contents(project.path).items()


def test_a_removed_model_leaves_no_bytes_even_of_its_earlier_versions(project):
    with project.write() as writer:
        writer.put_model("general", bundle(seed=1, numbers=200))
    with project.write() as writer:
        writer.remove_model("general")
    weights = [bundle(seed).arrays["weights"].tobytes() for seed in (0, 1)]
    assert not any(trace in project.path.read_bytes() for trace in [b"general", *weights])


def test_reruns_do_not_keep_growing_the_file(project):
    sizes = []
    for run in range(30):
        with project.write() as writer:
            writer.put_model("general", bundle(run, numbers=10_000 + 50 * run))
        with project.write() as writer:
            writer.put_cached("S1/rest", f"settings {run}", bundle(run, numbers=2000))
            writer.set_labels("S1/rest", [Label("stress", 0, end + 1) for end in range(run)])
        sizes.append(project.path.stat().st_size)
    live_bytes = 8 * (13_000 + 12 * 2000) + 2 * 5000
    assert max(sizes) < 3 * live_bytes
