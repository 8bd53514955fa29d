import numpy as np
from scipy.stats import norm
from support.toy import adaptive_model_and_runs, random_observations

from msdhmm.model.transforms import inverse_transform
from msdhmm.train.adaptation import Adapter, aligned_frames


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


def test_an_inverse_transform_undoes_one():
    rng = np.random.default_rng(0)
    transform, x = np.eye(5, 6) + rng.normal(0, 0.2, (5, 6)), rng.normal(0, 1, 5)
    back = inverse_transform(transform) @ np.append(transform @ np.append(x, 1), 1)
    np.testing.assert_allclose(back, x, atol=1e-5)
