"""A linear-attention transformer on the short-time spectra of raw signals.

After Abdollahi Asl 2024, who applied BIOT (Yang et al. 2023) to WESAD. Where they are silent: the
layers are pre-norm with a feed-forward part four times as wide; frames are not tapered; Adam
learns at 0.001. Under `fast`, frames last 4 s instead of 1 s, spectra are logarithmic and
standardised, and signals are scaled by the calibration, which keeps the change in their level.
With `relative`, a token is four tapered frames, also against the calibration and the last minutes.
"""

from collections.abc import Sequence
from typing import ClassVar

import numpy as np
import torch
from torch import Tensor, nn

from stresscli import rows
from stresscli.arrays import Floats
from stresscli.errors import InputError, UsageError
from stresscli.features.feature_table import Columns
from stresscli.features.waves_set import Spectra, rate_of
from stresscli.models.estimators.network import PLAIN, SHARED_OPTIONS, Network
from stresscli.models.learner import Options
from stresscli.reference.inputs import LONG_S, magnitudes

LARGEST_VALUE = 50.0
# Ends the name of an input that is already spectra.
RELATIVE = ":relative"


class Biot(Network):
    presets: ClassVar[dict[str, Options]] = {
        "fast": SHARED_OPTIONS
        | {"set": "waves+default", "resample": "fourier", "channels": "mean", "log_spectra": True}
        | {"rate_hz": 16, "frame": 64, "width": 32, "layers": 1, "heads": 4, "dropout": 0.0}
        | {"relative": True, "annealing": True, "averaging": False, "patience": 0}
        | {"learning_rate": 0.001, "l2": 0.02, "epochs": 12, "tuning_epochs": 15},
        "published": PLAIN
        | {"set": "waves", "calibrated": False, "balanced": False}
        | {"log_spectra": False, "relative": False, "l2": 0.0}
        | {"rate_hz": 200, "frame": 200, "width": 256, "layers": 4, "heads": 8, "dropout": 0.2}
        | {"training_step_s": 6.0, "validation": 4 / 14, "batch": 32, "epochs": 50, "patience": 5},
    }
    choices: ClassVar[dict[str, tuple[str, ...]]] = Network.choices | {
        "set": ("waves", "waves_pca", "waves+default", "waves_pca+default"),
        "resample": ("fourier", "pca"),
        "channels": ("mean", "tokens"),
    }

    context_s = LONG_S

    def __init__(self, options: Options, class_count: int, seed: int) -> None:
        super().__init__(options, class_count, seed)
        is_relative = options.get("relative") and options["log_spectra"]
        self.spectra = Spectra(options["rate_hz"], options["frame"])
        self.calibrated_form = self.spectra if is_relative else "normalised"

    @classmethod
    def settled(cls, options: Options) -> Options:
        if (
            options["width"] % (2 * options["heads"])
            or options["frame"] < 2
            or options["dropout"] >= 1
        ):
            raise UsageError(
                "These options of biot do not fit together.",
                "Make width a multiple of twice the heads, frame at least 2, and dropout under 1.",
            )
        thinned = options["set"].replace("waves_pca", "waves").replace("waves", "waves_pca")
        return options | ({"set": thinned} if options["resample"] == "pca" else {})

    @classmethod
    def fallback(cls, options: Options, sensors: tuple[str, ...]) -> Options | None:
        """The skin's wave is the only one that every sensor of its kind gives."""
        return options if options.get("context") and "eda" in sensors else None

    def own_inputs(self, columns: Columns) -> Columns:
        """A wave that the reference has not normalised is divided by its own magnitude."""
        if not columns:
            raise InputError(
                "The method biot reads raw signals, and these recordings have only intervals.",
                "Choose another --method, such as cnn.",
            )
        if all(name.endswith(f":{self.spectra}") for name in columns):
            return {name + RELATIVE: column for name, column in columns.items()}
        return {
            name: waves if ":" in name else rows.ratio(waves, magnitudes(waves)).astype(np.float32)
            for name, waves in columns.items()
        }

    def scaling(self, column: Floats) -> tuple[Floats, Floats]:
        if _are_spectra(self.widths):
            return rows.mean(column.T), rows.sd(column.T)
        return np.zeros(column.shape[1]), np.ones(column.shape[1])

    def limited(self, scaled: Floats) -> Floats:
        if _are_spectra(self.widths):
            return super().limited(scaled)
        return np.clip(scaled, -LARGEST_VALUE, LARGEST_VALUE)

    def build(self, widths: dict[str, int]) -> tuple[nn.Module, nn.Module]:
        width = self.options["width"]
        layers = (
            _Layer(width, self.options["heads"], self.options["dropout"])
            for _ in range(self.options["layers"])
        )
        bins = [3 * self.spectra.bins(name) for name in widths] if _are_spectra(widths) else None
        body = nn.Sequential(_Tokens(widths, bins, self.options), *layers, _MeanOverTime())
        return body, nn.Sequential(nn.ELU(), nn.Linear(width, self.class_count))


