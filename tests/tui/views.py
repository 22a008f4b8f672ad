"""Made-up views, and a way to look at the screen that shows them."""

import asyncio
from dataclasses import replace

from stresscli.devices.simulated.person import SimulatedPerson
from stresscli.devices.source import Link
from stresscli.live.view import BaselineInUse, Driver, Reading, SensorState, State, View, Vitals
from stresscli.recording import Label
from stresscli.tui.monitor import FRAMES_PER_PANEL, MonitorApp

_person = SimulatedPerson(0)
SIGNALS = _person.advance(100, "stress")
CALM = State("calm", 20, {"calm": 0.9, "stress": 0.1}, level=23, sensors=("heart", "eda"))
STRESS = State("stress", 60, {"calm": 0.13, "stress": 0.87}, level=74, sensors=("heart", "eda"))
READING = Reading(
    model="general",
    classes=("calm", "stress"),
    state=STRESS,
    history=(CALM, STRESS),
    drivers=(Driver("hr_bpm", 92.2, 68.4, 0.3), Driver("scl_us", 3.14, 4.0, -0.1)),
    baseline=BaselineInUse(words="me/sunday, 35 min old"),
)
VITALS = Vitals(
    sensors=tuple(SensorState(signal.name, signal.kind, quality=0.97) for signal in SIGNALS),
    beats_s={"ecg": _person.last_beats_s},
    hr_bpm=92.2,
    rmssd_ms=23.4,
    scl_us=3.14,
)
VIEW = View(
    subject="me",
    name="monday",
    source="simulated person",
    simulated=True,
    saving=True,
    now_s=100.0,
    duration_s=300.0,
    link=Link(),
    signals=SIGNALS,
    vitals=VITALS,
    reading=READING,
    labels=(Label("baseline", 0, 55),),
)


class Still:
    """A session that stands still and notes what is asked of it."""

    def __init__(self, **changes):
        self.shown = replace(VIEW, **changes)
        self.calls = []

    def view(self):
        return self.shown

    def start_label(self, name, at=None, when=""):
        self.shown = replace(self.shown, open_label=Label(name, 90, 100))
        self.calls.append((name, at))

    def end_label(self, at=None):
        self.shown = replace(self.shown, open_label=None)
        self.calls.append(("end", at))

    def mark(self, name, value=None, at=None):
        self.calls.append((name, at))

    def recalibrate(self):
        self.calls.append(("recalibrate", None))

    def stop(self):
        self.shown = replace(self.shown, ended=True)


async def screen_text(pilot):
    for _ in range(2):
        await pilot.pause(0)
        for _ in range(FRAMES_PER_PANEL):
            pilot.app.draw_frame()
        await pilot.pause(0.03)
    return "\n".join(strip.text for strip in pilot.app.screen._compositor.render_strips())


def drive(live, script=screen_text, size=(80, 24), **options):
    """Run the app, and give what the coroutine `script(pilot)` returns."""

    async def run():
        async with MonitorApp(live, **options).run_test(size=size, notifications=True) as pilot:
            return await script(pilot)

    return asyncio.run(run())
