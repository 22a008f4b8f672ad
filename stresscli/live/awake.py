"""Keeping the computer from falling asleep, where the system allows it."""

import ctypes
import subprocess
import sys
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress

_ES_CONTINUOUS, _ES_SYSTEM_REQUIRED = 0x8000_0000, 0x1
_CAFFEINATE = ("caffeinate", "-i")
_INHIBIT = ("systemd-inhibit", "--what=idle:sleep", "--who=stress", "--why=Reading a sensor")


@contextmanager
def staying_awake() -> Iterator[None]:
    """A refusal is no reason not to record: a suspend is then a gap."""
    with ExitStack() as stack:
        if sys.platform == "win32":
            set_state = ctypes.windll.kernel32.SetThreadExecutionState
            set_state(ctypes.c_uint(_ES_CONTINUOUS | _ES_SYSTEM_REQUIRED))
            stack.callback(set_state, ctypes.c_uint(_ES_CONTINUOUS))
        else:
            with suppress(OSError):
                # `cat` ends with our end of its pipe, so not even a crash leaves the lock behind.
                holder = subprocess.Popen(
                    [*(_CAFFEINATE if sys.platform == "darwin" else _INHIBIT), "cat"],
                    stdin=subprocess.PIPE,
                    stdout=subprocess.DEVNULL,
                    stderr=subprocess.DEVNULL,
                    start_new_session=True,
                )
                stack.enter_context(holder)
                stack.callback(holder.terminate)
        yield
