"""A recording under way. One thread reads, saves and predicts; screens only look and take notes."""

import math
import queue
import threading
import time
from collections.abc import Callable, Iterator
from dataclasses import replace

from stresscli.devices.replay import Replay
from stresscli.devices.simulated.simulator import Simulator
from stresscli.devices.source import Chunk, Source
from stresscli.errors import InputError
from stresscli.live.closing import Tally
from stresscli.live.notebook import Notebook
from stresscli.live.view import TRACE_S, View, Vitals
from stresscli.live.vitals import WARMING_UP, vitals
from stresscli.live.watching import Watcher
from stresscli.models.predictions import Predictions
from stresscli.names import label_name
from stresscli.recording import BASELINE, OLDEST_BASELINE_S, Event, Label
from stresscli.signal import joined
from stresscli.store.side_file import LiveFile
from stresscli.time_spans import span_s
from stresscli.times import DAY_S, moment_at

VITALS_EVERY_S = 1.0
FLOWING_S, FLOWING_BEATS_S = 0.25, 3.0
PAUSE_BETWEEN_BEATS_S = 0.15


class Live:
    """Get one from `open_live`. Every public method may be called from any thread.

    `at` is a reading of `time.monotonic()`, such as the time of a key event; None is now.
    """

    def __init__(
        self, source: Source, first: View, file: LiveFile | None, watcher: Watcher | None
    ) -> None:
        self.source = source
        # Called in the reading thread after each chunk, with the time reached.
        self.on_progress: Callable[[float], None] | None = None
        # The same, after its windows are answered, with the view that then holds.
        self.on_view: list[Callable[[View], None]] = []
        self.failure: Exception | None = None
        self.stored_as: str | None = None
        self._view = first
        self._file = file
        self._watcher = watcher
        tags = source.info.tags if isinstance(source, Replay) else ()
        self._notebook = Notebook(file, source.labels, tags)
        self._notes: queue.SimpleQueue[Callable[[Notebook], None]] = queue.SimpleQueue()
        self._answers: queue.SimpleQueue[Predictions | None] = queue.SimpleQueue()
        self._stopping = threading.Event()
        self._looked_at = self._vitals_at = -math.inf
        self._thread = threading.Thread(target=self._run, name="live", daemon=True)

    def start(self) -> None:
        self._thread.start()

    def stop(self) -> None:
        """Ask it to end. `view().ended` says when it has."""
        self._stopping.set()

    def wait(self, timeout_s: float | None = None) -> bool:
        """Whether it has ended, after waiting so long at most."""
        if self._thread.is_alive():
            self._thread.join(timeout_s)
        return not self._thread.is_alive()

    def view(self) -> View:
        self._looked_at = time.monotonic()
        return self._view

    def predictions(self) -> Iterator[Predictions]:
        """Each batch of predictions as it is made, until the end. None is kept for a screen."""
        while True:
            try:
                # Waking now and then lets Ctrl-C through on every system.
                batch = self._answers.get(timeout=0.25)
            except queue.Empty:
                continue
            if batch is None:
                return
            yield batch

    def closing_lines(self) -> list[str]:
        """What the model has seen, in a few words."""
        return (self._watcher.tally if self._watcher else Tally(step_s=0)).lines(self._view.now_s)

    def start_label(self, name: str, at: float | None = None, when: str = "") -> None:
        """End the open label, if there is one, and start this one; earlier with `when`, as `-10m`."""
        name, time_s, now_s = label_name(name), self._past_s(when, at), self.time_at(at)
        if name == BASELINE and self._watcher and now_s - time_s > OLDEST_BASELINE_S:
            raise InputError("A baseline can start at most 30 minutes ago.", "Start it later.")
        self.annotate(lambda notes: notes.start(name, time_s, now_s))

    def switch_tag(self, name: str, at: float | None = None, when: str = "") -> None:
        """Start the tag, or end it if it is under way."""
        name, time_s = label_name(name), self._past_s(when, at)
        begun = next((tag for tag in self._view.open_tags if tag.label == name), None)
        new = replace(begun, end_s=time_s) if begun else Label(name, time_s, math.inf)
        self.annotate(lambda notes: notes.tag(new))

    def end_label(self, at: float | None = None) -> None:
        time_s = self.time_at(at)
        self.annotate(lambda notes: notes.end(time_s))

    def mark(self, name: str, value: float | None = None, at: float | None = None) -> None:
        event = Event(self.time_at(at), name, value)
        self.annotate(lambda notes: notes.note(event))

    def pace(self, per_min: float | None, at: float | None = None) -> None:
        """Run the breathing pacer at so many breaths a minute; None stops it."""
        time_s = self.time_at(at)
        self.annotate(lambda notes: notes.pace(per_min, time_s))

    def recalibrate(self) -> None:
        """Take the next minutes as the baseline."""
        if watcher := self._watcher:
            self.annotate(lambda _: watcher.calibrator.recalibrate(self._view.now_s))

    def annotate(self, write: Callable[[Notebook], None]) -> None:
        """Have the reading thread, which owns the file, write something in the notebook."""
        self._notes.put(write)

    def time_at(self, at: float | None = None) -> float:
        """The time on the signals' clock."""
        return max(self.source.time_at(time.monotonic() if at is None else at), 0.0)

    def _past_s(self, when: str, at: float | None) -> float:
        now_s, started_at = self.time_at(at), self._view.started_at
        # Read around the present, since a time of day comes again in a long recording.
        from_s = now_s - DAY_S / 2
        since = started_at and moment_at(started_at, from_s)
        time_s = from_s + span_s(when, None, since, DAY_S / 2)[0] if when else now_s
        if not 0 <= time_s <= now_s:
            raise InputError(f"{when} is not within this recording.", "Give a time since it began.")
        return time_s

    def _run(self) -> None:
        try:
            try:
                while not self._stopping.is_set() and (chunk := self.source.read()) is not None:
                    is_idle = self._is_idle(chunk)
                    self._take(chunk)
                    if is_idle:
                        self._stopping.wait(PAUSE_BETWEEN_BEATS_S)
            finally:
                rest = self.source.close()
            if rest is not None:
                self._take(rest)
            self._take_notes()
            # Intervals end with their last beat, and so does the stored recording.
            end_s = min(self._view.now_s, max(signal.end_s for signal in self._view.signals))
            if self._watcher:
                self._hand_over(self._watcher.finish(end_s))
        except Exception as error:
            # What was saved stays saved; `open_live` raises this once that is in the project.
            self.failure = error
        finally:
            self._view = replace(self._view, ended=True, link=self.source.link)
            self._answers.put(None)

    def _is_idle(self, chunk: Chunk) -> bool:
        """Whether only the next beat is awaited, by a clock that is in no hurry."""
        if self.on_progress or chunk.now_s - self._view.now_s > 3 * PAUSE_BETWEEN_BEATS_S:
            return False
        return not (self._view.is_flowing or any(len(each.samples) for each in chunk.signals))

    def _take(self, chunk: Chunk) -> None:
        view, link = self._view, self.source.link
        if view.duration_s is not None:
            chunk = chunk.until(view.duration_s)
            if chunk.now_s == view.duration_s:
                self.stop()
        if self._file:
            self._file.append(chunk.signals)
            self._file.add_events(chunk.events)
            if link.rate_factor != view.link.rate_factor:
                self._file.set_rate_factor(link.rate_factor)
        signals = tuple(
            joined([kept, piece]).between(chunk.now_s - TRACE_S, math.inf)
            for kept, piece in zip(view.signals, chunk.signals, strict=True)
        )
        self._view = view = replace(view, now_s=chunk.now_s, link=link, signals=signals)
        if self.on_progress:
            self.on_progress(chunk.now_s)
        self._take_notes()
        if self._watcher:
            self._hand_over(self._watcher.push(chunk))

        moment = time.monotonic()
        measured = view.vitals
        if self._looked_at > self._vitals_at and moment - self._vitals_at >= VITALS_EVERY_S:
            measured, self._vitals_at = _present_vitals(view), moment
        self._view = replace(
            view,
            vitals=measured,
            reading=self._watcher.reading(chunk.now_s, link, measured) if self._watcher else None,
            labels=self._notebook.labels,
            pacing=self._notebook.pacing,
            open_label=self._notebook.open_label(chunk.now_s),
            tags=self._notebook.tags,
            marks_s=self._notebook.marks_s,
        )
        for listener in self.on_view:
            listener(self._view)

    def _hand_over(self, answers: Predictions | None) -> None:
        # A screen reads the view, so its rows would pile up for as long as it runs.
        if answers and self._watcher and not self._watcher.on_screen:
            self._answers.put(answers)

    def _take_notes(self) -> None:
        while not self._notes.empty():
            self._notes.get()(self._notebook)
        for person in (part for part in self.source.parts if isinstance(part, Simulator)):
            pacing = self._notebook.pacing
            person.breaths_per_min = pacing.per_min if pacing else None
        if self._watcher:
            self._watcher.calibrator.follow(self._notebook.labels_so_far(), self._view.now_s)
            self._watcher.calibrator.write_log(self._notebook.note)


def _present_vitals(view: View) -> Vitals:
    """At the fitted rate, and without blaming the cable for a gap that is over."""
    found, factor = (
        vitals(view.signals, view.now_s, view.pacing, view.link.outages),
        view.link.rate_factor,
    )
    flowing = {
        signal.name
        for signal in view.signals
        if len(signal.samples) and all(gap.end_s < signal.end_s - FLOWING_S for gap in signal.gaps)
        if signal.end_s > view.now_s - (FLOWING_S if signal.rate_hz else FLOWING_BEATS_S)
        if not view.link.is_down(signal.name)
    }
    sensors = tuple(
        replace(each, fault=WARMING_UP, remedy="")
        if each.fault == "no data" and each.name in flowing
        else each
        for each in found.sensors
    )
    return replace(
        found,
        sensors=sensors,
        hr_bpm=found.hr_bpm * factor,
        rmssd_ms=found.rmssd_ms / factor,
        swing_bpm=found.swing_bpm * factor,
    )
