"""LDA, MLLT, fMLLR and the MMI update, on data whose answer is known."""

import numpy as np
import pytest
from scipy.optimize import minimize
from scipy.stats import norm
from toy import adaptive_model_and_runs, random_mixtures, random_observations

from msdhmm.model.transforms import best_transform, fmllr_prior, fmllr_stats, lda, mllt_stats
from msdhmm.settings import TrainSettings
from msdhmm.train.adaptation import Adapter, aligned_frames
from msdhmm.train.mmi import extended_baum_welch


def sample(rng, frames, dimensions=4):
    """Frames, with the mean and variance of the Gaussian that each came from."""
    means, variances = 3 * rng.normal(size=(12, dimensions)), rng.uniform(0.1, 3, (12, dimensions))
    each = rng.integers(12, size=frames)
    return rng.normal(means[each], np.sqrt(variances[each])), means[each], variances[each]


def test_lda_finds_the_direction_that_parts_the_classes():
    rng = np.random.default_rng(0)
    labels, mixing = rng.integers(2, size=20000), rng.normal(size=(3, 3))
    hidden = rng.normal(size=(20000, 3)) * [1, 9, 9] + np.outer(labels, [4, 0, 0])
    x = hidden @ mixing
    sums = np.array([x[labels == label].sum(axis=0) for label in (0, 1)])
    direction = lda(np.bincount(labels), sums, x.T @ x, 1)[0]
    np.testing.assert_allclose(np.abs(mixing @ direction), [1, 0, 0], atol=0.02)


def test_fmllr_undoes_a_planted_transform():
    rng = np.random.default_rng(1)
    clean, means, variances = sample(rng, 40000)
    a, b = np.eye(4) + 0.25 * rng.normal(size=(4, 4)), rng.normal(size=4)
    found = best_transform(fmllr_stats((clean - b) @ np.linalg.inv(a).T, means, variances))
    np.testing.assert_allclose(found, np.column_stack([a, b]), atol=0.03)


def test_mllt_reaches_the_optimum_that_a_general_optimiser_finds():
    rng = np.random.default_rng(2)
    x, means, variances = sample(rng, 3000, 3)
    residuals = (x - means) @ (np.eye(3) + 0.3 * rng.normal(size=(3, 3)))

    def loss(flat):
        a = flat.reshape(3, 3)
        return (
            np.mean(np.sum((residuals @ a.T) ** 2 / variances, axis=1)) / 2
            - np.linalg.slogdet(a)[1]
        )

    found = best_transform(mllt_stats(residuals, 0 * means, variances))
    assert loss(found) == pytest.approx(minimize(loss, np.eye(3).ravel()).fun, abs=1e-3)
    assert loss(found) < loss(np.eye(3)) - 0.05


def test_the_fmllr_prior_alone_gives_the_identity():
    mixtures = random_mixtures(np.random.default_rng(3), 9, 5, msd=False)
    np.testing.assert_allclose(best_transform(fmllr_prior(mixtures)), np.eye(5, 6), atol=1e-3)


def test_each_aligned_frame_goes_to_its_likeliest_gaussian():
    rng = np.random.default_rng(4)
    model, runs = adaptive_model_and_runs(rng, 7)
    observations, mixtures = (
        random_observations(rng, runs.lengths.sum()),
        model.mixtures["spectrum"],
    )
    leaves = model.trees["spectrum"].look_up(runs.contexts).repeat(7)
    for row, mean, _ in zip(*aligned_frames(model, "spectrum", observations, runs), strict=True):
        density = norm.pdf(observations[row, :2], mixtures.means, np.sqrt(mixtures.variances)).prod(
            axis=1
        )
        likeliest = np.argmax(
            mixtures.weights * density * (mixtures.leaf_of_gaussian() == leaves[row])
        )
        np.testing.assert_array_equal(mean, mixtures.means[likeliest])


def test_the_less_speech_a_speaker_has_the_less_is_adapted():
    distances = []
    for frames_a_state in (2, 6, 300):
        rng = np.random.default_rng(5)
        model, runs = adaptive_model_and_runs(rng, frames_a_state)
        shifted = random_observations(rng, runs.lengths.sum()) / 3 + 1
        distances.append(np.abs(Adapter(model).estimate(shifted, runs, None) - np.eye(2, 3)).max())
    assert 0 == distances[0] < distances[1] < distances[2]


def test_mmi_moves_a_gaussian_away_from_its_rivals_frames_and_keeps_variances_positive():
    old = random_mixtures(np.random.default_rng(6), 5, 2, msd=False)
    own = np.column_stack([np.ones(len(old.weights)), old.means, old.variances + old.means**2])
    far = np.column_stack([np.ones(len(old.weights)), old.means + 5, (old.means + 5) ** 2])
    settings = TrainSettings(variance_floor=1e-6)
    unchanged = extended_baum_welch(old, 50 * own, 50 * own, settings)
    np.testing.assert_allclose(unchanged.means, old.means)
    np.testing.assert_allclose(unchanged.variances, old.variances)
    moved = extended_baum_welch(old, 50 * own, 50 * own + 20 * far, settings)
    assert (moved.means < old.means).all()
    assert moved.variances.min() > 0.01
