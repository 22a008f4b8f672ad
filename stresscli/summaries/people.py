"""A table of people, and how a change goes with their groups or scores."""

import math
from collections import Counter
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from stresscli.errors import InputError, listing
from stresscli.feedback import warn
from stresscli.formats.file_source import open_source
from stresscli.formats.read_options import ReadOptions
from stresscli.formats.tables.delimited import open_table
from stresscli.formats.tables.numerals import MISSING, decimal_mark, number

NAMING = ("subject", "participant", "participant_id", "subject_id", "person", "id")
FEWEST_TO_CORRELATE = 4


def read_people(path: Path, column: str, subjects: Sequence[str]) -> dict[str, Any]:
    """Each subject's group, or their score if the column holds more than two different numbers."""
    with open_source(path) as source:
        table = open_table(source, ReadOptions())
        lines = list(table.rows())
    heads = [[cell.casefold() for cell in row.cells] for row in lines]
    if (top := next((k for k, own in enumerate(heads) if column.casefold() in own), None)) is None:
        found = listing(cell for row in lines[:1] for cell in row.cells)
        raise InputError(f"{path} has no column {column!r}.", f"Give --group one of: {found}.")
    who = next((heads[top].index(name) for name in NAMING if name in heads[top]), 0)
    known = {name.casefold(): name for name in subjects} | {name: name for name in subjects}
    cells: dict[str, str] = {}
    spelt: dict[str, str] = {}
    for row in lines[top + 1 :]:
        name = known.get(row.cell(who)) or known.get(row.cell(who).casefold())
        cell = row.cell(heads[top].index(column.casefold()))
        # `none` is a usual name for a group.
        if name and cell.lower() not in MISSING - {"none"}:
            cell = spelt.setdefault(cell.casefold(), cell)
            if cells.setdefault(name, cell) != cell:
                raise table.fault(row.line, f"{name} has a second {column}.", "Keep one row each.")
    if len(set(cells.values())) < 2:
        problem = f"{path} has no two values of {column} for the subjects {listing(subjects, 4)}."
        raise InputError(problem, "Name them as `stress info` does, in a column `subject`.")
    if lacking := [name for name in subjects if name not in cells]:
        warn(f"{path} has no {column} for {listing(lacking)}. They count in the paired tests only.")
    mark = decimal_mark(cells.values(), "," if table.separator == "," else "", str(path))
    scores = {name: number(cell, mark) for name, cell in cells.items()}
    words = [name for name, score in scores.items() if score is None or not math.isfinite(score)]
    if len(set(scores.values()) - {None}) > 2 and 0 < 2 * len(words) < len(cells):
        problem = f"In {path}, the {column} of {words[0]} is {cells[words[0]]!r}, among numbers."
        raise InputError(problem, "Write a number, or leave the cell empty.")
    if not words and len(set(scores.values())) > 2:
        return scores
    if alone := [group for group, count in Counter(cells.values()).items() if count == 1]:
        warn(f"Groups are not tested while one has a single person: {listing(alone, 4)}.")
    return cells


def between_people(changes: Mapping[str, float], people: Mapping[str, Any]) -> dict[str, float]:
    """Pearson's r with scores; Welch's test of two groups, second less first; ANOVA of more."""
    from scipy import stats

    change = np.round([changes[name] for name in people if name in changes], 9)
    value = np.array([people[name] for name in people if name in changes])
    groups = sorted(set(people.values()))
    found: dict[str, float] = {"group_n": len(change)}
    ends, p = (math.nan, math.nan), math.nan
    if not isinstance(groups[0], str):
        found["r"] = math.nan
        if len(change) >= FEWEST_TO_CORRELATE and np.ptp(change) and np.ptp(value):
            test = stats.pearsonr(value, change)
            found["r"], ends, p = test.statistic, test.confidence_interval(), test.pvalue
        return found | {"r_low": ends[0], "r_high": ends[1], "group_p": p}
    each = [change[[own == group for own in value]] for group in groups]
    means = [own.mean() if len(own) else math.nan for own in each]
    for group, own, mean in zip(groups, each, means, strict=True):
        found |= {f"n_{group}": len(own), f"difference_{group}": mean}
    testable = min(map(len, each)) > 1 and any(map(np.ptp, each))
    if len(groups) > 2:
        return found | {"group_p": stats.f_oneway(*each).pvalue if testable else p}
    if testable:
        test = stats.ttest_ind(*each[::-1], equal_var=False)
        ends, p = test.confidence_interval(), test.pvalue
    gap = means[1] - means[0]
    return found | {
        "group_difference": gap,
        "group_low": ends[0],
        "group_high": ends[1],
        "group_p": p,
    }
