"""Which labels make up which classes."""

from collections.abc import Iterable, Sequence

import numpy as np

from stresscli.arrays import Array, Floats
from stresscli.errors import InputError, UsageError, listing
from stresscli.feedback import notice
from stresscli.names import label_name, natural_order
from stresscli.recording import Label

Classes = dict[str, tuple[str, ...]]
STRESS, CALIBRATING, UNKNOWN = "stress", "calibrating", "unknown"


def classes_from(spec: str | None, labels: Iterable[str]) -> Classes:
    """Read `calm=baseline+rest,stress` or `all`, given the labels that exist."""
    known = sorted(set(labels), key=natural_order)
    classes: Classes
    if spec is None and "stress" in known and len(known) > 1:
        classes = {"calm": tuple(name for name in known if name != "stress"), "stress": ("stress",)}
    elif spec is None or spec.strip().lower() == "all":
        classes = {name: (name,) for name in known}
    else:
        classes = _parsed(spec, known)
    if len(classes) < 2:
        raise InputError(
            f"Learning needs at least two classes, and there is only: {listing(classes)}.",
            "Label another state with `stress label RECORDING LABEL --from T --to T`, "
            "or name more in --classes.",
        )
    if reserved := {CALIBRATING, UNKNOWN} & set(classes):
        raise InputError(
            f"A class cannot be called {listing(reserved)}: predictions use that word.",
            f"Rename it or leave it out, as in --classes 'other={min(reserved)},...'.",
        )
    return classes


def described(classes: Classes) -> str:
    """The classes as --classes takes them."""
    return ",".join(
        name if labels == (name,) else f"{name}={'+'.join(labels)}"
        for name, labels in classes.items()
    )


def covering_labels(labels: Sequence[Label], start_s: Floats, end_s: Floats) -> Array:
    """For each window the label that covers it whole, or an empty text."""
    names = np.full(len(start_s), "", dtype=object)
    for label in labels:
        names[(start_s >= label.start_s - 1e-6) & (end_s <= label.end_s + 1e-6)] = label.label
    return names


def _parsed(spec: str, known: Sequence[str]) -> Classes:
    parts = [part.split("=") for part in spec.split(",")]
    if any(len(part) > 2 or not all(map(str.strip, "+".join(part).split("+"))) for part in parts):
        raise UsageError(f"Cannot read --classes {spec!r}.", "Write 'calm=baseline+rest,stress'.")
    classes = {label_name(part[0]): tuple(map(label_name, part[-1].split("+"))) for part in parts}
    named = [label for labels in classes.values() for label in labels]
    if len(classes) < len(parts) or len(set(named)) < len(named):
        raise UsageError(f"--classes {spec!r} names something twice.", "Name each label once.")
    if missing := [label for label in named if label not in known]:
        lacking = f"No recording has the label {listing(missing)}"
        if empty := [name for name, labels in classes.items() if set(labels) <= set(missing)]:
            raise InputError(
                f"{lacking}, which leaves nothing in the class {listing(empty)}.",
                f"Use these in --classes: {listing(known)}; or add it with `stress label`.",
            )
        notice(f"{lacking}; going on without it. The labels are: {listing(known)}.")
    return classes
