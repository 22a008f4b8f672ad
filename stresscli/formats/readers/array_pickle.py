"""Pickles of arrays and plain containers, read without running anything that they name.

Not even numpy's own constructors are called: stand-ins collect the type, shape and bytes.
"""

import pickle
import re
import struct
from collections.abc import Callable
from typing import IO, Any, ClassVar

import numpy as np

from stresscli import limits
from stresscli.arrays import Array
from stresscli.errors import InputError
from stresscli.formats.file_source import Source

_READS = limits.Limit(1_000_000, "items in a pickle")
_PLAIN = (
    "PROTO FRAME STOP MARK POP POP_MARK DUP NONE NEWTRUE NEWFALSE INT BININT BININT1 BININT2 LONG "
    "LONG1 FLOAT BINFLOAT STRING BINSTRING SHORT_BINSTRING BINBYTES SHORT_BINBYTES BINBYTES8 "
    "UNICODE BINUNICODE SHORT_BINUNICODE BINUNICODE8 EMPTY_LIST LIST APPEND APPENDS EMPTY_DICT "
    "DICT SETITEM SETITEMS GET BINGET LONG_BINGET PUT BINPUT LONG_BINPUT MEMOIZE GLOBAL "
    "STACK_GLOBAL INST REDUCE READONLY_BUFFER"
)
_PLAIN_CODES = [getattr(pickle, name)[0] for name in _PLAIN.split()]
_FAULTS = (
    pickle.PickleError,
    struct.error,
    ArithmeticError,
    AttributeError,
    EOFError,
    LookupError,
    TypeError,
    ValueError,
)


class _Refused(Exception):
    pass


class _Dtype:
    def __init__(self, code: Any, *_: Any) -> None:
        self.code, self.order = text_of(code), "="
        if not re.fullmatch(r"[biuf][1248]|[SU]\d{1,4}", self.code):
            raise _Refused(f"an array of type {self.code[:40]}")

    def fill(self, state: Any) -> None:
        self.order = text_of(state[1])

    def array(self, content: Any) -> Array:
        if self.order not in set("<>=|"):
            raise ValueError("no byte order")
        found = np.frombuffer(content, self.order + self.code)
        return found.astype(found.dtype.newbyteorder("="), copy=False)


class Pickled:
    """Holds one array as `values`."""

    def __init__(self, *_: Any) -> None:
        self.values: Array = np.empty(0)

    def fill(self, state: Any) -> None:
        shape, dtype, is_fortran, content = state[-4:]
        if not all(isinstance(length, int) for length in shape):
            raise ValueError("no shape")
        self.values = dtype.array(content).reshape(shape, order="F" if is_fortran else "C")


def _from_buffer(content: Any, dtype: Any, shape: Any, order: Any, *_: Any) -> Pickled:
    array = Pickled()
    array.fill([shape, dtype, order == "F", content])
    return array


_STAND_INS: dict[str, Callable[..., Any]] = {
    "numpy.dtype": _Dtype,
    "numpy.ndarray": Pickled,
    "numpy.core.multiarray._reconstruct": Pickled,
    "numpy.core.multiarray.scalar": lambda dtype, content: dtype.array(content).item(),
    "numpy.core.numeric._frombuffer": _from_buffer,
    "_codecs.encode": lambda text, _: text.encode("latin-1"),  # Python 3's bytes in old protocols
    "builtins.bytes": lambda: b"",
    "collections.OrderedDict": lambda items=(): dict(items),
}
_Base: Any = pickle._Unpickler  # the C one allocates whatever a damaged file asks for


def _as_list(opcode: bytes) -> Callable[[Any], None]:
    """Tuples are read as lists: nested ones as keys could take for ever to hash."""

    def load(self: Any) -> None:
        _Base.dispatch[opcode[0]](self)
        self.stack[-1] = list(self.stack[-1])

    return load


def _build(self: Any) -> None:
    state = self.stack.pop()
    if not isinstance(self.stack[-1], Pickled | _Dtype):
        raise _Refused("an object")
    self.stack[-1].fill(state)


class _Unpickler(_Base):  # type: ignore[misc]
    dispatch: ClassVar[dict[int, Any]] = {
        **{code: _Base.dispatch[code] for code in _PLAIN_CODES},
        **{
            code[0]: _as_list(code)
            for code in (
                pickle.EMPTY_TUPLE,
                pickle.TUPLE,
                pickle.TUPLE1,
                pickle.TUPLE2,
                pickle.TUPLE3,
            )
        },
        pickle.BUILD[0]: _build,
        pickle.BYTEARRAY8[0]: _Base.dispatch[pickle.BINBYTES8[0]],
    }

    def find_class(self, module: str, name: str) -> Callable[..., Any]:
        full = f"{text_of(module)}.{text_of(name)}"
        known = full.replace("._core.", ".core.").replace("__builtin__", "builtins")
        if known not in _STAND_INS:
            raise _Refused(full[:80])
        return _STAND_INS[known]


class _Counted:
    def __init__(self, stream: IO[bytes], name: str) -> None:
        self.readline, self._stream, self._name, self._reads = stream.readline, stream, name, 0

    def read(self, count: int) -> bytes:
        self._reads += 1
        _READS.check(self._reads, self._name)
        limits.WHOLE_BYTES.check(count, self._name)
        return self._stream.read(count)


def looks_like_pickle(source: Source) -> bool:
    return bool(
        re.match(rb"\x80[\x02-\x05]|\(dp[01]\r?\n|}q[\0\1]|c[a-z_.]+\n\w+\n[(p]", source.head)
    )


def load(source: Source) -> Any:
    """Dicts, lists, numbers, text, bytes and `Pickled` arrays. Python 2's text comes as bytes."""
    try:
        with source.stream() as stream:
            return _Unpickler(_Counted(stream, source.name), encoding="bytes").load()
    except _Refused as refused:
        raise InputError(
            f"{source.name} is refused: it names {refused}, and only arrays of numbers and plain "
            "containers are admitted. Nothing in it was run.",
            "Download it again from its authors.",
        ) from None
    except _FAULTS as error:
        raise InputError(
            f"{source.name} is cut off, or not a pickle of arrays and plain containers.",
            "Download it again.",
        ) from error


def text_of(value: Any) -> str:
    if isinstance(value, bytes):
        return value.decode("latin-1")
    if not isinstance(value, str):
        raise TypeError("not text")
    return value
