"""Labels outlive a new import, and an old report outlives a full disk."""

import os
import signal
from datetime import datetime, timedelta
from pathlib import Path

import pytest


def import_skin(stress, length_s, start="10:00:00", subject="S01"):
    first = datetime.fromisoformat(f"2024-05-06T{start}+00:00")
    rows = (f"{(first + timedelta(seconds=k)).isoformat()},{2 + k / 1000}" for k in range(length_s))
    Path("skin.csv").write_text("time,eda [uS]\n" + "\n".join(rows))
    return stress(f"import skin.csv --subject {subject} --replace")


def labels(stress):
    return [
        (r["label"], r["start_s"], r["end_s"]) for r in stress("label --list --format json").json
    ]


@pytest.mark.parametrize(
    ("start", "kept", "lost"),
    [
        ("10:00:00", [("rest", 10, 50)], "'stress' (100 to 190 s)"),
        ("09:59:40", [("rest", 30, 70)], "'stress' (100 to 190 s)"),
        ("10:01:00", [("stress", 40, 130)], "'rest' (10 to 50 s)"),
        ("12:00:00", [("rest", 10, 50)], "'stress' (100 to 190 s)"),
    ],
)
def test_a_new_import_keeps_the_labels_that_fit_and_names_the_rest(stress, start, kept, lost):
    import_skin(stress, 200)
    stress("label S01 rest --from 10 --to 50")
    stress("label S01 stress --from 100 --to 190")
    assert lost in " ".join(import_skin(stress, 150, start).err.split())
    assert labels(stress) == kept


def test_a_label_file_may_differ_in_case_end_in_totals_and_name_strangers(stress):
    import_skin(stress, 200)
    Path("l.csv").write_text(
        "subject,label,start_s,end_s\ns01,rest,0,60\nS02,rest,0,9\nTotal,,,69\n"
    )
    refused = stress("label --csv l.csv")
    assert (refused.code, "--skip-unknown" in refused.err, labels(stress)) == (1, True, [])
    assert "S02" in stress("label --csv l.csv --skip-unknown").err
    assert labels(stress) == [("rest", 0, 60)]


def test_a_subject_that_two_spellings_fit_is_not_guessed(stress):
    for subject in ("Ab", "aB"):
        import_skin(stress, 100, subject=subject)
    Path("l.csv").write_text("subject,label,start_s,end_s\nab,rest,0,60\n")
    assert stress("label --csv l.csv").code == 1


@pytest.mark.parametrize(
    "line",
    [
        "summary sim01 --report out",
        "evaluate --model starter --subjects sim01 --report out",
        "evaluate --model starter --subjects sim01 --predictions out",
    ],
)
def test_a_file_that_does_not_fit_leaves_the_old_one_whole(stress, demo, line):
    resource = pytest.importorskip("resource")
    assert stress(line).code == 0
    before, files = Path("out").read_bytes(), sorted(os.listdir())  # noqa: PTH208
    limits = resource.getrlimit(resource.RLIMIT_FSIZE)
    handler = signal.signal(signal.SIGXFSZ, signal.SIG_IGN)
    resource.setrlimit(resource.RLIMIT_FSIZE, (len(before) // 2, limits[1]))
    try:
        outcome = stress(line)
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, limits)
        signal.signal(signal.SIGXFSZ, handler)
    assert (outcome.code, "out: File too large" in outcome.err) == (1, True)
    assert (Path("out").read_bytes(), sorted(os.listdir())) == (before, files)  # noqa: PTH208
