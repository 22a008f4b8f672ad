"""The variables of a MATLAB file. scipy trusts the sizes in a file, so they are checked first."""

import io
import math
import struct
import warnings
import zlib
from collections.abc import Iterator
from typing import Any

import numpy as np

from stresscli import feedback, limits
from stresscli.formats.damage import reporting_damage
from stresscli.formats.file_source import BLOCK_BYTES, Source

# Arrays by their path, such as `rec.ecg`. Texts are arrays of strings.
Variables = dict[str, np.ndarray[Any, Any]]

_HEADER_BYTES = 128
_MATRIX, _COMPRESSED = 14, 15
_PLAIN_TYPES = {1, 2, 3, 4, 5, 6, 7, 9, 12, 13, 16, 17, 18}
_CONTAINERS, _SPARSE, _OBJECTS = {1, 2, 3}, 5, {16, 17}
_COMPLEX = 0x800


def byte_order(source: Source) -> str | None:
    """That of a file of version 5 or later. Version 4 has no header."""
    is_marked = source.head.startswith(b"MATLAB") or source.file_name.lower().endswith(".mat")
    return {b"IM": "<", b"MI": ">"}.get(source.head[126:128]) if is_marked else None


def read_variables(source: Source) -> Variables:
    from scipy.io import loadmat

    content = source.content()
    with reporting_damage(
        f"The MATLAB file {source.name} is damaged or cut off",
        "Copy it again, or save it with save('new.mat', '-v7').",
    ):
        order = byte_order(source)
        if not order and 0 not in content[:4]:
            raise ValueError("its header is unknown")
        file = _checked(memoryview(content), order, source.name) if order else io.BytesIO(content)
        with warnings.catch_warnings(action="ignore"):
            return dict(_flattened(loadmat(file, simplify_cells=True), ""))


def _checked(content: memoryview, order: str, name: str) -> io.BytesIO:
    """The file, unpacked, without the objects that only MATLAB can read."""
    file = io.BytesIO()
    file.write(content[:_HEADER_BYTES])
    for type_id, body in _elements(content[_HEADER_BYTES:], order):
        if type_id == _COMPRESSED:
            type_id, body = next(_elements(_inflated(body, file.tell(), len(content), name), order))
        if type_id != _MATRIX:
            raise ValueError("a variable is no matrix")
        if _checked_class(body, order) in _OBJECTS:
            feedback.warn(
                f"{name} holds a table or another object, which is left out. To keep a table T, "
                "save table2struct(T, 'ToScalar', true)."
            )
            continue
        file.write(struct.pack(f"{order}II", type_id, len(body)))
        file.write(body)
    file.seek(0)
    return file


def _elements(content: memoryview, order: str) -> Iterator[tuple[int, memoryview]]:
    at = 0
    while at < len(content):
        type_id, size = struct.unpack_from(f"{order}II", content, at)
        if type_id >> 16:  # up to four bytes share the tag
            yield type_id & 0xFFFF, content[at + 4 : at + 4 + (type_id >> 16)]
            at += 8
            continue
        if at + 8 + size > len(content):
            raise ValueError("a variable ends early")
        yield type_id, content[at + 8 : at + 8 + size]
        at += 8 + size + (0 if type_id == _COMPRESSED else -size % 8)


def _inflated(packed: memoryview, bytes_before: int, packed_bytes: int, name: str) -> memoryview:
    inflater, content = zlib.decompressobj(), bytearray()
    step = BLOCK_BYTES // 16
    for at in range(0, len(packed), step):
        content += inflater.decompress(packed[at : at + step])
        limits.check_unpacked(bytes_before + len(content), packed_bytes, name)
        limits.WHOLE_BYTES.check(bytes_before + len(content), name)
    return memoryview(content)


def _checked_class(matrix: memoryview, order: str) -> int:
    """The class of a matrix whose parts are all there, and which is as large as it says."""
    if not (parts := list(_elements(matrix, order))):
        return 0
    flags, _ = struct.unpack(f"{order}II", parts[0][1])
    own = int(flags & 0xFF)
    for type_id, body in parts:
        if type_id == _MATRIX and own in _CONTAINERS | _OBJECTS:
            _checked_class(body, order)
        elif type_id not in _PLAIN_TYPES:
            raise ValueError("a variable is of an unknown type")
    if own not in _OBJECTS:
        if len(shape := np.frombuffer(parts[1][1], f"{order}u4").tolist()) < 2:
            raise ValueError("a variable has no shape")
        count = math.prod(shape)
        needed = 4 + bool(flags & _COMPLEX) + 2 * (own == _SPARSE)
        if (own != _SPARSE and count > len(matrix)) or (
            own not in _CONTAINERS and len(parts) != needed
        ):
            raise ValueError("a variable is smaller than it says")
    return own


def _flattened(value: Any, path: str) -> Iterator[tuple[str, np.ndarray[Any, Any]]]:
    if isinstance(value, np.ndarray) and value.dtype == object:
        value = list(value.flat)
    if isinstance(value, list) and any(isinstance(item, str) for item in value):
        value = np.array([item[:200] if isinstance(item, str) else "" for item in value])
    if isinstance(value, list):
        value = {str(place): item for place, item in enumerate(value, 1)}
    if isinstance(value, dict):
        for key, item in value.items():
            if not key.startswith("__"):
                yield from _flattened(item, f"{path}.{key}" if path else key)
    elif (array := np.asarray(value)).dtype.kind in "iufU" and array.size:
        yield path, array.astype(array.dtype.newbyteorder("="), copy=False)


def texts(array: np.ndarray[Any, Any] | None) -> list[str]:
    """The rows of a text, without their padding."""
    is_text = array is not None and array.dtype.kind == "U"
    return [str(row).strip("\0 ") for row in array.flat] if array is not None and is_text else []
