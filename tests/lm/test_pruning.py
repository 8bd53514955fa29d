import numpy as np
import pytest

from msdhmm.io.arpa import BEGIN
from msdhmm.lm.ngrams import estimate, log_probability
from msdhmm.lm.pruning import prune_by_entropy


def test_a_pruned_model_keeps_its_telling_trigrams_and_still_sums_to_one():
    rng = np.random.default_rng(0)
    sentences = [rng.choice(list("abcdef"), 6).tolist() for _ in range(200)]
    whole = estimate(sentences + [list("abc"), list("dbe")] * 100, 3, ())
    small = prune_by_entropy(whole, 40)
    assert sum(map(len, small)) <= 40 and {tuple("abc"), tuple("dbe")} <= small[2].keys()
    words = [word for (word,) in whole[0] if word != BEGIN]
    for history in {trigram[:2] for trigram in whole[2]}:
        total = sum(10 ** log_probability(small, (*history, word)) for word in words)
        assert total == pytest.approx(1, abs=1e-6)
