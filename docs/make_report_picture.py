"""Draws docs/report.png: the top of a real report on the simulated study. It needs Chromium.

Run it from the top of the repository: python docs/make_report_picture.py
"""

import subprocess
from pathlib import Path
from tempfile import TemporaryDirectory

from stresscli import steps

if __name__ == "__main__":
    with TemporaryDirectory() as folder:
        project, page = Path(folder, "stress.h5"), Path(folder, "report.html")
        steps.demo(project=project)
        training = steps.Training(classes="all")
        steps.evaluate(["ensemble"], training, project=project).write_report(page)
        picture = Path(__file__).resolve().with_name("report.png")
        options = ["--headless", "--no-sandbox", "--hide-scrollbars", "--window-size=1060,870"]
        options += ["--force-device-scale-factor=0.7", f"--screenshot={picture}"]
        subprocess.run(["chromium", *options, page.as_uri()], check=True)
