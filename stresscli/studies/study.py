"""From the options of `train` and `evaluate` to a recipe and the sessions to use it on."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import count
from typing import Any, NamedTuple

from stresscli.caches.windows import require_signals
from stresscli.errors import InputError, UsageError, listing, require_choice
from stresscli.features.body import sensor_of
from stresscli.features.catalogue import feature
from stresscli.features.feature_table import FeatureSettings
from stresscli.features.pipeline import used_signals
from stresscli.features.sets import SETS
from stresscli.feedback import notice
from stresscli.models.classes import Classes, classes_from, described
from stresscli.models.learner import Options
from stresscli.models.methods.table import METHODS, is_own, learner_class, options_for
from stresscli.models.recipe import Recipe, matching
from stresscli.models.session import Session
from stresscli.physiology.published.detectors import DETECTORS
from stresscli.recording import RecordingInfo
from stresscli.settings import Training
from stresscli.signal import KINDS
from stresscli.store.project import Project
from stresscli.studies.sessions import sensors_in, sessions_of
from stresscli.times import seconds


class Method(NamedTuple):
    name: str
    options: Options
    classifier: Any


@dataclass(frozen=True)
class Study:
    """The recordings of a project that have a label of some class."""

    project: Project
    infos: Sequence[RecordingInfo]
    classes: Classes

    @property
    def subjects(self) -> list[str]:
        return list(dict.fromkeys(info.subject for info in self.infos))

    def sessions(self, recipe: Recipe, settings: FeatureSettings) -> list[Session]:
        return sessions_of(self.project, self.infos, recipe, settings)


def studies_in(projects: Sequence[Project], training: Training) -> list[Study]:
    """A study for each project, all with the same classes. `--subjects` narrows the first."""
    found = [
        recordings_to_learn_from(
            project, () if number else training.subjects, training.with_simulated
        )
        for number, project in enumerate(projects)
    ]
    labels = {label.label for infos in found for info in infos for label in info.labels}
    classes = classes_from(training.classes, labels) if labels else {}
    studies = [
        Study(project, with_classes(infos, classes), classes)
        for project, infos in zip(projects, found, strict=True)
    ]
    for study in studies:
        if not study.infos:
            raise InputError(
                f"No recording to use in {study.project.path} has a label of a class.",
                "Add some with `stress label RECORDING LABEL --from T --to T` or `stress label --csv`.",
            )
    notice(f"Classes: {described(classes)}")
    return studies


def recordings_to_learn_from(
    project: Project, subjects: Sequence[str], with_simulated: bool
) -> list[RecordingInfo]:
    """Those of the subjects, or of everyone. Simulated ones are not pooled with real ones unless
    that is asked for, as it is by naming a person who has no others."""
    with project.read() as reader:
        ids = dict.fromkeys(id for name in subjects for id in reader.recordings_of(name))
        infos = [reader.info(id) for id in ids] if subjects else reader.infos()
    real = {info.subject for info in infos if info.labels and not info.simulated}
    if with_simulated or not real:
        return infos
    left_out = [i for i in infos if i.simulated and (i.subject in real or not subjects)]
    if labelled := [info.id for info in left_out if info.labels]:
        notice(f"Left out as simulated: {listing(labelled, 4)}. --with-simulated takes them in.")
    return [info for info in infos if info not in left_out]


def with_classes(infos: Sequence[RecordingInfo], classes: Classes) -> list[RecordingInfo]:
    used = {label for labels in classes.values() for label in labels}
    return [info for info in infos if any(label.label in used for label in info.labels)]


def methods_from(given: Sequence[Any], training: Training) -> list[Method]:
    """Each option goes to the methods that have it; one that none has is an error."""
    flags = {"set": training.feature_set, "detector": training.detector, "device": training.device}
    found: dict[str, Method] = {}
    valid: Options = {}
    for each in given:
        name, classifier, taken = each, None, {}
        if is_own(each):
            from stresscli.models.methods import own

            classifier = own.classifier_from(each, training.options)
            taken = own.parameters(classifier)
            if not isinstance(each, str):
                stem = getattr(each, "__name__", type(each).__name__)
                names = (f"{stem}-{number}".removesuffix("-1") for number in count(1))
                name = next(free for free in names if free not in found and free not in METHODS)
        learner = learner_class(name) if classifier is None else own.Own
        valid |= learner.presets["fast"] | taken
        chosen: Options = {key: value for key, value in flags.items() if value}
        chosen |= {key: value for key, value in training.options.items() if key not in taken}
        chosen = {key: value for key, value in chosen.items() if key in learner.presets["fast"]}
        options = options_for(name, training.preset, chosen, learner)
        if classifier is not None:
            options["classifier"] = re.sub(r"\n +(?= )| at 0x\w+", "", repr(classifier))
        found[name] = Method(name, options, classifier)
    for key in training.options:
        require_choice(f"option of {listing(found)}", key, valid)
    return list(found.values())


def recipe_for(
    method: Method, training: Training, studies: Sequence[Study]
) -> tuple[Recipe, list[Session]]:
    """The recipe for the signals that all studies have, and the first study's training sessions."""
    options = method.options
    settings = FeatureSettings(
        feature_set=options["set"],
        window_s=seconds(training.window),
        step_s=seconds(training.step),
        look_back_s=options.get("look_back_s") or None,
        detector=options.get("detector", "default"),
        signals=tuple(training.signals),
    )
    require_choice("feature set", settings.feature_set, SETS)
    require_choice("detector", settings.detector, DETECTORS)
    calibration_s = seconds(training.calibration)
    if 0 < calibration_s < settings.window_s + settings.step_s:
        raise UsageError(
            f"A calibration of {calibration_s:g} s may hold no whole window.",
            f"Give --calibration at least {settings.window_s + settings.step_s:g} s, or 0 for none.",
        )
    infos = [info for study in studies for info in study.infos]
    recipe = Recipe(
        method=method.name,
        classifier=method.classifier,
        preset=training.preset,
        options=options,
        features=settings,
        classes=studies[0].classes,
        calibration_s=calibration_s,
        seed=training.seed,
        sensors=_shared_sensors(infos, settings),
    )
    sessions = studies[0].sessions(recipe, recipe.training_features)
    if not sessions:
        raise InputError(
            f"No labelled recording lasts the {settings.window_s:g} s of one window.",
            "Record for longer, or give a shorter --window.",
        )
    kinds = [{s.kind for s in used_signals(info.signals, settings)} for info in infos]
    columns = _columns(recipe, sessions, set.intersection(*kinds), training.without)
    return replace(recipe, columns=columns), sessions


