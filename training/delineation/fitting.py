"""Fit one network with PyTorch, on one core."""

import numpy as np
import torch
from torch.nn import functional

from ecgreview.signal.delineation.network import LAYERS, forward
from ecgreview.signal.delineation.windows import WIDTH

from .augmentation import Augmenter
from .examples import Examples

_TARGET_SD = torch.tensor([1.0, 1.2, 2.0, 2.0])
_KIND_WEIGHT = torch.tensor([1.0, 0.5, 0.3, 1.5])
_LUDB_BATCHES = ((12, 12), (24, 4), (16, 8), (32, 2), (12, 12), (20, 6), (28, 3), (32, 1))
"""Beats and leads, in turn."""


class TorchLayers(torch.nn.Module):
    def __init__(self) -> None:
        super().__init__()
        self.kernels, self.biases = torch.nn.ParameterDict(), torch.nn.ParameterDict()
        for name, (inputs, outputs, taps, _, _) in LAYERS.items():
            gain = 1.3 if name in ("lead1", "lead2", "lead3") else 0.1 if "marks" in name else 0.7
            self.kernels[name] = gain * torch.randn(outputs, taps * inputs) / (taps * inputs) ** 0.5
            self.biases[name] = torch.zeros(outputs)
        self.place = torch.nn.Parameter(0.1 * torch.randn(WIDTH // 8, LAYERS["joint"][1]))

    @property
    def position(self) -> torch.Tensor:
        return self.place.bfloat16()

    def convolve(self, name: str, values: torch.Tensor, rectify: bool = False) -> torch.Tensor:
        inputs, outputs, taps, stride, dilation = LAYERS[name]
        kernel = self.kernels[name].bfloat16().view(outputs, 1, taps, inputs).permute(0, 3, 1, 2)
        margin = (dilation * (taps - 1) + 1 - stride) // 2
        image, bias = values[:, None].permute(0, 3, 1, 2), self.biases[name].bfloat16()
        result = functional.conv2d(image, kernel, bias, (1, stride), (0, margin), (1, dilation))
        return (result.relu_() if rectify else result).permute(0, 2, 3, 1).squeeze(1)

    def pool(self, values: torch.Tensor, beats: int) -> torch.Tensor:
        return _Pool.apply(values.reshape(beats, -1, *values.shape[1:]))

    def join(self, first: torch.Tensor, second: torch.Tensor) -> torch.Tensor:
        return torch.cat([first, second], dim=2)

    def export(self) -> dict[str, np.ndarray]:
        tensors = {name: kernel.T for name, kernel in self.kernels.items()}
        tensors |= {f"{name}_bias": bias for name, bias in self.biases.items()} | {"position": self.place}
        return {name: tensor.detach().numpy().astype(np.float16) for name, tensor in tensors.items()}


class _Pool(torch.autograd.Function):
    """The mean and the maximum over leads, with a gradient that is quicker than PyTorch's own."""

    @staticmethod
    def forward(context, leads):
        largest = leads.amax(dim=1)
        context.save_for_backward(leads, largest)
        return torch.cat([leads.sum(dim=1) / leads.shape[1], largest], dim=2)

    @staticmethod
    def backward(context, gradient):
        leads, largest = context.saved_tensors
        of_mean, of_largest = (half.contiguous()[:, None] for half in gradient.chunk(2, dim=2))
        is_largest = torch.eq(leads, largest[:, None], out=torch.empty_like(leads))
        return is_largest.mul_(of_largest).add_(of_mean / leads.shape[1])


def _loss(logits: torch.Tensor, marks: np.ndarray) -> torch.Tensor:
    """The cross-entropy against a narrow bell around each mark that is known."""
    at = torch.from_numpy(marks).reshape(-1, 4, 1)
    known = (at > 0) & (at < WIDTH - 1)
    at = at.nan_to_num()
    near = at.round() + torch.arange(-5, 6)
    target = torch.softmax(-0.5 * ((near - at) / _TARGET_SD[:, None]) ** 2, dim=2) * known
    logits = logits.reshape(-1, WIDTH, 4).transpose(1, 2).contiguous().float()
    chosen = logits.log_softmax(dim=2).gather(2, near.long().clamp(0, WIDTH - 1))
    return -(target * chosen * _KIND_WEIGHT[:, None]).sum() / len(at)


def _orthogonalised(update: torch.Tensor) -> torch.Tensor:
    """Muon's step (Jordan et al. 2024): Newton–Schulz iterations bring all singular values near 1."""
    if update.shape[0] > update.shape[1]:
        return _orthogonalised(update.T).T
    update = update / (update.norm() + 1e-7)
    for _ in range(4):
        gram = update @ update.T
        update = torch.addmm(
            update, torch.addmm(gram, gram, gram, beta=-4.775, alpha=2.0315), update, beta=3.4445
        )
    return update


def fit(ludb: Examples, qtdb: Examples, noise: np.ndarray, steps: int, seed: int) -> dict[str, np.ndarray]:
    """Return the weights after `steps` batches of both databases."""
    torch.set_num_threads(1)
    torch.manual_seed(seed)
    rng = np.random.default_rng(seed)
    resting, holter = Augmenter(ludb, noise, rng), Augmenter(qtdb, noise, rng)
    layers = TorchLayers()
    hidden = {name: kernel for name, kernel in layers.kernels.items() if "marks" not in name}
    others = [p for p in layers.parameters() if all(p is not kernel for kernel in hidden.values())]
    adam = torch.optim.AdamW(others, betas=(0.9, 0.98), weight_decay=0.01, fused=True)
    momenta = {name: torch.zeros_like(kernel) for name, kernel in hidden.items()}
    running = 0.0
    for step in range(steps):
        batches = (
            resting.batch(*_LUDB_BATCHES[step % len(_LUDB_BATCHES)]),
            holter.batch(16, 1 if step % 8 == 2 else 2),
        )
        layers.zero_grad()
        for (signal, context, marks, lead_marks), weight in zip(batches, (1.0, 0.5), strict=True):
            inputs = (torch.from_numpy(array).bfloat16() for array in (signal, context))
            logits, lead_logits = forward(layers, *inputs)
            loss = _loss(logits, marks)
            if np.isfinite(lead_marks).any():
                loss = loss + 0.7 * _loss(lead_logits, lead_marks)
            (weight * loss).backward()
            running += weight * loss.item()
        torch.nn.utils.clip_grad_norm_(layers.parameters(), 10.0, foreach=True)
        rate = min((step + 1) / 50, 1.0, 1.4 * (1 - step / steps) + 0.01)
        adam.param_groups[0]["lr"] = 0.004 * rate
        adam.step()
        with torch.no_grad():
            for name, kernel in hidden.items():
                update = _orthogonalised(kernel.grad.lerp(momenta[name].lerp_(kernel.grad, 0.07), 0.93))
                kernel.mul_(1 - 0.012 * 0.04 * rate).sub_(update, alpha=0.012 * rate)
        if (step + 1) % 500 == 0:
            print(f"step {step + 1} of {steps}: loss {running / 500:.3f}", flush=True)
            running = 0.0
    return layers.export()
