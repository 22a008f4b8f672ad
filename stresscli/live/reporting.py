"""Keeping a running command's status up to date, and taking labels from other shells."""

import math
import time

from stresscli.features.feature_table import FeatureTable
from stresscli.live.engine import Live
from stresscli.live.notebook import Notebook
from stresscli.live.view import View
from stresscli.models.predictions import Predictions
from stresscli.recording import Label
from stresscli.store.posts import Message, Post
from stresscli.store.side_file import LiveFile
from stresscli.times import start_as_json

TELL_EVERY_S = 1.0
SERVE_EVERY_S = 0.1


class Reporter:
    """A row is current for `row_lasts_s`."""

    def __init__(self, post: Post, live: Live, file: LiveFile | None, row_lasts_s: float) -> None:
        self._post, self._live, self._file = post, live, file
        self._latest: Message = {"row_lasts_s": row_lasts_s}
        self._told: Message = {}
        self._told_s = self._told_now_s = self._served_s = -math.inf

    def take_rows(self, _: FeatureTable, found: Predictions) -> None:
        columns = found.columns(self._view.started_at)
        row = {name: column[-1:].tolist()[0] for name, column in columns.items()}
        self._latest |= {"row": row, "row_at": time.time()}

    def take_view(self, view: View) -> None:
        self._view, moment_s = view, time.monotonic()
        state = view.reading.state if view.reading else None
        status = {
            "subject": view.subject,
            "recording": view.name,
            "saving": view.saving,
            "state": state and state.shown,
            "reason": view.link.trouble or (state.reason if state else view.advice),
            "is_down": bool(view.link.trouble),
            "label": {each.label: each.start_s for each in [view.open_label] if each},
            "tag": {each.label: each.start_s for each in view.tags if each.end_s == math.inf},
        }
        is_turn = moment_s - self._served_s >= SERVE_EVERY_S
        # A replay's clock may run far faster than ours.
        passed_s = max(moment_s - self._told_s, view.now_s - self._told_now_s)
        if status != self._told or (is_turn and passed_s >= TELL_EVERY_S):
            self._told, self._told_s, self._told_now_s = status, moment_s, view.now_s
            clock = {"now_s": view.now_s, "rate_factor": view.link.rate_factor}
            self._post.tell(status | self._latest | clock | start_as_json(view.started_at))
        if is_turn:
            self._served_s = moment_s
            self._live.annotate(lambda notes: self._post.serve(lambda x: self._note(notes, x)))

    def _note(self, notes: Notebook, request: Message) -> None:
        new, now_s = Label(*request["span"]), self._view.now_s
        if not self._file or request["recording"] != self._view.name:
            raise ValueError("It was meant for the wearing before.")
        if request["tag"]:
            notes.tag(new)
        elif new.end_s == math.inf:
            notes.start(new.label, new.start_s, now_s)
        else:
            if request["ends"]:
                notes.end(new.end_s)
            notes.add(new)
        self._file.sync()
