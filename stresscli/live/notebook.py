"""The labels and events of a live recording, written through to its side file."""

import math
from dataclasses import replace

from stresscli.live.pacing import Pacing
from stresscli.names import label_name
from stresscli.recording import Event, Label
from stresscli.store.side_file import LiveFile


class Notebook:
    """Labels never overlap: a new one takes its time from those before it."""

    def __init__(
        self, file: LiveFile | None, labels: tuple[Label, ...], tags: tuple[Label, ...] = ()
    ) -> None:
        self._file = file
        self.labels = labels
        # One that is under way has an infinite end.
        self.tags = tags
        self.marks_s: tuple[float, ...] = ()
        self.pacing: Pacing | None = None
        self._open: tuple[str, float] | None = None
        self._save()
        if file and tags:
            file.set_tags(tags)

    def open_label(self, now_s: float) -> Label | None:
        if self._open is None:
            return None
        name, start_s = self._open
        return Label(name, start_s, max(now_s, start_s + 1e-3))

    def labels_so_far(self) -> tuple[Label, ...]:
        """All labels, with the one under way first and without an end."""
        return (Label(*self._open, math.inf), *self.labels) if self._open else self.labels

    def start(self, name: str, time_s: float, now_s: float | None = None) -> None:
        """It may begin before `now_s`, and takes that time from the labels there."""
        name, time_s = label_name(name), max(time_s, 0.0)
        self.end(time_s)
        if now_s is not None and now_s > time_s:
            past = Label(name, time_s, now_s)
            self.labels = tuple(part for old in self.labels for part in old.outside(past))
        self._open = name, time_s
        self._save()

    def end(self, time_s: float) -> None:
        if self._open is not None and time_s > self._open[1]:
            new = Label(*self._open, time_s)
            self.labels = (*(part for old in self.labels for part in old.outside(new)), new)
        self._open = None
        self._save()

    def add(self, new: Label) -> None:
        """Label a stretch that is over. A label under way goes on after it."""
        if self._open and self._open[1] < new.end_s:
            name = self._open[0]
            self.end(new.start_s)
            self._open = name, new.end_s
        self.labels = (*(part for old in self.labels for part in old.outside(new)), new)
        self._save()

    def tag(self, new: Label) -> None:
        """Add a tag. It merges with one of its name that is under way, and may so end it."""
        same = (old for old in self.tags if (old.label, old.end_s) == (new.label, math.inf))
        if begun := next((old for old in same if old.start_s < new.end_s), None):
            new = replace(new, start_s=min(begun.start_s, new.start_s))
        self.tags = (*(old for old in self.tags if old not in (begun, new)), new)
        if self._file:
            self._file.set_tags(self.tags)

    def pace(self, per_min: float | None, time_s: float) -> None:
        """Start, change or (with None) stop the pacer. A breath under way goes on at the new pace."""
        before = self.pacing
        if per_min == (before.per_min if before else None):
            return
        share = before.share_at(time_s) if before else 0.0
        self.pacing = Pacing(per_min, time_s, share) if per_min else None
        self.note(Event(time_s, "pacer.start" if per_min else "pacer.stop", per_min))

    def note(self, event: Event) -> None:
        if event.name == "mark":
            self.marks_s += (event.time_s,)
        if self._file:
            self._file.add_events([event])

    def _save(self) -> None:
        if self._file:
            # In this order, a crash between the two cannot lose the label that has just ended.
            self._file.set_labels(self.labels)
            self._file.set_open_label(*self._open or (None, 0.0))
