"""A model following a live recording: its predictions, and a reading for the screen."""

from collections.abc import Callable, Iterator

import numpy as np

from stresscli import rows
from stresscli.devices.source import Chunk, Link
from stresscli.features.body import sensor_of
from stresscli.features.feature_table import FeatureTable
from stresscli.features.pipeline import Pipeline
from stresscli.feedback import notice, warn
from stresscli.live.calibrating import Calibrator
from stresscli.live.closing import Tally
from stresscli.live.stretches import PAUSE_S
from stresscli.live.view import HISTORY_WINDOWS, BaselineInUse, Driver, Reading, State, Vitals
from stresscli.models.classes import CALIBRATING, STRESS, UNKNOWN
from stresscli.models.model import Model
from stresscli.models.predictions import Predictions
from stresscli.states.predictor import Predictor

MOST_DRIVERS = 6
TWINS_OF_HEART_RATE = {"pulse_rate_bpm", "mean_rr_ms"}
OnAnswers = Callable[[FeatureTable, Predictions], None]


class Watcher:
    def __init__(
        self, name: str, predictor: Predictor, calibrator: Calibrator, *, on_screen: bool
    ) -> None:
        self.calibrator = calibrator
        self.tally = Tally(predictor.model.recipe.features.step_s)
        self.listeners: list[OnAnswers] = [self.tally.add]
        self._name, self._predictor, self.on_screen = name, predictor, on_screen
        self._pipeline = Pipeline(predictor.model.recipe.features)
        self._history: tuple[State, ...] = ()
        self._weighing: tuple[Driver, ...] = ()
        self._alerts_s: tuple[float, ...] = ()
        self._alerting_until_s = -1.0
        self._present: set[str] = set()
        self._advice = self._complaint = ""
        # When the calibration began whose waiting has been told.
        self._told_since_s: float | None = None

    def push(self, chunk: Chunk) -> Predictions | None:
        return self._answer(self._pipeline.push(chunk.signals, chunk.now_s))

    def finish(self, duration_s: float) -> Predictions | None:
        return self._answer(self._pipeline.finish(duration_s))

    def reading(self, now_s: float, link: Link, vitals: Vitals) -> Reading:
        """The latest row; but `calibrating` or `unknown` as soon as it is clear that they follow."""
        if not self.on_screen and link.complaint != self._complaint:
            self._complaint = link.complaint
            warn(link.complaint) if link.complaint else notice("Samples are arriving again.")
        baseline = self.calibrator.in_use(now_s)
        state = self._history[-1] if self._history else State(CALIBRATING, 0.0)
        is_settling = baseline.calibrated_s > 0 and now_s < baseline.first_state_s
        if is_settling and state.time_s <= baseline.since_s:
            state = State(CALIBRATING, state.time_s)
        elif state.name != CALIBRATING and (
            reason := link.trouble or ("" if state.activity else self._failure(vitals))
        ):
            state = State(UNKNOWN, state.time_s, {}, reason)
        return Reading(
            model=self._name,
            classes=tuple(self._predictor.model.recipe.classes),
            state=state,
            history=self._history,
            drivers=self._weighing if state.probabilities else (),
            baseline=baseline,
            window_s=self._predictor.model.recipe.features.window_s,
            fitted_to=_fitted_to(self._predictor.model),
            alerts_s=self._alerts_s,
            alerting=now_s <= self._alerting_until_s,
        )

    def _failure(self, vitals: Vitals) -> str:
        """What has failed just now, if the sensors that are left are not enough."""
        model, working, failures = self._predictor.model, [], []
        for sensor in model.recipe.sensors:
            faults = [each.fault for each in vitals.sensors if sensor_of(each.kind) == sensor]
            if faults and all(fault not in {"", "movement"} for fault in faults):
                failures.append(f"{sensor}: {faults[0]}")
            elif sensor in self._present:
                working.append(sensor)
        return "" if model.can_answer_from(working) else ", ".join(failures)

    def _answer(self, table: FeatureTable | None) -> Predictions | None:
        if table is None:
            return None
        found = self._predictor.push(table)
        self._present = set(table.faults)
        self.calibrator.watch_sensors(table)
        self._history = (*self._history, *_states(found))[-HISTORY_WINDOWS:]
        self._alerts_s += tuple(found.end_s[np.flatnonzero(np.asarray(found.alert))].tolist())
        for time_s in found.end_s[found.predicted == STRESS].tolist():
            if time_s in self._alerts_s or time_s <= self._alerting_until_s:
                self._alerting_until_s = time_s + PAUSE_S
        state = self._history[-1]
        if self.on_screen:
            self._weighing = self._drivers(table, state) if state.probabilities else ()
        else:
            self._tell(self.calibrator.in_use(state.time_s))
        for listener in self.listeners:
            listener(table, found)
        return found

    def _tell(self, baseline: BaselineInUse) -> None:
        """Say once what a screen would show of the baseline."""
        if baseline.waits_for and baseline.since_s != self._told_since_s:
            self._told_since_s = baseline.since_s
            notice(f"The calibration is waiting for {baseline.awaited}.")
        if baseline.advice not in {"", self._advice}:
            warn(f"{baseline.advice} To calibrate again, restart with --baseline fresh.")
        self._advice = baseline.advice

    def _drivers(self, table: FeatureTable, state: State) -> tuple[Driver, ...]:
        shown = list(self._predictor.model.recipe.classes).index(state.name)
        quiet = self._predictor.reference.calibrations[-1].windows
        drivers = []
        for name, effect in self._predictor.latest_effects().items():
            column = table.columns.get(name)
            if column is None or np.isnan(value := rows.mean(np.ravel(column[-1]))):
                continue
            usual = rows.median(np.append(quiet.columns.get(name, []) if quiet else [], np.nan))
            drivers.append(Driver(name, float(value), float(usual), float(effect[0, shown])))
        if any(driver.feature == "hr_bpm" for driver in drivers):
            # On the screen these would say the same thing twice.
            drivers = [driver for driver in drivers if driver.feature not in TWINS_OF_HEART_RATE]
        return tuple(sorted(drivers, key=lambda driver: -abs(driver.effect))[:MOST_DRIVERS])


def _fitted_to(model: Model) -> str:
    """The person that it has learnt something from, or the only one that it knows."""
    if model.notes.get("personal_weight", model.adaptation):
        return str(model.notes.get("person", ""))
    return model.subjects[0] if len(model.subjects) == 1 else ""


def _states(found: Predictions) -> Iterator[State]:
    activities = np.where(found.shown == found.predicted, "", found.shown)
    for row, (name, level) in enumerate(zip(found.predicted, found.level.tolist(), strict=True)):
        shares = zip(found.classes, found.probabilities[row].tolist(), strict=True)
        known = dict(shares) if name in found.classes else {}
        sensors = tuple(filter(None, found.sensors[row].split("+")))
        end_s = float(found.end_s[row])
        yield State(name, end_s, known, found.reason[row], level, sensors, activities[row])
