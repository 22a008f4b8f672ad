"""Seeded inputs for our own parsers: python -m tests.safety.fuzzing FIRST_SEED COUNT [PARSER...]

Under a cap on time and memory, each must end in a result or a StressError. Faults are printed.
"""

import logging
import resource
import signal
import struct
import sys
import tempfile
import time
import traceback
import warnings
from collections import Counter
from datetime import datetime, timedelta
from pathlib import Path
from random import Random
from zoneinfo import ZoneInfo

import numpy as np

from stresscli.devices.bluetooth import packets
from stresscli.devices.serial.board import Board
from stresscli.devices.serial.wire import Arrival, Change, Wire
from stresscli.errors import StressError
from stresscli.formats.label_file import headings_for, read_label_file
from stresscli.formats.reading import read_recordings
from stresscli.summaries.people import read_people
from stresscli.time_spans import span_s
from stresscli.timing.host_clock import host_time
from stresscli.timing.stamp_steps import mended
from stresscli.timing.stamps import fitted
from tests.devices.serial.encoding import frame

MOST_BYTES, MOST_CPU_S = 2**30, 5
ODD_TEXT = [
    *"""! nan inf -inf ovf 1e999 1e308 -1e308 1e-320 1e39 0 -1 4294967295 999999999999 - . e : ,
    ; " ' # [ 99:99:99 0000-00-00 24:00:60 µ ٣ ²""".split(),
    *("", " ", "\t", "\n", "\r", "\0", "\ufeff", "9" * 400, " " * 900, "1," * 300, "a " * 300),
]


def damaged(random, data):
    for _ in range(random.choice([0, 0, 1, 2, 8])):
        at = random.randrange(len(data) + 1)
        junk = random.choice([random.choice(ODD_TEXT).encode(), random.randbytes(3), data[:99]])
        data = data[:at] + junk + data[at + random.choice([0, 1, 3, 50]) :]
    return data


def text_of(random, heading, template, rows):
    """Lines, of whose cells none, few or many are odd."""
    share = random.choice([0, 0.003, 0.03, 0.3])
    lines = [
        template.format(*(random.choice(ODD_TEXT) if random.random() < share else x for x in row))
        for row in rows
    ]
    return damaged(random, random.choice(["\n", "\r\n"]).join([*heading, *lines, ""]).encode())


