"""What changed from one condition to another, over the people of a study."""

import warnings
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from stresscli import rows
from stresscli.errors import InputError, UsageError, listing, require_choice
from stresscli.evaluation.comparing import holm, paired
from stresscli.features.feature_table import Columns
from stresscli.feedback import notice, saying_once, warn
from stresscli.formats.writers.files import write_text
from stresscli.report.comparison_page import Comparison, comparison_page
from stresscli.report.summary_page import TITLES, Phase
from stresscli.store.locating import PathLike, open_project, require_writable
from stresscli.store.selection import named_recordings
from stresscli.summaries.conditions import OF_STATES, onset_course, person_value, spans_named
from stresscli.summaries.people import between_people, read_people
from stresscli.summaries.span_rows import phases_of, require_min_good
from stresscli.summaries.spans import Part
from stresscli.summaries.states import states_for

MEASURES = [name for name in TITLES if not name.startswith("resting_")]


def compare(
    a: str,
    b: str,
    *,
    measures: Sequence[str] = (),
    people: PathLike | None = None,
    group: str | None = None,
    min_good: float | None = None,
    report: PathLike | None = None,
    project: PathLike | None = None,
) -> Columns:
    """A row for each measure of `summary`: B less A, which are labels or tags, with paired tests.
    `group` is a column of the table `people`, with groups to compare or scores to correlate."""
    for name in measures:
        require_choice("measure", name, MEASURES)
    if a == b:
        raise UsageError(f"A and B are both {a!r}.", "Name two different labels or tags.")
    if (people is None) != (group is None):
        raise UsageError("--people and --group go together.", "Give a table, and its column.")
    require_min_good(min_good)
    store = open_project(project)
    if report is not None:
        require_writable(Path(report), [store.path, *([Path(people)] if people else [])])
    wholes = [Part(info, 0.0, info.duration_s) for info in named_recordings(store, ())]
    named = {name: spans_named(wholes, name) for name in (a, b)}
    had = [{span.parts[0].person for span in spans} for spans in named.values()]
    if not (both := had[0] & had[1]):
        raise InputError(f"Nobody has both {a} and {b}.", "See `stress label --list`.")
    simulated = all(is_simulated for _, is_simulated in both)
    both = {person for person in both if person[1] == simulated}
    subjects = list(dict.fromkeys(w.info.subject for w in wholes if w.person in both))
    found = Comparison(a, b, simulated, min_good, group or "")
    for person in dict.fromkeys(whole.person for whole in wholes if whole.person not in both):
        why = f"no {b if person in had[0] else a}" if person[1] <= simulated else "simulated"
        found.left_out.setdefault("every measure", {}).setdefault(why, []).append(person[0])
    found.people = read_people(Path(people), group, subjects) if people and group else {}
    spans = [span for own in named.values() for span in own if span.parts[0].person in both]
    parts = {name: [s.parts[0] for s in spans if s.name == name] for name in named}
    shared = ((p, q) for p in parts[a] for q in parts[b] if p.info.id == q.info.id)
    if twice := {
        p.info.id for p, q in shared if min(p.end_s, q.end_s) > max(p.start_s, q.start_s) + 1
    }:
        found.cautions.append(
            f"{a} and {b} overlap in {listing(sorted(twice), 4)}: that time counts in both."
        )
    needs_states = not measures or bool({*measures} & {*OF_STATES})
    with saying_once(list(dict.fromkeys(span.parts[0].info.id for span in spans))):
        used = {part.info.id: part.info for part in parts[a] + parts[b] if needs_states}
        states, models = states_for(store, list(used.values()), None, found.cautions.append)
        found.models.update(dict.fromkeys(models))
    phases = phases_of(store, spans, states, clean=True, detrend=True, min_good=min_good)
    held = [name for name in MEASURES if any(name in phase.row for phase in phases)]
    for measure in dict.fromkeys(measures or held):
        _add_measure(found, measure, subjects, phases)
    corrected = {"holm_p": "wilcoxon_p", "holm_t_p": "t_p", "group_holm_p": "group_p"}
    for name, source in list(corrected.items())[: 3 if found.people else 2]:
        for row, p in zip(found.rows, holm([row[source] for row in found.rows]), strict=True):
            row[name] = p
    for caution in found.cautions + ["These people are simulated."] * simulated:
        warn(caution)
    for which, who, why in found.omissions():
        notice(f"Left out of {listing(which, 4)}: {listing(who, 8)} ({why}).")
    if report is not None:
        own = ([part for part in parts[b] if part.info.subject == name] for name in subjects)
        signals = {
            (s.kind.upper(), s.rate_hz or 0) for p in parts[a] + parts[b] for s in p.info.signals
        }
        found.signals = [kind + f" at {hz:.4g} Hz" * bool(hz) for kind, hz in sorted(signals)]
        courses = np.array([onset_course(store, each) for each in own])
        write_text(Path(report), comparison_page(found, phases, courses))
        notice(f"The report is in {report}.")
    return {name: np.array([row[name] for row in found.rows]) for name in found.rows[0]}


def _add_measure(found: Comparison, measure: str, subjects: list[str], phases: list[Phase]) -> None:
    pairs, left_out = found.pairs.setdefault(measure, {}), found.left_out.setdefault(measure, {})
    for subject in subjects:
        own = [phase for phase in phases if phase.row["subject"] == subject]
        a, b = (person_value([p for p in own if p.name == n], measure) for n in (found.a, found.b))
        if isinstance(a, str) or isinstance(b, str):
            left_out.setdefault(str(a if isinstance(a, str) else b), []).append(subject)
        else:
            pairs[subject] = a, b
    values = np.array([*pairs.values(), (np.nan, np.nan)]).T
    changes = (values[1] - values[0])[:-1]
    row = {"measure": measure, "n": len(pairs)}
    row |= dict(zip(("mean_a", "mean_b"), rows.mean(values), strict=True))
    row |= paired(changes) | {"holm_p": np.nan, "holm_t_p": np.nan}
    whys = [*found.left_out.get("every measure", {}).items(), *left_out.items()]
    row["left_out"] = "; ".join(f"{', '.join(who)} ({why})" for why, who in whys)
    if found.people:
        # scipy warns of one group whose changes are all alike, which its tests allow.
        with warnings.catch_warnings(action="ignore", category=RuntimeWarning):
            row |= between_people(dict(zip(pairs, changes, strict=True)), found.people)
    found.rows.append(row)
