"""Folds within the training data, whose two sides share no person or, of one person, no sample."""

import numpy as np

from stresscli.arrays import Floats, Ints, Mask
from stresscli.models.learner import Examples

Fold = tuple[Mask, Mask]


def inner_folds(examples: Examples, most: int) -> list[Fold]:
    """Training and test rows. Each fold trains on every class, and between them they test every
    class; where the examples are too few for that, there are none."""
    people, person = np.unique(examples.subjects, return_inverse=True)
    if len(people) > 1:
        tests = [person % most == fold for fold in range(min(most, len(people)))]
        folds = [(~test, test) for test in tests]
    else:
        folds = _blocks_of_time(examples, most)
    classes = set(examples.classes)
    folds = [fold for fold in folds if set(examples.classes[fold[0]]) == classes]
    tested = {index for _, test in folds for index in examples.classes[test]}
    return folds if tested == classes else []


def _blocks_of_time(examples: Examples, count: int) -> list[Fold]:
    """Each class is cut on its own, since a class is often one stretch of the recording."""
    start_s, end_s = examples.start_s, examples.end_s
    block = np.zeros(len(examples), int)
    for index in np.unique(examples.classes):
        members = np.flatnonzero(examples.classes == index)
        block[members[np.argsort(end_s[members])]] = np.arange(len(members)) * count // len(members)
    tests = [block == number for number in np.unique(block)]
    return [(apart_from(start_s[t], end_s[t], start_s, end_s) & ~t, t) for t in tests]


def forward_split(classes: Ints, start_s: Floats, end_s: Floats) -> tuple[Mask, Mask]:
    """The earlier half of each class, and the later windows that share no sample with those."""
    earlier = np.zeros(len(classes), bool)
    for index in np.unique(classes):
        members = np.flatnonzero(classes == index)
        earlier[members[np.argsort(end_s[members])][: len(members) // 2]] = True
    return earlier, apart_from(start_s[earlier], end_s[earlier], start_s, end_s) & ~earlier


def apart_from(used_start_s: Floats, used_end_s: Floats, start_s: Floats, end_s: Floats) -> Mask:
    """Which windows overlap none of the used ones."""
    begun = np.searchsorted(np.sort(used_start_s), end_s - 1e-6)
    return np.asarray(begun == np.searchsorted(np.sort(used_end_s), start_s + 1e-6))
