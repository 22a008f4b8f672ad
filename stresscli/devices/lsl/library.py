"""pylsl, loaded when it is asked for and kept off the screen."""

import os
import re
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any

from stresscli.errors import DeviceError

# The type of the streams that `--publish-lsl` opens, which are never read back.
OWN_TYPE = "StressState"
# Where liblsl looks for its settings, after the file that LSLAPICFG names.
_SETTINGS = ("lsl_api.cfg", "~/lsl_api/lsl_api.cfg", "/etc/lsl_api/lsl_api.cfg")


@cache
def pylsl() -> Any:
    try:
        import pylsl as library
    except ImportError:
        raise DeviceError(
            "LSL needs pylsl, which is not installed.",
            "Install it with: pip install 'stresscli[lsl]'",
        ) from None
    except RuntimeError:
        raise DeviceError(
            "pylsl is installed, but its library liblsl is missing or cannot be loaded.",
            "Install it with `conda install -c conda-forge liblsl`, or set PYLSL_LIB to its file.",
        ) from None
    # A liblsl before 1.17.7 can be quietened only in the user's own file.
    with suppress(AttributeError, NotImplementedError):
        library.set_config_content(_quiet(_settings()))
    return library


def _settings() -> str:
    """Settings given as text replace the file, which may keep the streams off the network."""
    for path in (os.environ.get("LSLAPICFG", ""), *_SETTINGS):
        with suppress(OSError, RuntimeError):
            return Path(path).expanduser().read_text("utf-8-sig", "replace")
    return ""


def _quiet(settings: str) -> str:
    """Only fatal errors are logged. liblsl would drop all settings over a key that came twice."""
    return re.sub(r"(?m)^\s*level\s*=.*$", "", settings) + "\n[log]\nlevel = -3\n"
