"""Keeping the computer from falling asleep, where the system allows it."""

import ctypes
import select
import subprocess
import sys
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress

from stresscli.feedback import warn

ANSWER_S = 3.0
_ES_CONTINUOUS, _ES_SYSTEM_REQUIRED = 0x8000_0000, 0x1
_CAFFEINATE = ("caffeinate", "-i")
_INHIBIT = ("systemd-inhibit", "--what=idle:sleep", "--who=stress", "--why=Reading a sensor")


@contextmanager
def staying_awake() -> Iterator[None]:
    """A refusal is no reason not to record: a suspend is then a gap."""
    with ExitStack() as stack:
        risk = "The system refuses to stay awake"
        if sys.platform == "win32":
            set_state = ctypes.windll.kernel32.SetThreadExecutionState
            if set_state(ctypes.c_uint(_ES_CONTINUOUS | _ES_SYSTEM_REQUIRED)):
                power = ctypes.create_string_buffer(b"\xff", 12)  # Its first byte is 0 on battery.
                ctypes.windll.kernel32.GetSystemPowerStatus(power)
                risk = "" if power.raw[0] else "On battery, Windows may go to sleep all the same"
            stack.callback(set_state, ctypes.c_uint(_ES_CONTINUOUS))
        else:
            with suppress(OSError):
                # `cat` ends with our end of its pipe, so not even a crash leaves the lock behind.
                holder = subprocess.Popen(
                    [*(_CAFFEINATE if sys.platform == "darwin" else _INHIBIT), "cat"],
                    stdin=subprocess.PIPE,
                    stdout=subprocess.PIPE,
                    bufsize=0,
                    stderr=subprocess.DEVNULL,
                    start_new_session=True,
                )
                stack.enter_context(holder)
                stack.callback(holder.terminate)
                assert holder.stdin
                assert holder.stdout
                holder.stdin.write(b"?")  # `cat` runs, and echoes, only once the lock is held.
                if select.select([holder.stdout], [], [], ANSWER_S)[0] and holder.stdout.read(1):
                    risk = ""
        if risk:
            warn(f"{risk}, which would cut a long recording. Turn sleep off in its power settings.")
        yield
