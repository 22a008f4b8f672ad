"""The monitor's answers, as streams that other programs can read."""

import socket
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from typing import Any

from stresscli.devices.lsl.library import OWN_TYPE, pylsl
from stresscli.errors import DeviceError
from stresscli.feedback import notice

NUMBERS, WORDS = "stress", "stress-state"
LINGER_S = 0.5


@contextmanager
def publisher(
    subject: str, classes: Sequence[str]
) -> Iterator[Callable[[str, float, float], None]]:
    """Gives `send(state, probability, hr_bpm)`.

    A stream holds numbers or text, so there are two. Among the numbers the state is its place in
    `classes`, from 0, or NaN if it is none of them.
    """
    places = {name: float(place) for place, name in enumerate(classes)}
    library = pylsl()
    numbers = _described(NUMBERS, subject, ("state", "probability", "hr_bpm"), "double64")
    listed = numbers.desc().append_child("classes")
    for name in classes:
        listed.append_child_value("class", name)
    words = _described(WORDS, subject, ("state",), "string")
    try:
        outlets = [library.StreamOutlet(info) for info in (numbers, words)]
    except RuntimeError:
        raise DeviceError(
            "LSL cannot open a stream on this computer.",
            "Check the network and lsl_api.cfg, or leave out --publish-lsl.",
        ) from None

    def send(state: str, probability: float, hr_bpm: float) -> None:
        stamp_s = library.local_clock()
        samples = ([places.get(state, float("nan")), probability, hr_bpm], [state])
        for outlet, sample in zip(outlets, samples, strict=False):
            outlet.push_sample(sample, stamp_s)

    notice(f"Publishing the LSL streams {NUMBERS} and {WORDS}, which the local network can read.")
    try:
        yield send
    finally:
        # Closing drops what has not been sent yet, which would be the last window.
        if any(outlet.have_consumers() for outlet in outlets):
            time.sleep(LINGER_S)
        # pylsl closes an outlet when the last reference to it goes.
        outlets.clear()


def _described(name: str, subject: str, channels: Sequence[str], form: str) -> Any:
    source_id = f"{name} {subject} {socket.gethostname()}".replace("'", "")
    info = pylsl().StreamInfo(name, OWN_TYPE, len(channels), 0.0, form, source_id)
    info.set_channel_labels(list(channels))
    info.desc().append_child_value("subject", subject)
    return info
