"""RMSSD and heart rate from a wrist, against a chest strap that was worn at the same time.

Run `STRESS_DATA=folder python tests/benchmarks/wrist_hrv.py`.
"""

import tempfile
from pathlib import Path

import numpy as np
from measure import data_folder, load_study

from stresscli import steps


def spans(project, **options):
    """The rows of `summary` by subject, label and length, which both studies share."""
    found = steps.summary(project=project, **options)
    rows = [dict(zip(found, row, strict=True)) for row in zip(*found.values(), strict=True)]
    return {(r["subject"], r["label"], round(r["end_s"] - r["start_s"])): r for r in rows}


def compare(name, wrist, strap):
    both = [key for key in wrist if key in strap and np.isfinite(strap[key]["rmssd_ms"])]
    ratio = np.array([wrist[key]["rmssd_ms"] / strap[key]["rmssd_ms"] for key in both])
    error_bpm = np.array([abs(wrist[key]["hr_bpm"] - strap[key]["hr_bpm"]) for key in both])
    given, resting = np.isfinite(ratio), np.array([key[1] == "baseline" for key in both])
    print(
        f"{name}: RMSSD in {given.sum()} of {len(both)} spans and {given[resting].sum()} of "
        f"{resting.sum()} baselines, {np.sum(abs(ratio - 1) > 0.5)} off by more than half, median "
        f"ratio {np.nanmedian(ratio):.2f}; heart rate in {np.isfinite(error_bpm).sum()}, "
        f"median error {np.nanmedian(error_bpm):.1f} bpm, {np.sum(error_bpm > 5)} off by over 5"
    )


def main():
    with tempfile.TemporaryDirectory() as scratch:
        wrist, strap = (Path(scratch, name) for name in ("office-wrist", "office-strap"))
        for project in (wrist, strap):
            load_study(project, data_folder() / project.name)
        truth = spans(strap)
        compare("default", spans(wrist), truth)
        compare("--min-good 0", spans(wrist, min_good=0), truth)


if __name__ == "__main__":
    main()
