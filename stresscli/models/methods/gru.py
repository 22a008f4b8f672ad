"""Blocks of gated recurrent units on sequences of heart-rate variability.

After Zhong et al. 2022, doi:10.3390/s22228664. Where they are silent: the L2 term is Adam's weight
decay; a step that cannot be computed takes its row's median.
"""

from typing import ClassVar

import numpy as np
import torch
from torch import Tensor, nn

from stresscli import rows
from stresscli.arrays import Floats
from stresscli.models.estimators.network import PLAIN, SHARED_OPTIONS, Network
from stresscli.models.learner import Options


class Gru(Network):
    presets: ClassVar[dict[str, Options]] = {
        "fast": SHARED_OPTIONS
        | {"set": "sequence+default", "look_back_s": 68.0, "blocks": 2, "layers": 1, "units": 24}
        | {"l2": 0.002, "batch": 52, "epochs": 15, "patience": 4},
        "published": PLAIN
        | {"set": "sequence", "validation": 8 / 47, "keep_best": False}
        | {"detector": "bandpass", "calibrated": False, "balanced": False}
        | {"layers": 5, "units": 256, "learning_rate": 0.0002, "epochs": 80, "patience": 80},
    }
    choices: ClassVar[dict[str, tuple[str, ...]]] = Network.choices | {"blocks": ("1", "2", "3")}

    def scaling(self, column: Floats) -> tuple[Floats, Floats]:
        """Min-max for each step and feature, centred so that an empty one is ordinary."""
        low, high = rows.quantile(column.T, 0), rows.quantile(column.T, 1)
        return rows.mean(column.T), np.asarray(high - low)

    def build(self, widths: dict[str, int]) -> tuple[nn.Module, nn.Module]:
        blocks, units = self.options["blocks"], self.options["units"]
        body = nn.Sequential(
            _Blocks(len(widths), units, self.options["layers"], blocks),
            *(nn.Linear(blocks * units, 64), nn.BatchNorm1d(64), nn.ReLU()),
            *(nn.Linear(64, 32), nn.BatchNorm1d(32), nn.ReLU()),
        )
        return body, nn.Linear(32, self.class_count)


class _Blocks(nn.Module):
    """Blocks in series; the last outputs of all of them, joined."""

    def __init__(self, features: int, units: int, layers: int, count: int) -> None:
        super().__init__()
        self.features = features
        self.blocks = nn.ModuleList(
            nn.GRU(units if index else features, units, layers, batch_first=True)
            for index in range(count)
        )

    def forward(self, values: Tensor) -> Tensor:
        steps = values.reshape(len(values), self.features, -1).transpose(1, 2)
        last = []
        for block in self.blocks:
            steps, _ = block(steps)
            last.append(steps[:, -1])
        return torch.cat(last, dim=1)
