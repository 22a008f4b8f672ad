"""Signals that have misled other tools, through the real commands."""

from pathlib import Path

import numpy as np
import pytest

BEATS_S = np.arange(0.5, 60, 1.0)
# Intervals that vary as a resting heart's do.
VARIED_S = 0.5 + np.cumsum(np.r_[0, 0.9 + 0.05 * np.sin(1.3 * np.arange(64))])


def waves(shape, beats_s=BEATS_S, rate_hz=250, length_s=60):
    """`shape` lists the bumps of one beat as (delay in s, width in s, height)."""
    since = np.arange(round(length_s * rate_hz) + 1)[:, None] / rate_hz - beats_s
    return sum(h * np.exp(-0.5 * ((since - delay) / width) ** 2) for delay, width, h in shape).sum(
        1
    )


def ecg(t_wave=0.3, **settings):
    qrs = [(-0.025, 0.008, -0.12), (0, 0.01, 1), (0.028, 0.009, -0.2)]
    return waves([(-0.18, 0.025, 0.12), *qrs, (0.28, 0.05, t_wave)], **settings)


def ppg(hump=0.3, **settings):
    return waves([(0, 0.08, 1), (0.32, 0.09, hump)], **settings)


def skin(rate_hz, onsets_s, size_us):
    since = np.maximum(np.arange(60 * rate_hz)[:, None] / rate_hz - np.array(onsets_s), 0)
    response = np.exp(-since / 2) - np.exp(-since / 0.75)
    return 5 + (size_us * response / response.max(axis=0)).sum(axis=1)


@pytest.fixture
def load(stress):
    def import_as_x(kind, values, rate_hz=250):
        unit = {"eda": "_uS", "ecg": "_mV"}.get(kind, "")
        np.savetxt("x.csv", values, header=kind + unit, comments="", fmt="%.9g")
        outcome = stress(f"import x.csv --rate {rate_hz} --channel {kind}=1 --replace")
        assert outcome.code == 0, outcome.err
        return outcome

    return import_as_x


@pytest.fixture
def beats(stress, load):
    def found(*signal):
        load(*signal)
        rows = stress("beats x --format json").json
        return np.array([row["time_s"] for row in rows]), np.array([row["ok"] for row in rows])

    return found


@pytest.fixture
def window(stress, load):
    def first(*signal):
        load(*signal)
        return stress("features x --format json").json[0]

    return first


@pytest.mark.parametrize("factor", [1, -1, 1e-4, 1e4])
def test_polarity_and_scale_change_no_beat(beats, factor):
    np.testing.assert_allclose(beats("ecg", factor * ecg())[0], BEATS_S, atol=0.002)


@pytest.mark.parametrize("rate_hz", [25, 64, 125, 1000])
def test_a_pulse_is_timed_finer_than_a_sample_at_any_rate(beats, rate_hz):
    time_s, _ = beats("ppg", ppg(beats_s=VARIED_S, rate_hz=rate_hz), rate_hz)
    np.testing.assert_allclose(np.diff(time_s), np.diff(VARIED_S), atol=0.008)


@pytest.mark.parametrize(("kind", "make"), [("ecg", ecg), ("ppg", ppg)])
@pytest.mark.parametrize(("start_s", "end_s", "level"), [(0, 60, 0.2), (0, 45, 0.0), (20, 40, 5.0)])
def test_a_constant_stretch_has_no_beats_and_is_marked(
    stress, beats, kind, make, start_s, end_s, level
):
    values = make()
    values[250 * start_s : 250 * end_s + 1] = level
    time_s, _ = beats(kind, values)
    assert not np.any((time_s > start_s + 0.5) & (time_s < end_s - 0.5))
    clear = BEATS_S[(BEATS_S < start_s - 2) | (BEATS_S > end_s + 2)]
    assert all(np.abs(time_s - beat_s).min() < 0.1 for beat_s in clear)
    (quality,) = stress("info x --format json").json["recordings"][0]["quality"]
    assert quality["faults"]["flat"] == pytest.approx((end_s - start_s) / 60, abs=0.17)


