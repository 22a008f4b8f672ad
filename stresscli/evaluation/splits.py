"""Who is trained on and who is tested. People are set aside, never windows."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from stresscli.errors import InputError, UsageError, listing


@dataclass(frozen=True)
class Split:
    training: tuple[str, ...]
    tested: tuple[str, ...]


def leave_one_out(subjects: Sequence[str]) -> list[Split]:
    _require_several(subjects)
    return [_without(subjects, {subject}) for subject in subjects]


def grouped_folds(subjects: Sequence[str], folds: int, seed: int) -> list[Split]:
    """Every subject is tested once, in one of `folds` groups."""
    _require_several(subjects)
    if not 2 <= folds <= len(subjects):
        raise UsageError(
            f"{len(subjects)} subjects cannot make {folds} folds.",
            f"Give --folds from 2 to {len(subjects)}.",
        )
    order = _shuffled(subjects, seed)
    return [_without(subjects, set(order[fold::folds])) for fold in range(folds)]


def holdout(subjects: Sequence[str], fraction: float, seed: int) -> list[Split]:
    if not 0 < fraction < 1:
        raise UsageError(f"--holdout {fraction:g} is not between 0 and 1.", "Try --holdout 0.25.")
    _require_several(subjects)
    count = min(max(round(fraction * len(subjects)), 1), len(subjects) - 1)
    return [_without(subjects, set(_shuffled(subjects, seed)[:count]))]


def _without(subjects: Sequence[str], tested: set[str]) -> Split:
    return Split(
        tuple(subject for subject in subjects if subject not in tested),
        tuple(subject for subject in subjects if subject in tested),
    )


def _shuffled(subjects: Sequence[str], seed: int) -> list[str]:
    return [subjects[index] for index in np.random.default_rng(seed).permutation(len(subjects))]


def _require_several(subjects: Sequence[str]) -> None:
    if len(subjects) < 2:
        raise InputError(
            f"Testing on unseen people needs two labelled subjects; there is: {listing(subjects)}.",
            "Import and label another person. For one person, `stress personalize --subject S` "
            "trains and checks itself forward in time.",
        )