def _shared_sensors(infos: Sequence[RecordingInfo], settings: FeatureSettings) -> tuple[str, ...]:
    known = dict.fromkeys(key for i in infos for s in i.signals for key in (s.kind, s.name))
    for name in settings.signals:
        require_choice("signal", name, dict.fromkeys([*known, *KINDS, "heart"]))
    for info in infos:
        require_signals(info.id, info.signals, settings)
    for name in settings.signals:
        for info in infos:
            if not any(name in {s.name, s.kind, sensor_of(s.kind)} for s in info.signals):
                raise InputError(
                    f"{info.id} has no {name}; "
                    f"its signals are: {listing(signal.name for signal in info.signals)}.",
                    "Change --signals, or leave this person out with --subjects.",
                )
    found = [sensors_in(info.signals, settings) for info in infos]
    # The accelerometer only helps to judge the other signals, unless it is asked for.
    every = dict.fromkeys(s for each in found for s in each if s != "acc" or settings.signals)
    shared = tuple(sensor for sensor in every if all(sensor in each for each in found))
    if not shared:
        raise InputError(
            f"The recordings share no kind of signal; among them they have: {listing(every)}.",
            "Choose people with the same sensors with --subjects.",
        )
    if len(shared) < len(every):
        notice(f"Not every recording has {listing(set(every) - set(shared))}; it is left out.")
    return shared


def _columns(
    recipe: Recipe, sessions: Sequence[Session], shared_kinds: set[str], without: Sequence[str]
) -> tuple[str, ...]:
    names = [
        name
        for name in dict.fromkeys(name for session in sessions for name in session.table.columns)
        if set(feature(name).sensors) <= set(recipe.sensors)
        and set(feature(name).kinds) <= shared_kinds
    ]
    for pattern in without:
        if not matching(names, pattern):
            require_choice("feature", pattern, names)
    kept = [name for name in names if not any(matching([name], pattern) for pattern in without)]
    if not kept:
        raise UsageError("No feature is left to learn from.", "Give fewer with --without.")
    return tuple(kept)


def prepare_training(
    store: Project, method: str, training: Training
) -> tuple[Recipe, list[Session], Study]:
    if is_own(method):
        raise UsageError(
            f"A model of {method} cannot be stored: it is code, and a project holds only data, "
            "so that opening one never runs anything.",
            "Score it with `stress evaluate --method`, or fit it in Python on `steps.dataset()`.",
        )
    (chosen,) = methods_from([method], training)
    (study,) = studies_in([store], training)
    return *recipe_for(chosen, training, [study]), study
