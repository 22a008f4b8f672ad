"""A comparison of two conditions as one page, with what a paper needs."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from importlib.metadata import version
from typing import Any

import numpy as np

from stresscli.arrays import Floats
from stresscli.errors import listing
from stresscli.evaluation.comparing import paired
from stresscli.physiology.intervals import LEAST_STEADY_SHARE
from stresscli.physiology.skin import LEAST_RESPONSE_US
from stresscli.report import markup
from stresscli.report.charts import Plot, round_ticks, savable
from stresscli.report.markup import BLUE, GREY, INK, Html, counted, figure, note, number, table, tag
from stresscli.report.summary_page import TITLES, Phase
from stresscli.version import __version__

BEFORE_S, AFTER_S, STEP_S = 60, 180, 10


@dataclass
class Comparison:
    """`pairs` is by measure and subject; `left_out` has subjects by measure and reason."""

    a: str
    b: str
    simulated: bool
    min_good: float | None
    group: str
    people: dict[str, Any] = field(default_factory=dict)
    rows: list[dict[str, Any]] = field(default_factory=list)
    pairs: dict[str, dict[str, tuple[float, float]]] = field(default_factory=dict)
    left_out: dict[str, dict[str, list[str]]] = field(default_factory=dict)
    models: dict[str, None] = field(default_factory=dict)
    signals: list[str] = field(default_factory=list)
    cautions: list[str] = field(default_factory=list)

    def omissions(self) -> list[tuple[list[str], tuple[str, ...], str]]:
        """Measures, the subjects left out of them, and why."""
        alike: dict[tuple[tuple[str, ...], str], list[str]] = {}
        for measure, reasons in self.left_out.items():
            for why, who in reasons.items():
                alike.setdefault((tuple(who), why), []).append(measure)
        return [(measures, *key) for key, measures in alike.items()]


def cells(row: dict[str, Any]) -> dict[str, str]:
    """The numbers of a row as a paper prints them."""
    shown = {}
    for name, value in row.items():
        if name.startswith(("n_", "difference_")) or not name.endswith("_p"):
            form = ".2f" if name in {"dz", "r", "r_low", "r_high"} else TITLES[row["measure"]][1]
            shown[name] = (
                number(value, form.replace("0", "1")) if isinstance(value, float) else str(value)
            )
        else:
            shown[name] = markup.p_value(value)
    return shown


def comparison_page(found: Comparison, phases: Sequence[Phase], courses: Floats) -> str:
    """`courses` is by person, then pulse or skin, then step."""
    title = f"From {found.a} to {found.b}{' (simulated data)' * found.simulated}"
    heads = {"n": "n", "mean_a": found.a, "mean_b": found.b, "difference": "Change"}
    heads |= {"low": "95 % CI from", "high": "to", "dz": "dz", "t_p": "p, t-test"}
    heads |= {"holm_t_p": "with Holm", "wilcoxon_p": "p, Wilcoxon", "holm_p": "with Holm"}
    names = list(found.rows[0])
    between = {n: n.replace("_", " ") for n in names[names.index("left_out") + 1 :]}
    tables = [
        table(
            ["", *own.values()],
            ([TITLES[r["measure"]][0], *map(cells(r).__getitem__, own)] for r in found.rows),
            "tight",
        )
        for own in (heads, between)
    ]
    omitted = [
        tag(
            "li",
            tag("b", ", ".join(who)),
            f": {why}. ",
            tag("small", "; ".join(TITLES.get(m, (m,))[0] for m in which)),
        )
        for which, who, why in found.omissions()
    ]
    onsets = _course(found, "hr_bpm", courses[:, 0]), _course(found, "scl_us", courses[:, 1])
    counts = note("Beats, episodes and alerts are counts, which grow with a span's length.")
    sections = {
        "Results": markup.joined(tables[0], counts),
        f"The change by {found.group}": tables[1] if found.people else Html(),
        f"Around the onset of {found.b}": markup.columns(2, *onsets),
        "Methods": tag("p", _methods(found, phases)),
        "Left out": tag("ul", *omitted) if omitted else note("Nobody."),
        "Each person": markup.columns(3, *(_pairs(found, name) for name in found.pairs)),
    }
    facts = counted(len(courses), "subject"), counted(len(phases), "span")
    cautions = (markup.notice("Caution.", caution) for caution in found.cautions)
    return markup.document(title, "compare", facts, cautions, sections)


def _pairs(found: Comparison, measure: str) -> Html:
    if not (pairs := found.pairs[measure]) or not np.ptp(list(pairs.values())):
        return Html()
    values, title = np.array(list(pairs.values())), TITLES[measure][0]
    ticks = round_ticks(values.min(), values.max())
    plot = Plot("", title, (0, 1), ticks, height=240, x_names=(found.a, found.b))
    marks = [plot.line((0, 1), pair, GREY, 0.8) for pair in values]
    for name, pair in pairs.items():
        marks += [plot.dot(x, y, BLUE, 2.5, f"{name}: {y:.4g}") for x, y in enumerate(pair)]
    chart = plot.drawn(*marks, plot.line((0, 1), values.mean(axis=0), INK, 2.5))
    return figure(
        title, savable(chart, measure), caption=f"n = {len(pairs)}; the dark line joins the means."
    )


def _course(found: Comparison, measure: str, people: Floats) -> Html:
    steps = [step[np.isfinite(step)] for step in people.T]
    mean, *ends = np.array([[t["difference"], t["low"], t["high"]] for t in map(paired, steps)]).T
    if not np.isfinite(mean).any():
        return Html()
    time_s, title = np.arange(STEP_S / 2 - BEFORE_S, AFTER_S, STEP_S), TITLES[measure][0]
    ticks = round_ticks(np.nanmin([mean, *ends]), np.nanmax([mean, *ends]) + 0.01)
    plot = Plot(
        f"seconds from the onset of {found.b}",
        f"Change: {title}",
        range(-BEFORE_S, AFTER_S + 1, 30),
        ticks,
        460,
    )
    lines = [plot.line(time_s, end, BLUE, 0.8, "4 3") for end in ends]
    chart = plot.drawn(
        plot.line((0, 0), (ticks[0], ticks[-1]), INK, 1), *lines, plot.line(time_s, mean, BLUE)
    )
    counts = [len(step) for step in steps if len(step)]
    caption = f"Mean and 95 % interval in steps of {STEP_S} s, less each person's mean in the "
    caption += f"{BEFORE_S} s before; n = {min(counts)} to {max(counts)}."
    return figure(title, savable(chart, f"{measure}_onset"), caption=caption)


def _methods(found: Comparison, phases: Sequence[Phase]) -> str:
    minutes = [
        [p.row["duration_s"] / 60 for p in phases if p.name == n] for n in (found.a, found.b)
    ]
    a, b = (f"{counted(len(own), 'span')}, median {np.median(own):.1f} min" for own in minutes)
    rule = f"{100 * LEAST_STEADY_SHARE:g} % of the intervals were steady, from the well-timed ones"
    rule = rule if found.min_good is None else f"{found.min_good:g} % of the intervals were normal"
    first, groups = found.rows[0], sorted(set(found.people.values()))
    between = f"compared between the groups of {found.group} ({listing(groups)}) by "
    between += (
        "one-way ANOVA" if len(groups) > 2 else "Welch's t-test, as the second less the first"
    )
    between = f"correlated with {found.group} (Pearson's r)" if "r" in first else between
    sentences = {
        f"The recordings held {listing(found.signals)}, and were analysed with stress {__version__}.": True,
        f"We compared {found.a} ({a}) with {found.b} ({b}).": True,
        "Doubtful beat intervals were left out. Heart rate variability was measured after removing "
        f"the slow trend, in spans where at least {rule}.": any(p.heart for p in phases),
        f"Skin conductance responses were counted from {LEAST_RESPONSE_US:g} µS.": any(
            m.startswith("scr") for m in found.pairs
        ),
        f"States were estimated by the model {listing(found.models)}.": found.models,
        "A person's value was the mean of their spans that had one, weighted by length; people "
        "without a value in both conditions were left out of that measure. Changes are given with "
        "Student's 95 % interval and Cohen's dz, and were tested by two-sided paired t-tests and "
        f"Wilcoxon signed-rank tests (SciPy {version('scipy')}).": True,
        f"The change was {between}.": groups,
        "Each kind of test was corrected by Holm's method over the measures that it could test, "
        f"of {len(found.rows)} in all.": True,
    }
    return " ".join(sentence for sentence, applies in sentences.items() if applies)
