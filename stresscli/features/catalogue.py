"""The one table of features: what each needs, its unit, its scale and its name in plain words."""

from dataclasses import dataclass

HEART, SKIN = ("heart",), ("eda",)


@dataclass(frozen=True)
class Feature:
    """`kinds` are the heart signals for which no other can stand in.

    One with a `log_floor` varies by factors between people, so it is compared as the logarithm of
    itself plus that floor. `usual_rise` is about what a laboratory stressor adds to that logarithm.
    One that `needs_reference` depends on the sensor's gain, so only its changes mean anything.
    """

    title: str
    unit: str = ""
    sensors: tuple[str, ...] = HEART
    kinds: tuple[str, ...] = ()
    log_floor: float | None = None
    usual_rise: float | None = None
    needs_reference: bool = False
    is_sequence: bool = False


FEATURES = {
    "hr_bpm": Feature("heart rate", "bpm", log_floor=0, usual_rise=0.1),
    "hr_sd_bpm": Feature("heart rate spread", "bpm"),
    "mean_rr_ms": Feature("time between beats", "ms"),
    "sdnn_ms": Feature("heart variability", "ms", log_floor=1),
    "rr_cv_pct": Feature("relative heart variability", "%"),
    "rmssd_ms": Feature("beat-to-beat variation", "ms", log_floor=1),
    "sdsd_ms": Feature("spread of beat changes", "ms"),
    "nn50_count": Feature("count of large beat changes"),
    "pnn50_pct": Feature("large beat changes", "%"),
    "vlf_ms2": Feature("very slow heart rhythm", "ms²", log_floor=1),
    "lf_ms2": Feature("slow heart rhythm", "ms²", log_floor=1),
    "hf_ms2": Feature("breathing rhythm", "ms²", log_floor=1),
    "lf_hf": Feature("slow to fast rhythm", log_floor=0.01),
    "good_beats_pct": Feature("clean beats", "%"),
    "rr_mode_s": Feature("commonest beat interval", "s"),
    "rr_mode_amplitude_pct": Feature("beats at the commonest interval", "%"),
    "rr_range_s": Feature("range of beat intervals", "s"),
    "rhythm_index": Feature("Baevsky's rhythm index"),
    "stress_index": Feature("Baevsky's stress index", log_floor=1),
    "lempel_ziv": Feature("rhythm complexity"),
    "lyapunov_per_beat": Feature("rhythm divergence"),
    "approximate_entropy": Feature("rhythm entropy"),
    "k2_entropy_per_beat": Feature("Kolmogorov entropy"),
    "r_to_pulse_ms": Feature("pulse delay", "ms", kinds=("ecg", "ppg")),
    "pulse_rate_bpm": Feature("pulse rate", "bpm", kinds=("ppg",), log_floor=0),
    "pulse_sharpness_pct": Feature("pulse regularity", "%", kinds=("ppg",)),
    "pulse_amplitude_au": Feature(
        "pulse strength", kinds=("ppg",), log_floor=0, needs_reference=True
    ),
    "pulse_late_level_pct": Feature("late pulse level", "%", kinds=("ppg",)),
    "scl_us": Feature("skin conductance", "µS", SKIN, log_floor=0),
    "scl_slope_pct_per_min": Feature("sweat trend", "%/min", SKIN),
    "phasic_sd_pct": Feature("sweat fluctuation", "%", SKIN, log_floor=0.1),
    "scr_count": Feature("sweat responses", "", SKIN),
    "scr_sum_us": Feature("sweat response size", "µS", SKIN, log_floor=0.02, usual_rise=1.2),
    "rise_pct": Feature("sweat rises", "%", SKIN, log_floor=1, usual_rise=1.0),
    "rise_time_pct": Feature("time spent sweating", "%", SKIN),
    "scl_fall_pct_per_s": Feature("sweat recovery", "%/s", SKIN, log_floor=0.08, usual_rise=0.7),
    "eda_sd_us": Feature("skin conductance spread", "µS", SKIN, log_floor=0.001),
    "eda_ecg_correlation": Feature("skin against ECG", "", SKIN + HEART, ("ecg",)),
    "temp_c": Feature("skin temperature", "°C", ("temp",)),
    "temp_slope_c_per_min": Feature("temperature trend", "°C/min", ("temp",)),
    "movement_g": Feature("movement", "g", ("acc",)),
    "rr_ms": Feature("beat intervals", "ms", log_floor=0, is_sequence=True),
    "seq_mean_rr_ms": Feature("time between beats", "ms", log_floor=0, is_sequence=True),
    "seq_sdnn_ms": Feature("heart variability", "ms", log_floor=1, is_sequence=True),
    "seq_lf_pct": Feature("share of slow rhythm", "%", is_sequence=True),
    "seq_hf_pct": Feature("share of breathing rhythm", "%", is_sequence=True),
    "seq_lf_hf": Feature("slow to fast rhythm", log_floor=0.01, is_sequence=True),
    "seq_approximate_entropy": Feature("rhythm entropy", is_sequence=True),
    "seq_sd1_sd2": Feature("fast to slow variation", is_sequence=True),
    "ecg_wave": Feature("ECG trace", kinds=("ecg",), is_sequence=True),
    "ppg_wave": Feature("pulse trace", kinds=("ppg",), is_sequence=True),
    "eda_wave": Feature("skin trace", "µS", SKIN, is_sequence=True),
    "temp_wave": Feature("temperature trace", "°C", ("temp",), is_sequence=True),
    "acc_wave": Feature("movement trace", "g", ("acc",), is_sequence=True),
    "resp_wave": Feature("breathing trace", "", ("resp",), is_sequence=True),
    "emg_wave": Feature("muscle trace", "", ("emg",), is_sequence=True),
}


def feature(column: str) -> Feature:
    """The wave of a named signal, such as `ecg_mlii_wave`, is described by that of its kind."""
    return FEATURES[f"{column.partition('_')[0]}_wave" if column.endswith("_wave") else column]
