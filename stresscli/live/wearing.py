"""`--wait`: waiting for a sensor, and telling when it has been taken off."""

import time
from collections.abc import Callable

import numpy as np

from stresscli.devices.source import Source
from stresscli.errors import DeviceError
from stresscli.features.feature_table import FeatureTable
from stresscli.feedback import notice
from stresscli.live.engine import Live
from stresscli.live.view import View
from stresscli.models.predictions import Predictions
from stresscli.physiology import quality
from stresscli.signal import Signal

RETRY_S = 2.0
TAKEN_OFF_S = 600.0


class Wearing:
    """Ends a recording whose sensor has given nothing usable for long."""

    live: Live | None = None
    taken_off = False
    _usable_s: float | None = None

    def wait_for(self, new_source: Callable[[], Source]) -> tuple[Source, tuple[Signal, ...]]:
        notice(f"Waiting for the sensor since {time.strftime('%a %H:%M:%S')}. Ctrl-C ends it.")
        told = ""
        while True:
            try:
                source = new_source()
                return source, source.open()
            except DeviceError as error:
                if error.message != told:
                    notice(str(error))
                told = error.message
            time.sleep(RETRY_S)

    def take_rows(self, table: FeatureTable, _: Predictions) -> None:
        for faults in (table.faults[name] for name in table.faults.keys() & {"heart", "eda"}):
            ends_s = table.end_s[np.isin(faults, (quality.GOOD, quality.MOVEMENT))].tolist()
            self._usable_s = max([*ends_s, self._usable_s or 0.0]) or None

    def take_view(self, view: View) -> None:
        if view.reading is None and not view.link.trouble:
            self._usable_s = view.now_s
        # Noise from a sensor that was never put on would make a recording every few minutes.
        could_be_off = self._usable_s is not None or view.link.trouble
        if self.live and could_be_off and view.now_s - (self._usable_s or 0.0) >= TAKEN_OFF_S:
            self.taken_off = True
            self.live.stop()
