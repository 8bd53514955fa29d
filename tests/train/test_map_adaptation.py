import numpy as np
from support.toy import random_model

from msdhmm.hmm.statistics import Accumulator
from msdhmm.settings import TrainSettings
from msdhmm.train.map_adaptation import map_update


def test_map_weighs_new_frames_against_the_priors_and_leaves_the_unseen_alone():
    settings = TrainSettings(prior_frames=200, variance_floor=1e-6)
    prior = random_model(np.random.default_rng(0), "mono", train=settings)
    statistics, old = Accumulator(prior.emissions).total, prior.mixtures["spectrum"]
    frames = 200 * old.weights[0]  # as many as the prior gives that Gaussian
    mean = old.means[0] + 1
    statistics.by_stream(prior.mixtures)["spectrum"][0] = (
        frames * np.r_[1, mean, mean**2 + old.variances[0]]
    )
    statistics.occupancy[0] = frames
    new = map_update(prior, statistics)
    np.testing.assert_allclose(new.mixtures["spectrum"].means[0], old.means[0] + 0.5)
    np.testing.assert_allclose(new.mixtures["spectrum"].variances[0], old.variances[0] + 0.25)
    np.testing.assert_allclose(new.mixtures["spectrum"].means[1:], old.means[1:])
    np.testing.assert_allclose(new.stay[1:], prior.stay[1:])
    for before, after in zip(prior.mixtures["f0"], new.mixtures["f0"], strict=True):
        np.testing.assert_allclose(after, before, atol=1e-6)