@pytest.mark.parametrize("kind", ["ecg", "ppg"])
@pytest.mark.parametrize("what", [50, 60, "noise"])
@pytest.mark.parametrize("rate_hz", [125, 250, 500])
def test_hum_and_noise_give_no_heart_rate_and_say_why(window, kind, what, rate_hz):
    time_s = np.arange(61 * rate_hz) / rate_hz
    noise = np.random.default_rng(0).normal(size=len(time_s))
    row = window(kind, noise if what == "noise" else np.sin(2 * np.pi * what * time_s), rate_hz)
    assert (row["hr_bpm"], row.get("pulse_rate_bpm"), row["reason"]) == (
        None,
        None,
        "heart: no pulse",
    )


def test_noise_gets_no_state_while_other_recordings_do(stress, demo, load):
    stress("train --signals ecg --calibration 0")
    load("ecg", np.random.default_rng(0).normal(size=250 * 80))
    rows = stress("predict x sim01 --model general --format json").json
    assert {(r["predicted"], r["reason"]) for r in rows if r["subject"] == "x"} == {
        ("unknown", "heart: no pulse")
    }
    assert {r["predicted"] for r in rows if r["subject"] == "sim01"} == {"calm", "stress"}


@pytest.mark.parametrize("hum_hz", [50, 60])
def test_mains_hum_as_tall_as_the_r_wave_moves_no_beat(beats, hum_hz):
    hum = np.sin(2 * np.pi * hum_hz * np.arange(15001) / 250)
    np.testing.assert_allclose(beats("ecg", ecg() + hum)[0], BEATS_S, atol=0.004)


@pytest.mark.parametrize(("kind", "make"), [("ecg", ecg), ("ppg", ppg)])
@pytest.mark.parametrize("samples", [1, 1250])
def test_a_hole_costs_only_the_beats_beside_it(beats, kind, make, samples):
    values = make()
    values[7500 : 7500 + samples] = np.nan
    time_s, ok = beats(kind, values)
    assert len(time_s) >= 60 - samples // 250 - 2
    assert ok[np.searchsorted(time_s, 30)] == 0
    np.testing.assert_allclose(np.diff(time_s)[ok[1:] == 1], 1, atol=0.01)


@pytest.mark.parametrize(("samples", "given"), [(1, "0.004 s"), (10, "0.04 s"), (500, "2 s")])
def test_too_short_a_recording_says_both_lengths(stress, load, samples, given):
    load("ecg", ecg()[:samples])
    for command, needed in (("features", "60 s"), ("beats x", "5 s")):
        outcome = stress(command)
        assert (outcome.code, needed in outcome.err, given in outcome.err) == (1, True, True)


def test_a_file_without_samples_is_refused(stress):
    Path("x.csv").write_text("ecg\n")
    assert stress("import x.csv --rate 250").code == 1


@pytest.mark.parametrize("rate_hz", [100, 130, 249.7, 700])
def test_the_same_beats_give_the_same_features_at_any_rate(window, rate_hz):
    row = window("ecg", ecg(beats_s=VARIED_S, rate_hz=rate_hz), rate_hz)
    rr_ms = 1000 * np.diff(VARIED_S)
    assert row["mean_rr_ms"] == pytest.approx(rr_ms.mean(), abs=0.2)
    assert row["sdnn_ms"] == pytest.approx(rr_ms.std(ddof=1), abs=0.5)
    assert row["rmssd_ms"] == pytest.approx(np.sqrt(np.mean(np.diff(rr_ms) ** 2)), abs=0.7)


def test_a_slow_ecg_is_warned_of_by_its_rate(stress, load):
    assert "37 Hz" in load("ecg", ecg(rate_hz=37), 37).err
    assert "37 Hz" in stress("beats x").err


