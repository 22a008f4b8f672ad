"""Small, simulated files in the shape of each format."""

import io
import json
import pickle
import struct
import zipfile

import numpy as np


def zipped(files, folder=""):
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, text in files.items():
            archive.writestr(folder + name, text)
    return content.getvalue()


def wesad(seconds=6, seed=0):
    """Codes 0, 1, 2, 7, 3 and 4, each for a sixth of the time."""
    random = np.random.default_rng(seed)

    def columns(rate_hz, width=1):
        return random.normal(size=(seconds * rate_hz, width))

    chest = {key: columns(700) for key in ("ECG", "EMG", "EDA", "Resp")}
    chest |= {"ACC": columns(700, 3), "Temp": columns(700).astype(np.float32)}
    wrist = {"ACC": np.full((seconds * 32, 3), [64.0, -32.0, 0.0]), "BVP": columns(64)}
    wrist |= {"EDA": columns(4), "TEMP": columns(4)}
    label = np.repeat(np.int32([0, 1, 2, 7, 3, 4]), seconds * 700 // 6)
    return {"subject": "S2", "label": label, "signal": {"chest": chest, "wrist": wrist}}


class Python2Pickler(pickle._Pickler):
    """Writes protocol 0 as Python 2 did, where text and bytes were one escaped type."""

    def save_string(self, value):
        raw = value.encode() if isinstance(value, str) else value
        self.write(b"S" + repr(raw)[1:].encode() + b"\n")
        self.memoize(value)

    dispatch = pickle._Pickler.dispatch | {bytes: save_string, str: save_string}


def python2_pickle(content):
    file = io.BytesIO()
    Python2Pickler(file, 0).dump(content)
    return file.getvalue().replace(b"cnumpy._core", b"cnumpy.core")


QUESTIONNAIRE = "# Subj;S2;;\n# ORDER;Base;TSST;;\n;;;\n# PANAS;1;3;2\n# PANAS;4;1;1\n# DIM;7;2;\n"


def opensignals(*devices, rows):
    usual = {
        "sampling rate": 100,
        "date": "2024-3-9",
        "time": "7:3:47.29",
        "device": "biosignalsplux",
    }
    header = {f"00:0{n}": usual | {"position": n} | own for n, own in enumerate(devices)}
    body = "".join("\t".join(map(str, row)) + "\t\n" for row in rows)
    header = dict(reversed(header.items()))
    return f"# OpenSignals Text File Format\n# {json.dumps(header)}\n# EndOfHeader\n{body}"


def plux(*sensors, **more):
    labels = [f"CH{n}" for n in range(1, len(sensors) + 1)]
    about = {"sensor": sensors, "label": labels, "resolution": [16] * len(sensors)}
    return about | {"column": ["nSeq", "DI", *labels]} | more


def bitalino(*sensors):
    labels = [f"A{n}" for n in range(1, len(sensors) + 1)]
    about = {
        "sensor": sensors,
        "label": labels,
        "resolution": [4, 1, 1, 1, 1] + [10] * len(sensors),
    }
    return about | {"column": ["nSeq", "I1", "I2", "O1", "O2", *labels], "device": "bitalino_rev"}


def xdf(*streams):
    """Each stream: name, type, rate, the XML of its channels, times, and rows."""

    def chunk(tag, content):
        return b"\x04" + struct.pack("<IH", len(content) + 2, tag) + content

    content = b"XDF:" + chunk(1, b"<info><version>1.0</version></info>")
    for count, (name, kind, rate_hz, channels, times_s, rows) in enumerate(streams, 1):
        is_text, id = isinstance(rows[0][0], str), struct.pack("<I", count)
        header = (
            f"<info><name>{name}</name><type>{kind}</type><nominal_srate>{rate_hz}</nominal_srate>"
            f"<channel_count>{len(rows[0])}</channel_count><desc><channels>{channels}</channels></desc>"
            f"<channel_format>{'string' if is_text else 'float32'}</channel_format></info>"
        )
        body = b"\x04" + struct.pack("<I", len(rows))
        for time_s, row in zip(times_s, rows, strict=True):
            body += b"\x08" + struct.pack("<d", time_s)
            body += (
                bytes([1, len(row[0])]) + row[0].encode() if is_text else np.float32(row).tobytes()
            )
        content += chunk(2, id + header.encode()) + chunk(3, id + body)
    return content


HRM = (
    "[Params]\r\nVersion=106\r\nDate=20240309\r\nStartTime=08:57:29.0\r\nInterval=238\r\n\r\n"
    "[Note]\r\nl\xe4uft\r\n[IntTimes]\r\n00:00:01.5\t84\t52\r\n0\t0\t0\r\n\r\n[HRData]\r\n800\r\n900\r\n850\r\n"
).encode("latin-1")


def shimmer(rows=64):
    names = "Timestamp_Unix GSR_Range GSR_Skin_Conductance GSR_Skin_Resistance PPG_A13 PPG_IBI"
    names += " Accel_LN_X ECG_LL-RA_24BIT Temperature_BMP280"
    head = ['"sep=\t"', "\t".join(f"Shimmer_ECG1_{name}_CAL" for name in names.split()) + "\t"]
    head.append("ms\tno_units\tuS\tkOhms\tmV\tms\tm/(s^2)\tmV\tDegrees Celsius\t")
    body = [
        f"{(1.7e12 + row * 7.8125) / 1e12:.16f}E12\t2.0\t2.5\t400.0\t{1200.5 + row}\t"
        "-1.0\t9.80665\t0.5\t24.5\t"
        for row in range(rows)
    ]
    return "\n".join(head + body) + "\n"


def thesis_rig(rows=1500):
    body = [
        f"{n},{1_700_000_000_000 + n // 10 * 20},{500 + n % 7},300,256,{n // 500}"
        for n in range(rows)
    ]
    return "\n".join([",time,ecg,fpg,gsr,difficulties", *body]) + "\n"


def polar_ecg(rows=260):
    head = "Phone timestamp;sensor timestamp [ns];timestamp [ms];ecg [uV]\n"
    return head + "".join(
        f"2024-03-09T10:00:{n // 73 * 73 / 130:06.3f};{599616000000000000 + round(n * 1e9 / 130)};"
        f"{n * 1000 / 130:.3f};{n - 100}\n"
        for n in range(rows)
    )


def serial_log(rows=400):
    lines = [f"14:03:{9 + n // 4 * 0.04:06.3f} -> ecg:{500 + n % 9},gsr:256" for n in range(rows)]
    return "14:03:08.000 -> Ready to sample\r\n" + "\r\n".join(lines) + "\r\n"
