"""The dynamic HMM: its scores, training and adaptation."""

from dataclasses import replace

import numpy as np
import pytest
from scipy.special import logsumexp
from scipy.stats import multivariate_normal, norm
from support.toy import LEXICON, STREAMS, adaptive_model_and_runs, random_model, random_observations

from msdhmm.hmm.dynamic import PitchSums, fit_prior, fit_slopes, residual_sums
from msdhmm.hmm.emission import extend, score_all
from msdhmm.hmm.mixtures import Mixtures
from msdhmm.hmm.statistics import Accumulator
from msdhmm.hmm.trellis import VISIT, Trellis
from msdhmm.hmm.update import moments
from msdhmm.search.acceptor import sequence
from msdhmm.search.graph import expand
from msdhmm.settings import TrainSettings
from msdhmm.train.adaptation import Adapter, aligned_frames
from msdhmm.train.mmi import extended_baum_welch
from msdhmm.train.reestimation import update

INPUTS = ("cubic_f0", "d_cubic_f0", "dd_cubic_f0")


def dynamic(model, slopes, estimate=False):
    """The toy model, whose other streams are MSD, with a dynamic spectrum."""
    stream = replace(
        model.system.streams["spectrum"],
        dynamic=INPUTS[: slopes.shape[1] // 2],
        estimate_pitch=estimate,
    )
    return replace(
        model,
        system=replace(model.system, streams=STREAMS | {"spectrum": stream}),
        mixtures=model.mixtures | {"spectrum": model.mixtures["spectrum"]._replace(slopes=slopes)},
    )


@pytest.mark.parametrize(("inputs", "estimate"), [(1, False), (3, False), (1, True)])
def test_scores_are_those_of_gaussians_whose_means_move_with_pitch(inputs, estimate):
    rng = np.random.default_rng(0)
    plain = random_model(rng, "tri")
    m = plain.mixtures["spectrum"]
    slopes = rng.normal(size=(len(m.means), 2 * inputs)) * (rng.random((len(m.means), 1)) < 0.8)
    observations = random_observations(rng, 20)
    pitch = rng.normal(size=(20, inputs)).astype(np.float32)
    model, x = dynamic(plain, slopes, estimate), observations[:, None, :2]
    found = score_all(
        model.emissions,
        model.frames(observations if estimate else np.hstack([observations, pitch])),
    )
    if estimate:
        pitch = (slopes * (x - m.means) / m.variances).sum(axis=2) / np.maximum(
            (slopes**2 / m.variances).sum(axis=1), 1e-30
        )
        shifts = slopes * pitch[..., None]
    else:
        shifts = np.einsum("tp,gpd->tgd", pitch, slopes.reshape(-1, inputs, 2))
    terms = norm.logpdf(x, m.means + shifts, np.sqrt(m.variances)).sum(axis=2)
    for leaf in range(len(m.sizes)):
        own = m.leaf_of_gaussian() == leaf
        expected = logsumexp(terms[:, own] + np.log(m.weights[own]), axis=1)
        np.testing.assert_allclose(found[:, leaf], expected, atol=2e-3)
    pitch_leaves = model.leaves["pitch"]
    stationary = score_all(plain.emissions, plain.frames(observations))
    np.testing.assert_allclose(found[:, pitch_leaves], stationary[:, pitch_leaves], atol=1e-5)


@pytest.mark.parametrize(("centre", "recovered"), [(0, True), (10, False)])
def test_em_recovers_planted_slopes_unless_r_is_below_the_threshold(centre, recovered):
    rng, count = np.random.default_rng(1), 6000
    plain = random_model(rng, "mono")
    m = plain.mixtures["spectrum"]
    leaf = int(np.flatnonzero(m.sizes == 2)[0])
    own, means, slopes = (
        m.leaf_of_gaussian() == leaf,
        [[-3, 0], [3, 1]],
        np.array([[0.5, -1], [0, 0.8]]),
    )
    m.means[own] = [[-2, 0], [2, 0]]
    model = dynamic(plain, np.zeros_like(m.means))
    model = replace(model, system=replace(model.system, train=TrainSettings(variance_floor=0.01)))
    pitch, which = rng.normal(size=(count, 1)), rng.integers(2, size=count)
    observations = np.hstack([random_observations(rng, count), centre + pitch], dtype=np.float32)
    observations[:, :2] = (
        np.take(means, which, 0) + slopes[which] * pitch + rng.normal(0, 0.5, (count, 2))
    )
    visits = np.ones(count, VISIT)
    visits["frame"], visits["spectrum"], visits["pitch"] = (
        range(count),
        leaf,
        model.leaves["pitch"].start,
    )
    for _ in range(10):
        accumulator = Accumulator(model.emissions)
        accumulator.add(model.frames(observations), visits)
        model = update(model, accumulator.total)
    fitted = model.mixtures["spectrum"]
    np.testing.assert_allclose(fitted.slopes[own], slopes * recovered, atol=0.04)
    np.testing.assert_allclose(fitted.means[own], means, atol=0.05)
    assert np.allclose(fitted.variances[own], 0.25, atol=0.03) == recovered
    assert fitted.stationary_share == 1 - 2 * recovered / len(own)


def test_slopes_on_several_inputs_are_those_of_least_squares_without_the_steady_one():
    rng = np.random.default_rng(3)
    pitch = rng.normal(size=(200, 3)) @ [[1, 0, 0.5], [0, 0.1, 0], [0, 0, 1]] + [0.3, 5, 0]
    x = pitch @ rng.normal(size=(3, 2)) + rng.normal(size=(200, 2))
    frames = extend(np.hstack([x, pitch], dtype=np.float32), np.array([2]), np.array([3]))
    sums = PitchSums.of(frames.rows.sum(axis=0, keepdims=True, dtype=float), 2, 3)
    slopes = fit_slopes(sums, threshold=0.1)
    line, scatter, *_ = np.linalg.lstsq(np.column_stack([np.ones(200), pitch[:, ::2]]), x)
    np.testing.assert_allclose(slopes.reshape(3, 2), [line[1], [0, 0], line[2]], atol=1e-4)
    means, variances = moments(residual_sums(sums, slopes))
    np.testing.assert_allclose([means[0], variances[0]], [line[0], scatter / 200], atol=1e-4)


def test_a_slope_is_shrunk_as_far_as_its_frames_are_few():
    pitch = np.tile(np.float32([[-1], [1]]), (100, 1))
    rows = extend(np.hstack([3 * pitch, pitch]), np.array([1]), np.array([1])).rows
    sums = PitchSums.of(np.array([rows[:10].sum(axis=0), rows[10:].sum(axis=0)], float), 1, 1)
    slopes = fit_slopes(sums, threshold=0.1, flat_frames=10)
    np.testing.assert_allclose(slopes[:, 0], [3 * 10 / 20, 3 * 190 / 200])


@pytest.mark.parametrize("pitch", [0, 1.5])
def test_constant_pitch_gives_the_ordinary_hmm(pitch):
    rng = np.random.default_rng(2)
    plain = random_model(rng, "tri")
    observations = np.hstack([random_observations(rng, 400), np.full((400, 1), pitch, np.float32)])
    trained = []
    for model in (plain, dynamic(plain, np.zeros_like(plain.mixtures["spectrum"].means))):
        graph = expand(sequence([LEXICON.look_up(word) for word in ("MA", "BA")]), LEXICON, model)
        for _ in range(3):
            frames, accumulator = model.frames(observations), Accumulator(model.emissions)
            accumulator.add(
                frames, Trellis().forward_backward(graph, model.scores(observations), 1e9).visits
            )
            model = update(model, accumulator.total)
        trained.append(model.mixtures["spectrum"])
    assert trained[1].stationary_share == 1
    for field in ("weights", "means", "variances"):
        np.testing.assert_allclose(*(getattr(each, field) for each in trained), atol=1e-3)


def drawn(rng, mixtures, gaussians, pitch):
    slopes = mixtures.slopes.reshape(len(mixtures.means), -1, 2)[gaussians]
    means = mixtures.means[gaussians] + np.einsum("tp,tpd->td", pitch, slopes)
    return rng.normal(means, np.sqrt(mixtures.variances[gaussians]))


def sums_of(x, pitch):
    frames = extend(np.hstack([x, pitch], dtype=np.float32), np.array([2]), np.array([2]))
    return frames.rows.sum(axis=0, keepdims=True, dtype=float)


def test_fmllr_does_not_take_a_high_voice_for_a_shift_of_the_spectrum():
    rng = np.random.default_rng(4)
    plain, runs = adaptive_model_and_runs(rng, 300)
    model = dynamic(plain, rng.normal(1, 0.3, (len(plain.mixtures["spectrum"].means), 4)))
    m = model.mixtures["spectrum"]
    leaves = model.trees["spectrum"].look_up(runs.contexts).repeat(300)
    gaussians = m.first_gaussians()[leaves] + rng.integers(m.sizes[leaves])
    pitch = rng.normal(1, 1, (len(leaves), 2))
    observations = np.hstack([random_observations(rng, len(leaves)), pitch], dtype=np.float32)
    observations[:, :2] = (drawn(rng, m, gaussians, pitch) - [0.4, -0.3]) / 1.2
    transform = None
    for _ in range(8):
        transform = Adapter(model).estimate(observations, runs, transform)
    np.testing.assert_allclose(transform, [[1.2, 0, 0.4], [0, 1.2, -0.3]], atol=0.1)


def test_without_a_tracker_adaptation_takes_the_mean_nearest_to_each_frame():
    rng = np.random.default_rng(7)
    plain, runs = adaptive_model_and_runs(rng, 3)
    shape = plain.mixtures["spectrum"].means.shape
    model = dynamic(plain, rng.normal(size=shape), estimate=True)
    m, observations = model.mixtures["spectrum"], random_observations(rng, runs.lengths.sum())
    leaves = model.trees["spectrum"].look_up(runs.contexts).repeat(3)
    lines = m.means + np.linspace(-40, 40, 16001)[:, None, None] * m.slopes
    rows, means, _ = aligned_frames(model, "spectrum", observations, runs)
    for index in rng.choice(len(rows), 20):
        own = m.leaf_of_gaussian() == leaves[rows[index]]
        densities = norm.logpdf(
            observations[rows[index], :2], lines[:, own], m.variances[own] ** 0.5
        )
        best = np.argmax(densities.sum(axis=2) + np.log(m.weights[own]))
        np.testing.assert_allclose(means[index], lines[:, own].reshape(-1, 2)[best], atol=0.02)


def test_a_rotation_moves_the_means_alike_at_every_pitch():
    rng = np.random.default_rng(5)
    m = random_model(rng, "mono").mixtures["spectrum"]
    m = m._replace(slopes=rng.normal(size=(len(m.means), 6)))
    each, rotation = np.arange(len(m.means)), rng.normal(size=(2, 2))
    pitch = rng.normal(size=(len(each), 3))
    np.testing.assert_allclose(
        m.rotated(rotation).means_at(each, pitch), m.means_at(each, pitch) @ rotation.T
    )


def test_mmi_turns_the_slopes_away_from_the_rivals_and_only_from_them():
    rng, count = np.random.default_rng(6), 200_000
    one = np.ones((1, 2))
    old = Mixtures(np.array([1]), np.zeros(1), np.ones(1), one, one, rng.normal(size=(1, 4)))
    pitch, settings = rng.normal(0.5, 1, (count, 2)), TrainSettings()
    x = drawn(rng, old, np.zeros(count, int), pitch)
    right = sums_of(x, pitch)
    expected = PitchSums.of(right, 2, 2).if_drawn_from(old).flat()
    np.testing.assert_allclose(expected / count, right / count, atol=0.04)

    unmoved = extended_baum_welch(old, expected, expected, settings)
    for field in ("means", "variances", "slopes"):
        np.testing.assert_allclose(getattr(unmoved, field), getattr(old, field), atol=1e-6)

    rival_x = x + pitch[:, :1] - 0.5
    new = extended_baum_welch(old, right, sums_of(rival_x, pitch), settings)
    np.testing.assert_allclose(new.slopes - old.slopes, [[-1 / 3, -1 / 3, 0, 0]], atol=0.02)
    before, after = (((right - sums_of(rival_x, pitch)) @ m.coefficients().T) for m in (old, new))
    assert after > before


@pytest.mark.parametrize("inputs", [1, 3])
def test_under_a_prior_the_pitch_is_integrated_out(inputs):
    rng = np.random.default_rng(8)
    plain = random_model(rng, "mono")
    count = len(plain.mixtures["spectrum"].means)
    slopes, centres = rng.normal(size=(count, inputs, 2)), rng.normal(size=(count, inputs))
    roots = rng.normal(size=(count, inputs, inputs + 1))
    spreads = roots @ roots.mT
    model = dynamic(plain, slopes.reshape(count, -1), estimate=True)
    prior = np.hstack([centres, spreads.reshape(count, -1)])
    m = model.mixtures["spectrum"] = model.mixtures["spectrum"]._replace(prior=prior)
    observations = random_observations(rng, 20)
    found, x = score_all(model.emissions, model.frames(observations)), observations[:, :2]
    means = m.means + np.einsum("gp,gpd->gd", centres, slopes)
    covariances = slopes.mT @ spreads @ slopes + m.variances[:, None] * np.eye(2)
    terms = np.log(m.weights) + np.transpose(
        [multivariate_normal.logpdf(x, *each) for each in zip(means, covariances, strict=True)]
    )
    for leaf in range(len(m.sizes)):
        expected = logsumexp(terms[:, m.leaf_of_gaussian() == leaf], axis=1)
        np.testing.assert_allclose(found[:, leaf], expected, atol=2e-3)
    conditional = centres[0] + (x - means[0]) @ np.linalg.solve(
        covariances[0], slopes[0].T @ spreads[0]
    )
    np.testing.assert_allclose(m.likeliest_pitch(np.zeros(20, int), x), conditional, atol=1e-4)


def test_the_prior_is_the_mean_and_covariance_of_the_pitch():
    rng = np.random.default_rng(9)
    pitch = rng.normal(size=(500, 2)) @ [[1, 0.5], [0, 2]] + [1, -1]
    prior = fit_prior(PitchSums.of(sums_of(rng.normal(size=(500, 2)), pitch), 2, 2))
    expected = [*pitch.mean(axis=0), *np.cov(pitch.T, bias=True).ravel()]
    np.testing.assert_allclose(prior[0], expected, atol=1e-4)
