"""The default method: the network marks local averages, and alignment carries the marks to each beat."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise

import numpy as np
from scipy.ndimage import gaussian_filter1d

from .alignment import Match, qrs_wave, t_shifts, t_wave
from .doubt import Evidence
from .network import MOST_LEADS, Weights, features, predict
from .templates import Template, average, like_neighbours
from .wavelet import wavelet_marks
from .windows import ONSET, R_AT, RATE_HZ, T_END, WIDTH, Block

_TIME = np.arange(WIDTH)
_TOLERANCE = np.array([5, 5, 10, 10])
"""For each kind, the samples by which a mark can be off before a reader would move it."""
_MEMORY = 0.7
"""The weight of a template's evidence in the next one of its family."""
_QRS, _T = slice(0, 2), slice(2, 4)


def learned_marks(
    block: Block, family: np.ndarray, fs_hz: float, networks: Sequence[Weights]
) -> tuple[np.ndarray, Evidence]:
    """Return the positions (beats × kinds), and what speaks against them."""
    block = _few_leads(block)
    templates = [average(block, beats) for beats in like_neighbours(family, block.origin / fs_hz)]
    probability, disagreement = _judge(templates, networks)
    probability = _share_between_neighbours(templates, probability, family)
    marks, risk = _decide(probability)

    positions, evidence = np.empty((len(family), 4)), Evidence.none(len(family))
    dispute = _dispute(templates, marks)
    strangers = []
    for number, template in enumerate(templates):
        beats = template.beats
        positions[beats] = marks[number]
        evidence.onset_risk[beats], evidence.t_end_risk[beats] = risk[number, [ONSET, T_END]]
        evidence.onset_dispute[beats], evidence.t_end_dispute[beats] = dispute[number, [ONSET, T_END]]
        evidence.disagreement[beats] = disagreement[number]
        if len(beats) == 1:
            evidence.unlikeness[beats] = 0.5 * (len(family) > 1)
            continue
        values, usable = block.values[beats], block.usable[beats] & template.usable
        qrs = Match(values, usable, template.values, qrs_wave(marks[number]))
        t = Match(values, usable, template.values, t_wave(marks[number]))
        positions[beats] += qrs.shift[:, None]
        positions[beats, _T] += t_shifts(t, qrs, marks[number])
        evidence.unlikeness[beats] = 1 - qrs.correlation
        evidence.t_mismatch[beats] = 1 - t.correlation
        strangers += list(beats[_strangers(block, beats, qrs.correlation, t.correlation)])
    if strangers:
        probability, disagreement = _judge([average(block, np.array([beat])) for beat in strangers], networks)
        positions[strangers], risk = _decide(probability)
        evidence.onset_risk[strangers], evidence.t_end_risk[strangers] = risk[:, [ONSET, T_END]].T
        evidence.disagreement[strangers] = disagreement
    return positions, evidence


def _dispute(templates: Sequence[Template], marks: np.ndarray) -> np.ndarray:
    """Return how far from `marks` the wavelet method puts each template's."""
    values = np.array([template.values * template.usable[:, None] for template in templates])
    next_r = np.array([template.next_r for template in templates])
    return np.abs(wavelet_marks(values, np.full(len(values), -np.inf), next_r) - marks)


def _strangers(block: Block, beats: np.ndarray, qrs: np.ndarray, t: np.ndarray) -> np.ndarray:
    """Find beats that the template does not stand for: by their QRS, or by their T at another rate."""
    rr = np.minimum(R_AT - block.previous_r[beats], 3 * RATE_HZ)
    other_rate = (np.abs(np.log(rr / np.median(rr))) > 0.2) & np.isfinite(block.previous_r[beats])
    whole = (block.first[beats] < R_AT - 20) & (block.last[beats] > R_AT + 0.45 * RATE_HZ)
    return whole & ((qrs < 0.8) | (other_rate & (t < 0.7) & (np.median(t) > 0.9)))


