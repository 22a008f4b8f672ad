"""Recording from a sensor, and monitoring it."""

from collections.abc import Callable, Generator
from dataclasses import replace
from typing import Any

from stresscli.devices.choice import PLAYED, STDIN, Ports, each_port, kind_of_port
from stresscli.errors import DeviceError
from stresscli.feedback import warn
from stresscli.inspection.descriptions import Description
from stresscli.live.engine import Live
from stresscli.live.opening import guide_for, open_live, prediction_rows, summary
from stresscli.live.wearing import Wearing
from stresscli.settings import Capture
from stresscli.store.locating import PathLike
from stresscli.times import Time, seconds


def record(
    port: Ports = None,
    capture: Capture | None = None,
    *,
    protocol: str | None = None,
    project: PathLike | None = None,
) -> Description:
    """Record until the duration, the protocol or the source is over, and sum the recording up."""
    guide = guide_for(protocol, capture or Capture(), on_screen=False)
    prepare = [guide.attach] if guide else []
    with open_live(port, capture, save=True, prepare=prepare, project=project) as live:
        live.wait()
    return summary(live, project)


def monitor(
    port: Ports = None,
    capture: Capture | None = None,
    *,
    model: str | None = None,
    baseline: str | None = None,
    save: bool = False,
    publish_lsl: bool = False,
    wait: bool = False,
    alert_after: Time | None = None,
    on_alert: str | None = None,
    on_start: Callable[[Live], None] | None = None,
    on_end: Callable[[Live], None] | None = None,
    screen: Callable[[Live], None] | None = None,
    project: PathLike | None = None,
) -> Generator[dict[str, Any], None, None]:
    """The rows of `predict`, each as soon as its window is over. `port` may be several.

    `on_start` is given each running recording, and `on_end` each that is over. A `screen` shows it
    until it returns, in place of rows. With `wait`, each wearing of the sensor is a recording.
    """
    capture = capture or Capture()
    # The others cannot be opened again to carry on.
    wait = wait and not {STDIN, *PLAYED} & set(map(kind_of_port, each_port(port)))
    while True:
        wearing = Wearing() if wait else None
        try:
            with open_live(
                port,
                capture,
                save=save,
                predicting=True,
                model=model,
                baseline=baseline,
                publish_lsl=publish_lsl,
                alert_after=alert_after,
                on_alert=on_alert,
                wearing=wearing,
                on_screen=screen is not None,
                prepare=[on_start] if on_start else [],
                project=project,
            ) as live:
                if screen:
                    screen(live)
                else:
                    yield from prediction_rows(live)
        except DeviceError as error:
            if not (wearing and wearing.live):
                raise
            warn(str(error))
            wearing.taken_off = True
        if on_end:
            on_end(live)
        left_s = None if capture.duration is None else seconds(capture.duration) - live.view().now_s
        if not (wearing and wearing.taken_off) or (left_s is not None and left_s <= 0):
            return
        capture = replace(capture, duration=left_s, replace=False)
