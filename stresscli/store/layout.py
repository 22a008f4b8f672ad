"""The root of a project, and bundles. docs/project-file.md describes every part."""

import hashlib
from collections.abc import Callable
from pathlib import Path
from typing import Any

import h5py
import numpy as np

from stresscli.arrays import Bundle
from stresscli.errors import ProjectError
from stresscli.store import nodes
from stresscli.store.nodes import Group

HDF5_SIGNATURE = b"\x89HDF\r\n\x1a\n"
FORMAT = "stresscli project"
# A project has the lowest format that can hold it, so that older releases open what they can.
FIRST_FORMAT, FORMAT_WITH_CORRECTIONS = 1, 2
FORMAT_VERSION = FORMAT_WITH_CORRECTIONS
RECORDINGS, MODELS, RESULTS, CACHE = "recordings", "models", "results", "cache"
WASTED_BYTES = "wasted_bytes"

# The structures of HDF5 1.8 carry checksums, open everywhere, and have no "in use" flag to clear.
_HDF5_VERSIONS = ("v108", "v108")


def open_for_writing(file: Any, mode: str) -> Group:
    return h5py.File(file, mode, libver=_HDF5_VERSIONS)


def start_project(root: Group) -> None:
    root.attrs["format"] = nodes.text(FORMAT)
    root.attrs["format_version"] = np.int64(FIRST_FORMAT)
    root.attrs[WASTED_BYTES] = np.int64(0)
    for name in (RECORDINGS, MODELS, RESULTS):
        root.create_group(name)


def copy_project(source: Group, target: Group, check: Callable[[], None]) -> None:
    """Copy what is reachable, chunks still compressed. Whatever was deleted stays behind."""
    _copy(source, target, check, levels=3)
    target.attrs.modify(WASTED_BYTES, 0)


def _copy(source: Group, target: Group, check: Callable[[], None], levels: int) -> None:
    """Copy a recording at a time, so that a full disk is noticed before memory fills too."""
    target.attrs.update(source.attrs)
    for name in source:
        node = nodes.child(source, name)
        if levels > 1 and isinstance(node, h5py.Group):
            _copy(node, target.create_group(name), check, levels - 1)
        else:
            source.copy(node, target, name)
        check()


def require_project(root: Group, path: Path) -> None:
    """Refuse a file that this release must not read or change."""
    mark, version = root.attrs.get("format"), root.attrs.get("format_version")
    if isinstance(version, np.integer) and version > FORMAT_VERSION:
        raise ProjectError(
            f"{path} has the newer format {version}; this release reads up to {FORMAT_VERSION}.",
            "Upgrade stresscli to open it.",
        )
    is_marked = isinstance(mark, bytes | str) and mark in {FORMAT, FORMAT.encode()}
    if not is_marked or not isinstance(version, np.integer) or version < 1:
        raise not_a_project(path)
    for name in {RECORDINGS, MODELS, RESULTS, *root}:
        nodes.child(root, name)


def require_no_links(root: Group) -> None:
    """Find links that this command would not come across. Caches are many, and checked when read."""
    nodes.require_hard_links(nodes.child(root, MODELS), deep=True)
    subjects = nodes.child(root, RECORDINGS)
    for subject in (nodes.child(subjects, name) for name in subjects):
        for recording in (nodes.child(subject, name) for name in subject):
            nodes.require_hard_links(recording, deep=False)
            nodes.require_hard_links(nodes.child(recording, "signals"), deep=True)


def not_a_project(path: Path) -> ProjectError:
    return ProjectError(f"{path} is not a stress project.", "Name another file with --project.")


def key_name(key: str) -> str:
    """The name of the group for a key, which may itself hold any characters."""
    return hashlib.sha256(key.encode(errors="surrogatepass")).hexdigest()[:32]


def put_bundle(parent: Group, name: str, bundle: Bundle) -> Group:
    group = parent.create_group(name)
    nodes.put_json(group, "about", bundle.about)
    nodes.put_json(group, "array_names", list(bundle.arrays))
    arrays = group.create_group("arrays")
    for index, (array_name, value) in enumerate(bundle.arrays.items()):
        array = np.asarray(value)
        if array.dtype.kind not in "biufc":
            raise TypeError(f"The array {array_name!r} holds {array.dtype}, not numbers.")
        nodes.put_array(arrays, str(index), array)
    return group


def read_bundle(group: Group) -> Bundle:
    arrays = nodes.child(group, "arrays")
    return Bundle(
        nodes.read_json(group, "about"),
        {
            name: nodes.child(arrays, str(index))[...]
            for index, name in enumerate(nodes.read_json(group, "array_names"))
        },
    )
