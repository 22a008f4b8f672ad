"""The records of an Avro file. fastavro alone would unpack and allocate whatever a file announces."""

import bz2
import io
import json
import lzma
import zlib
from collections.abc import Callable, Iterator
from typing import Any

from stresscli import limits
from stresscli.errors import InputError
from stresscli.formats.file_source import Source

MAGIC = b"Obj\x01"
_SYNC_BYTES = 16
_UNPACKERS: dict[str, Callable[[], Any]] = {
    "deflate": lambda: zlib.decompressobj(-zlib.MAX_WBITS),
    "bzip2": bz2.BZ2Decompressor,
    "xz": lzma.LZMADecompressor,
}


def records(source: Source) -> Iterator[Any]:
    """Damage raises whatever type it causes, after the records that come before it."""
    from fastavro import parse_schema, schemaless_reader

    def take(stream: io.BytesIO, schema: Any) -> Any:
        return schemaless_reader(stream, schema, None)

    content = source.content()
    file = io.BytesIO(content)
    file.seek(len(MAGIC))
    header = take(file, {"type": "map", "values": "bytes"})
    limits.SIDECAR_BYTES.check(file.tell(), source.name)
    schema = parse_schema(json.loads(header["avro.schema"], object_hook=_plain))
    if not isinstance(schema, dict) or not _is_bounded(schema):
        raise ValueError("its schema allows values without end")
    codec = header.get("avro.codec", b"null").decode()
    if codec != "null" and codec not in _UNPACKERS:
        raise InputError(
            f"{source.name} is compressed with {codec[:20]!r}, which cannot be read.",
            "Give the file as it was downloaded, or write it with deflate.",
        )
    sync, unpacked_bytes = file.read(_SYNC_BYTES), 0
    most_bytes = max(limits.SMALL_BYTES, limits.PACKING_RATIO.most * source.size_bytes)
    while file.tell() < len(content):
        count, block = take(file, "long"), file.read(take(file, "long"))
        if file.read(_SYNC_BYTES) != sync:
            raise ValueError("a block is not whole")
        if codec != "null":
            block = _UNPACKERS[codec]().decompress(block, most_bytes + 1)
        unpacked_bytes += len(block)
        limits.check_unpacked(unpacked_bytes, source.size_bytes, source.name)
        limits.WHOLE_BYTES.check(unpacked_bytes, source.name)
        stream = io.BytesIO(block)
        found = [take(stream, schema) for _ in range(count)]
        if stream.read(1):
            raise ValueError("a block is longer than its records")
        yield from found


def _plain(node: dict[str, Any]) -> dict[str, Any]:
    """Times stay numbers."""
    return {key: value for key, value in node.items() if key != "logicalType"}


def _is_bounded(schema: Any, inside: tuple[str, ...] = ()) -> bool:
    """Whether every value takes up a byte of the file, and no record holds itself."""
    if isinstance(schema, str):
        return schema != "null" and schema not in inside
    if isinstance(schema, list):
        return all(_is_bounded(choice, inside) for choice in schema if choice != "null")
    if "fields" in schema:
        inside = (*inside, schema["name"])
        fields = schema["fields"]
        return bool(fields) and all(_is_bounded(field["type"], inside) for field in fields)
    inner = schema.get("items") or schema.get("values") or schema["type"]
    return schema.get("size", 1) > 0 and _is_bounded(inner, inside)
