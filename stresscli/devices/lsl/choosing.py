"""What the streams on the network hold, and which of their channels to take."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

from stresscli.devices.lsl.library import OWN_TYPE
from stresscli.errors import DeviceError, listing
from stresscli.formats.headings import Heading, channel_heading, heading, known_unit
from stresscli.signal import HEART_KINDS, KINDS

MAIN_KINDS = {*HEART_KINDS, "eda"}
SKIP = "skip"
# Intervals in 1/1024 s, which one bridge passes on from the strap without saying so.
TICKS = "rr1024"


@dataclass(frozen=True, eq=False)
class Stream:
    name: str
    type: str
    source_id: str
    host: str
    rate_hz: float  # 0 if it states none
    is_text: bool
    headings: tuple[Heading, ...]

    @property
    def is_markers(self) -> bool:
        """One strap bridge types its intervals as markers, so the channels decide first."""
        if self.type == OWN_TYPE or any(head.kind == "rr" for head in self.headings):
            return False
        return not self.rate_hz and (
            self.is_text or self.type.lower().startswith(("mark", "event"))
        )

    def __str__(self) -> str:
        return f"{self.name} ({listing((head.text for head in self.headings), 8)})"


@dataclass(frozen=True, eq=False)
class Channel:
    stream: Stream
    column: int
    heading: Heading

    @property
    def kind(self) -> str:
        return self.heading.kind or "other"


def described(info: Any, is_text: bool) -> Stream:
    count, headings = info.channel_count(), []
    node = info.desc().child("channels").first_child()
    for number in range(1, count + 1):
        label = node.child_value("label") or node.child_value("name")
        types = node.child_value("type"), info.name(), info.type()
        head = channel_heading(label, *types, number=number, count=count)
        unit = node.child_value("unit")
        headings.append(replace(head, unit=_unit(unit, head.kind) or head.unit))
        node = node.next_sibling()
    about = (info.name(), info.type(), info.source_id(), info.hostname(), info.nominal_srate())
    return Stream(*about, is_text, tuple(headings))


def chosen(streams: Sequence[Stream], name: str | None, columns: Sequence[str]) -> list[Channel]:
    """The channels that `lsl:NAME` and `--columns` ask for, or the heart and skin signals."""
    offered = [each for each in streams if each.type != OWN_TYPE and not each.is_markers]
    if not offered:
        raise DeviceError(
            "No LSL stream of signals was found.",
            "Start the program that sends it. On another computer, check the firewall.",
        )
    if name:
        offered = [each for part in name.split(",") for each in _named(offered, part.strip())]
    channels = [
        Channel(stream, column, head)
        for stream in dict.fromkeys(offered)
        for column, head in enumerate(stream.headings)
        if not stream.is_text or head.kind == "rr"
    ]
    taken = _asked_for(channels, columns) if columns else _recognised(channels)
    if not taken:
        raise DeviceError(
            f"No channel is known as a heart or skin signal in the LSL streams {listing(offered)}.",
            "Say which is which, for example --columns ecg=CHANNEL.",
        )
    for kind in sorted(MAIN_KINDS):
        rivals = list(dict.fromkeys(each.stream for each in taken if each.kind == kind))
        if not all(_one_device(rivals[0], other) for other in rivals):
            names = (f"{each.name} ({each.source_id or each.host})" for each in rivals)
            raise DeviceError(
                f"Several LSL streams give {kind}, perhaps of different people: {listing(names)}.",
                "Choose with --port lsl:NAME, by the name or by what is in brackets.",
            )
    # The first of a kind is the one analysed, and green light gives the clearest pulse.
    return sorted(taken, key=lambda each: not {"grn", "green"} & {*each.heading.words})


def _unit(text: str, kind: str | None) -> str:
    """MNE writes the power of ten of the SI unit."""
    prefix = {"0": "", "-3": "m", "-6": "u"}.get(text)
    if prefix is not None:
        return f"{prefix}V" if kind in {"ecg", "emg"} else ""
    return known_unit(text) or "".join(filter(str.isprintable, text))


def _one_device(one: Stream, other: Stream) -> bool:
    is_sibling = one.name != other.name and one.source_id == other.source_id != ""
    return one is other or (is_sibling and one.host == other.host)


def _named(streams: Sequence[Stream], name: str) -> list[Stream]:
    key = name.casefold()
    known_as = {
        each: [text.casefold() for text in (each.name, each.type, each.source_id, each.host)]
        for each in streams
    }
    exact = [each for each in streams if key in known_as[each]]
    if found := exact or [each for each in streams if key in each.name.casefold()]:
        return found
    raise DeviceError(f"No LSL stream is called {name!r}.", f"There are: {listing(streams)}.")


def _recognised(channels: Sequence[Channel]) -> list[Channel]:
    """Heart and skin, with the movement, temperature and breathing of the same devices."""
    main = {each.stream for each in channels if each.kind in MAIN_KINDS}
    return [
        each
        for each in channels
        if each.kind in {*MAIN_KINDS, "acc", "temp", "resp"}
        if any(_one_device(each.stream, stream) for stream in main)
    ]


def _asked_for(channels: Sequence[Channel], columns: Sequence[str]) -> list[Channel]:
    """Each column is a channel, a kind or KIND=CHANNEL; or they name unknown channels in order."""
    words = [column.lower() for column in columns]
    unknown = all(each.kind == "other" for each in channels)
    if len(words) == len(channels) and (unknown or SKIP in words) and "=" not in "".join(words):
        kinds = [_kind(word) for word in words]
        if all(kind or word == SKIP for kind, word in zip(kinds, words, strict=True)):
            return [_as(c, k, word) for c, k, word in zip(channels, kinds, words, strict=True) if k]
    taken: dict[tuple[Stream, int], Channel] = {}
    for word in words:
        stated, _, key = word.rpartition("=")
        found = (
            [each for each in channels if key == each.heading.text.lower()]
            or [each for each in channels if key == str(each.column + 1)]
            or [each for each in channels if _kind(key) == each.kind]
        )
        if not found or (stated and not _kind(stated)):
            raise DeviceError(
                f"--columns {word} fits no channel of the LSL streams "
                f"{listing(dict.fromkeys(each.stream for each in channels))}.",
                f"Give CHANNEL or KIND=CHANNEL, with a kind from {listing(KINDS)}.",
            )
        for each in found:
            taken[each.stream, each.column] = _as(each, _kind(stated) or each.kind, stated or key)
    return list(taken.values())


def _kind(word: str) -> str | None:
    return {"gsr": "eda", TICKS: "rr"}.get(word, word if word in KINDS else None)


def _as(channel: Channel, kind: str, word: str) -> Channel:
    if word == TICKS:
        channel = replace(channel, heading=replace(channel.heading, unit=TICKS))
    if kind == channel.kind:
        return channel
    head = replace(heading(kind), text=channel.heading.text, unit=channel.heading.unit)
    return replace(channel, heading=head)
