"""Fit the networks of `ecgreview.signal.detection`."""

import numpy as np
import torch
from torch import nn
from torch.nn.functional import binary_cross_entropy_with_logits as cross_entropy

from ecgreview.signal.detection import rhythm_features, shape_logits

from .examples import UNKNOWN, Example
from .fitting import BATCH, dense, optimiser, weights_of

EPOCHS = 16
EASY_SHARE = 0.1
"""The share of the candidates that the network already gets right which an epoch looks at."""


class ShapeNetwork(nn.Module):
    def __init__(self, lead_features: int, shared_features: int) -> None:
        super().__init__()
        self.lead = dense(lead_features, 96, 48, 33)
        self.shape = dense(32 + shared_features, 48, 1)

    def forward(self, leads: torch.Tensor, present: torch.Tensor, shared: torch.Tensor) -> torch.Tensor:
        leads = leads.float()
        described = self.lead(leads + 0.04 * torch.randn_like(leads[:, :1]) if self.training else leads)
        say = described[:, :, 0].masked_fill(~present, -1e4).softmax(dim=1)
        pooled = (say[:, :, None] * described[:, :, 1:].relu()).sum(dim=1)
        return self.shape(torch.cat([pooled, shared], dim=1))[:, 0]


def fit_detector(examples: list[Example]) -> dict[str, np.ndarray]:
    torch.manual_seed(0)
    weights = _fit_shape(examples)
    return weights | _fit_rhythm(examples, weights)


def _fit_shape(examples: list[Example]) -> dict[str, np.ndarray]:
    groups = []
    for n_leads in sorted({example.candidates.leads.shape[1] for example in examples}):
        parts = [
            [a[e.truth != UNKNOWN] for a in (c.leads, c.present, c.shared, e.truth.astype(np.float32))]
            for e in examples
            if (c := e.candidates).leads.shape[1] == n_leads
        ]
        groups.append([torch.from_numpy(np.concatenate(arrays)) for arrays in zip(*parts, strict=True)])
    network = ShapeNetwork(groups[0][0].shape[2], groups[0][2].shape[1])
    step = optimiser(network, 4e-3, 0.05)
    chances = [torch.full_like(group[-1], 0.3) for group in groups]
    for epoch in range(EPOCHS):
        if epoch % 3 == 1:
            chances = [_chance(network.eval(), *group) for group in groups]
        network.train()
        batches = []
        for group, chance in zip(groups, chances, strict=True):
            drawn = torch.nonzero(torch.rand_like(chance) < chance)[:, 0]
            batches += [(group, chance, rows) for rows in drawn[torch.randperm(len(drawn))].split(BATCH)]
        for done, at in enumerate(torch.randperm(len(batches))):
            (*inputs, truth), chance, rows = batches[at]
            logit = network(*(values[rows] for values in inputs))
            loss = cross_entropy(logit, truth[rows], 1 / chance[rows], reduction="sum") / BATCH
            step(loss, (epoch + done / len(batches)) / EPOCHS)
    return weights_of(network)


@torch.no_grad()
def _chance(network: ShapeNetwork, *group: torch.Tensor) -> torch.Tensor:
    *inputs, truth = group
    logit = torch.cat([network(*part) for part in zip(*(a.split(2048) for a in inputs), strict=True)])
    return (100 * (logit.sigmoid() - truth).abs()).clamp(EASY_SHARE, 1)


def _fit_rhythm(examples: list[Example], weights: dict[str, np.ndarray]) -> dict[str, np.ndarray]:
    """The shape's verdicts are blurred, as they are less sure on records that it has not seen."""
    rng, parts = np.random.default_rng(0), []
    for example in examples:
        sure = shape_logits(example.candidates, weights)
        for _ in range(2):
            logit = sure + rng.normal(0, 1, len(sure))
            if rng.random() < 0.15:  # a shape of beat that the network does not know
                logit = np.where(example.truth == 1, np.minimum(logit, rng.normal(2, 2, len(sure))), logit)
            kept = (example.truth != UNKNOWN) & (np.abs(logit) < 8)
            features = rhythm_features(example.candidates, logit)
            parts.append(
                (features[kept], logit[kept].astype(np.float32), example.truth[kept].astype(np.float32))
            )
    features, logits, truth = (torch.from_numpy(np.concatenate(a)) for a in zip(*parts, strict=True))
    network = nn.ModuleDict({"rhythm": dense(features.shape[1], 48, 24, 1)})
    step, steps = optimiser(network, 5e-3, 0.05), 2500
    for done in range(steps):
        rows = torch.randint(len(truth), (BATCH,))
        step(cross_entropy(logits[rows] + network["rhythm"](features[rows])[:, 0], truth[rows]), done / steps)
    return weights_of(network)
