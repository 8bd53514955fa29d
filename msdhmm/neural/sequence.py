"""A sequence criterion for the network: boosted lattice-free MMI (Povey and others, 2016).

Cross-entropy counts every wrong frame, though most do the search no harm. MMI counts only whole
paths that could be taken for the right one. With b_t(j) for leaf j's score in frame t,

    F = log Σ_right P(path) Π_t b_t^κ − log Σ_all P(path) Π_t b_t^κ e^(boost · wrong frames)

P is a bigram of one tree's leaves, in which staying in a leaf is free. A path is right if it is
always in a leaf that the alignment has nearby, so the boundaries may move. The gradient of −F for a
logit is κ times the leaf's posterior among all paths, less that among the right ones.
"""

import warnings
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np
import torch
from torch import Tensor

from msdhmm.neural.network import PRIOR_SCALE

_SCALE, _BOOST = 0.1, 0.05  # for frames 20 ms apart, which is how a step of training takes them
_TOLERANCE = 2  # such frames, either way
_LEAK = 1e-3  # the weight of a jump to any leaf, as between two utterances of a batch
_CHUNKS = 16  # a batch is cut into so many, which go through forward-backward side by side


def _sparse(matrix: Tensor) -> Tensor:
    with warnings.catch_warnings(action="ignore"):  # PyTorch calls the layout a beta
        return matrix.to_sparse_csr()


class LeafBigram(NamedTuple):
    """The denominator graph of lattice-free MMI: a bigram of one tree's leaves."""

    onward: Tensor  # a_ij in row i
    backward: Tensor  # a_ij in row j
    unigram: Tensor  # (leaves, 1)

    @classmethod
    def of(cls, alignments: Iterable[np.ndarray], leaves: int) -> "LeafBigram":
        """Estimate the bigram from each utterance's leaves, frame by frame."""
        counts = np.zeros((leaves, leaves), np.float32)
        for aligned in alignments:
            np.add.at(counts, (aligned[:-2], aligned[2:]), 1)
        np.fill_diagonal(counts, 0)
        unigram = counts.sum(axis=0) + 1
        counts[counts < 3] = 0  # most pairs are that rare, and the leak serves for them
        weights = counts / np.maximum(counts.sum(axis=1, keepdims=True), 1)
        np.fill_diagonal(weights, 1)
        matrix = torch.from_numpy(weights)
        shares = torch.from_numpy(unigram / unigram.sum())
        return cls(_sparse(matrix), _sparse(matrix.T), shares[:, None])

    def posteriors(self, likelihoods: Tensor) -> Tensor:
        """Run forward-backward on (frames, leaves, chunks). A chunk may begin in any leaf."""
        jump, gamma = _LEAK * self.unigram, torch.empty_like(likelihoods)
        arriving = self.unigram
        for t, frame in enumerate(likelihoods):
            alpha = torch.mul(arriving, frame, out=gamma[t])
            alpha /= alpha.sum(dim=0)
            arriving = (self.backward @ alpha).add_(jump)
        beta = torch.ones_like(gamma[0])
        for t in reversed(range(len(gamma))):
            beta /= (gamma[t] * beta).sum(dim=0)
            gamma[t] *= beta
            beta *= likelihoods[t]
            beta = (self.onward @ beta).add_(jump.T @ beta)
        return gamma


def mmi_error(logits: Tensor, aligned: Tensor, bigram: LeafBigram, log_prior: Tensor) -> Tensor:
    """Return the gradient of −F / κ, in the shape of `logits`, (frames, leaves).

    It is zero in the last few frames, which fill no chunk.
    """
    chunks = min(_CHUNKS, len(logits))
    frames = len(logits) // chunks
    scores = logits[: frames * chunks].cpu().float() - PRIOR_SCALE * log_prior
    scores = scores.mul_(_SCALE).softmax(dim=1).reshape(chunks, frames, -1).permute(1, 2, 0)
    every = scores.contiguous()
    right = torch.zeros_like(every)
    at = torch.arange(frames * chunks)
    near = (at[:, None] + torch.arange(-_TOLERANCE, _TOLERANCE + 1)).clamp(0, len(aligned) - 1)
    allowed = at[:, None] % frames, aligned.cpu()[near], at[:, None] // frames
    right[allowed] = every[allowed]
    every[allowed] = right[allowed] * np.exp(-_BOOST)
    difference = bigram.posteriors(every).sub_(bigram.posteriors(right))
    error = torch.zeros_like(logits)
    error[: frames * chunks].view(chunks, frames, -1).copy_(difference.permute(2, 0, 1))
    return error
