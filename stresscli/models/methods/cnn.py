"""A small convolutional network on successive beat intervals.

After Dobrokhvalov and Filatov 2024, doi:10.32603/2071-8985-2024-17-1-55-67. Where they are silent:
inputs are standardised on the training set; a masked interval keeps its place and takes the
window's median; "every 5 beats" is every 4 s.
"""

import math
from itertools import pairwise
from typing import ClassVar

import numpy as np
from torch import nn

from stresscli.errors import UsageError
from stresscli.features.feature_table import Columns
from stresscli.features.intervals_set import MOST_INTERVALS
from stresscli.models.estimators.network import PLAIN, SHARED_OPTIONS, Network, sequences
from stresscli.models.learner import Options

FEWEST_INTERVALS = 6


class Cnn(Network):
    presets: ClassVar[dict[str, Options]] = {
        "fast": SHARED_OPTIONS
        | {"set": "intervals+default", "look_back_s": 90.0, "intervals": 60}
        | {"reduce": "avg", "derivative": False, "epochs": 12, "patience": 3},
        "published": PLAIN
        | {"set": "intervals", "calibrated": False, "balanced": False, "training_step_s": 4.0}
        | {"optimizer": "asgd", "learning_rate": 0.01, "batch": 8}
        | {"epochs": 50, "tuning_epochs": 50, "patience": 0},
    }
    choices: ClassVar[dict[str, tuple[str, ...]]] = Network.choices | {
        "reduce": ("avg", "max", "conv")
    }

    def own_inputs(self, columns: Columns) -> Columns:
        count = self.options["intervals"]
        if not FEWEST_INTERVALS <= count <= MOST_INTERVALS:
            raise UsageError(
                f"The option intervals cannot be {count}.",
                f"Give {FEWEST_INTERVALS} to {MOST_INTERVALS}.",
            )
        latest = {name: column[:, -count:] for name, column in columns.items()}
        found = sequences(latest, self.options)
        if self.options["derivative"]:
            # No difference is taken across a masked interval.
            found |= {
                f"{name}:derivative": np.diff(latest[name], prepend=np.nan) for name in latest
            }
        return found

    def build(self, widths: dict[str, int]) -> tuple[nn.Module, nn.Module]:
        length = next(iter(widths.values()))
        halvings = int(math.log2(length / 3))
        # For 60 intervals: 8, 16, 32 and 16 channels, each followed by a halving.
        middle = [8] + [16 * 2 ** min(k, halvings - 2 - k) for k in range(halvings - 1)]
        layers: list[nn.Module] = [nn.Unflatten(1, (len(widths), length)), _block(len(widths), 4)]
        for before, after in pairwise([4, *middle]):
            layers += [_block(before, after), self._halving(after)]
        body = nn.Sequential(*layers, _block(middle[-1], 8), _block(8, 4))
        count = self.class_count
        last = nn.Conv1d(count, count, kernel_size=length // 2**halvings)
        return body, nn.Sequential(_block(4, count), last, nn.Flatten())

    def _halving(self, channels: int) -> nn.Module:
        if self.options["reduce"] == "conv":
            return nn.Conv1d(channels, channels, kernel_size=2, stride=2)
        return nn.AvgPool1d(2) if self.options["reduce"] == "avg" else nn.MaxPool1d(2)


def _block(before: int, after: int) -> nn.Module:
    convolution = nn.Conv1d(before, after, kernel_size=3, padding=1, bias=False)
    return nn.Sequential(convolution, nn.BatchNorm1d(after), nn.ReLU())
