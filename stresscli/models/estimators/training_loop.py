"""The one training loop."""

import copy
import math
from dataclasses import dataclass

import torch
from torch import Tensor, nn
from torch.optim.swa_utils import AveragedModel, get_ema_multi_avg_fn

from stresscli.errors import UsageError
from stresscli.feedback import track
from stresscli.models.learner import Options

Curves = dict[str, list[float]]
OPTIMIZERS = {"adam": torch.optim.Adam, "asgd": torch.optim.ASGD}
LARGEST_BATCH = 256


@dataclass(frozen=True, eq=False)
class Samples:
    """`offsets` are added to the network's scores."""

    values: Tensor
    offsets: Tensor
    classes: Tensor
    weights: Tensor


def train(
    net: nn.Module, samples: Samples, held_apart: Samples | None, epochs: int, options: Options
) -> Curves:
    """Train in place, and give the loss of each epoch.

    With samples `held_apart`, stop when their loss has not fallen for `patience` epochs, and go
    back to the epoch where it was lowest, if `keep_best`. With `averaging`, what is judged and kept is
    a running mean of the weights over about one epoch. With `annealing`, the rate falls evenly to 0.
    """
    device = checked_device(options["device"])
    net.to(device)
    optimizer = OPTIMIZERS[options["optimizer"]](
        net.parameters(), lr=options["learning_rate"], weight_decay=options["l2"]
    )
    curves: Curves = {"training": [], "validation": []}
    best_state, best_epoch = None, 0
    count = len(samples.classes)
    steps = math.ceil(count / options["batch"])
    last_share = 0 if options["annealing"] else 1
    schedule = torch.optim.lr_scheduler.LinearLR(optimizer, 1, last_share, epochs * steps)
    moving = get_ema_multi_avg_fn(1 - 1 / steps)  # type: ignore[no-untyped-call]
    mean = AveragedModel(net, multi_avg_fn=moving, use_buffers=True)
    kept = mean.module if options["averaging"] else net
    least = math.inf
    if held_apart is not None and samples.offsets.any():
        # Beside offsets, a network that only does harm is best left as it began.
        best_state, least = copy.deepcopy(net.state_dict()), _held_loss(net, held_apart, device)
    for epoch in track(range(epochs), "Epochs", epochs):
        net.train()
        total = 0.0
        # Batch normalisation cannot learn from a batch of one.
        for batch in (
            b for b in torch.split(torch.randperm(count), options["batch"]) if len(b) > 1
        ):
            scores = net(samples.values[batch].to(device)) + samples.offsets[batch].to(device)
            loss = _loss(
                scores, samples.classes[batch].to(device), samples.weights[batch].to(device)
            )
            optimizer.zero_grad()
            torch.autograd.backward(loss)
            optimizer.step()
            schedule.step()
            if kept is not net:
                mean.update_parameters(net)
            total += loss.item() * len(batch) / count
        curves["training"].append(total)
        if held_apart is not None:
            curves["validation"].append(_held_loss(kept, held_apart, device))
            if curves["validation"][-1] < least:
                least = curves["validation"][-1]
                best_state, best_epoch = copy.deepcopy(kept.state_dict()), epoch
            elif epoch - best_epoch >= options["patience"]:
                break
    net.load_state_dict(best_state if best_state and options["keep_best"] else kept.state_dict())
    net.cpu().eval()
    return curves


def applied(net: nn.Module, values: Tensor, device: torch.device | None = None) -> Tensor:
    """The network's output, a bounded batch at a time."""
    net.eval()
    with torch.no_grad():
        return torch.cat(
            [net(batch.to(device)).cpu() for batch in torch.split(values, LARGEST_BATCH)]
        )


def checked_device(name: str) -> torch.device:
    try:
        return torch.ones(1, device=name).device
    except (RuntimeError, AssertionError, ImportError) as error:
        raise UsageError(
            f"Torch cannot use the device {name!r}: {str(error).splitlines()[0][:120]}",
            "Give --device cpu, or install a torch that was built for this device.",
        ) from None


def _held_loss(net: nn.Module, held_apart: Samples, device: torch.device) -> float:
    scores = applied(net, held_apart.values, device) + held_apart.offsets
    return _loss(scores, held_apart.classes, held_apart.weights).item()


def _loss(scores: Tensor, classes: Tensor, weights: Tensor) -> Tensor:
    return (nn.functional.cross_entropy(scores, classes, reduction="none") * weights).mean()
