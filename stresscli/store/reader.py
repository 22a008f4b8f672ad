"""Questions to an open project."""

import functools
import math
import unicodedata
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any, Concatenate, ParamSpec, TypeVar

from stresscli.arrays import Bundle
from stresscli.errors import InputError, ModelError, listing
from stresscli.names import natural_order
from stresscli.recording import Correction, Event, Recording, RecordingInfo
from stresscli.signal import Signal
from stresscli.store import layout, nodes, recording_group
from stresscli.store.damage import refusing_damage
from stresscli.store.layout import CACHE, MODELS, RECORDINGS, RESULTS
from stresscli.store.nodes import Group

HOW_TO_ADD = "`stress import`, `stress record` or `stress demo`"

Arguments = ParamSpec("Arguments")
Answer = TypeVar("Answer")
Opened = TypeVar("Opened", bound="Reader")


def guarded(
    method: Callable[Concatenate[Opened, Arguments], Answer],
) -> Callable[Concatenate[Opened, Arguments], Answer]:
    """Make a method report a bad file as a ProjectError."""

    @functools.wraps(method)
    def call(self: Opened, /, *args: Arguments.args, **kwargs: Arguments.kwargs) -> Answer:
        assert self._root, "the project was used after its `with` block"
        try:
            with refusing_damage(self._path):
                return method(self, *args, **kwargs)
        finally:
            self._check()

    return call


class Reader:
    """One unchanging view of a project. What it returns stays valid after it is closed."""

    def __init__(self, root: Group, path: Path) -> None:
        self._root = root
        self._path = path
        self.format_version = int(root.attrs["format_version"])

    @guarded
    def subjects(self) -> list[str]:
        return self._names(RECORDINGS)

    def recording_ids(self) -> list[str]:
        return [id for subject in self.subjects() for id in self.recordings_of(subject)]

    @guarded
    def has(self, ref: str) -> bool:
        """Whether there is such a subject or recording, without listing the others."""
        return nodes.find(self._root, RECORDINGS, *ref.split("/")) is not None

    @guarded
    def recordings_of(self, subject: str) -> list[str]:
        """The ids of a subject's recordings."""
        subject = _as_stored(subject)
        if nodes.find(self._root, RECORDINGS, subject) is None:
            raise _unknown("subject", subject, self.subjects())
        return [f"{subject}/{name}" for name in self._names(RECORDINGS, subject)]

    @guarded
    def resolve(self, ref: str) -> str:
        """The id that `SUBJECT/NAME`, or a bare `SUBJECT` with one recording, stands for."""
        subject, slash, name = ref.partition("/")
        if slash:
            id = f"{_as_stored(subject)}/{_as_stored(name)}"
            self._recording(id)
            return id
        ids = self.recordings_of(subject)
        if len(ids) > 1:
            raise InputError(
                f"Subject {subject!r} has {len(ids)} recordings: {listing(ids)}.",
                f"Name one of them, like {ids[0]}.",
            )
        return ids[0]

    @guarded
    def info(self, id: str) -> RecordingInfo:
        return recording_group.read_info(self._recording(id), *id.split("/"))

    @guarded
    def digest(self, id: str) -> str:
        """That of `info`, without reading the rest."""
        return str(recording_group.read_about(self._recording(id))["digest"])

    def infos(self) -> list[RecordingInfo]:
        return [self.info(id) for id in self.recording_ids()]

    @guarded
    def signals(
        self,
        id: str,
        start_s: float = 0.0,
        end_s: float = math.inf,
        names: Sequence[str] | None = None,
        corrections: Sequence[Correction] | None = None,
    ) -> tuple[Signal, ...]:
        """A span of all signals, or of those named and in that order. Only that span is read.

        They carry the stored corrections, unless others are given.
        """
        group = self._recording(id)
        if corrections is None:
            corrections = recording_group.read_corrections(group)
        stored = recording_group.read_about(group)["signals"]
        wanted = stored if names is None else names
        for name in wanted:
            if name not in stored:
                raise InputError(f"{id} has no signal {name!r}.", f"It has: {listing(stored)}.")
        return tuple(
            recording_group.read_signal(group, name, (start_s, end_s), corrections)
            for name in wanted
        )

    @guarded
    def events(self, id: str) -> tuple[Event, ...]:
        return recording_group.read_events(self._recording(id))

    @guarded
    def recording(self, id: str) -> Recording:
        """As it was added, without corrections."""
        group, info = self._recording(id), self.info(id)
        return Recording(
            subject=info.subject,
            name=info.name,
            signals=tuple(
                recording_group.read_signal(group, each.name, None) for each in info.signals
            ),
            labels=info.labels,
            tags=info.tags,
            events=recording_group.read_events(group),
            started_at=info.started_at,
            source=info.source,
            simulated=info.simulated,
            notes=info.notes,
        )

    @guarded
    def origin(self, id: str) -> str:
        """The name of the side file that a live recording came from; empty for any other."""
        return bytes(self._recording(id).attrs.get(recording_group.ORIGIN, b"")).decode()

    @guarded
    def model_names(self) -> list[str]:
        return self._names(MODELS)

    @guarded
    def model_about(self, name: str) -> dict[str, Any]:
        return dict(nodes.read_json(self._model(name), "about"))

    @guarded
    def model(self, name: str) -> Bundle:
        return layout.read_bundle(self._model(name))

    @guarded
    def cached(self, id: str, key: str) -> Bundle | None:
        group = nodes.find(self._recording(id), CACHE, layout.key_name(key))
        return None if group is None else layout.read_bundle(group)

    @guarded
    def result(self, key: str) -> Bundle | None:
        group = nodes.find(self._root, RESULTS, layout.key_name(key))
        return None if group is None else layout.read_bundle(group)

    def _check(self) -> None:
        """Raise a fault that was kept from HDF5. Only a writer has any."""

    def _names(self, *group: str) -> list[str]:
        return sorted(nodes.child(self._root, *group), key=natural_order)

    def _recording(self, id: str) -> Group:
        subject, _, name = id.partition("/")
        group = nodes.find(self._root, RECORDINGS, subject, name)
        if group is None:
            known = self.recordings_of(subject) if subject in self.subjects() else None
            raise _unknown("recording", id, known or self.recording_ids())
        return group

    def _model(self, name: str) -> Group:
        group = nodes.find(self._root, MODELS, _as_stored(name))
        if group is None:
            raise ModelError(
                f"There is no model {name!r}. Models in the project: "
                f"{listing(self.model_names())}.",
                "Make one with `stress train`.",
            )
        return group


def _as_stored(name: str) -> str:
    return unicodedata.normalize("NFC", name).strip()


def _unknown(what: str, name: str, known: list[str]) -> InputError:
    if not known:
        return InputError(
            f"There is no {what} {name!r}: the project has no recordings.",
            f"Add one with {HOW_TO_ADD}.",
        )
    return InputError(
        f"There is no {what} {name!r}. The project has: {listing(known)}.",
        "Name one of those (`stress info` lists all), or add it with `stress import`.",
    )
