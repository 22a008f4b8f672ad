"""Draws docs/report.png: the top of a real report on the simulated study. It needs Chromium.

Run it from the top of the repository: python docs/make_report_picture.py
"""

import os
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
        options = ["--headless", "--hide-scrollbars", "--window-size=1060,920"]
        options += ["--force-device-scale-factor=0.7", f"--screenshot={picture}"]
        options += ["--disable-gpu", "--disable-quic", "--no-first-run", "--disable-sync"]
        options += ["--disable-background-networking", "--disable-component-update"]
        options.append(f"--user-data-dir={Path(folder, 'profile')}")
        if hasattr(os, "geteuid") and os.geteuid() == 0:
            options.append("--no-sandbox")  # Chromium refuses to start as root without it.
        subprocess.run(["chromium", *options, page.as_uri()], check=True)
