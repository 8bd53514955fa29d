from itertools import product

import numpy as np
import torch

from msdhmm.neural import sequence
from msdhmm.neural.network import PRIOR_SCALE

LEAVES, FRAMES = 3, 5


def test_the_error_is_the_gradient_of_the_criterion_summed_over_every_path(monkeypatch):
    monkeypatch.setattr(sequence, "_CHUNKS", 1)
    monkeypatch.setattr(sequence, "_TOLERANCE", 1)
    rng, aligned = np.random.default_rng(0), [0, 0, 0, 2, 1]
    bigram = sequence.LeafBigram.of([rng.integers(LEAVES, size=40).repeat(2)], LEAVES)
    logits = torch.tensor(rng.normal(0, 6, (FRAMES, LEAVES)), requires_grad=True)
    log_prior, first = torch.tensor([0.5, 0.3, 0.2]).log(), bigram.unigram[:, 0]
    moves = bigram.onward.to_dense() + sequence._LEAK * first
    scores, right, every = sequence._SCALE * (logits - PRIOR_SCALE * log_prior), 0, 0
    for path in product(range(LEAVES), repeat=FRAMES):
        weight = first[path[0]] * moves[path[:-1], path[1:]].prod()
        weight = weight * scores[range(FRAMES), path].sum().exp()
        wrong = sum(leaf not in aligned[max(t - 1, 0) : t + 2] for t, leaf in enumerate(path))
        right, every = (
            right + weight * (not wrong),
            every + weight * np.exp(sequence._BOOST * wrong),
        )
    (every.log() - right.log()).backward()
    error = sequence.mmi_error(logits.detach().float(), torch.tensor(aligned), bigram, log_prior)
    assert error.abs().max() > 0.1
    np.testing.assert_allclose(error, logits.grad / sequence._SCALE, atol=1e-5)


def test_chunks_do_not_disturb_each_other(monkeypatch):
    rng = np.random.default_rng(0)
    bigram = sequence.LeafBigram.of([rng.integers(LEAVES, size=40).repeat(2)], LEAVES)
    logits, aligned = torch.tensor(rng.normal(0, 6, (13, LEAVES))).float(), torch.ones(13).long()
    monkeypatch.setattr(sequence, "_CHUNKS", 2)
    both = sequence.mmi_error(logits, aligned, bigram, torch.zeros(LEAVES))
    monkeypatch.setattr(sequence, "_CHUNKS", 1)
    second = sequence.mmi_error(logits[6:12], aligned[6:12], bigram, torch.zeros(LEAVES))
    np.testing.assert_allclose(both[6:12], second, atol=1e-6)
    assert not both[12].any()