def _few_leads(block: Block) -> Block:
    """Stand in for many electrodes by the most different few, rebuilt from the main spatial components."""
    n_leads = block.values.shape[1]
    if n_leads <= MOST_LEADS:
        return block
    beat = block.values[:, :, R_AT - 25 : R_AT + 100].mean(axis=0).astype(float)
    basis, strength, _ = np.linalg.svd(beat - beat.mean(axis=1, keepdims=True), full_matrices=False)
    basis = basis[:, :8]
    loadings = basis * strength[:8]
    size = np.linalg.norm(loadings, axis=1) + 1e-20
    likeness = np.abs(loadings @ loadings.T) / np.outer(size, size)
    chosen = [int(size.argmax())]
    while len(chosen) < MOST_LEADS:
        chosen.append(int((size * (1 - likeness[chosen].max(axis=0))).argmax()))
    values = (basis[chosen] @ basis.T).astype(np.float32) @ block.values
    return replace(block, values=values, usable=np.ones(values.shape[:2], bool))


def _judge(templates: Sequence[Template], networks: Sequence[Weights]) -> tuple[np.ndarray, np.ndarray]:
    """Return templates × kinds × time of probability, and the spread of the leads' own T ends."""
    probability, disagreement = np.empty((len(templates), 4, WIDTH)), np.zeros(len(templates))
    by_leads: dict[bytes, list[int]] = {}
    for number, template in enumerate(templates):
        by_leads.setdefault(template.usable.tobytes(), []).append(number)
    for numbers in by_leads.values():
        usable = templates[numbers[0]].usable
        values = np.array([templates[number].values[usable] for number in numbers])
        recorded = np.array([templates[number].recorded for number in numbers])
        inputs = features(values, recorded, np.full(len(numbers), len(usable) <= 2))
        joint, by_lead = zip(*(predict(network, *inputs) for network in networks), strict=True)
        probability[numbers] = np.mean(joint, axis=0)
        ends = np.mean(by_lead, axis=0)[:, :, T_END]
        disagreement[numbers] = np.abs(ends - np.median(ends, axis=1, keepdims=True)).mean(axis=1)
    return probability, disagreement


def _share_between_neighbours(
    templates: Sequence[Template], probability: np.ndarray, family: np.ndarray
) -> np.ndarray:
    """Add to each template's probabilities those of its family's earlier and later ones, aligned to it."""
    marks = _decide(probability)[0]
    links = []
    for number, (earlier, later) in enumerate(pairwise(templates)):
        if family[earlier.beats[0]] == family[later.beats[0]] >= 0:
            usable = (earlier.usable & later.usable)[None]
            for kinds, wave in ((_QRS, qrs_wave(marks[number])), (_T, t_wave(marks[number]))):
                found = Match(later.values[None], usable, earlier.values, wave)
                weight = _MEMORY * np.clip((found.correlation[0] - 0.7) / 0.2, 0, 1)
                links.append((number, kinds, found.shift[0], weight))
    own = probability * np.sqrt([len(template.beats) for template in templates])[:, None, None]
    forwards, backwards = own.copy(), own.copy()
    for number, kinds, shift, weight in links:
        forwards[number + 1, kinds] += weight * _delayed(forwards[number, kinds], shift)
    for number, kinds, shift, weight in reversed(links):
        backwards[number, kinds] += weight * _delayed(backwards[number + 1, kinds], -shift)
    shared = forwards + backwards - own
    return shared / shared.sum(axis=2, keepdims=True)


def _delayed(rows: np.ndarray, shift: float) -> np.ndarray:
    return np.array([np.interp(_TIME - shift, _TIME, row, left=0, right=0) for row in rows])


def _decide(probability: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return the centre of each mark's likeliest region, and the probability that it needs moving."""
    marks = gaussian_filter1d(probability, 3, axis=2).argmax(axis=2).astype(float)
    for _ in range(3):
        near = probability * np.exp(-0.5 * ((_TIME - marks[:, :, None]) / _TOLERANCE[:, None]) ** 2)
        marks = near @ _TIME / near.sum(axis=2)
    outside = np.clip(np.abs(_TIME - marks[:, :, None]) - _TOLERANCE[:, None] + 0.5, 0, 1)
    return marks, (probability * outside).sum(axis=2)
