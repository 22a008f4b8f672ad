"""Changes to an open project."""

from collections.abc import Callable, Iterable
from pathlib import Path

from stresscli.arrays import Bundle
from stresscli.errors import InputError
from stresscli.feedback import warn
from stresscli.names import checked_name
from stresscli.recording import Correction, Event, Label, Recording
from stresscli.store import layout, nodes, recording_group
from stresscli.store.layout import CACHE, MODELS, RECORDINGS, RESULTS, WASTED_BYTES
from stresscli.store.nodes import Group
from stresscli.store.reader import Reader, guarded
from stresscli.times import start_as_json

KEPT_CACHES = 12
KEPT_RESULTS = 2000
_SERIAL, _LAST_SERIAL = "serial", "last_serial"


class Writer(Reader):
    """One transaction. It reads its own changes; nobody else sees them before it ends."""

    def __init__(self, root: Group, path: Path, check: Callable[[], None]) -> None:
        super().__init__(root, path)
        self._check_draft = check
        self.must_erase = False

    @guarded
    def add_recording(self, recording: Recording, *, replace: bool = False) -> bool:
        """Store a recording. False, and no change, if its samples are there under its id."""
        digest = recording_group.digest_of(recording)
        old = nodes.find(self._root, RECORDINGS, recording.subject, recording.name)
        if old is not None:
            if recording_group.read_about(old)["digest"] == digest:
                return self._restart(old, recording, replace)
            if not replace:
                raise InputError(
                    f"{recording.id} is already in the project, with other samples.",
                    "Choose another --name, or overwrite it with --replace.",
                )
            if count := len(recording_group.read_corrections(old)):
                warn(f"Replacing the samples of {recording.id} drops its corrections ({count}).")
            self.remove_recording(recording.id)
        subject = _required_group(nodes.child(self._root, RECORDINGS), recording.subject)
        group = subject.create_group(recording.name)
        recording_group.put_recording(group, recording, digest, self._check)
        return True

    def _restart(self, group: Group, recording: Recording, replace: bool) -> bool:
        """Give the same samples another start or zone. Their labels and corrections stay."""
        about, start = recording_group.read_about(group), start_as_json(recording.started_at)
        stored = {key: about.get(key) for key in start}
        if stored == start or not recording.started_at:
            return False
        if replace:
            self._discard(group, "about")
            nodes.put_json(group, "about", about | start)
        else:
            old, new = (" ".join(filter(None, each.values())) for each in (stored, start))
            warn(f"{recording.id} keeps its start ({old or 'unknown'}); --replace makes it {new}.")
        return replace

    @guarded
    def set_labels(self, id: str, labels: Iterable[Label], *, tags: bool = False) -> None:
        """All of the recording's labels, or all of its `tags`."""
        group, wanted = self._recording(id), tuple(labels)
        table = recording_group.TAGS if tags else recording_group.LABELS
        if wanted != recording_group.read_labels(group, table):
            self._discard(group, table)
            recording_group.put_labels(group, wanted, table)

    @guarded
    def add_events(self, id: str, events: Iterable[Event]) -> None:
        """Those that the recording does not have yet."""
        stored = recording_group.read_events(group := self._recording(id))
        known = set(stored)
        if new := [event for event in events if event not in known]:
            self._discard(group, "events")
            recording_group.put_events(group, [*stored, *new])

    @guarded
    def set_corrections(self, id: str, corrections: Iterable[Correction]) -> None:
        """The first one raises the format, because a release that reads format 1 ignores them."""
        group, wanted = self._recording(id), tuple(corrections)
        if wanted != recording_group.read_corrections(group):
            self._discard(group, recording_group.CORRECTIONS)
            recording_group.put_corrections(group, wanted)
            self.format_version = max(self.format_version, layout.FORMAT_WITH_CORRECTIONS)
            self._root.attrs.modify("format_version", self.format_version)

    @guarded
    def set_origin(self, id: str, origin: str) -> None:
        self._recording(id).attrs[recording_group.ORIGIN] = nodes.text(origin)

    @guarded
    def put_model(self, name: str, bundle: Bundle) -> None:
        models, name = nodes.child(self._root, MODELS), checked_name("model name", name)
        self._discard(models, name)
        layout.put_bundle(models, name, bundle)

    @guarded
    def put_cached(self, id: str, key: str, bundle: Bundle) -> None:
        self._put_recent(_required_group(self._recording(id), CACHE), key, bundle, KEPT_CACHES)

    @guarded
    def put_result(self, key: str, bundle: Bundle) -> None:
        self._put_recent(nodes.child(self._root, RESULTS), key, bundle, KEPT_RESULTS)

    @guarded
    def remove_recording(self, id: str) -> None:
        """Erase a recording with its caches, and all results, since any may quote it."""
        subject = self._recording(id).parent
        self._erase(f"/{RECORDINGS}/{id}")
        if not len(subject):
            self._erase(subject.name)
        self._erase(RESULTS)
        self._root.create_group(RESULTS)

    @guarded
    def remove_model(self, name: str) -> None:
        self._erase(self._model(name).name)

    def _check(self) -> None:
        self._check_draft()

    def _erase(self, path: str) -> None:
        del self._root[path]
        self.must_erase = True

    def _discard(self, parent: Group, name: str) -> None:
        """Delete a part if it is there, and count the hole that it leaves in the file."""
        node = nodes.find(parent, name)
        if node is not None:
            wasted_bytes = self._root.attrs[WASTED_BYTES] + nodes.stored_bytes(node)
            self._root.attrs.modify(WASTED_BYTES, wasted_bytes)
            del node, parent[name]

    def _put_recent(self, entries: Group, key: str, bundle: Bundle, kept: int) -> None:
        name, serial = layout.key_name(key), entries.attrs.get(_LAST_SERIAL, 0) + 1
        self._discard(entries, name)
        layout.put_bundle(entries, name, bundle).attrs[_SERIAL] = serial
        entries.attrs.modify(_LAST_SERIAL, serial)
        # Finding the oldest opens every entry, so a long shelf is cleared in batches.
        if len(entries) > kept + kept // 20:
            by_age = sorted(entries, key=lambda name: nodes.child(entries, name).attrs[_SERIAL])
            for old in by_age[:-kept]:
                self._discard(entries, old)


def _required_group(parent: Group, name: str) -> Group:
    group = nodes.find(parent, name)
    return parent.create_group(name) if group is None else group
