"""What a serial monitor saved: `14:03:09.250 -> 512`, `ecg:512 gsr:420`, and `!` for lead-off."""

import io
from collections import Counter
from collections.abc import Iterator
from dataclasses import replace

from stresscli import feedback
from stresscli.formats.file_source import Source
from stresscli.formats.headings import Heading, of_kind
from stresscli.formats.read_options import ReadOptions
from stresscli.formats.readers.plain_table import recording_of
from stresscli.formats.serial_lines import Line, LineParser, number, usual_names
from stresscli.formats.tables.delimited import Table
from stresscli.formats.tables.layout import find_layout
from stresscli.formats.text import opening, text_blocks
from stresscli.formats.units import GROVE
from stresscli.recording import Recording

_CLOCKS = {"t", "time", "time_s", "time_ms", "ms", "millis", "micros", "timestamp"}


def recognises(source: Source) -> bool:
    """A bare table of numbers is left to the table reader."""
    lines = _first_lines(source)
    samples = [line for line in lines if line.fields]
    width = len(lines[0].heading()) if lines else 0
    marked = [line for line in samples if _is_marked(line, width)]
    is_marked = 2 * len(marked) > len(samples) or any(line.is_lead_off for line in samples)
    return 2 * len(samples) > len(lines) and is_marked


def read(source: Source, options: ReadOptions) -> Recording:
    lines = _first_lines(source)
    samples = [line for line in lines if line.fields]
    sent = usual_names(lines) or ("",)
    stated = (own for own in (sent, *map(Line.heading, lines[:8])) if len(own) == len(sent))
    names = next(filter(all, stated), [f"value {index + 1}" for index in range(len(sent))])
    has_own_clock = not _CLOCKS.isdisjoint(names)
    is_stamped = samples[-1].stamp_s is not None and not has_own_clock
    content, found = io.BytesIO(), Counter[str]()
    content.write(",".join([*names, *["time [s]"] * is_stamped]).encode() + b"\n")
    content.writelines(_rows(source, options, sent, is_stamped, has_own_clock, found))
    if found["damaged"]:
        feedback.warn(f"{source.name}: {found['damaged']} damaged lines are taken as missing.")
    clean = Source(source.name, opener=lambda: io.BytesIO(content.getvalue()))
    table = Table(clean, replace(options, encoding=None, decimal="."), ",")
    layout = find_layout(table)
    is_whole = not any("." in "".join(line.fields) for line in samples)
    layout = replace(layout, headings=[_mapped_heading(head, is_whole) for head in layout.headings])
    recording = recording_of(table, layout, "serial log")
    reason = "lead-off" if found["lead-off"] > found["damaged"] else "missing"
    signals = [
        replace(
            s, gaps=tuple(replace(g, reason=reason) if g.reason == "missing" else g for g in s.gaps)
        )
        for s in recording.signals
    ]
    return replace(recording, signals=tuple(signals))


def _is_marked(line: Line, heading_width: int) -> bool:
    """`S01,512` and, under two headings, `rest 512` are rows of a table with a column of words."""
    if line.stamp_s is not None or ":" in line.text or "=" in line.text:
        return True
    return all(line.names) and "\t" not in line.text and heading_width != 2 * len(line.names)


def _first_lines(source: Source) -> list[Line]:
    # A lead may come off late, or stay off for long; otherwise a few lines show the form.
    text = opening(source, len(source.head) if b"!" in source.head else 8192)
    return LineParser(mid_line=False).feed(text.encode() + b"\n")


def _rows(
    source: Source,
    options: ReadOptions,
    sent: tuple[str, ...],
    is_stamped: bool,
    has_own_clock: bool,
    found: Counter[str],
) -> Iterator[bytes]:
    """Clean rows of CSV. A line without values keeps its place, so that later ones keep their time."""
    parser, has_begun, last_s, days_s = LineParser(mid_line=False), False, 0.0, 0
    # A board that resets sends noise, which is in no encoding.
    encoding = options.encoding or (None if b"\0" in source.head[:4] else "latin-1")
    previous = ""
    for text in text_blocks(source, encoding):
        if not text.endswith("\n") and len(text.strip()) < len(previous):
            feedback.warn(f"{source.name} is cut off: its last line is left out.")
            break
        previous = text.rstrip().rpartition("\n")[2].strip()
        for line in parser.feed(text.encode("latin-1", "replace") + b"\n"):
            is_sample = line.names == sent and bool(line.fields) and not line.is_lead_off
            has_begun |= is_sample or line.is_lead_off
            if not has_begun or (not is_sample and line.is_message(sent)):
                continue
            values = [number(field) for field in line.fields] if is_sample else []
            cells = [repr(v) if abs(v) < 1e300 else "nan" for v in values] or ["nan"] * len(sent)
            found["lead-off" if "!" in line.fields else "good" if is_sample else "damaged"] += 1
            if is_stamped and line.stamp_s is not None:
                days_s += 86_400 * (line.stamp_s < last_s - 43_200)
                last_s = line.stamp_s
                cells.append(f"{last_s + days_s:.3f}")
            elif is_stamped or (has_own_clock and not is_sample):
                continue
            yield ",".join(cells).encode() + b"\n"


def _mapped_heading(head: Heading, is_whole: bool) -> Heading:
    """The names mean what they mean to `stress record`."""
    if head.text in {"pulse", "ir"}:
        return of_kind(head, "ppg")
    return replace(head, unit=GROVE) if head.text == "gsr" and is_whole else head
