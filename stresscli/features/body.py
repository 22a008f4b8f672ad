"""What the signals of one stretch say about the body. Each reading is made once, when asked for."""

from collections.abc import Callable, Sequence
from functools import cache, cached_property

import numpy as np

from stresscli import rows
from stresscli.arrays import Floats, Ints, Mask
from stresscli.features.feature_table import REVISION, Columns
from stresscli.features.rhythm import Rhythm
from stresscli.features.windows import Windows
from stresscli.physiology import beat_shapes, beats, pulse_spectrum, quality, unevenness
from stresscli.physiology.ecg import find_ecg_beats
from stresscli.physiology.intervals import GAP, LEAST_STEADY_SHARE, LOOK_AHEAD_S, Beats
from stresscli.physiology.ppg import Pulses, pulse_wave
from stresscli.physiology.published.detectors import DETECTORS, find_published_beats
from stresscli.physiology.skin import Skin, read_skin
from stresscli.physiology.skin_responses import find_responses
from stresscli.signal import HEART_KINDS, MARKED_UNUSABLE, Signal

# When heart signals are about equally good, the one with the finer timing wins.
PREFERENCE = {"ecg": 0.1, "rr": 0.05, "ppg": 0.0}
LEAST_GOOD_SHARE = {"ecg": 0.3, "rr": 0.3, "ppg": 0.1}
# Filtered noise looks this much like itself from one "beat" to the next.
NOISE_LIKENESS = 0.6
FEWEST_CLEAN_BEATS = 4
# The fewest differences between successive intervals that give an RMSSD.
FEWEST_STEPS = 9
LEAST_CLEAR_SHARE = 0.7
CLEAN_SHAPE = 0.9
# Uneven beats are the heart's own if this share has a sound shape. An ECG's ectopic beats vary in
# shape, while a moving wrist gives many pulses that look sound and are mistimed.
LEAST_SOUND_SHARE = {"ecg": 0.5, "ppg": 0.85}
STRETCHES_APART_S = 10.0
MOST_FAULTY_SHARE = 0.5
STALE_S = 5.0
MOVING_G = 0.15
STEADY_WITHIN = 2.5


def sensor_of(kind: str) -> str:
    """ECG, PPG and intervals stand in for each other as the sensor `heart`."""
    return "heart" if kind in HEART_KINDS else kind


