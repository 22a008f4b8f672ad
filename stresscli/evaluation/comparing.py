"""Methods compared in pairs over subjects."""

from collections.abc import Sequence
from itertools import combinations

import numpy as np

from stresscli.evaluation.metrics import Scores, over_subjects

MEASURE = "balanced_accuracy"


def paired_tests(results: Sequence[Scores]) -> list[Scores]:
    """For each pair: the mean difference with its interval, and Wilcoxon's and Student's p.

    `p_holm` is Wilcoxon's p, corrected for the number of pairs.
    """
    tests = [_paired(first, second) for first, second in combinations(results, 2)]
    highest = 0.0
    for rank, test in enumerate(sorted(tests, key=lambda test: test["p_wilcoxon"])):
        highest = test["p_holm"] = min(max(highest, (len(tests) - rank) * test["p_wilcoxon"]), 1.0)
    return tests


def _paired(first: Scores, second: Scores) -> Scores:
    from scipy import special, stats

    theirs = {each["subject"]: each[MEASURE] for each in second["subjects"]}
    gains = np.round([each[MEASURE] - theirs[each["subject"]] for each in first["subjects"]], 12)
    spread = over_subjects(gains.tolist(), "difference")
    t = spread["mean"] / spread["sd"] * len(gains) ** 0.5 if spread["sd"] > 0 else np.nan
    return {
        "first": first["method"],
        "second": second["method"],
        "measure": MEASURE,
        "subjects": len(gains),
        "difference": spread["mean"],
        "ci95": spread["ci95"],
        "wins": int(np.sum(gains > 0)),
        "losses": int(np.sum(gains < 0)),
        "p_t": float(2 * special.stdtr(len(gains) - 1, -abs(t))),
        "p_wilcoxon": float(stats.wilcoxon(gains).pvalue) if np.count_nonzero(gains) > 1 else 1.0,
    }
