"""Heart rate variability over one exact span, by the 1996 Task Force standard."""

import math
from dataclasses import dataclass, field

import numpy as np

from stresscli import rows
from stresscli.arrays import Floats, Mask
from stresscli.features import complexity, tachogram
from stresscli.features.rhythm import BANDS_HZ
from stresscli.physiology.intervals import LEAST_STEADY_SHARE, Beats

MEASURES = (
    *("beats", "good_beats_pct", "hr_bpm", "mean_rr_ms", "sdnn_ms", "rmssd_ms", "pnn50_pct"),
    *("triangular_index", "vlf_ms2", "lf_ms2", "hf_ms2", "lf_hf", "sd1_ms", "sd2_ms"),
    *("approximate_entropy", "sample_entropy", "dfa_alpha1", "dfa_alpha2", "sqrt_stress_index"),
)
SHORTEST_MIN = {"HF": 1, "stress index": 1, "LF": 2, "VLF": 5, "triangular index": 5}
# A recording of "5 minutes" ends with its last whole beat, a little early.
LENGTH_ALLOWANCE = 0.99
FEWEST_INTERVALS = 10
LEAST_GOOD_FOR_RATE_PCT = 10.0
FEWEST_FOR = {"DFA alpha1": 50, "entropies": 100, "DFA alpha2": 200}
DFA_BOXES = {
    "DFA alpha1": ("dfa_alpha1", range(4, 13)),
    "DFA alpha2": ("dfa_alpha2", range(13, 65)),
}
# Entropies and the stress index drift with the length, so a long span is measured in pieces.
LONGEST_PIECE = 2000
LONGEST_HOLE_S = 3600.0
HISTOGRAM_BIN_MS, BAEVSKY_BIN_MS = 1000 / 128, 50


@dataclass(eq=False)
class SpanMeasures:
    """`values` is NaN where `reasons` says why; `spectrum` is in Hz and ms²/Hz.

    `kept` marks the beats whose intervals the variability rests on.
    """

    kept: Mask
    values: dict[str, float] = field(default_factory=lambda: dict.fromkeys(MEASURES, math.nan))
    reasons: list[str] = field(default_factory=list)
    spectrum: tuple[Floats, Floats] | None = None


def span_hrv(
    beats: Beats,
    start_s: float,
    end_s: float,
    *,
    clean: bool,
    detrend: bool,
    min_good: float | None = None,
) -> SpanMeasures:
    """The measures of the intervals that lie whole inside the span.

    `clean` keeps only normal intervals; without it, all that span no gap. `detrend` takes the slow
    trend out of everything but the mean interval and the heart rate. Those two are also all that
    an irregular rhythm counts in, with every interval, since none of them is the normal one.
    Variability needs enough steady intervals, and rests on the well-timed ones. With `min_good` it
    needs that percentage of normal ones instead, and rests on them all.
    """
    inside = slice(*np.searchsorted(beats.time_s, [start_s - 1e-6, end_s + 1e-6]))
    time_s, rr_ms, normal = beats.time_s[inside], beats.rr_ms[inside], beats.ok[inside]
    whole = (rr_ms > 0) & (time_s - rr_ms / 1000 > start_s - 1e-3)
    irregular = whole & beats.irregular[inside]
    kept = (whole & normal if clean else whole) & ~irregular

    found = SpanMeasures(np.zeros(len(beats.time_s), bool))
    found.values["beats"] = len(time_s)
    if whole.any():
        found.values["good_beats_pct"] = float(100 * normal[whole].mean())
    counted = kept | irregular
    least_pct = min(LEAST_GOOD_FOR_RATE_PCT, 100 if min_good is None else min_good)
    if 100 * np.sum(whole & normal | irregular) < least_pct * whole.sum():
        found.reasons.append(f"under {least_pct:g} % good beats, so no heart rate")
    elif counted.sum() >= FEWEST_INTERVALS and np.ptp(time_s[counted]) >= 1:
        mean_ms = float(rr_ms[counted].mean())
        found.values.update(mean_rr_ms=mean_ms, hr_bpm=60_000 / mean_ms)
    if irregular.any():
        share = rr_ms[irregular].sum() / rr_ms[whole].sum()
        if share > 0.5:
            found.reasons.append("irregular rhythm in most of the span, so no variability")
            return found
        found.reasons.append(
            f"variability leaves out {math.ceil(100 * share)} % of the span for irregular rhythm"
        )
    if min_good is None:
        regular = whole & ~irregular
        if beats.steady[inside][regular].sum() < LEAST_STEADY_SHARE * regular.sum():
            found.reasons.append("too few well-timed beats for variability (--min-good overrules)")
            return found
        if clean:
            kept &= beats.well_timed[inside]
    elif found.values["good_beats_pct"] < min_good:
        found.reasons.append(f"under {min_good:g} % good beats, so no variability")
        return found
    found.kept[inside] = kept
    if kept.sum() < FEWEST_INTERVALS or np.ptp(time_s[kept]) < 1:
        found.reasons.append("too few good beats" if len(time_s) else "no beats")
        return found
    rr_ms = np.where(kept, rr_ms, np.nan)
    mean_ms = float(np.nanmean(rr_ms))
    if (covered := np.nansum(rr_ms) / 1000 / (end_s - start_s)) < tachogram.LEAST_COVERED_SHARE:
        found.reasons.append(f"good beats cover {int(100 * covered)} % of the span")

    # The curve through the intervals would otherwise grow with the longest hole.
    time_s = time_s - np.cumsum(np.maximum(np.diff(time_s, prepend=time_s[0]) - LONGEST_HOLE_S, 0))
    level_ms = rr_ms - tachogram.trend_ms(time_s, rr_ms) + mean_ms
    series_ms = level_ms if detrend else rr_ms
    # The span's edges cut a beat each, and time before the first beat or after the last is no data.
    length_s = min(end_s - start_s, float(np.ptp(time_s[kept])) + 3 * mean_ms / 1000)
    long_enough = _long_enough(found, length_s)
    _add_spread(found, series_ms)
    if "triangular index" in long_enough:
        found.values["triangular_index"] = _triangular_index(series_ms[kept])
    if "stress index" in long_enough:
        indices = [_sqrt_stress_index(piece) for piece in _pieces(level_ms[kept])]
        found.values["sqrt_stress_index"] = float(np.mean(indices))
    if "HF" in long_enough:
        found.spectrum = tachogram.spectrum(time_s, series_ms, rr_ms / 1000)
        _add_bands(found, long_enough)
    _add_complexity(found, series_ms)
    if np.nanstd(rr_ms) < 1e-6:
        found.reasons.append("the intervals do not vary")
    return found


