"""Recording from a sensor, and monitoring it."""

from collections.abc import Callable, Generator
from typing import Any

from stresscli.devices.choice import Ports
from stresscli.inspection.descriptions import Description
from stresscli.live.engine import Live
from stresscli.live.opening import guide_for, open_live, prediction_rows, summary
from stresscli.settings import Capture
from stresscli.store.locating import PathLike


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
    on_start: Callable[[Live], None] | None = None,
    screen: Callable[[Live], None] | None = None,
    project: PathLike | None = None,
) -> Generator[dict[str, Any], None, None]:
    """The rows of `predict`, each as soon as its window is over. `port` may be several.

    `on_start` is given the running recording. A `screen` shows it until it returns, in place of rows.
    """
    with open_live(
        port,
        capture,
        save=save,
        predicting=True,
        model=model,
        baseline=baseline,
        publish_lsl=publish_lsl,
        on_screen=screen is not None,
        prepare=[on_start] if on_start else [],
        project=project,
    ) as live:
        if screen:
            screen(live)
        else:
            yield from prediction_rows(live)
