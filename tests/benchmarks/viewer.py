"""Opening, redrawing and memory of `stress view` on 24 simulated hours at 500 Hz.

Times are CPU times. Name a project that holds such a recording of `me` to skip making one.
"""

import asyncio
import resource
import statistics
import sys
import tempfile
import time
from dataclasses import replace
from pathlib import Path

from measure import python, stress


async def drive(project):
    from stresscli import steps
    from stresscli.tui.viewer.viewer_app import ViewerApp

    opened = steps.view("me", project=project)
    app = ViewerApp(opened)
    async with app.run_test(size=(160, 48)):
        # The states come later, from another thread.
        print(f"opens in {time.thread_time():.2f} s")
        while app.scene.states_note == "predicting…":
            await asyncio.sleep(0.1)
        print(f"states after {time.process_time():.1f} s")
        port, frames_ms = app.scene.port, []
        port.centre(port.duration_s / 2)
        for _ in range(18):
            for screens in (0.5, 0.5, -0.5):
                started = time.thread_time()
                port.scroll(screens)
                app.sheet.show(app.scene)
                app.screen._compositor.render_full_update().render_segments(app.console)
                frames_ms.append(1000 * (time.thread_time() - started))
            port.zoom_to(port.span_s / 2)
        print(f"redraws in {statistics.median(frames_ms):.0f} ms, at most {max(frames_ms):.0f}")
        started = time.process_time()
        opened.remove_beat(opened.beats.time_s[1000])
        print(f"an edit takes {time.process_time() - started:.2f} s")
        opened.undo()
    print(f"peak {resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024:.0f} MB")


def make_day(path):
    """Twenty simulated minutes, over and over."""
    import numpy as np

    from stresscli.store.project import Project

    stress(path, "record", "--port", "sim", "--speed", "max", "--duration", "20m")
    with Project(path).write() as writer:
        part = writer.recording(writer.resolve("me"))
        signals = tuple(replace(each, samples=np.tile(each.samples, 72)) for each in part.signals)
        writer.add_recording(replace(part, signals=signals), replace=True)


def report(project):
    for title in ("First opening", "Second opening"):
        print(title, python(__file__, "--drive", project).output, sep="\n", flush=True)


if __name__ == "__main__":
    if "--drive" in sys.argv:
        asyncio.run(drive(sys.argv[-1]))
    elif len(sys.argv) > 1:
        report(sys.argv[1])
    else:
        with tempfile.TemporaryDirectory() as folder:
            day = Path(folder, "day.h5")
            make_day(day)
            report(day)
