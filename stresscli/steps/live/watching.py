"""A model following a live recording: its predictions, and a steady reading for the screen."""

import math
from collections import deque
from dataclasses import replace

import numpy as np

from stresscli.devices.source import Chunk, Link
from stresscli.features.body import sensor_of
from stresscli.features.pipeline import DELAY_S, Pipeline
from stresscli.features.table import FeatureTable
from stresscli.models.classes import CALIBRATING, UNKNOWN
from stresscli.models.explaining import effects
from stresscli.models.model import Predictions
from stresscli.models.predictor import Predictor
from stresscli.physiology import rows
from stresscli.steps.live.view import HISTORY_WINDOWS, Driver, Reading, State, Vitals

STEADIED_OVER = 3
# Another class takes over the screen only when it leads by this much.
LEAD_TO_SWITCH = 0.1
MOST_DRIVERS = 6
TWINS_OF_HEART_RATE = {"pulse_rate_bpm", "mean_rr_ms"}


class Watcher:
    def __init__(self, name: str, predictor: Predictor, *, explaining: bool) -> None:
        self._predictor = predictor
        self._explaining = explaining
        recipe = predictor.model.recipe
        self._pipeline = Pipeline(recipe.features)
        self._history: deque[State] = deque(maxlen=HISTORY_WINDOWS)
        ready_s, step_s = predictor.calibration.ready_s, recipe.features.step_s
        self._reading = Reading(
            model=name,
            classes=tuple(recipe.classes),
            state=State(CALIBRATING, 0.0),
            calibrated_s=ready_s,
            first_state_s=math.ceil(ready_s / step_s) * step_s + recipe.features.window_s + DELAY_S,
        )

    def push(self, chunk: Chunk) -> Predictions | None:
        return self._answer(self._pipeline.push(chunk.signals, chunk.now_s))

    def finish(self, duration_s: float) -> Predictions | None:
        return self._answer(self._pipeline.finish(duration_s))

    def reading(self, link: Link, vitals: Vitals) -> Reading:
        """The latest reading; `unknown` at once when a needed sensor fails or falls silent."""
        reading, reason = self._reading, link.trouble
        for sensor in self._predictor.model.recipe.sensors:
            faults = [each.fault for each in vitals.sensors if sensor_of(each.kind) == sensor]
            if faults and all(fault not in {"", "movement"} for fault in faults):
                reason = reason or f"{sensor}: {faults[0]}"
        if reason and reading.state.name != CALIBRATING:
            return replace(
                reading, state=State(UNKNOWN, reading.state.time_s, {}, reason), drivers=()
            )
        return reading

    def _answer(self, table: FeatureTable | None) -> Predictions | None:
        if table is None:
            return None
        found = self._predictor.push(table)
        state = self._reading.state
        for row, name in enumerate(found.predicted):
            shares = zip(found.classes, found.probabilities[row].tolist(), strict=True)
            known = dict(shares) if name in found.classes else {}
            self._history.append(State(name, float(found.end_s[row]), known, found.reason[row]))
            state = steadied(state, list(self._history)[-STEADIED_OVER:])
        drivers = self._drivers(table, state) if self._explaining and state.probabilities else ()
        self._reading = replace(
            self._reading, state=state, history=tuple(self._history), drivers=drivers
        )
        return found

    def _drivers(self, table: FeatureTable, state: State) -> tuple[Driver, ...]:
        shown = self._reading.classes.index(state.name)
        quiet = self._predictor.calibration.windows
        drivers = []
        for name, effect in effects(self._predictor.model, self._predictor.latest_inputs()).items():
            column = table.columns.get(name)
            if column is None or np.isnan(value := rows.mean(np.ravel(column[-1]))):
                continue
            usual = rows.median(np.append(quiet.columns.get(name, []) if quiet else [], np.nan))
            drivers.append(Driver(name, float(value), float(usual), float(effect[0, shown])))
        if any(driver.feature == "hr_bpm" for driver in drivers):
            # On the screen these would say the same thing twice.
            drivers = [driver for driver in drivers if driver.feature not in TWINS_OF_HEART_RATE]
        return tuple(sorted(drivers, key=lambda driver: -abs(driver.effect))[:MOST_DRIVERS])


def steadied(shown: State, latest: list[State]) -> State:
    """The state to show after the `latest` predictions, given the one on the screen."""
    if not latest[-1].probabilities:
        return latest[-1]
    known = [state.probabilities for state in latest if state.probabilities]
    mean = {name: sum(shares[name] for shares in known) / len(known) for name in known[-1]}
    leader = max(mean, key=lambda name: mean[name])
    holds = shown.name in mean and mean[leader] - mean[shown.name] < LEAD_TO_SWITCH
    return State(shown.name if holds else leader, latest[-1].time_s, mean)
