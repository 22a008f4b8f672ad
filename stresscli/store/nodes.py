"""Groups, arrays, text and tables in HDF5, reached without ever leaving the file."""

import json
from collections.abc import Callable, Iterator, Sequence
from typing import Any

import h5py
import numpy as np
from h5py import h5a, h5d, h5l, h5o, h5t, h5z

from stresscli.arrays import Array

Group = Any
Dataset = Any
Columns = dict[str, str]

TEXT = "text"
CHUNK_BYTES = 1 << 17
_SLICE_BYTES = 32 * CHUNK_BYTES
_SMALL_BYTES = 4096  # Below this a chunk index would outweigh the array.
_NODE_BYTES = 512
_PACKING = {"shuffle": True, "compression": "gzip", "compression_opts": 1, "fletcher32": True}
_BUILT_IN_FILTERS = {h5z.FILTER_SHUFFLE, h5z.FILTER_DEFLATE, h5z.FILTER_FLETCHER32}


class UnsafeNodeError(Exception):
    """Following this part of the file would read another file or load a plug-in."""


def find(group: Group, *names: str) -> Any:
    """The group or dataset at the end of `names`, or None. All reading goes through here."""
    node = group
    for name in names:
        link, links = name.encode(errors="replace"), node.id.links
        if name in {"", "."} or "/" in name or "\0" in name or not links.exists(link):
            return None
        if links.get_info(link).type != h5l.TYPE_HARD:
            raise UnsafeNodeError(f"{name!r} in {node.name} is a link to somewhere else")
        opened = h5o.open(node.id, link)  # `node[name]` takes several times as long.
        if isinstance(opened, h5d.DatasetID):
            node = h5py.Dataset(opened)
            _require_self_contained(node)
        else:
            node = h5py.Group(opened)
    return node


def child(group: Group, *names: str) -> Any:
    """As `find`, for a part that every sound project has."""
    node = find(group, *names)
    if node is None:
        raise KeyError(f"{'/'.join(names)} is missing from {group.name}")
    return node


def require_hard_links(group: Group, *, deep: bool) -> None:
    """Look at the links in a group, or at all below it, without following any."""
    walk = group.id.links.visit if deep else group.id.links.iterate
    found = walk(lambda name, info: name if info.type != h5l.TYPE_HARD else None, info=True)
    if name := found if deep else found[0]:
        raise UnsafeNodeError(
            f"{name.decode(errors='replace')!r} in {group.name} is a link to somewhere else"
        )


def _require_self_contained(dataset: Dataset) -> None:
    settings = dataset.id.get_create_plist()
    if settings.get_layout() == h5d.VIRTUAL or settings.get_external_count():
        raise UnsafeNodeError(f"{dataset.name} keeps its data in another file")
    if any(
        settings.get_filter(index)[0] not in _BUILT_IN_FILTERS
        for index in range(settings.get_nfilters())
    ):
        raise UnsafeNodeError(f"{dataset.name} needs a filter plug-in")


def stored_bytes(node: Group | Dataset) -> int:
    """Roughly how much of the file a group or dataset takes."""
    sizes = [_NODE_BYTES]

    def measure(_name: str, part: Group | Dataset) -> None:
        data_bytes = part.id.get_storage_size() if isinstance(part, h5py.Dataset) else 0
        sizes.append(_NODE_BYTES + data_bytes)

    measure("", node)
    if isinstance(node, h5py.Group):
        node.visititems(measure)
    return sum(sizes)


def slices(column: Array) -> Iterator[slice]:
    """Spans of a column that are small enough to copy, and that end where chunks end."""
    step = _SLICE_BYTES // column.itemsize
    return (slice(start, start + step) for start in range(0, len(column), step))


def put_column(group: Group, name: str, column: Array, check: Callable[[], None]) -> Dataset:
    """Store a column of any length, calling `check` between slices to learn of a fault early."""
    if not len(column):
        return put_array(group, name, column)
    chunk = min(len(column), CHUNK_BYTES // column.itemsize)
    dataset = group.create_dataset(name, column.shape, column.dtype, chunks=(chunk,), **_PACKING)
    for span in slices(column):
        dataset[span] = column[span]
        check()
    return dataset


def put_array(group: Group, name: str, array: Array) -> Dataset:
    packing = _PACKING if array.ndim and array.nbytes >= _SMALL_BYTES else {}
    return group.create_dataset(name, data=array, **packing)


def text(value: str) -> Array:
    """Text of fixed length, which HDF5 keeps in place rather than on a heap that never shrinks."""
    encoded = value.encode(errors="replace")
    return np.array(encoded, h5py.string_dtype(length=max(1, len(encoded))))


def read_attribute(node: Group, name: str) -> Any:
    """A number or fixed text, as a float or str. Listing a project through `attrs` is slow."""
    attribute = h5a.open(node.id, name.encode())
    stored = attribute.get_type()
    is_text = isinstance(stored, h5t.TypeStringID) and not stored.is_variable_str()
    if attribute.get_space().get_simple_extent_npoints() != 1:  # More would overrun `value`.
        raise ValueError(f"{name} of {node.name} is not a single value")
    value = np.empty((), f"S{stored.get_size()}" if is_text else np.float64)
    attribute.read(value, mtype=stored if is_text else h5t.NATIVE_DOUBLE)
    return value.item().decode() if is_text else value.item()


def has_attribute(node: Group, name: str) -> bool:
    return bool(h5a.exists(node.id, name.encode()))


def put_json(group: Group, name: str, value: Any) -> None:
    put_array(group, name, text(json.dumps(value, default=plain)))


def read_json(group: Group, name: str) -> Any:
    return json.loads(child(group, name)[()])


def plain(value: object) -> Any:
    if isinstance(value, np.generic | np.ndarray):
        return value.tolist()
    raise TypeError(f"A {type(value).__name__} cannot be stored as JSON.")


def put_table(group: Group, name: str, columns: Columns, rows: Sequence[tuple[Any, ...]]) -> None:
    """Store rows as a compound dataset. A table without rows is left out."""
    if not rows:
        return
    cells = [
        tuple(cell.encode(errors="replace") if isinstance(cell, str) else cell for cell in row)
        for row in rows
    ]
    fields = []
    for index, (column, kind) in enumerate(columns.items()):
        width = max(1, *(len(row[index]) for row in cells)) if kind == TEXT else 0
        fields.append((column, h5py.string_dtype(length=width) if width else kind))
    put_array(group, name, np.array(cells, fields))


def read_table(group: Group, name: str, columns: Columns) -> list[tuple[Any, ...]]:
    table = find(group, name)
    rows = [] if table is None else table[()][list(columns)].tolist()
    return [
        tuple(cell.decode() if isinstance(cell, bytes) else cell for cell in row) for row in rows
    ]