def _are_spectra(widths: dict[str, int]) -> bool:
    return next(iter(widths)).endswith(RELATIVE)


class _Tokens(nn.Module):
    """From waves side by side to one token for each frame, or for each frame of each signal.

    With `bins`, the inputs are spectra already, of so many numbers a frame.
    """

    def __init__(self, widths: dict[str, int], bins: list[int] | None, options: Options) -> None:
        super().__init__()
        self.widths, self.bins = list(widths.values()), bins
        name = next(iter(widths))
        self.length = round(widths[name] / rate_of(name) * options["rate_hz"])
        self.frame = min(options["frame"], self.length)
        own, width = [self.frame // 2 + 1] * len(widths), options["width"]
        logarithmic, apart = options["log_spectra"], options["channels"] == "tokens"
        self.norm = nn.BatchNorm1d(sum(own)) if logarithmic and not bins else None
        self.embed = nn.ModuleList(nn.Linear(count, width) for count in bins or own)
        self.channel = nn.Embedding(len(widths), width) if apart else None
        # Random weights on so many numbers would stay as noise, which differs from seed to seed.
        for parameter in self.embed.parameters() if bins else ():
            nn.init.zeros_(parameter)

    def forward(self, values: Tensor) -> Tensor:
        spectra = self._spectra(torch.split(values, self.widths, dim=1))
        tokens = torch.stack([embed(spectra[k]) for k, embed in enumerate(self.embed)], dim=1)
        tokens = tokens + _positions(*tokens.shape[2:]).to(tokens.device)
        if self.channel is None:
            return tokens.mean(dim=1)
        return (tokens + self.channel.weight[:, None]).flatten(1, 2)

    def _spectra(self, inputs: Sequence[Tensor]) -> Sequence[Tensor]:
        if self.bins:
            return [
                each.reshape(len(each), -1, n) for each, n in zip(inputs, self.bins, strict=True)
            ]
        waves = torch.stack([self._resampled(wave) for wave in inputs], dim=1)
        spectra = torch.fft.rfft(waves.unfold(2, self.frame, self.frame // 2)).abs()
        if self.norm is not None:
            by_bin = torch.log(spectra + 1e-2).transpose(2, 3)
            spectra = self.norm(by_bin.flatten(1, 2)).reshape(by_bin.shape).transpose(2, 3)
        return list(spectra.unbind(dim=1))

    def _resampled(self, wave: Tensor) -> Tensor:
        spectrum = torch.fft.rfft(wave, norm="forward")
        result: Tensor = torch.fft.irfft(spectrum, self.length, norm="forward")
        return result


class _Layer(nn.Module):
    """Attention whose cost grows with the number of tokens, not with its square."""

    def __init__(self, width: int, heads: int, dropout: float) -> None:
        super().__init__()
        self.heads = heads
        self.project = nn.Sequential(nn.LayerNorm(width), nn.Linear(width, 3 * width, bias=False))
        self.merge = nn.Sequential(nn.Linear(width, width), nn.Dropout(dropout))
        self.feed_forward = nn.Sequential(
            nn.LayerNorm(width),
            nn.Linear(width, 4 * width),
            nn.GELU(),
            nn.Linear(4 * width, width),
            nn.Dropout(dropout),
        )

    def forward(self, tokens: Tensor) -> Tensor:
        projected = self.project(tokens).unflatten(2, (3, self.heads, -1))
        queries, keys, values = projected.permute(2, 0, 3, 1, 4)
        context = keys.softmax(dim=2).transpose(2, 3) @ values
        attended = (queries.softmax(dim=3) @ context).transpose(1, 2).flatten(2)
        tokens = tokens + self.merge(attended)
        result: Tensor = tokens + self.feed_forward(tokens)
        return result


class _MeanOverTime(nn.Module):
    def forward(self, tokens: Tensor) -> Tensor:
        return tokens.mean(dim=1)


def _positions(count: int, width: int) -> Tensor:
    """Sines and cosines of a frame's place within its window."""
    angles = torch.arange(count)[:, None] * 10000 ** (-torch.arange(0, width, 2) / width)
    return torch.stack([angles.sin(), angles.cos()], dim=2).flatten(1)
