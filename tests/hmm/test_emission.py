import numpy as np
from support.toy import COLUMNS, STREAMS, log_b, random_model, random_observations

from msdhmm.hmm.emission import score_all


def test_leaf_scores_follow_the_msd_formula():
    rng = np.random.default_rng(0)
    model, observations = random_model(rng, "mono"), 3 * random_observations(rng, 37)
    expected = np.zeros((37, model.leaves["pitch"].stop))
    for name, stream in STREAMS.items():
        for leaf in range(model.trees[stream.tree].leaves):
            expected[:, model.leaves[stream.tree].start + leaf] += [
                stream.weight * log_b(model.mixtures[name], leaf, x[COLUMNS[name]])
                for x in observations
            ]
    found = score_all(model.emissions, model.frames(observations))
    np.testing.assert_allclose(found, expected, rtol=1e-5, atol=1e-4)
