"""The networks' operations in PyTorch, and the loop that fits their weights."""

import math
from collections.abc import Callable
from pathlib import Path

import numpy as np
import torch
from torch.nn import functional

from hrvviewer.beats.layers import Tensor


class TorchLayers:
    """Weights come into being on first use."""

    def __init__(self) -> None:
        self.weights: dict[str, Tensor] = {}
        self.biases: dict[str, Tensor] = {}

    def convolve(
        self, name: str, x: Tensor, width: int, taps: int = 1, spacing: int = 1, stride: int = 1
    ) -> Tensor:
        channels = x.shape[-2]
        if name not in self.weights:
            spread = 0.7 / math.sqrt(taps * channels)
            self.weights[name] = (spread * torch.randn(width, taps * channels)).requires_grad_()
            self.biases[name] = torch.zeros(width, requires_grad=True)
        kernel = self.weights[name].view(width, 1, taps, channels).permute(0, 3, 1, 2)
        # As a picture of one row with the channels last, which is fastest on a CPU.
        rows = x.reshape(-1, channels, 1, x.shape[-1]).contiguous(memory_format=torch.channels_last)
        padding = ((taps - 1) * spacing + 1 - stride) // 2
        out = functional.conv2d(
            rows, kernel, self.biases[name], (1, stride), (0, padding), (1, spacing)
        )
        return out.reshape(*x.shape[:-2], width, -1)

    def rectify(self, x: Tensor) -> Tensor:
        return torch.relu(x)

    def repeat(self, x: Tensor, times: int) -> Tensor:
        return x.transpose(-1, -2).repeat_interleave(times, dim=-2).transpose(-1, -2)

    def weigh_leads(self, x: Tensor, score: Tensor) -> Tensor:
        weighted = x.transpose(-1, -2) * torch.softmax(score, dim=-3).transpose(-1, -2)
        return weighted.sum(dim=-3).transpose(-1, -2)


def fit(
    loss_of_batch: Callable[[TorchLayers], Tensor], steps: int, path: Path, decay: float = 0.02
) -> None:
    """Minimise the loss over `steps` batches and save the weights in half precision."""
    torch.manual_seed(0)
    torch.set_num_threads(1)
    layers = TorchLayers()
    loss_of_batch(layers)
    hidden = [w for w in layers.weights.values() if min(w.shape) >= 16]
    rest = [w for w in layers.weights.values() if min(w.shape) < 16] + [*layers.biases.values()]
    optimisers = [
        torch.optim.Muon(hidden, lr=0.015, weight_decay=decay),
        torch.optim.AdamW(rest, lr=0.003, weight_decay=0),
    ]
    schedules = [
        torch.optim.lr_scheduler.LambdaLR(o, lambda s: min((s + 1) / 50, 1 - s / steps))
        for o in optimisers
    ]
    recent = 0.0
    for step in range(1, steps + 1):
        loss = loss_of_batch(layers)
        loss.backward()
        torch.nn.utils.clip_grad_norm_(hidden + rest, 1.0)
        for optimiser, schedule in zip(optimisers, schedules, strict=True):
            optimiser.step()
            optimiser.zero_grad()
            schedule.step()
        recent += loss.item()
        if step % (steps // 10) == 0:
            print(f"{path}: step {step}, loss {recent / (steps // 10):.4f}", flush=True)
            recent = 0.0
    path.parent.mkdir(parents=True, exist_ok=True)
    matrices = {
        name: torch.column_stack([weights, layers.biases[name]]).detach().half().numpy()
        for name, weights in layers.weights.items()
    }
    np.savez(path, **matrices)


def masked_mean(loss: Tensor, weight: Tensor) -> Tensor:
    return (loss * weight).sum() / weight.sum().clamp(min=1)
