import re
from dataclasses import replace
from xml.etree import ElementTree

import numpy as np
import pytest
from scipy.stats import spearmanr
from sklearn import metrics as peer

from stresscli.arrays import Bundle
from stresscli.evaluation import metrics
from stresscli.evaluation.results import Evaluation, MethodResult
from stresscli.evaluation.scored import Watched
from stresscli.features.feature_table import FeatureSettings, FeatureTable
from stresscli.models.methods.table import options_for
from stresscli.models.recipe import Recipe
from stresscli.report.evaluation.insights import rank_correlations
from stresscli.report.evaluation.mistakes import roc_curve
from stresscli.report.evaluation.page import report_page
from stresscli.report.evaluation.timelines import stretches

WINDOWS = 24


METHODS = ("logistic", "knn", "forest", "svm", "boosting", "mlp", "ensemble")
METHODS += ("stack", "cnn", "gru", "biot")


def invented_run(subjects, class_count, seed=0):
    """Each subject has two recordings. The first subject has one class only."""
    rng, size = np.random.default_rng(seed), WINDOWS * len(subjects)
    truth = np.tile(np.arange(WINDOWS) * class_count // WINDOWS, len(subjects))
    truth[:WINDOWS] = 0
    after, before = rng.dirichlet(np.ones(class_count), (2, size))
    after = 0.75 * after + 0.25 * np.eye(class_count)[truth]
    after[::17] = np.nan
    end_s = 60.0 + 10 * (np.arange(size) % (WINDOWS // 2))
    recording = np.repeat([f"{s}/{day}" for s in subjects for day in "ab"], WINDOWS // 2)
    subject = np.repeat(subjects, WINDOWS)
    texts, empty = np.full(size, ""), np.full(size, np.nan)
    scored = subject, recording, end_s - 60, end_s, truth, after, before, texts
    return Watched(
        *scored, empty, texts, empty, subject == subjects[-1], *[np.zeros(len(empty), bool)] * 4
    )


def invented(subjects=("a", "b", "c"), classes=("calm", "stress"), methods=1, repeats=1, **more):
    """An evaluation whose controls are always right."""
    results = []
    for k in range(methods):
        recipe = Recipe(
            method=METHODS[k],
            preset="fast",
            options=options_for(METHODS[k], "fast", {}),
            features=FeatureSettings(),
            classes={name: (name,) for name in classes},
            calibration_s=180,
            seed=0,
            columns=("sdnn_ms",),
        )
        runs = [invented_run(subjects, len(classes), 10 * k + r) for r in range(repeats)]
        results.append(MethodResult(recipe, runs, **{"personalized": False} | more))
    truth = runs[0].truth
    clock = metrics.scores(truth, np.eye(len(classes))[truth], classes)
    controls = {"heart_rate": clock, "clock": clock}
    return Evaluation(results, controls, "leave one subject out", simulated=False)


def body(evaluation, command="stress evaluate"):
    """Parsed strictly, so that broken markup fails."""
    page = report_page(evaluation, command)
    assert not re.search(r"\b(nan|inf)\b", page)
    return ElementTree.fromstring(page[page.index("<body>") : page.index("</html>")])


def words(element):
    return "".join(element.itertext())


def part(page, kind, title):
    return next(each for each in page.iter(kind) if words(each[0]).startswith(title))


def test_the_subject_table_shows_the_accuracy_that_scikit_learn_finds():
    evaluation = invented()
    head, *rows = (
        [words(c) for c in row] for row in part(body(evaluation), "section", "Subjects").iter("tr")
    )
    expected = {}
    for name, own in evaluation.results[0].runs[0].by_subject().items():
        called = np.where(np.isnan(own.probabilities[:, 0]), -1, own.probabilities.argmax(axis=1))
        expected[name] = f"{peer.accuracy_score(own.truth, called):.2f}"
    assert {row[0]: row[head.index("Accuracy")] for row in rows} == expected
    assert rows[0][head.index("ROC AUC")] == "\N{EN DASH}"


def test_users_text_stays_text_and_nothing_is_fetched():
    names = ("<script>alert(1)</script>", '"$x$" & co', "_hidden")
    command = "stress evaluate --classes '</pre><img src=x>'"
    page = body(invented(names, names, personalized=True), command)
    assert not {"script", "img", "link"} & {each.tag for each in page.iter()}
    assert all(each.get("href", "#").startswith("#") for each in page.iter())
    for name in names:
        assert name in words(part(page, "section", "Subjects"))
        assert name in words(part(page, "figure", "Confusion"))
        assert name in words(part(page, "figure", "ROC"))
    assert words(page).endswith(command)


def test_notices_and_sections_appear_only_where_they_apply():
    plain = invented()
    chance = plain.controls["clock"] | {"balanced_accuracy": 0.4}
    least = words(body(replace(plain, controls={"heart_rate": chance, "clock": chance})))
    most = words(body(replace(invented(methods=2, repeats=2, personalized=True), simulated=True)))
    for phrase in (
        "Simulated data",
        "The clock alone reaches 1.00",
        "Heart rate alone does at least as well",
        "Paired tests",
        "before personalizing",
        "Repeat 2",
        "logistic, next episode",
        "c same episode",
    ):
        assert phrase in most
        assert phrase not in least


def test_six_classes_and_eleven_methods_give_every_pair_and_every_recording():
    page = body(invented(("a", "b"), tuple("uvwxyz"), methods=11))
    assert len(part(page, "section", "Paired").findall(".//tbody/tr")) == 11 * 10 // 2
    titles = [words(title) for title in part(page, "section", "Timelines").iter("h3")]
    assert titles == ["a a/a", "a a/b", "b b/a", "b b/b"]


def test_a_method_that_never_answers_still_gets_its_page():
    evaluation = invented(personalized=True)
    (result,) = evaluation.results
    silent = replace(result.runs[0], probabilities=result.runs[0].probabilities * np.nan)
    page = body(replace(evaluation, results=[replace(result, watched=[silent])]))
    assert "unknown" in words(part(page, "figure", "Confusion"))


def invented_insights():
    rng = np.random.default_rng(0)
    rate = rng.normal(size=30)
    columns = {
        "rate": rate,
        "falling": -rate[:, None] * np.ones(5),
        "flat": np.ones(30),
        "empty": rate * np.nan,
        "wave": rng.normal(size=(30, 2000)),
    }
    about = {
        "curves": {"training": [0.9, 0.5], "validation": []},
        "base_models": ["tree", "knn"],
        "similarity": [[1, 0.37], [0.37, 1]],
        "base_weights": {"knn": 1.0},
    }
    arrays = {"embedding": rng.normal(size=(30, 4)), "classes": np.arange(30) % 2}
    folds = [
        Bundle(about | {"importance": {"falling": -0.01, "rate": 0.1}}, arrays),
        Bundle({}),
        Bundle(about | {"importance": {"falling": np.nan, "rate": 0.3}}),
    ]
    return {"insights": folds, "features": FeatureTable(rate, rate, columns, {})}


def test_insights_are_averaged_over_the_folds_that_have_them():
    page = body(invented(**invented_insights()))

    def texts(title):
        return [each.text for each in part(page, "figure", title).iter("text")]

    assert texts("Feature importance") == ["rate", "0.200", "falling", "-0.010"]
    assert set(texts("Feature correlations")) == {"rate", "falling", "1.00", "-1.00"}
    assert texts("Weights") == ["knn", "1.000", "tree", "0.000"]
    assert "0.37" in texts("Similarity")
    assert len(part(page, "figure", "Learning curves").findall(".//polyline")) == 2
    assert len(part(page, "figure", "t-SNE").findall(".//circle")) == 30


@pytest.mark.parametrize(
    ("classes", "drawn"),
    [(("stress", "calm"), ["stress"]), (("a", "b"), ["b"]), (("a", "b", "c"), ["a", "b", "c"])],
)
def test_two_classes_share_one_roc_curve(classes, drawn):
    roc = part(body(invented(classes=classes)), "figure", "ROC")
    assert [words(key).split()[0] for key in roc.iter("span")] == drawn


def test_the_best_method_is_open_and_alone_has_the_correlations():
    evaluation = invented(methods=3, **invented_insights())
    best = max(evaluation.results, key=lambda result: result.scores["balanced_accuracy"])
    page = body(evaluation)
    titles = [words(title) for title in page.iter("h3")]
    assert (titles.count("Feature correlations"), titles.count("Learning curves")) == (1, 3)
    assert "Feature correlations" in words(part(page, "section", f"Inside {best.recipe.method}"))
    assert len(page.findall(".//details")) == 2


def test_the_roc_curve_is_that_of_scikit_learn_with_ties():
    rng = np.random.default_rng(0)
    positive, probability = rng.random(200) < 0.3, rng.random(200).round(1)
    expected = peer.roc_curve(positive, probability, drop_intermediate=False)[:2]
    np.testing.assert_allclose(roc_curve(positive, probability), expected)


def test_correlations_are_those_of_scipy_with_ties_and_gaps():
    a, b = np.random.default_rng(0).normal(size=(2, 80)).round(1)
    a[::7] = np.nan
    expected = spearmanr(a, b, nan_policy="omit").statistic
    assert rank_correlations([a, b])[0, 1] == pytest.approx(expected)


def test_a_timeline_breaks_at_a_change_of_state_and_at_a_gap():
    found = stretches(np.array([60, 70, 80, 200]), np.array([0, 0, 1, 1]), step_s=10)
    assert found == [(50, 70, 0), (70, 80, 1), (190, 200, 1)]
