"""A model outside a project: a zip of one JSON description and numeric .npy arrays."""

import io
import json
import math
import zipfile
from contextlib import suppress
from pathlib import Path
from typing import IO

import numpy as np
from numpy.lib import format as npy

from stresscli.arrays import Array, Bundle
from stresscli.errors import MALFORMED, InputError
from stresscli.formats.file_source import Source, open_source
from stresscli.formats.text import small_text

_DESCRIPTION, _VERSION = "stress-model.json", 1


def is_model_file(path: Path) -> bool:
    with suppress(OSError, ValueError, zipfile.BadZipFile, RuntimeError):
        if path.is_file():
            with zipfile.ZipFile(path) as archive:
                return _DESCRIPTION in archive.namelist()
    return False


def write_model(file: IO[bytes], name: str, bundle: Bundle) -> None:
    about = {
        "version": _VERSION,
        "name": name,
        "arrays": list(bundle.arrays),
        "about": bundle.about,
    }
    with zipfile.ZipFile(file, "w") as archive:
        archive.writestr(zipfile.ZipInfo(_DESCRIPTION), json.dumps(about, indent=1))
        for index, array in enumerate(bundle.arrays.values()):
            with archive.open(zipfile.ZipInfo(f"{index}.npy"), "w", force_zip64=True) as member:
                npy.write_array(member, np.array(array, order="C"), (1, 0), allow_pickle=False)


def read_model(path: Path) -> tuple[str, Bundle]:
    """The model's name and its data."""
    try:
        with open_source(path) as source:
            found = json.loads(small_text(source.members[_DESCRIPTION]))
            if found["version"] > _VERSION:
                raise InputError(f"{path.name} is from a newer stress.", "Upgrade to import it.")
            arrays = {
                str(name): _array(source.members[f"{index}.npy"])
                for index, name in enumerate(found["arrays"])
            }
        return str(found["name"]), Bundle(dict(found["about"]), arrays)
    except (*MALFORMED, SyntaxError) as error:
        raise InputError(f"{path.name} is a damaged model: {error}.", "Export it again.") from error


def _array(member: Source) -> Array:
    content = io.BytesIO(member.content())
    npy.read_magic(content)
    shape, _, dtype = npy.read_array_header_1_0(content)
    if dtype.kind not in "biuf":
        raise ValueError(f"{member.file_name} holds something other than numbers")
    return np.frombuffer(content.read(), dtype, math.prod(shape)).reshape(shape).copy()