class Body:
    def __init__(
        self, signals: Sequence[Signal], detector: str = "default", revision: int = REVISION
    ) -> None:
        self.signals = signals
        self.detector = detector
        self.revision = revision
        self.seconds: Callable[[Signal], quality.Seconds] = cache(self._inspect)
        self.clear_rr_ms: Callable[[Signal], Floats] = cache(self._clear_rr_ms)
        self.wave: Callable[[Signal], Signal] = cache(pulse_wave)
        self.skin: Callable[[Signal], Skin] = cache(self._read_skin)
        self._spectra = cache(pulse_spectrum.short_spectra)
        self._pulses: dict[str, Pulses] = {}
        self._faults: dict[tuple[str, Windows], Ints] = {}
        self._beats: dict[str, Beats] = {}
        self._rhythms: dict[tuple[str, Windows], Rhythm] = {}

    def of_kind(self, *kinds: str) -> list[Signal]:
        return [signal for kind in kinds for signal in self.signals if signal.kind == kind]

    def pulses(self, signal: Signal) -> Pulses:
        if signal.name not in self._pulses:
            self._pulses[signal.name] = beats.real_pulses(
                self.wave(signal), signal, self.seconds(signal)
            )
        return self._pulses[signal.name]

    def beats(self, signal: Signal) -> Beats:
        if signal.name not in self._beats:
            if signal.kind == "rr":
                found = beats.given_beats(signal, self.revision)
            elif signal.kind in DETECTORS[self.detector]:
                time_s = find_published_beats(self.detector, signal, self.of_kind("ecg"))
                found = beats.beats_at(time_s, signal, self.seconds(signal), self.revision)
            elif signal.kind == "ecg":
                time_s = find_ecg_beats(signal)
                found = beats.beats_at(time_s, signal, self.seconds(signal), self.revision)
            else:
                found = beats.pulse_beats(self.pulses(signal), signal, self.seconds(signal))
            self._beats[signal.name] = found
        return self._beats[signal.name]

    def responses(self, eda: Signal, threshold_us: float | None = None) -> Columns:
        """The skin responses that people are shown: those that peak in a usable second."""
        found = find_responses(self.skin(eda), threshold_us)
        usable = np.isfinite(self.usable_level(eda, np.floor(found["peak_s"]) + 0.5))
        return {name: column[usable] for name, column in found.items()}

    def usable_level(self, signal: Signal, time_s: Floats) -> Floats:
        """A slow signal's level in the second around each time; NaN where it is unusable."""
        seconds = self.seconds(signal)
        if not len(seconds.time_s):
            return np.full(len(time_s), np.nan)
        holding = np.searchsorted(seconds.time_s + seconds.length_s / 2, time_s)
        at = np.minimum(holding, len(seconds.time_s) - 1)
        covered = np.abs(seconds.time_s[at] - time_s) <= seconds.length_s
        usable = covered & np.isin(seconds.fault[at], (quality.GOOD, quality.MOVEMENT))
        return np.where(usable, seconds.level[at], np.nan)

    def rhythm_of(self, signal: Signal, windows: Windows) -> Rhythm:
        """The intervals of one heart signal in each window, usable or not."""
        if (signal.name, windows) not in self._rhythms:
            self._rhythms[signal.name, windows] = Rhythm.of(self.beats(signal), windows)
        return self._rhythms[signal.name, windows]

    def rhythm(self, windows: Windows) -> Rhythm:
        """The intervals of the best heart signal in each window; none where all are unusable."""
        best, best_score = None, np.zeros(len(windows.end_s))
        regular = ~self.is_irregular(windows)
        for signal in self.of_kind(*HEART_KINDS):
            rhythm = self.rhythm_of(signal, windows)
            usable = regular & (self.fault(signal, windows) == quality.GOOD)
            score = np.where(usable, rhythm.good_share + PREFERENCE[signal.kind], 0)
            best = rhythm.where(score > best_score, best)
            best_score = np.maximum(score, best_score)
        assert best is not None, "no heart signal"
        return best

    def sound_rmssd_ms(self, windows: Windows) -> Floats:
        """RMSSD for people to read: from the finest signal whose beats can bear it, else NaN."""
        found = np.full(len(windows.end_s), np.nan)
        # Whether an interval is steady is known only once the next has been judged.
        settled = Windows(windows.end_s - LOOK_AHEAD_S, windows.length_s)
        for signal in self.of_kind(*sorted(PREFERENCE, key=PREFERENCE.__getitem__)):
            own = self.beats(signal)
            timed_ms = np.where(own.well_timed, own.rr_ms, np.nan)
            steps_ms = np.diff(settled.take(own.time_s, timed_ms), axis=1, prepend=np.nan)
            steady = settled.take(own.time_s, np.where(own.verdict == GAP, np.nan, own.steady))
            sound = (rows.mean(steady) >= LEAST_STEADY_SHARE) & (
                rows.count(steps_ms) >= FEWEST_STEPS
            )
            sound &= self.fault(signal, windows) == quality.GOOD
            found = np.where(sound, np.sqrt(rows.mean(steps_ms**2)), found)
        return np.where(self.is_irregular(windows), np.nan, found)

    def is_irregular(self, windows: Windows) -> Mask:
        """Whether any heart signal shows an irregular rhythm. There is only one heart."""
        found = np.zeros(len(windows.end_s), bool)
        for signal in self.of_kind(*HEART_KINDS) if self.revision > 2 else ():
            found |= self.fault(signal, windows) == quality.IRREGULAR_RHYTHM
        return found

    def fault(self, signal: Signal, windows: Windows) -> Ints:
        """Why the signal is unusable in each window, as an index to `quality.FAULTS`."""
        if (signal.name, windows) not in self._faults:
            self._faults[signal.name, windows] = self._find_fault(signal, windows)
        return self._faults[signal.name, windows]

    def shows_pulse(self, signal: Signal, windows: Windows) -> Mask:
        """Whether the waves of a PPG are more alike than noise is, even if they cannot be timed."""
        pulses = self.pulses(signal)
        likeness = windows.take(pulses.time_s, pulses.likeness)
        enough = rows.count(likeness) > windows.recorded_s / 4
        return np.asarray(enough & (rows.median(likeness) > NOISE_LIKENESS))

    def clear_share(self, ecg: Signal, windows: Windows) -> Floats:
        """The share of each window with plain beats, however unevenly they come."""
        rr_ms = windows.take(self.beats(ecg).time_s, self.clear_rr_ms(ecg))
        return np.minimum(rows.total(rr_ms) / 1000 / windows.recorded_s, 1)

    def _clear_rr_ms(self, ecg: Signal) -> Floats:
        return beat_shapes.clear_rr_ms(ecg, self.beats(ecg))

    def _inspect(self, signal: Signal) -> quality.Seconds:
        if signal.kind == "eda" and self.revision > 1:
            return quality.inspect_skin(signal)
        return quality.inspect(signal)

    def _read_skin(self, signal: Signal) -> Skin:
        return read_skin(quality.within_range(signal, self.seconds(signal)))

    def _find_fault(self, signal: Signal, windows: Windows) -> Ints:
        fault = np.zeros(len(windows.end_s), np.int8)
        if signal.kind != "rr":
            seconds = self.seconds(signal)
            faults = windows.take(seconds.time_s, seconds.fault)
            counts = np.zeros((len(quality.FAULTS), len(faults)))
            for code in np.flatnonzero(np.bincount(seconds.fault)):
                counts[code] = np.sum(faults == code, axis=1)
            share = counts * seconds.length_s / windows.recorded_s
            share[quality.NO_DATA] += 1 - share.sum(axis=0)
            commonest = np.argmax(share[1:], axis=0) + 1
            fault = np.where(share[quality.GOOD] < 1 - MOST_FAULTY_SHARE, commonest, quality.GOOD)
            # A sensor that has failed by the window's end would pass the past off as the present.
            last = Windows(windows.end_s, STALE_S).take(seconds.time_s, seconds.fault)
            stale = (rows.quantile(last, 0) > quality.GOOD) & (fault == quality.GOOD)
            fault = np.where(stale, rows.quantile(last, 1), fault)
        elif self.revision > 1:
            # The same for a strap that fell silent. A file's list may be sparse by its nature.
            for gap in (each for each in signal.gaps if each.reason != "missing"):
                stale = (gap.start_s <= windows.end_s - STALE_S) & (gap.end_s >= windows.end_s)
                fault[stale] = quality.MARKED if gap.reason == MARKED_UNUSABLE else quality.NO_DATA
        if signal.kind in HEART_KINDS:
            fault = np.where(fault == quality.GOOD, self._fault_of_beats(signal, windows), fault)
        return fault.astype(np.int8)

    def _fault_of_beats(self, signal: Signal, windows: Windows) -> Ints:
        rhythm = self.rhythm_of(signal, windows)
        steady = rhythm.good_share >= LEAST_GOOD_SHARE[signal.kind]
        if signal.kind == "ppg":
            # A wrist that moves gives few clean beats; they count if the rest is no noise.
            clean = rows.count(rhythm.rr_ms) >= FEWEST_CLEAN_BEATS
            steady |= clean & self.shows_pulse(signal, windows)
        irregular = self._is_uneven(signal, windows)
        if signal.kind == "ecg" and self.revision > 1 and (irregular | ~steady).any():
            clear_share = self.clear_share(signal, windows)
            ectopic = ~steady & (clear_share >= LEAST_CLEAR_SHARE)
            steady &= ~irregular
            irregular = ectopic | (irregular & (clear_share >= LEAST_SOUND_SHARE["ecg"]))
        fault = np.where(steady, quality.GOOD, self._why_no_beats(signal, windows))
        return np.where(irregular, quality.IRREGULAR_RHYTHM, fault)

    def _is_uneven(self, signal: Signal, windows: Windows) -> Mask:
        """Whether most stretches in a window are. A short window has the one that ends it."""
        if self.revision < 3:
            return np.zeros(len(windows.end_s), bool)
        spare_s = max(windows.length_s - unevenness.STRETCH_S, 0)
        end_s = windows.end_s[:, None] - np.arange(0, spare_s + 1e-6, STRETCHES_APART_S)
        uneven = unevenness.is_uneven(self.beats(signal), end_s)
        if signal.kind == "ppg" and uneven.any():
            pulses, stretches = self.pulses(signal), Windows(end_s[uneven], unevenness.STRETCH_S)
            sound = stretches.take(pulses.time_s, pulses.likeness > CLEAN_SHAPE)
            uneven[uneven] = rows.mean(sound) >= LEAST_SOUND_SHARE["ppg"]
        recorded = np.maximum(np.sum(end_s >= unevenness.STRETCH_S, axis=1), 1)
        return np.asarray(uneven.sum(axis=1) > recorded / 2)

    def faults(self, windows: Windows) -> dict[str, Ints]:
        """The fault of each sensor: none if any of its signals is usable, else the mildest."""
        by_sensor: dict[str, list[Ints]] = {}
        for signal in self.signals:
            by_sensor.setdefault(sensor_of(signal.kind), []).append(self.fault(signal, windows))
        found = {
            sensor: np.max(faults, axis=0) * np.all(faults, axis=0)
            for sensor, faults in by_sensor.items()
        }
        if "heart" in found:
            found["heart"][self.is_irregular(windows)] = quality.IRREGULAR_RHYTHM
        if "acc" in found:
            found["acc"][self._exercises(windows)] = quality.EXERCISE
        return found

    def from_first_usable(
        self, kind: str, windows: Windows, describe: Callable[["Body", Signal, Windows], Columns]
    ) -> Columns:
        """Describe each window by the first signal of the kind that is on the body; else NaN."""
        columns: Columns = {}
        for signal in reversed(self.of_kind(kind)):
            fault = self.fault(signal, windows)
            # A moving sensor is still better than none, but not than a quiet one.
            usable = (fault == quality.GOOD) | (fault == quality.MOVEMENT)
            for name, column in describe(self, signal, windows).items():
                other = columns.get(name, np.full(len(fault), np.nan))
                wins = usable & ((fault == quality.GOOD) | np.isnan(other))
                columns[name] = np.where(wins, column, other)
        return columns

    @cached_property
    def movement(self) -> tuple[Floats, Floats]:
        """For each second, the range of the acceleration in g over all axes."""
        axes = [self.seconds(signal) for signal in self.of_kind("acc")]
        axes = [axis for axis in axes if len(axis.time_s)]
        if not axes:
            return np.empty(0), np.empty(0)
        time_s = axes[0].time_s
        squares = [np.interp(time_s, axis.time_s, axis.swing) ** 2 for axis in axes[:3]]
        return time_s, np.sqrt(np.sum(squares, axis=0))

    def pulse_spectra(self, signal: Signal, windows: Windows) -> Floats:
        """The mean spectrum of the pulse wave in each window."""
        middle_s, spectra = self._spectra(self.wave(signal))
        margin_s = pulse_spectrum.SEGMENT_S / 2 - 0.01
        index = windows.take(middle_s, np.arange(len(middle_s)), margin_s)
        padded = np.vstack([np.nan_to_num(spectra), np.zeros(spectra.shape[1])])
        total = np.zeros((len(index), spectra.shape[1]))
        for segment in np.nan_to_num(index, nan=-1).astype(int).T:
            total += padded[segment]
        return total

    def _exercises(self, windows: Windows) -> Mask:
        """Gestures come and go. Walking or cycling never stops, and hardly varies."""
        movement_g = windows.take(*self.movement)
        least_g, most_g = rows.quantile(movement_g, 0.1), rows.quantile(movement_g, 0.9)
        return np.asarray((least_g > MOVING_G) & (most_g < STEADY_WITHIN * least_g))

    def _why_no_beats(self, signal: Signal, windows: Windows) -> Ints:
        """Movement comes in bursts; a sensor with nobody on it gives an even noise."""
        if signal.kind == "rr":
            marked = beats.reach_marked(windows.end_s - windows.recorded_s, windows.end_s, signal)
            return np.where(marked, quality.MARKED, quality.NO_DATA)
        seconds = self.seconds(signal)
        swing = windows.take(seconds.time_s, seconds.swing)
        bursts = rows.quantile(swing, 0.9) > 3 * rows.quantile(swing, 0.1)
        moving = rows.mean(windows.take(*self.movement)) > MOVING_G
        if signal.kind == "ppg":
            moving |= self.shows_pulse(signal, windows)
        return np.where(bursts | moving, quality.MOVEMENT, quality.NO_PULSE)
