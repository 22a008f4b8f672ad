"""An evaluation in a few sentences: how good the result is, and what weakens it."""

from collections.abc import Iterator, Mapping, Sequence
from math import isfinite
from typing import Any

from stresscli.evaluation.metrics import Scores

MAIN = "balanced_accuracy"
CONTROLS = {
    "majority": "majority class",
    "heart_rate": "heart rate alone",
    "clock": "clock alone",
    "context": "context alone",
}
WARNINGS = {
    "model_warning": "people",
    "clock_warning": "clock",
    "episode_warning": "episodes",
    "label_warning": "labels",
}
FEW_PEOPLE = 10
LOW_COVERAGE = 0.9
LOW_RECALL = 0.5
LEAST_ADDED = 0.01


def best_of(results: Sequence[Scores]) -> Scores:
    return max(results, key=lambda result: result[MAIN])


def with_before(results: Sequence[Scores]) -> Iterator[tuple[str, Scores]]:
    """Each method's scores by name, followed by those before any personalizing."""
    for result in results:
        yield result["title"], result
        if "before" in result:
            yield f"{result['title']} before personalizing", result["before"]


def findings(evaluation: Mapping[str, Any]) -> Iterator[str]:
    """What the best method reached."""
    best, heart = best_of(evaluation["results"]), evaluation["controls"]["heart_rate"]
    people = best["subjects"]
    yield (
        f"Balanced accuracy {best[MAIN]:.2f} on {_people(len(people))} "
        f"({best['title']}, {evaluation['scheme']})."
    )
    beside = [f"Guessing gives {_chance(best):.2f}"]
    if heart["coverage"]:
        beside.append(f"heart rate alone {heart[MAIN]:.2f}")
    if "before" in best:
        beside.append(f"the model before personalizing {best['before'][MAIN]:.2f}")
    yield ", ".join(beside) + "."
    yield from additions(evaluation["results"])
    worst = min(people, key=lambda each: each[MAIN])
    lowest, highest = f"{worst[MAIN]:.2f}", f"{max(each[MAIN] for each in people):.2f}"
    if lowest != highest:
        yield f"People range from {lowest} ({worst['subject']}) to {highest}."
    if best["episodes"]:
        wait = f" after a median of {best['delay_s']:.0f} s" if isfinite(best["delay_s"]) else ""
        if early := best["already_in_alarm"]:
            others = wait and f", and caught the other {best['episodes_caught'] - early:g}{wait}"
            wait = f". It was already in alarm at the onset of {early:g}{others}"
        elif wait:
            wait = f",{wait}"
        yield f"It caught {best['episodes_caught']:g} of {best['episodes']:g} episodes{wait}."
    if best["calm_hours"]:
        yield (
            f"It gave {best['false_alarms_per_hour']:.1f} false alarms an hour, which took "
            f"{100 * best['calm_in_alarm']:.0f} % of the calm time."
        )
    if isfinite(best["false_alerts"]):
        yield (
            f"Alerts, which need 5 minutes of stress: {best['episodes_alerted']:g} of "
            f"{best['episodes']:g} episodes raised one, and {best['calm_hours']:.1f} calm hours "
            f"raised {best['false_alerts']:g}."
        )


def additions(results: Sequence[Scores]) -> Iterator[str]:
    for each in (each for each in results if "added" in each):
        yield (
            f"The context of {each['method']}, a regression, scores "
            f"{each.get('before', each)[MAIN] - each['added']:.3f} alone: "
            f"{each['method']} itself added {each['added']:+.3f}."
        )


def weaknesses(evaluation: Mapping[str, Any]) -> Iterator[tuple[str, str]]:
    """Reasons to trust the best score less, each after the thing to mind."""
    best, heart = best_of(evaluation["results"]), evaluation["controls"]["heart_rate"]
    if best[MAIN] <= _chance(best):
        yield "margin", "The score is no better than guessing."
    elif best["over_subjects"][MAIN]["ci95"][0] <= _chance(best):
        yield "margin", "The 95 % interval over people includes the score of guessing."
    if heart["coverage"] and round(heart[MAIN], 2) >= round(best[MAIN], 2):
        yield "controls", "Heart rate alone does at least as well."
    if best.get("added", 1) < LEAST_ADDED:
        yield "context", f"Its context alone does about as well as {best['title']}, or better."
    yield from ((what, evaluation[key]) for key, what in WARNINGS.items() if evaluation.get(key))
    if best["coverage"] < LOW_COVERAGE:
        unanswered = 100 * (1 - best["coverage"])
        yield "coverage", f"{unanswered:.0f} % of the windows got no answer, and count as wrong."
    for name, own in best["by_class"].items():
        if own["recall"] < LOW_RECALL:
            yield "classes", f"It recognised {100 * own['recall']:.0f} % of the windows of {name}."
    if (count := len(best["subjects"])) < FEW_PEOPLE:
        yield "sample", f"A test on {_people(count)} is small: others may score quite differently."
    if (count := len(evaluation["results"])) > 1:
        yield "choice", f"It is the best of {count} methods on these people, which flatters it."


def _chance(result: Scores) -> float:
    """What always naming one of the classes that occur would score."""
    return 1 / sum(own["windows"] > 0 for own in result["by_class"].values())


def _people(count: int) -> str:
    return "1 person" if count == 1 else f"{count} people"
