"""The networks' operations in PyTorch, and the loop that fits their weights."""

import math
from collections.abc import Callable
from pathlib import Path

import numpy as np
import torch
from torch.nn import functional

from hrvviewer.beats.networks.layers import Tensor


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

    def magnify(self, x: Tensor, gain: float) -> Tensor:
        return torch.stack([x[..., 0, :], torch.tanh(gain * x[..., 0, :])], -1).transpose(-1, -2)

    def load(self, path: Path) -> None:
        with np.load(path) as archive:
            for name in archive.files:
                matrix = torch.tensor(archive[name]).float()
                self.weights[name] = matrix[:, :-1].clone().requires_grad_()
                self.biases[name] = matrix[:, -1].clone().requires_grad_()

    def save(self, path: Path) -> None:
        """In half precision."""
        path.parent.mkdir(parents=True, exist_ok=True)
        matrices = {
            name: torch.column_stack([weights, self.biases[name]]).detach().half().numpy()
            for name, weights in self.weights.items()
        }
        np.savez(path, **matrices)


def fit(
    loss_of_batch: Callable[[TorchLayers], Tensor],
    steps: int,
    path: Path,
    decay: float = 0.02,
    start: Path | None = None,
    pace: float = 1.0,
    seed: int = 0,
) -> None:
    """Minimise the loss over `steps` batches, from the weights at `start`, and save the result."""
    torch.manual_seed(seed)
    torch.set_num_threads(1)
    torch.set_flush_denormal(True)
    layers = TorchLayers()
    if start:
        layers.load(start)
    loss_of_batch(layers)
    hidden = [w for name, w in layers.weights.items() if min(w.shape) >= 16 and name != "out"]
    rest = [w for w in layers.weights.values() if not any(w is other for other in hidden)]
    rest += layers.biases.values()
    adam = torch.optim.AdamW(rest, weight_decay=0, fused=True)
    momenta = [torch.zeros_like(weights) for weights in hidden]
    recent = 0.0
    for step in range(1, steps + 1):
        loss = loss_of_batch(layers)
        loss.backward()
        torch.nn.utils.clip_grad_norm_(hidden + rest, 1.0)
        share = pace * min(step / 50, 1 - (step - 1) / steps)
        adam.param_groups[0]["lr"] = 0.003 * share
        adam.step()
        adam.zero_grad()
        with torch.no_grad():
            for weights, momentum in zip(hidden, momenta, strict=True):
                _muon_step(weights, momentum, 0.015 * share, decay)
        recent += loss.item()
        if step % (steps // 10) == 0:
            print(f"{path}: step {step}, loss {recent / (steps // 10):.4f}", flush=True)
            recent = 0.0
    layers.save(path)


def _muon_step(weights: Tensor, momentum: Tensor, rate: float, decay: float) -> None:
    """Muon in single precision: PyTorch's own uses bfloat16, which most processors emulate."""
    momentum.lerp_(weights.grad, 0.05)
    update, (rows, columns) = weights.grad.lerp(momentum, 0.95), weights.shape
    update = update.T if rows > columns else update
    update = update / (update.norm() + 1e-7)
    for _ in range(5):
        gram = update @ update.T
        step = torch.addmm(gram, gram, gram, beta=-4.775, alpha=2.0315)
        update = torch.addmm(update, step, update, beta=3.4445)
    weights.mul_(1 - rate * decay)
    weights.sub_(update.T if rows > columns else update, alpha=rate * max(rows / columns, 1) ** 0.5)
    weights.grad = None


def masked_mean(loss: Tensor, weight: Tensor) -> Tensor:
    return (loss * weight).sum() / weight.sum().clamp(min=1)


def outside_set(logits: Tensor, bits: Tensor) -> Tensor:
    """The loss where any of a set of answers is right; `bits` has one for each channel."""
    allowed = (bits.long()[:, None] >> torch.arange(logits.shape[1])[:, None]) & 1
    return -torch.logsumexp(functional.log_softmax(logits, 1) - 50.0 * (1 - allowed), 1, True)
