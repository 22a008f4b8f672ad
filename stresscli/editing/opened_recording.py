"""A stored recording, to look at and to mend. The project is held only during a call."""

from collections.abc import Callable, Sequence
from functools import partial
from typing import TYPE_CHECKING

import numpy as np

from stresscli.arrays import Floats
from stresscli.caches.beats import stored_beats
from stresscli.caches.overview import BIN_SAMPLES, extremes, overview
from stresscli.editing.corrections import change_corrections
from stresscli.editing.labels import with_labels
from stresscli.errors import InputError, ProjectError
from stresscli.feedback import working
from stresscli.inspection.beat_list import SHORTEST_FOR_BEATS_S, heart_signal
from stresscli.physiology.intervals import AFTER_ECTOPIC, GAP, NORMAL, Beats
from stresscli.recording import Correction, Label, RecordingInfo, SignalInfo
from stresscli.signal import HEART_KINDS, MARKED_UNUSABLE, Gap, Signal
from stresscli.store.project import Project
from stresscli.store.reader import Reader

if TYPE_CHECKING:
    from stresscli.models.predictions import Predictions

BEAT_REACH_S = 0.25
NO_BEATS = Beats(np.empty(0), np.empty(0), np.empty(0, int))


class OpenedRecording:
    """`info` and `beats` follow every edit, and each edit is stored at once."""

    def __init__(self, project: Project, info: RecordingInfo, signal: str | None = None) -> None:
        self.info = info
        self.hearts = [each for kind in HEART_KINDS for each in info.signals if each.kind == kind]
        self.heart: SignalInfo | None = None
        self.beats = NO_BEATS
        # The rows behind the latest `states`.
        self.answers: Predictions | None = None
        with project.read() as reader:
            # What the program notes by itself is named like `pacer.start`.
            self.marks = [event for event in reader.events(info.id) if "." not in event.name]
        self._project = project
        self._overview = overview(project, info)
        self._undoing: list[Callable[[], object]] = []
        if self.hearts or signal:
            self.use_heart(signal)

    def use_heart(self, signal: str | None) -> None:
        """Show and mend the beats of this signal."""
        name = heart_signal(self.info.id, self.info.signals, signal).name
        self._find_beats(next(each for each in self.hearts if each.name == name))

    def samples(self, signal: str, start_s: float, end_s: float) -> Signal:
        """As recorded, so that what is marked unusable can still be seen."""
        with self._project.read() as reader:
            return reader.signals(self.info.id, start_s, end_s, [signal], corrections=())[0]

    def outline(self, signal: SignalInfo, edges_s: Floats) -> tuple[Floats, Floats] | None:
        """The extremes between even edges; None where they are so close that `samples` is better."""
        if (edges_s[1] - edges_s[0]) * (signal.rate_hz or 0) < 2 * BIN_SAMPLES:
            return None
        return extremes(self._overview[signal.name], signal, edges_s)

    def gaps(self, signal: SignalInfo) -> list[Gap]:
        """What is missing from a signal, and what is marked unusable."""
        marked = [
            Gap(each.time_s, each.end_s, MARKED_UNUSABLE)
            for each in self.info.corrections
            if each.end_s is not None and each.concerns(signal.name)
        ]
        return [*signal.gaps, *marked]

    def states(self) -> list[Label]:
        """The stretches of one state, as `predict` gives them."""
        from stresscli.states.predictions import states_of
        from stresscli.states.stretches import stretch_labels

        self.answers = states_of(self._project, self.info, None)
        return stretch_labels(self.answers)

    def doubtful_s(self) -> Floats:
        """The beats that end a rejected interval, unless a gap or the beat before explains it."""
        return self.beats.time_s[~np.isin(self.beats.verdict, (NORMAL, GAP, AFTER_ECTOPIC))]

    def beat_near(self, time_s: float, reach_s: float = BEAT_REACH_S) -> int | None:
        """The index in `beats` of the nearest one within reach."""
        first, stop = np.searchsorted(self.beats.time_s, [time_s - reach_s, time_s + reach_s])
        near_s = self.beats.time_s[first:stop]
        return int(first + np.argmin(abs(near_s - time_s))) if len(near_s) else None

    def peak_near(self, time_s: float, reach_s: float) -> float:
        """The time of an ECG's largest peak within reach; if there is none, the time itself."""
        if self.heart is None or self.heart.kind != "ecg":
            return time_s
        around = self.samples(self.heart.name, time_s - 1, time_s + 1)
        near = around.between(time_s - reach_s, time_s + reach_s)
        if np.isnan(near.values()).all():
            return time_s
        top = np.nanargmax(abs(near.values() - np.nanmedian(around.values())))
        return float(near.time_at(top)) if 0 < top < len(near.samples) - 1 else time_s

    def add_beat(self, time_s: float) -> None:
        if self.beat_near(time_s, 0.1) is not None:
            raise InputError("There is a beat here already.", "Move it if it is misplaced.")
        self._correct(self._addition(time_s))

    def remove_beat(self, time_s: float) -> None:
        self._correct(self._removal(time_s))

    def move_beat(self, time_s: float, to_s: float) -> None:
        removal = self._removal(time_s)
        if self.beat_near(to_s, 0.1) not in {None, self.beat_near(time_s)}:
            raise InputError("There is another beat here already.", "Remove one of the two.")
        self._correct(removal, self._addition(to_s))

    def mark_unusable(self, start_s: float, end_s: float, signal: str = "") -> None:
        """Leave a span of one signal, or of all, out of every later step."""
        self._correct(Correction("unusable", signal, start_s, end_s))

    def label(self, name: str, start_s: float, end_s: float) -> None:
        """Label a span, taking the time from any other label."""
        self._undoing.append(self._relabel([Label(name, start_s, end_s)], []))

    def undo(self) -> None:
        """Take back the latest edit that was made through this object."""
        if not self._undoing:
            raise InputError("There is nothing to undo.", "`stress correct` has older corrections.")
        self._undoing[-1]()
        self._undoing.pop()

    def _addition(self, time_s: float) -> Correction:
        if self.heart is None:
            raise InputError(f"{self.info.id} has no heart signal.")
        if any(gap.start_s <= time_s < gap.end_s for gap in self.gaps(self.heart)):
            raise InputError("No beat can lie in a gap or an unusable span.")
        return Correction("add", self.heart.name, time_s)

    def _removal(self, time_s: float) -> Correction:
        index = self.beat_near(time_s)
        if index is None or self.heart is None:
            raise InputError(f"There is no beat near {time_s:.2f} s.")
        return Correction("remove", self.heart.name, float(self.beats.time_s[index]))

    def _correct(self, *added: Correction) -> None:
        self._recorrect(added, ())
        self._undoing.append(partial(self._recorrect, (), added))

    def _recorrect(self, add: Sequence[Correction], take_back: Sequence[Correction]) -> None:
        with self._project.read() as reader:
            stored = self._current(reader).corrections
        still_stored = [each for each in take_back if each in stored]
        self.info = change_corrections(self._project, self.info.id, add, still_stored)
        if self.heart:
            self._find_beats(self.heart)

    def _relabel(self, add: Sequence[Label], remove: Sequence[Label]) -> Callable[[], object]:
        """Store a change and return its reverse, which spares what others label meanwhile."""
        with self._project.write() as writer:
            info = self._current(writer)
            kept = [each for each in info.labels if each not in remove]
            writer.set_labels(info.id, with_labels(info, add, True, kept))
            changed = writer.info(info.id)
        self.info = changed
        before, after = set(info.labels), set(changed.labels)
        return partial(self._relabel, list(before - after), list(after - before))

    def _current(self, reader: Reader) -> RecordingInfo:
        info = reader.info(self.info.id)
        if info.digest != self.info.digest:
            raise ProjectError(f"{info.id} was replaced while it was open.", "Open it again.")
        return info

    def _find_beats(self, heart: SignalInfo) -> None:
        if self.info.duration_s >= SHORTEST_FOR_BEATS_S:
            with working("Beats"):
                self.beats = stored_beats(self._project, self.info, heart)
        self.heart = heart
