"""What one method has learnt: its features, its training, its base models."""

from collections.abc import Sequence
from itertools import combinations

import numpy as np

from stresscli import rows
from stresscli.arrays import Bundle, Floats
from stresscli.features.feature_table import Columns
from stresscli.report.charts import Plot, bars, heatmap, round_ticks, scatter
from stresscli.report.markup import (
    BLUE,
    RED,
    Html,
    class_colours,
    columns,
    counted,
    figure,
    joined,
    legend,
    note,
)

MOST_FEATURES = 18
LONGEST_SEQUENCE = 100  # Longer columns are raw waves, whose mean says nothing.
TSNE_FOLDS = 3
TSNE_WINDOWS = (8, 250)


def insights(folds: Sequence[Bundle], features: Columns, classes: Sequence[str]) -> Html:
    importance = _mean_by_name([fold.about.get("importance", {}) for fold in folds])
    figures = _importance(importance), _correlations(features, importance), _learning_curves(folds)
    return joined(columns(2, *figures, *_base_models(folds)), _tsne_plots(folds, classes))


def rank_correlations(values: Sequence[Floats]) -> Floats:
    """Spearman's correlation of each pair, over the windows that have both."""
    found = np.eye(len(values))
    for i, j in combinations(range(len(values)), 2):
        both = np.isfinite(values[i]) & np.isfinite(values[j])
        a, b = _centred_ranks(values[i][both]), _centred_ranks(values[j][both])
        found[i, j] = found[j, i] = rows.ratio(a @ b, np.sqrt((a @ a) * (b @ b)))
    return found


def _centred_ranks(values: Floats) -> Floats:
    _, place, ties = np.unique(values, return_inverse=True, return_counts=True)
    return np.asarray((ties.cumsum() - ties / 2 - len(values) / 2)[place])


def _mean_by_name(folds: Sequence[dict[str, float]]) -> dict[str, float]:
    """Highest first, each over the folds that know it."""
    known: dict[str, list[float]] = {}
    for fold in folds:
        for name, value in fold.items():
            if np.isfinite(value):
                known.setdefault(name, []).append(value)
    means = {name: float(np.mean(values)) for name, values in known.items()}
    return dict(sorted(means.items(), key=lambda item: -item[1]))


def _importance(importance: dict[str, float]) -> Html:
    if not importance:
        return Html()
    shown = dict(list(importance.items())[:MOST_FEATURES])
    return figure(
        "Feature importance",
        bars("Feature importance", shown),
        caption="What a feature adds to the probability of the true class in unseen people, as a "
        f"mean over folds ({len(shown)} of {len(importance)} shown). Features that move together "
        "stand in for each other, and so each seems to matter less.",
    )


def _correlations(features: Columns, importance: dict[str, float]) -> Html:
    numbers = {
        name: rows.mean(column.reshape(len(column), -1))
        for name, column in features.items()
        if column[0].size <= LONGEST_SEQUENCE
    }
    varied = [name for name, v in numbers.items() if len(np.unique(v[np.isfinite(v)])) > 1]
    chosen = sorted(varied, key=lambda name: -importance.get(name, -1))[:MOST_FEATURES]
    names = [name for name in varied if name in chosen]
    if len(names) < 2:
        return Html()
    return figure(
        "Feature correlations",
        heatmap(
            "Feature correlations", names, names, rank_correlations([numbers[n] for n in names])
        ),
        legend({"+1": BLUE, "\N{MINUS SIGN}1": RED}),
        caption="Spearman's correlation of the leading features over all labelled windows. "
        "A sequence counts by its mean.",
    )


def _learning_curves(folds: Sequence[Bundle]) -> Html:
    colours = {"training": BLUE, "validation": RED}
    curves = [
        (name, np.array(losses, float))
        for fold in folds
        for name, losses in fold.about.get("curves", {}).items()
        if np.isfinite(losses).any()
    ]
    if not curves:
        return Html()
    epochs = round_ticks(1, max(len(losses) for _, losses in curves), whole=True)
    highest = max(losses[np.isfinite(losses)].max() for _, losses in curves)
    plot = Plot("Epoch", "Loss", epochs, round_ticks(0, highest), 460, 260)
    marks = []
    for name, losses in curves:
        marks.append(plot.line(np.arange(len(losses)) + 1, losses, colours[name], 1.3))
        if np.isfinite(losses[-1]):
            marks.append(plot.dot(len(losses), losses[-1], colours[name], 2.5))
    keys = legend({name: colours[name] for name, _ in curves})
    return figure("Learning curves", plot.drawn(*marks), keys, caption="One line for each fold.")


def _base_models(folds: Sequence[Bundle]) -> list[Html]:
    stacks = [fold.about for fold in folds if "similarity" in fold.about]
    if not stacks:
        return []
    names = stacks[0]["base_models"]
    similarity = np.mean([about["similarity"] for about in stacks], axis=0)
    weights = [dict.fromkeys(names, 0.0) | about["base_weights"] for about in stacks]
    return [
        figure(
            "Similarity of the base models",
            heatmap("Similarity of the base models", names, names, similarity),
            caption="Maximal information coefficient of their out-of-fold answers, as a mean over "
            "folds. Models that are alike add little to each other.",
        ),
        figure(
            "Weights of the base models",
            bars("Weights of the base models", _mean_by_name(weights)),
            caption="As a mean over folds. A model that a fold left out counts as 0 there.",
        ),
    ]


def _tsne_plots(folds: Sequence[Bundle], classes: Sequence[str]) -> Html:
    colours = class_colours(classes)
    maps: list[Html] = []
    for place, fold in enumerate(folds, start=1):
        if len(maps) < TSNE_FOLDS and "embedding" in fold.arrays:
            maps += _tsne(f"t-SNE of learnt features, fold {place}", fold, list(colours.values()))
    if not maps:
        return Html()
    caption = (
        f"Windows of unseen people, coloured by label, in {len(maps)} of {counted(len(folds), 'fold')}. "
        "Each fold has its own network, so places cannot be compared between panels."
    )
    return joined(columns(3, *maps), legend(colours), note(caption))


def _tsne(title: str, fold: Bundle, colours: Sequence[str]) -> list[Html]:
    from sklearn.manifold import TSNE
    from threadpoolctl import threadpool_limits

    (fewest, most), embedding = TSNE_WINDOWS, fold.arrays["embedding"]
    usable = np.flatnonzero(np.isfinite(embedding).all(axis=1))
    shown = np.random.default_rng(0).permutation(usable)[:most]
    if len(shown) < fewest or not np.ptp(embedding[shown], axis=0).any():
        return []
    tsne = TSNE(perplexity=min(30, len(shown) / 4), init="random", max_iter=500, random_state=0)
    with threadpool_limits(1):
        points = tsne.fit_transform(embedding[shown]).astype(float)
    return [
        figure(title, scatter(title, points, [colours[k] for k in fold.arrays["classes"][shown]]))
    ]
