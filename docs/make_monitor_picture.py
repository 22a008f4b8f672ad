"""Draws docs/monitor.svg: the real monitor watching the simulated person.

Run it from the top of the repository: python docs/make_monitor_picture.py
"""

import asyncio
import math
from dataclasses import replace
from pathlib import Path
from tempfile import TemporaryDirectory
from types import SimpleNamespace

from screen_picture import picture

from stresscli import steps
from stresscli.live.opening import open_live
from stresscli.live.vitals import vitals
from stresscli.tui.monitor import MonitorApp

SIZE = (132, 42)
MOMENT_S = 825


def label_the_phases(live):
    def follow(notes, now_s):
        label = notes.open_label(now_s)
        if label is None or label.label != live.source.state:
            notes.start(live.source.state, now_s)

    live.on_progress = lambda now_s: live.annotate(lambda notes: follow(notes, now_s))


def simulated_view(project):
    """Train on the demo study, then watch another simulated person at full speed."""
    steps.demo(project=project)
    steps.train(project=project)
    capture = steps.Capture(name="demo", duration=MOMENT_S, speed=math.inf)
    options = {"save": True, "predicting": True, "on_screen": True, "prepare": [label_the_phases]}
    with open_live("sim", capture, project=project, **options) as live:
        live.wait()
    view = live.view()
    return replace(view, ended=False, duration_s=None, vitals=vitals(view.signals, view.now_s))


async def photograph(view, size):
    app = MonitorApp(SimpleNamespace(view=lambda: view))
    async with app.run_test(size=size) as pilot:
        await pilot.pause(1.5)
        return picture(app, "stress monitor, showing a simulated person")


if __name__ == "__main__":
    with TemporaryDirectory() as folder:
        drawing = asyncio.run(photograph(simulated_view(Path(folder, "stress.h5")), SIZE))
    Path(__file__).with_name("monitor.svg").write_text(drawing, encoding="utf-8")
