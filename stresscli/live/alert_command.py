"""The user's command for an alert. It runs beside the monitor, which never waits for it."""

import math
import os
import subprocess
import time
from contextlib import suppress

import numpy as np

from stresscli.features.feature_table import FeatureTable
from stresscli.feedback import warn
from stresscli.live.view import View
from stresscli.models.predictions import Predictions
from stresscli.times import iso_time

HANGS_AFTER_S, LAST_WAIT_S = 60.0, 1.0


class AlertCommand:
    """Its first fault is said once: at once, or when the screen has closed."""

    def __init__(self, command: str, view: View, *, on_screen: bool) -> None:
        self._command, self._view, self._on_screen = command, view, on_screen
        self._running: dict[subprocess.Popen[bytes], float] = {}
        self._fault = ""

    def take_rows(self, _: FeatureTable, found: Predictions) -> None:
        self._look(time.monotonic() - HANGS_AFTER_S)
        for row in np.flatnonzero(np.asarray(found.alert)):
            told = {
                "STRESS_STATE": str(found.predicted[row]),
                "STRESS_LEVEL": f"{found.level[row]:.3f}",
                "STRESS_TIME": iso_time(self._view.started_at, float(found.end_s[row])),
                "STRESS_SUBJECT": self._view.subject,
            }
            try:
                # In its own session and without our streams, it cannot touch the rows or the screen.
                process = subprocess.Popen(
                    self._command,
                    shell=True,
                    env=os.environ | told,
                    stdin=subprocess.DEVNULL,
                    stdout=subprocess.DEVNULL,
                    stderr=subprocess.DEVNULL,
                    start_new_session=True,
                )
                self._running[process] = time.monotonic()
            except (OSError, ValueError) as fault:
                self._complain(f"cannot start ({fault})")

    def close(self) -> None:
        for process in list(self._running)[-1:]:
            with suppress(subprocess.TimeoutExpired):
                process.wait(LAST_WAIT_S)
        self._look(math.inf)
        if self._fault and self._on_screen:
            warn(self._fault)

    def _look(self, due_if_before_s: float) -> None:
        for process, since_s in list(self._running.items()):
            if process.poll() is not None:
                del self._running[process]
            if process.returncode:
                self._complain(f"failed with exit code {process.returncode}")
            elif process.returncode is None and since_s < due_if_before_s:
                self._complain("has not ended, and is left running")

    def _complain(self, what: str) -> None:
        if not self._fault:
            self._fault = f"The command of --on-alert {what}. Try it in a shell."
            if not self._on_screen:
                warn(self._fault)
