from dataclasses import replace
from datetime import UTC, datetime, timedelta
from zoneinfo import ZoneInfo

import numpy as np
import pytest

from stresscli.formats.joining import joined_recordings
from stresscli.recording import Event, Label, Recording
from stresscli.signal import Gap, Signal

START = datetime(2024, 3, 9, 10)


def stamp(after_s, zone=""):
    return (START + timedelta(seconds=after_s)).isoformat(timespec="milliseconds") + zone


def strap(from_s=0, zone=""):
    """Ten minutes, in which each pair of beats takes 2 s."""
    rows = (
        f"{stamp(from_s + n + 0.9, zone)},900\n{stamp(from_s + n + 2, zone)},1100\n"
        for n in range(0, 600, 2)
    )
    return "time,rr\n" + "".join(rows)


def tracker(from_s=0, zone=""):
    return "time,steps\n" + "".join(f"{stamp(from_s + 60 * n, zone)},{n % 2}\n" for n in range(10))


def part(name, started_at, **more):
    eda = Signal(
        name="eda", kind="eda", unit="uS", rate_hz=1, samples=np.ones(7200), gaps=(Gap(5, 8),)
    )
    return Recording(subject="ann", name=name, signals=(eda,), started_at=started_at, **more)


def starts_s(recording):
    return {signal["name"]: signal["start_s"] for signal in recording["signals"]}


def test_the_clock_starts_with_the_earliest_file_in_any_order(stress, write):
    files = [write(strap(), "strap.csv"), write(tracker(-120), "watch.csv")]
    line = "import --join --subject ann --name monday --label desk --format json"
    assert stress(f"{line} --dry-run", *files).json["recordings"][0]["status"] == "not stored"
    (found,) = stress(line, *files).json["recordings"]
    assert (found["id"], found["status"]) == ("ann/monday", "added")
    assert (found["started_at"], found["duration_s"]) == ("2024-03-09T09:58:00", pytest.approx(720))
    assert starts_s(found) == {"rr": 120, "steps": 0}
    assert stress("info ann --format json").out.count('"desk"') == 1
    assert stress(line, *files[::-1]).json["recordings"][0]["status"] == "unchanged"
    write(tracker(-60), "watch.csv")
    assert "--replace" in stress(line, *files).err
    assert stress(f"{line} --replace", *files).json["recordings"][0]["status"] == "replaced"


def test_files_that_do_not_overlap_stay_apart(stress, write):
    files = [write(strap(), "a.csv"), write(tracker(), "b.csv"), write(strap(5000), "c.csv")]
    found = stress("import --join --subject ann --name day --format json", *files).json
    signals = {each["id"]: list(starts_s(each)) for each in found["recordings"]}
    assert signals == {"ann/day-a": ["rr", "steps"], "ann/day-c": ["rr"]}


@pytest.mark.parametrize(
    "places",
    [("{}.csv", "steps/{}.csv"), ("strap/{}.csv", "watch/{}.csv"), ("{}/rr.csv", "{}/steps.csv")],
)
@pytest.mark.parametrize("as_folder", [False, True])
def test_files_join_by_subject(stress, write, tmp_path, places, as_folder):
    files = [
        write(text, "study/" + place.format(subject))
        for subject in ("ann", "bob")
        for text, place in zip((strap(), tracker()), places, strict=True)
    ]
    found = stress("import --join --format json", *([tmp_path / "study"] if as_folder else files))
    signals = [(each["subject"], list(starts_s(each))) for each in found.json["recordings"]]
    assert signals == [("ann", ["rr", "steps"]), ("bob", ["rr", "steps"])]


def test_two_people_are_not_joined(stress, write):
    found = stress("import --join", write(strap(), "ann/day.csv"), write(strap(), "bob/day.csv"))
    assert "ann/day" in found.out
    assert "bob/day" in found.out
    assert "add --subject" in found.err


def test_a_file_without_a_start_is_refused(stress, write, tmp_path):
    files = write("rr\n800\n810\n790\n", "list.csv"), write(tracker(), "watch.csv")
    found = stress("import --join --subject ann", *files)
    assert (found.code, (tmp_path / "stress.h5").exists()) == (1, False)
    assert "no start time in ann/list" in found.err


def test_a_clock_without_a_zone_needs_one_beside_a_zoned_clock(stress, write):
    files = write(strap(), "strap.csv"), write(tracker(-3600, "Z"), "watch.csv")
    line = "import --join --subject ann --format json"
    refused = stress(line, *files)
    assert refused.code == 1
    assert "--timezone" in refused.err
    assert "1 h before" in stress(f"{line} --dry-run --timezone UTC", *files).err
    (found,) = stress(f"{line} --timezone Europe/Berlin", *files).json["recordings"]
    assert found["started_at"] == "2024-03-09T10:00:00+01:00"
    assert starts_s(found) == {"rr": 0, "steps": 0}


def test_polar_ecg_and_acceleration_join(stress, write):
    def stream(head, from_s, rate_hz, cells):
        rows = (
            f"{stamp(from_s + n / rate_hz)};{6 * 10**17 + n * 10**9 // rate_hz};{cells(n)}\n"
            for n in range(3 * rate_hz)
        )
        return f"Phone timestamp;sensor timestamp [ns];{head}\n" + "".join(rows)

    ecg = stream("timestamp [ms];ecg [uV]", 0, 130, lambda n: f"{n / 0.13:.3f};{n % 130 * 5}")
    acc = stream("X [mg];Y [mg];Z [mg]", 1.25, 50, lambda n: "990;10;-40")
    files = write(acc, "H10_ACC.txt"), write(ecg, "H10_ECG.txt")
    (found,) = stress("import --join --subject ann --format json", *files).json["recordings"]
    assert starts_s(found) == {"ecg": 0, "acc_x": 1.25, "acc_y": 1.25, "acc_z": 1.25}


def test_gaps_labels_and_events_move_and_equal_names_are_kept_apart():
    later = part(
        "b", START + timedelta(seconds=30), labels=(Label("talk", 1, 9),), events=(Event(2, "tag"),)
    )
    (whole,) = joined_recordings([later, part("a", START)])
    gaps = {signal.name: signal.gaps for signal in whole.signals}
    assert gaps == {"eda": (Gap(5, 8),), "eda_2": (Gap(35, 38),)}
    assert (whole.labels, whole.events) == ((Label("talk", 31, 39),), (Event(32, "tag"),))


def test_the_hour_that_summer_time_skips_is_no_delay():
    berlin = ZoneInfo("Europe/Berlin")
    starts = [datetime(2024, 3, 31, hour, 30, tzinfo=berlin) for hour in (1, 3)]
    (whole,) = joined_recordings([part("a", starts[0]), part("b", starts[1])])
    assert [signal.start_s for signal in whole.signals] == [0, 3600]


def test_simulated_and_real_never_join():
    real = part("a", START.replace(tzinfo=UTC))
    found = joined_recordings([real, replace(real, name="b", simulated=True)])
    assert [(each.simulated, len(each.signals)) for each in found] == [(False, 1), (True, 1)]
