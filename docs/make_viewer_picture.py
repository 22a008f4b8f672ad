"""Draws docs/viewer.svg: the real viewer on a simulated person, one of whose beats was removed.

Run it from the top of the repository: python docs/make_viewer_picture.py
"""

import asyncio
from pathlib import Path
from tempfile import TemporaryDirectory

from screen_picture import picture

from stresscli import steps
from stresscli.tui.viewer.viewer_app import ViewerApp

SIZE = (120, 36)


async def photograph(opened):
    stress = next(label for label in opened.info.labels if label.label == "stress")
    opened.remove_beat(opened.beats.time_s[opened.beat_near(stress.start_s + 3, 1)])
    app = ViewerApp(opened)
    async with app.run_test(size=SIZE) as pilot:
        await pilot.press("g", *f"{stress.start_s:.0f}", "enter", "n", "down")
        await app.workers.wait_for_complete()
        await pilot.pause(0.5)
        return picture(app, "stress view, showing a simulated person")


if __name__ == "__main__":
    with TemporaryDirectory() as folder:
        project = Path(folder, "stress.h5")
        steps.demo(people=2, project=project)
        drawing = asyncio.run(photograph(steps.view("sim01", project=project)))
    Path(__file__).with_name("viewer.svg").write_text(drawing, encoding="utf-8")