def _long_enough(found: SpanMeasures, length_s: float) -> list[str]:
    """The measures that this length allows; the others get their reason."""
    allowed = [
        name for name in SHORTEST_MIN if length_s >= 60 * SHORTEST_MIN[name] * LENGTH_ALLOWANCE
    ]
    if short := [
        f"{name} ({least} min)" for name, least in SHORTEST_MIN.items() if name not in allowed
    ]:
        found.reasons.append(f"too short for {', '.join(short)}")
    return allowed


def _add_spread(found: SpanMeasures, rr_ms: Floats) -> None:
    sdnn_ms = found.values["sdnn_ms"] = float(np.nanstd(rr_ms, ddof=1))
    steps_ms = np.diff(rr_ms)
    steps_ms = steps_ms[~np.isnan(steps_ms)]
    if len(steps_ms) < FEWEST_INTERVALS - 1:
        found.reasons.append("too few good beats in a row for RMSSD, pNN50, SD1, SD2")
        return
    sd1_ms = float(steps_ms.std(ddof=1) / math.sqrt(2))
    found.values.update(
        rmssd_ms=math.sqrt(np.mean(steps_ms**2)),
        # The allowance keeps a step of exactly 50 ms from being counted by rounding.
        pnn50_pct=float(100 * np.mean(np.abs(steps_ms) > 50.001)),
        sd1_ms=sd1_ms,
        sd2_ms=math.sqrt(max(2 * sdnn_ms**2 - sd1_ms**2, 0)),
    )


def _add_bands(found: SpanMeasures, long_enough: list[str]) -> None:
    if found.spectrum is None:
        found.reasons.append("too many holes for a spectrum")
        return
    frequency_hz, density = found.spectrum
    for band, (low_hz, high_hz) in BANDS_HZ.items():
        if band.upper() in long_enough:
            within = (frequency_hz >= (0 if band == "vlf" else low_hz)) & (frequency_hz < high_hz)
            found.values[f"{band}_ms2"] = float(density[within].sum() * frequency_hz[1])
    if found.values["hf_ms2"] > 1e-6:
        found.values["lf_hf"] = found.values["lf_ms2"] / found.values["hf_ms2"]


def _add_complexity(found: SpanMeasures, rr_ms: Floats) -> None:
    known = np.flatnonzero(~np.isnan(rr_ms))
    if few := [f"{name} ({least})" for name, least in FEWEST_FOR.items() if len(known) < least]:
        found.reasons.append(f"too few good beats for {', '.join(few)}")
    if len(known) < tachogram.LEAST_COVERED_SHARE * (np.ptp(known) + 1):
        found.reasons.append("too many holes for entropies and DFA")
        return
    for name, (column, sizes) in DFA_BOXES.items():
        if len(known) >= FEWEST_FOR[name]:
            found.values[column] = complexity.dfa_alpha(rr_ms[known], sizes)
    if len(known) >= FEWEST_FOR["entropies"]:
        each = np.array([complexity.entropies(piece) for piece in _pieces(rr_ms)])
        approximate, sample = rows.mean(each.T).tolist()
        found.values.update(approximate_entropy=approximate, sample_entropy=sample)
        if math.isnan(sample):
            found.reasons.append("no pattern repeats, so no sample entropy")


def _pieces(rr_ms: Floats) -> list[Floats]:
    return np.array_split(rr_ms, math.ceil(len(rr_ms) / LONGEST_PIECE))


def _fullest_bin_share(rr_ms: Floats, bin_ms: float) -> float:
    """Bins start at the shortest interval."""
    return float(np.bincount(((rr_ms - rr_ms.min()) / bin_ms).astype(int)).max() / len(rr_ms))


def _triangular_index(rr_ms: Floats) -> float:
    return 1 / _fullest_bin_share(rr_ms, HISTOGRAM_BIN_MS)


def _sqrt_stress_index(rr_ms: Floats) -> float:
    """The root of Baevsky's AMo / (2 Mo MxDMn), with the median as the mode."""
    if np.ptp(rr_ms) < 1e-3:
        return math.nan
    amplitude_pct = 100 * _fullest_bin_share(rr_ms, BAEVSKY_BIN_MS)
    return math.sqrt(amplitude_pct / (2 * np.median(rr_ms) / 1000 * np.ptp(rr_ms) / 1000))
