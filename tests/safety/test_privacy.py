import struct

import h5py
import pytest

from stresscli import steps


def stored_bytes(group):
    """The beginning of each large dataset, as it lies in the file."""
    found = []

    def note(_, node):
        if isinstance(node, h5py.Dataset) and node.chunks:
            found.append(node.id.read_direct_chunk((0,) * node.ndim)[1][:200])

    group.visititems(note)
    return found


def test_a_removed_subject_is_gone_and_the_models_that_met_them_are_named(stress, small):
    for line in (
        "import new.csv --subject Wilhelmina --name main",
        "label Wilhelmina baseline --to 350",
        "label Wilhelmina stress --from 365 --to 470",
        "correct Wilhelmina --add 20.54321",
        "train --model wider",
        "personalize --subject Wilhelmina",
        "evaluate",
    ):
        assert stress(line, "-p", small).code == 0
    with h5py.File(small) as root:
        traces = stored_bytes(root["recordings/Wilhelmina"]) + stored_bytes(
            root["models/general@Wilhelmina"]
        )
    assert len(traces) >= 2
    traces.append(struct.pack("<d", 20.54321))
    assert all(trace in small.read_bytes() for trace in traces)

    done = stress("remove --subject Wilhelmina --yes -p", small)
    assert "what they learnt: wider." in done.err
    assert [trace for trace in traces if trace in small.read_bytes()] == []
    stress("remove --model wider -p", small)
    assert b"Wilhelmina" not in small.read_bytes()


@pytest.mark.slow
def test_thirty_reruns_do_not_keep_growing_the_file(demo):
    sizes = []
    for seed in range(30):
        steps.features(project=demo)
        training = steps.Training(subjects=["sim01", "sim02"], seed=seed, options={"trees": 50})
        steps.train(training=training, project=demo)
        sizes.append(demo.stat().st_size)
    assert max(sizes[15:]) < 1.1 * max(sizes[:15])