@pytest.mark.parametrize(
    ("true_hz", "given_hz"), [(250, 1000), (250, 100), (100, 1000), (1000, 125)]
)
def test_a_rate_that_gives_an_impossible_pulse_is_named(stress, load, true_hz, given_hz):
    load("ecg", np.tile(ecg(rate_hz=true_hz)[:-1], max(given_hz // true_hz, 1)), given_hz)
    for command in ("beats x", "features"):
        assert f"{given_hz} Hz" in stress(command).err


def test_tall_t_waves_and_dicrotic_humps_are_no_beats(beats):
    assert len(beats("ecg", ecg(t_wave=1.5))[0]) == 60
    assert len(beats("ppg", ppg(hump=0.6))[0]) == 60


def test_a_pulse_wave_upside_down_gives_the_same_beats(beats):
    wave = waves([(0, 0.06, 1), (0.12, 0.1, 0.7), (0.33, 0.16, 0.45)])
    np.testing.assert_allclose(
        beats("ppg", -wave)[0][-55:], beats("ppg", wave)[0][-55:], atol=0.002
    )


def test_a_paced_beat_is_found_once_on_the_qrs(beats):
    paced = waves([(-0.07, 0.002, 3), (0, 0.03, 1), (0.32, 0.06, -0.3)])
    np.testing.assert_allclose(beats("ecg", paced)[0], BEATS_S, atol=0.04)


def test_wide_ectopic_beats_are_listed_and_masked(stress, beats):
    early_s = BEATS_S[5::10] - 0.35
    normal_s = np.setdiff1d(BEATS_S, BEATS_S[5::10])
    values = ecg(beats_s=normal_s) + waves([(0, 0.035, 1.4), (0.25, 0.07, -0.5)], early_s)
    np.testing.assert_allclose(beats("ecg", values)[0], np.union1d(early_s, normal_s), atol=0.05)
    intervals = stress("info x --format json").json["recordings"][0]["quality"][0]["intervals"]
    assert (intervals["ectopic"], intervals["after ectopic"]) == (6, 6)
    assert stress("features --format json").json[0]["rmssd_ms"] < 1


def test_a_weak_stretch_of_pulse_leaves_rmssd_as_it_was(window):
    values = ppg(beats_s=VARIED_S)
    values[5000:10000] *= 0.1
    expected = 1000 * np.sqrt(np.mean(np.diff(VARIED_S, 2) ** 2))
    assert window("ppg", values)["rmssd_ms"] == pytest.approx(expected, abs=3)


def import_intervals(stress, text):
    Path("x.txt").write_text(text)
    assert stress("import x.txt").code == 0


@pytest.mark.parametrize("pair", ["800\n850\n", "0.8\n0.85\n"])
def test_alternating_intervals_in_either_unit(stress, pair):
    import_intervals(stress, pair * 50)
    row = stress("features --format json --window 82.5").json[0]
    assert (row["mean_rr_ms"], row["rmssd_ms"]) == (pytest.approx(825, abs=0.3), pytest.approx(50))


def test_no_difference_is_taken_across_a_gap(stress):
    rr_ms = np.repeat([800, 1000], 30)
    time_s = np.cumsum(rr_ms) / 1000 + np.repeat([0, 10], 30)
    import_intervals(
        stress,
        "time_s,rr_ms\n" + "".join(f"{t:.3f},{rr}\n" for t, rr in zip(time_s, rr_ms, strict=True)),
    )
    row = stress("features --format json --window 63.5").json[0]
    assert (row["rmssd_ms"], row["mean_rr_ms"]) == (0, pytest.approx(rr_ms[:-1].mean()))


def test_missed_and_extra_beats_are_told_apart(stress):
    import_intervals(
        stress, "rr_ms\n" + "800\n" * 30 + "1600\n" + "800\n" * 30 + "300\n500\n" + "800\n" * 30
    )
    verdicts = [row["verdict"] for row in stress("beats x --format json").json if not row["ok"]]
    assert verdicts == ["gap", "missed", "extra", "extra"]


@pytest.mark.parametrize("window_s", [60, 300])
def test_band_powers_are_those_of_the_planted_sines(stress, window_s):
    time_s, lines = 0.0, []
    while time_s < 300:
        rr_ms = (
            1000 + 30 * np.sin(2 * np.pi * 0.1 * time_s) + 20 * np.sin(2 * np.pi * 0.25 * time_s)
        )
        time_s += rr_ms / 1000
        lines.append(f"{rr_ms:.3f}\n")
    import_intervals(stress, "".join(lines))
    row = stress(f"features --format json --window {window_s}").json[0]
    assert (row["lf_ms2"], row["hf_ms2"]) == pytest.approx((450, 200), rel=0.05)


def test_too_short_a_window_leaves_a_feature_empty_and_training_copes(stress, demo):
    row = stress("features sim01 --window 15 --format json").json[3]
    assert (row["lf_ms2"], row["hr_bpm"] > 0, "window" in row["reason"]) == (None, True, True)
    assert stress("train --window 15 --set nonlinear").code == 0


@pytest.mark.parametrize("rate_hz", [4, 250])
def test_three_responses_at_any_rate(window, rate_hz):
    row = window("eda", skin(rate_hz, [8, 25, 42], 0.3), rate_hz)
    assert (row["scr_count"], row["scr_sum_us"]) == (3, pytest.approx(0.9, rel=0.1))


@pytest.mark.parametrize(("rate_hz", "spike_s"), [(4, 0.25), (4, 1), (250, 0.004), (250, 0.5)])
def test_a_spike_hides_no_small_response_and_is_none_itself(window, rate_hz, spike_s):
    values = skin(rate_hz, 2 + 5.7 * np.arange(10), 0.1)
    values[29 * rate_hz : round((29 + spike_s) * rate_hz)] += 5
    assert window("eda", values, rate_hz)["scr_count"] == 10


@pytest.mark.parametrize(("rate_hz", "noise_us"), [(4, 0.002), (4, 0.01), (250, 0.01), (250, 0.05)])
def test_slight_noise_is_no_response(window, rate_hz, noise_us):
    row = window("eda", np.random.default_rng(0).normal(5, noise_us, 60 * rate_hz), rate_hz)
    assert (row["scr_count"], row["scl_us"]) == (0, pytest.approx(5, abs=0.01))


def test_each_window_uses_the_better_heart_signal(stress):
    """The two disagree on purpose, so that the heart rate shows which was used."""
    heart = ecg(beats_s=np.arange(0.5, 180, 1.0), length_s=180)
    pulse = ppg(beats_s=np.arange(0.5, 180, 0.75), length_s=180)
    heart[250 * 90 :] = np.random.default_rng(0).normal(0, 0.3, len(heart) - 250 * 90)
    np.savetxt("x.csv", np.c_[heart, pulse], header="ecg,ppg", delimiter=",", comments="")
    stress("import x.csv --rate 250")
    rows = stress("features --format json").json
    assert (rows[0]["hr_bpm"], rows[-1]["hr_bpm"]) == pytest.approx((60, 80), abs=0.1)


def test_a_clipped_signal_is_called_clipped(stress, load):
    load("ppg", np.clip(50 * np.sin(2 * np.pi * np.arange(15000) / 220), -1, 1))
    assert "clipped 100%" in stress("info x").out


def test_a_covered_sensor_gives_no_heart_rate_and_good_skin_features(stress, data):
    stress("import", data / "formats" / "e4_covered_sensor.zip")
    rows = stress("features --format json").json
    assert {row["hr_bpm"] for row in rows} == {None}
    assert all(row["reason"].startswith("heart: ") and row["scl_us"] > 0 for row in rows)
    assert np.mean([row["pulse_rate_bpm"] is None for row in rows]) > 0.95