def some_times_s(random):
    """Even, rounded, jittery or in packets, with leaps, stalls and strays."""
    count, step_s = random.choice([2, 3, 9, 20, 150]), random.choice([0.002, 1 / 130, 0.25, 1])
    packet, jitter_s = random.choice([1, 1, 5, 73]), random.choice([0, 0, 0.3, 3]) * step_s
    times_s = np.array(
        [n // packet * packet * step_s + random.gauss(0, jitter_s) for n in range(count)]
    )
    for _ in range(random.choice([0, 1, 2, 12])):
        at = random.randrange(count)
        part = slice(at, random.choice([at + 1, at + 4, None]))
        if random.random() < 0.2:
            times_s[part] = times_s[at]
        else:
            times_s[part] += random.choice([-1, 1, 1]) * random.choice([step_s, 1, 60, 2**16, 4e9])
    return times_s.round(random.choice([0, 2, 3, 9]))


class ScriptedWire(Wire):
    name, silence_remedy, garbage_remedy, patience_s = "the wire", "", "", 8.0

    def __init__(self, random, data):
        super().__init__()
        self.is_file, self.is_serial = random.choice([(True, False), (False, True), (False, False)])
        at_s, size = host_time(time.monotonic()), random.choice([7, 64, 8192])
        for first in range(0, len(data), size):
            at_s += random.choice([0, 0.04, 0.04, 0.04, 0.04, 0.7])
            self._events.put(Arrival(data[first : first + size], at_s))
        self._events.put(Change.ENDED)

    def _drain(self):
        pass


def read_board(board):
    """Each piece must begin where the one before it ended."""
    given = [0] * len(board.open())
    while chunk := board.read():
        assert [piece.first_index for piece in chunk.signals] == given
        given = [piece.first_index + len(piece.samples) for piece in chunk.signals]
        assert not any(np.isinf(piece.values()).any() for piece in chunk.signals)


def lines(random):
    template, columns = random.choice(
        [
            ("{1}", "ecg"),
            ("{1},{2}", "ppg,gsr"),
            ("ecg:{1} eda:{2}", ""),
            ("S{1}", ""),
            ("IR[{1}] bpm={2}", "ppg,skip"),
            ("{0},{1}", "millis,ecg"),
            ("{0}\t{1}.5", "micros,eda_us"),
            ("time_s:{0},ppg:{1}", ""),
            ("{3} -> {1}", "ecg"),
        ]
    )
    per_s = 1 if "time_s" in template else 1000
    rows = [
        (
            round(t * per_s, 3),
            random.randrange(1024),
            300,
            moment(t).time().isoformat("milliseconds"),
        )
        for t in some_times_s(random).tolist()
    ]
    wire = ScriptedWire(random, text_of(random, [], template, rows))
    rate_hz = random.choice([None, None, 0.01, 250, 10_000])
    read_board(Board(wire, columns=columns.split(",") if columns else (), rate_hz=rate_hz))


def frames(random):
    """Most checksums are right, so that odd contents get past them."""
    names = random.choice([b"ecg", b"ecg,ppg,gsr", b"gsr,eda", b"skip,millis", b"rr", b"_,0"])
    millihertz = random.choice([500_000, 500_000, 500_000, 0, 1, 10**7, 2**32 - 1])
    sent, counter = [(b"A", struct.pack("<BI", 1, millihertz) + names)], random.getrandbits(32)
    for _ in range(random.choice([1, 10, 60])):
        leap = random.choice([-1, 0, 9, 10**5, 2**31]) if random.random() < 0.1 else 1
        counter = (counter + leap) % 2**32
        values = random.randbytes(3 + 2 * names.count(b","))
        sent.append((b"S", struct.pack("<I", counter) + values))
    sent.insert(random.randrange(len(sent)), sent[0])
    data = b"".join(
        frame(kind, damaged(random, payload)[:255] if random.random() < 0.05 else payload)
        for kind, payload in sent
    )
    read_board(Board(ScriptedWire(random, damaged(random, data))))


def strap_packets(random):
    head = struct.pack("<BQB", random.randrange(4), random.getrandbits(64), random.randrange(3))
    data = damaged(random, head + random.randbytes(random.choice([0, 3, 18, 216])))
    packets.refusal(packets.START[packets.ECG], damaged(random, b"\xf0\x02\x00" + data[1:2]))
    if random.random() < 0.5:
        found = packets.measurement(random.randbytes(random.randrange(12)))
        assert all(0 < each < 64_000 for each in found.intervals_ms)
    elif isinstance(found := packets.parsed(packets.POLAR_DATA, data), packets.Frame):
        assert 0 < found.values.size < len(data)
    else:
        assert all(
            ms > 0 or fault for ms, fault in zip(found.intervals_ms, found.faults, strict=True)
        )


def moment(time_s):
    return datetime(2024, 5, 6, 23, 59, 58) + timedelta(seconds=time_s)


def tables(random):
    heading, template = random.choice(
        [
            ("time_s,ecg", "{0},{1}"),
            ("time [s];ecg [uV];eda;label", "{0};{1};{1},5;rest"),
            ("timestamp\tppg", "{2}\t{1}"),
            ("time,eda,event", '{3},"{1}",'),
            ("# rate: 4 Hz\neda temp", "{1} 31.5"),
            ("rr_ms", "{1}"),
            ("time_s,rr_ms", "{0},{1}"),
            ("date,time,ecg", "06/05/2024,{4},{1}"),
            ("time,rr_ms,steps", "{3},{1},2"),
            ("time,steps", "{3},{1}"),
            ("timestamp,hr,rr", '{2},70,"[{1}, 812]"'),
            ("timestamp,rr1,rr2", "{2},{1},"),
            ("time_s,eda,marker", "{0},2.5,{1}"),
            ("time,ibi_ms", "6 May 2024 {4},{1}"),
            ("time,type,value", "{2},rr,{1}"),
        ]
    )
    rows = [
        (t, random.randrange(700, 900), round(1.7e12 + 1000 * t), moment(t), moment(t).time())
        for t in some_times_s(random).tolist()
    ]
    with tempfile.TemporaryDirectory() as folder:
        (path := Path(folder) / "table.csv").write_bytes(text_of(random, [heading], template, rows))
        for recording in read_recordings(path):
            assert np.isfinite(recording.duration_s)
            assert all(len(each.samples) for each in recording.signals)


def label_files(random):
    heading, template = random.choice(
        [
            ("subject,label,start_s,end_s,task", "ann,rest,{0},{1},read"),
            ("subject;label;start;end", "ann;rest;{2};{3}"),
            ("subject,label,start,end", "ann,rest,@{4},-{0}"),
            ("subject,event,time_s", "ann,tone,{0}"),
            ("subject,event,time", "ann,tone,{2}"),
        ]
    )
    rows = [(n, n + 1, moment(n), moment(n + 1), moment(n).time()) for n in range(1, 30)]
    with tempfile.TemporaryDirectory() as folder:
        (path := Path(folder) / "labels.csv").write_bytes(
            text_of(random, [heading], template, rows)
        )
        for row in read_label_file(path, names=headings_for(None, "event" in heading)):
            assert not np.isnan(row.seconds(some_start(random), 600.0)).any()


def some_start(random):
    return random.choice([None, moment(0), moment(0).replace(tzinfo=ZoneInfo("Europe/Rome"))])


def clock_times(random):
    forms = ["90", "1m30s", "-10m", "@00:03", "@24:59:59", "2024-05-07", "2024-05-07T00:01+02:00"]
    forms += ["0001-01-01T00:00+14:00", "9999-12-31", "9999-12-31T23:59:59-12:00", *ODD_TEXT[:20]]
    start, end = (damaged(random, random.choice(forms).encode()).decode("latin-1") for _ in "ab")
    assert not np.isnan(span_s(start, end, some_start(random), random.choice([600, 2e5]))).any()


def people_tables(random):
    template = random.choice(["{0},{1}", "{0},{2}", '{0},"{1},5"'])
    rows = [(f"s{n}", random.randrange(80), "ab"[n % 2]) for n in range(12)]
    with tempfile.TemporaryDirectory() as folder:
        (path := Path(folder) / "people.csv").write_bytes(text_of(random, ["id,x"], template, rows))
        found = read_people(path, "x", [name for name, *_ in rows]).values()
    assert all(isinstance(each, str) for each in found) or np.isfinite(list(found)).all()


def brainvision(random):
    form = random.choice(["INT_16", "INT_32", "IEEE_FLOAT_32", "ASCII"])
    order = random.choice(["MULTIPLEXED", "VECTORIZED"])
    header = (
        "NumberOfChannels={}\nSamplingInterval={}\nDataPoints={}\nCh1=ECG,,{},{}\nCh2=EDA,,1,uS"
    )
    top = ["Brain Vision Header File", f"DataFormat={form}", f"BinaryFormat={form}"]
    markers = [
        (n, random.choice(["New Segment", "Stimulus"]), 1 + 9 * n, n, f"{moment(t):%Y%m%d%H%M%S%f}")
        for n, t in enumerate(some_times_s(random)[:9].clip(-99, 99).tolist())
    ]
    files = {
        "vhdr": text_of(random, [*top, f"DataOrientation={order}"], header, [(2, 4000, 0, 1, "V")]),
        "vmrk": text_of(random, [], "Mk{}={},,{},{},0,{}", markers),
        "eeg": text_of(random, [], "{} {}", [(n, -n) for n in range(99)]),
    }
    with tempfile.TemporaryDirectory() as folder:
        for ending, content in files.items():
            Path(folder, f"a.{ending}").write_bytes(content)
        for recording in read_recordings(Path(folder, "a.vhdr")):
            assert np.isfinite(recording.duration_s)


def stamps(random):
    times_s = mended(some_times_s(random), "the table")
    grid = fitted(times_s - times_s[0], "the table")
    assert 0 < grid.rate_hz < np.inf
    assert all(0 <= gap.start_s <= gap.end_s for gap in grid.gaps)
    placed = grid.placed(np.ones(len(times_s), np.float32))
    assert grid.uneven_times_s is not None or len(placed) == len(times_s) + grid.lost.sum()


PARSERS = {
    each.__name__: each
    for each in (
        *(lines, frames, strap_packets, tables, label_files),
        *(clock_times, people_tables, brainvision, stamps),
    )
}


class TooSlow(BaseException):
    """No handler in a parser catches this."""


def stop(*_):
    raise TooSlow


def outcome(parser, seed):
    signal.setitimer(signal.ITIMER_PROF, MOST_CPU_S)
    try:
        parser(Random(seed))
    except StressError:
        return "refused"
    except (Exception, TooSlow) as error:
        places = traceback.extract_tb(error.__traceback__)
        last = [place for place in places if "stresscli" in place.filename] or places
        print(f"{parser.__name__} {seed}: {last[-1].filename}:{last[-1].lineno} {error!r:.120}")
        return "faults"
    finally:
        signal.setitimer(signal.ITIMER_PROF, 0)
    return "read"


def main(first_seed, count, *names):
    resource.setrlimit(resource.RLIMIT_DATA, (MOST_BYTES, MOST_BYTES))
    signal.signal(signal.SIGPROF, stop)
    logging.disable()
    warnings.simplefilter("error")
    seeds, is_sound = range(int(first_seed), int(first_seed) + int(count)), True
    for name in names or PARSERS:
        found = Counter(outcome(PARSERS[name], seed) for seed in seeds)
        print(name, dict(found), flush=True)
        # Inputs that are all read, or all refused, try only half of a parser.
        is_sound &= found.keys() == {"read", "refused"}
    return 0 if is_sound else 1


if __name__ == "__main__":
    sys.exit(main(*sys.argv[1:]))
