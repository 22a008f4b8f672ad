"""The methods under `published`, on real studies. It takes about an hour of one core."""

import tempfile
from itertools import product
from pathlib import Path

import numpy as np
from measure import STUDIES, data_folder, evaluated, load_study

from stresscli.models.episodes import forward_test
from stresscli.models.session import examples_of
from stresscli.models.training import fit
from stresscli.settings import Training
from stresscli.store.project import Project
from stresscli.studies.study import prepare_training

FIVE_FOLDS, ONE_FOLD = ("--folds", "5"), ("--holdout", "0.25")
RUNS = [
    *(("wesad-wrist", method, FIVE_FOLDS, {}) for method in ("forest", "knn", "mlp", "stack")),
    *(
        ("gudb-rr", "cnn", FIVE_FOLDS, {"reduce": reduce, "derivative": derivative})
        for derivative, reduce in product((False, True), ("avg", "max", "conv"))
    ),
    *(("gudb-rr", "gru", ONE_FOLD, {"blocks": blocks}) for blocks in (1, 2, 3)),
    ("wesad-wrist", "biot", ("--holdout", "0.2"), {"epochs": 5}),
    *(("eegmat-ecg", "biot", ONE_FOLD, {"balanced": balanced}) for balanced in (False, True)),
]


def print_cnn_personalizing(project):
    """It learns from the people with one episode, and trains on with each of the others."""
    recipe, sessions, _ = prepare_training(Project(project), "cnn", Training(preset="published"))
    splits = [forward_test([session], recipe, recipe.reach_s) for session in sessions]
    pairs = list(zip(sessions, splits, strict=True))
    general = fit(recipe, [session for session, split in pairs if split.same_episode]).learner
    random, found = np.random.default_rng(0), {"shuffled windows": [], "next episode": []}
    for session, split in (pair for pair in pairs if not pair[1].same_episode):
        own = examples_of(recipe, [session])
        half = random.permutation(len(own)) % 2 == 0
        sides = (half, ~half), (split.train_mask(own), split.tests(own.classes, own.end_s))
        for scores, (taught, tested) in zip(found.values(), sides, strict=True):
            truth, learners = own.classes[tested], (general, general.adapted(own[taught]))
            right = [each.probabilities(own[tested].inputs).argmax(1) == truth for each in learners]
            balanced = [np.mean([hits[truth == k].mean() for k in set(truth)]) for hits in right]
            scores.append([*np.mean(right, axis=1), *balanced])
    for name, scores in found.items():
        means = np.mean(scores, axis=0)
        print(
            f"cnn, {name}: accuracy {means[:2].round(3)}, balanced {means[2:].round(3)}", flush=True
        )


def main(scratch):
    for study in ("wesad-wrist", "physionet-stress", "gudb-rr", "eegmat-ecg"):
        load_study(scratch / f"{study}.h5", data_folder() / study)
    for study, method, split, options in RUNS:
        flags = [f"--option={key}={value}" for key, value in options.items()]
        flags += ["--preset", "published", "--method", method, *split, *STUDIES[study]]
        result, _, cost = evaluated(scratch / f"{study}.h5", *flags)
        scores = f"{result['accuracy']:.3f} | {result['balanced_accuracy']:.3f}"
        print(f"| {study} | {method} {options} | {scores} | {cost.cpu_seconds:.0f} s |", flush=True)
    print_cnn_personalizing(scratch / "physionet-stress.h5")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        main(Path(folder))
