"""Paired tests over subjects, of methods or of conditions."""

from collections.abc import Sequence
from itertools import combinations

import numpy as np

from stresscli import rows
from stresscli.arrays import Floats
from stresscli.evaluation.metrics import RANGES, Scores

MEASURE = "balanced_accuracy"


def paired_tests(results: Sequence[Scores]) -> list[Scores]:
    """For each pair: the mean difference with its interval, and Wilcoxon's and Student's p.

    `p_holm` is Wilcoxon's p, corrected for the number of pairs.
    """
    tests = [_paired(first, second) for first, second in combinations(results, 2)]
    corrected = holm([test["p_wilcoxon"] for test in tests])
    return [test | {"p_holm": p} for test, p in zip(tests, corrected, strict=True)]


def holm(p_values: Sequence[float]) -> list[float]:
    """Corrected for the number of tests. NaN is no test."""
    p = np.array(p_values, float)
    order = np.argsort(p)[: np.isfinite(p).sum()]
    p[order] = np.maximum.accumulate(p[order] * np.arange(len(order), 0, -1)).clip(max=1)
    return list(p.tolist())


def paired(differences: Floats) -> dict[str, float]:
    """Their mean with its 95 % interval, Cohen's dz, and Student's and Wilcoxon's two-sided p."""
    from scipy import stats

    # Rounding errors must not break ties, nor pass for a spread.
    gains = np.round(differences, 12)
    mean = float(rows.mean(np.append(gains, np.nan)))
    found = dict.fromkeys(("low", "high", "dz", "t_p", "wilcoxon_p"), np.nan)
    if len(gains) > 1:
        signed_p = stats.wilcoxon(gains).pvalue if np.count_nonzero(gains) > 1 else 1.0
        found.update(low=mean, high=mean, wilcoxon_p=float(signed_p))
        if (sd := float(gains.std(ddof=1))) > 1e-9 * abs(mean):
            test = stats.ttest_1samp(gains, 0)
            low, high = map(float, test.confidence_interval())
            found.update(low=low, high=high, dz=mean / sd, t_p=float(test.pvalue))
    return {"difference": mean} | found


def _paired(first: Scores, second: Scores) -> Scores:
    theirs = {each["subject"]: each[MEASURE] for each in second["subjects"]}
    gains = np.round([each[MEASURE] - theirs[each["subject"]] for each in first["subjects"]], 12)
    test = paired(gains[np.isfinite(gains)])
    return {
        "first": first["method"],
        "second": second["method"],
        "measure": MEASURE,
        "subjects": len(gains),
        "difference": test["difference"],
        "ci95": np.clip([test["low"], test["high"]], *RANGES["difference"]).tolist(),
        "wins": int(np.sum(gains > 0)),
        "losses": int(np.sum(gains < 0)),
        "p_t": test["t_p"],
        "p_wilcoxon": float(np.nan_to_num(test["wilcoxon_p"], nan=1)),
    }
