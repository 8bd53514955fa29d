"""MSDHMM, against a sum over all paths, against hmmlearn, and on its own samples."""

import itertools
import re
import subprocess
import sys
import tracemalloc
from copy import deepcopy

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy.special import logsumexp

from msdhmm import MSDHMM, UserError
from msdhmm.hmm import sequences


def by_hand(seed=0, states=3, streams=(2, 1), mixtures=2, gaps=True, spread=1.0, **settings):
    rng, model = np.random.default_rng(seed), MSDHMM(states, list(streams), mixtures, **settings)
    model.startprob_ = rng.dirichlet(np.full(states, 3))
    model.transmat_ = 0.5 * np.eye(states) + 0.5 * rng.dirichlet(np.full(states, 3), states)
    model.means_ = [spread * rng.normal(size=(states, mixtures, size)) for size in streams]
    model.covars_ = [rng.uniform(0.5, 1.5, means.shape) for means in model.means_]
    model.unvoiced_ = [rng.uniform(0.1, 0.6, states) * gaps for _ in streams]
    model.weights_ = [
        rng.dirichlet(np.full(mixtures, 5), states) * (1 - unvoiced[:, None])
        for unvoiced in model.unvoiced_
    ]
    return model


@np.errstate(divide="ignore")
def emissions(model, frames):
    total, parts = 0, np.split(frames, np.cumsum(model.streams)[:-1], axis=1)
    for s, x in enumerate(parts):
        distances = (np.nan_to_num(x)[:, None, None] - model.means_[s]) ** 2 / model.covars_[s]
        densities = -0.5 * (distances + np.log(2 * np.pi * model.covars_[s])).sum(axis=3)
        voiced = logsumexp(densities + np.log(model.weights_[s]), axis=2)
        weight = model.stream_weights[s] if model.stream_weights else 1
        total = total + weight * np.where(np.isnan(x[:, :1]), np.log(model.unvoiced_[s]), voiced)
    return total


@np.errstate(divide="ignore")
def assert_matches_every_path(model, frames):
    paths = np.array(list(itertools.product(range(model.n_components), repeat=len(frames))))
    scores = emissions(model, frames)[np.arange(len(frames)), paths].sum(axis=1)
    scores += np.log(model.startprob_[paths[:, 0]])
    scores += np.log(model.transmat_[paths[:, :-1], paths[:, 1:]]).sum(axis=1)
    shares = np.exp(scores - logsumexp(scores))
    posteriors = np.tensordot(shares, np.eye(model.n_components)[paths], 1)
    assert model.score(frames) == pytest.approx(logsumexp(scores), abs=2e-4)
    assert_allclose(model.predict_proba(frames), posteriors, atol=1e-4)
    best, states = model.decode(frames)
    assert best == pytest.approx(scores.max(), abs=2e-4)
    assert_array_equal(states, paths[scores.argmax()])


@pytest.mark.parametrize("length", [1, 2, 7])
@pytest.mark.parametrize("weights", [None, [0.3, 2.0]])
def test_it_agrees_with_a_sum_over_all_paths(length, weights):
    for seed in range(5):
        model = by_hand(seed, stream_weights=weights)
        assert_matches_every_path(model, model.sample(length, seed)[0])


def test_probabilities_of_zero_rule_paths_out():
    model = by_hand()
    model.startprob_ = np.array([0.5, 0.5, 0])
    model.transmat_ = np.array([[0.5, 0.5, 0], [0, 0.5, 0.5], [0.5, 0, 0.5]])
    model.unvoiced_[1] = np.array([1, 0, 0.5])
    model.weights_[1] = np.array([[0, 0], [0, 1], [0.2, 0.3]])
    for seed in range(5):
        assert_matches_every_path(model, model.sample(7, seed)[0])


@pytest.mark.parametrize(("scale", "offset"), [(1, 1e7), (1e-25, 0), (1e25, 0), (1e-3, -500)])
def test_units_and_offsets_change_nothing(scale, offset):
    model = by_hand()
    frames, _ = model.sample(400)
    plain, moved = (MSDHMM(3, [2, 1], n_iter=3).fit(x) for x in (frames, frames * scale + offset))
    assert_allclose((moved.means_[0] - offset) / scale, plain.means_[0], atol=1e-3)
    assert_allclose(moved.covars_[0] / scale**2, plain.covars_[0], rtol=1e-3)
    assert_matches_every_path(moved, frames[:5] * scale + offset)


def test_states_that_lie_far_apart_keep_their_precision():
    model = by_hand(warm_start=True, variance_floor=1e-15, n_iter=2)
    model.means_[0][2] += 1e5
    frames, _ = model.sample(3000)
    assert_matches_every_path(model, model.sample(7, 3)[0])
    assert_allclose(deepcopy(model).fit(frames).covars_[0], model.covars_[0], rtol=0.5)


@pytest.mark.parametrize("left_right", [False, True])
def test_blocks_and_their_sequences_change_nothing(monkeypatch, left_right):
    model, lengths = by_hand(warm_start=True, n_iter=1), [1, 40, 3, 5, 16, 17, 1, 117]
    frames, _ = model.sample(200)
    if left_right:
        model.startprob_ = np.eye(3)[0]
        model.transmat_ = np.array([[0.9, 0.1, 0], [0, 0.9, 0.1], [0, 0, 1]])
    alone = np.split(frames, np.cumsum(lengths)[:-1])
    posteriors, paths = (
        np.concatenate([*map(f, alone)]) for f in (model.predict_proba, model.predict)
    )
    total, fitted = sum(map(model.score, alone)), deepcopy(model).fit(frames, lengths)
    best = sum(model.decode(x)[0] for x in alone)
    monkeypatch.setattr(sequences, "_BLOCK_FRAMES", 16)
    assert model.score(frames, lengths) == pytest.approx(total, abs=1e-4)
    assert model.decode(frames, lengths)[0] == pytest.approx(best, abs=1e-4)
    assert_allclose(model.predict_proba(frames, lengths), posteriors, atol=1e-5)
    assert_array_equal(model.predict(frames, lengths), paths)
    model.fit(frames, lengths)
    for name in ("startprob_", "transmat_", "unvoiced_", "weights_"):
        assert_allclose(getattr(model, name), getattr(fitted, name), atol=1e-5)


def test_without_gaps_it_agrees_with_hmmlearn():
    hmm = pytest.importorskip("hmmlearn.hmm")
    model, lengths = by_hand(streams=[3], gaps=False, warm_start=True, n_iter=1), [5000, 1, 299]
    frames, peer = model.sample(sum(lengths))[0], hmm.GMMHMM(3, 2, n_iter=1, init_params="")
    peer.startprob_, peer.transmat_, old_means = model.startprob_, model.transmat_, model.means_[0]
    (peer.weights_,), (peer.means_,), (peer.covars_,) = model.weights_, model.means_, model.covars_
    assert model.score(frames, lengths) == pytest.approx(peer.score(frames, lengths), rel=1e-6)
    posteriors = peer.predict_proba(frames, lengths)
    assert_allclose(model.predict_proba(frames, lengths), posteriors, atol=1e-5)
    assert_array_equal(model.predict(frames, lengths), peer.predict(frames, lengths))
    peer = deepcopy(peer).fit(frames, lengths)
    model.fit(frames, lengths)
    assert_allclose(model.startprob_, peer.startprob_, atol=1e-5)
    assert_allclose(model.transmat_, peer.transmat_, atol=1e-5)
    assert_allclose(model.weights_[0], peer.weights_, atol=1e-3)
    assert_allclose(model.means_[0], peer.means_, atol=1e-3)
    # hmmlearn takes its variances about the old means.
    assert_allclose(model.covars_[0] + (peer.means_ - old_means) ** 2, peer.covars_, atol=2e-3)


@pytest.mark.parametrize("seed", range(3))
def test_it_recovers_a_known_model_from_its_samples(seed):
    known = by_hand(seed, streams=(4, 1), mixtures=1, spread=3)
    frames, states = known.sample(20_000)
    model = MSDHMM(3, [4, 1], n_iter=40).fit(frames, [200] * 100)
    guessed = model.predict(frames)
    order = [np.bincount(guessed[states == state]).argmax() for state in range(3)]
    assert_allclose(model.transmat_[np.ix_(order, order)], known.transmat_, atol=0.04)
    for name, limit in (("means_", 0.1), ("covars_", 0.15), ("unvoiced_", 0.03)):
        for learnt, true in zip(getattr(model, name), getattr(known, name), strict=True):
            assert_allclose(learnt[order], true, atol=limit)
    assert np.diff(model.monitor_.history).min() > -0.01


def test_left_right_learns_its_states_in_order():
    rng = np.random.default_rng(0)
    runs = [np.repeat([np.nan, 5, -5], rng.integers(3, 20, 3)) for _ in range(40)]
    frames = np.concatenate(runs)[:, None]
    frames += rng.normal(size=frames.shape)
    model = MSDHMM(3, topology="left-right").fit(frames, [len(run) for run in runs])
    assert_array_equal(model.startprob_, [1, 0, 0])
    assert_array_equal(model.transmat_ > 0, np.eye(3) + np.eye(3, k=1))
    assert_allclose(model.means_[0][1:].ravel(), [5, -5], atol=0.2)
    assert_allclose(model.unvoiced_[0], [0.999, 0.001, 0.001])


@pytest.mark.parametrize("topology", ["ergodic", "left-right"])
@pytest.mark.parametrize("lengths", [[1], [2], [1] * 30, [30]])
def test_scanty_data_gives_a_whole_model(topology, lengths):
    frames = np.random.default_rng(0).normal(size=(sum(lengths), 3))
    frames[:, 1], frames[:, 2] = np.nan, 0.1  # wholly unvoiced, and constant
    model = MSDHMM(4, [1, 1, 1], [3, 2, 1], topology=topology).fit(frames, lengths)
    assert np.isfinite(model.score(frames, lengths))
    assert np.isfinite(model.score(np.ones((5, 3))))
    assert model.unvoiced_[1].min() >= 0.1 and not model.unvoiced_[0].any()


def test_gaps_may_be_masked_or_written_as_in_hts():
    model = by_hand()
    frames = model.sample(50)[0].astype(np.float32)
    hts = np.nan_to_num(frames, nan=-1e10)
    for other in (
        hts,
        np.ma.masked_less(hts / 1, -1e9),
        frames.tolist(),
        np.asfortranarray(frames),
    ):
        assert model.score(other) == model.score(frames)
    assert hts.min() == -1e10


def test_one_long_sequence_takes_little_memory():
    model = by_hand(states=10, streams=[8], gaps=False, warm_start=True, n_iter=1)
    frames, _ = model.sample(100_000)
    model.score(frames[:5])  # compiling is not counted
    deepcopy(model).fit(frames[:50])
    tracemalloc.start()
    model.fit(frames).decode(frames)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 2 * frames.nbytes


def test_it_is_saved_and_loaded(tmp_path):
    model = by_hand(stream_weights=np.array([1, 0.5]), random_state=np.random.default_rng(0))
    frames, _ = model.sample(20)
    model.save(tmp_path / "model")
    loaded = MSDHMM.load(str(tmp_path / "model"))
    assert loaded.score(frames) == model.score(frames) and loaded.streams == [2, 1]
    (tmp_path / "model").write_bytes(b"not a model")
    for name, cause in (("model", "damaged"), ("absent", "no such file")):
        with pytest.raises(UserError, match=cause):
            MSDHMM.load(tmp_path / name)


def test_scikit_learn_can_clone_and_tune_it():
    sklearn = pytest.importorskip("sklearn")
    from sklearn.model_selection import GridSearchCV

    model = by_hand(spread=4, mixtures=1)
    copy = sklearn.clone(model)
    assert copy.get_params() == model.get_params() and not hasattr(copy, "means_")
    search = GridSearchCV(copy, {"n_components": [1, 3]}, cv=2).fit(model.sample(600)[0])
    assert search.best_params_ == {"n_components": 3}


@pytest.mark.parametrize(
    ("frames", "lengths", "message"),
    [
        (np.zeros(3), None, "has the shape (3,)"),
        (np.zeros((0, 3)), None, "has the shape (0, 3)"),
        (np.zeros((4, 5)), None, "X has 5 columns, but the streams [2, 1] have 3"),
        ([np.zeros((2, 3)), np.zeros((1, 3))], None, "np.concatenate"),
        (np.zeros((4, 3)), [2, 1], "add up to 3, but X has 4"),
        (np.zeros((4, 3)), [4, 0], "at least 1"),
        (np.zeros((4, 3)), [2.5, 1.5], "lengths must list"),
        (
            [[0, 0, 0], [0, np.nan, 0]],
            None,
            "Stream 0 (columns 0 to 1) is only partly NaN in frame 1",
        ),
        ([[0, 0, 0], [0, 0, -np.inf]], None, "infinite in frame 1, column 2"),
    ],
)
def test_bad_frames_are_named(frames, lengths, message):
    for method in (by_hand().fit, by_hand().decode):
        with pytest.raises(ValueError, match=re.escape(message)):
            method(frames, lengths)


@pytest.mark.parametrize(
    ("name", "value", "message"),
    [
        ("topology", "bakis", "'ergodic' or 'left-right'"),
        ("n_components", 0, "n_components is 0"),
        ("streams", 3, "streams is 3"),
        ("n_mix", [1], "n_mix is [1]"),
        ("stream_weights", [1, -1], "0 or more"),
        ("transmat_", np.ones((3, 3)), "sum to 1 in each state"),
        ("startprob_", [1, 0], "shape (2,), and must have (3,)"),
        ("means_", np.zeros((3, 2, 2)), "an array for each stream"),
        ("unvoiced_", np.zeros((2, 3)), "weights_[0] and unvoiced_[0] together"),
        ("covars_", [np.zeros((3, 2, 2))] * 2, "above 0"),
    ],
)
def test_bad_parameters_are_named(name, value, message):
    model = by_hand()
    setattr(model, name, value)
    with pytest.raises(UserError, match=re.escape(message)):
        model.score(np.zeros((4, 3)))


def test_an_unfitted_model_and_an_unknown_parameter_are_named():
    with pytest.raises(UserError, match="not fitted"):
        MSDHMM().sample(3)
    with pytest.raises(UserError, match='Did you mean "n_mix"'):
        MSDHMM().set_params(nmix=2)


@pytest.mark.parametrize("length", [3, 5000])
def test_a_sequence_with_no_path_is_named(length):
    model, frames = by_hand(gaps=False, warm_start=True), np.zeros((length + 2, 3))
    frames[-2, 2] = np.nan
    for method in (model.score, model.decode, model.predict_proba, model.fit):
        with pytest.raises(UserError, match="Sequence 1 has no path"):
            method(frames, [2, length])


def test_it_loads_no_language_audio_or_plotting_library():
    script = "import msdhmm, sys; msdhmm.MSDHMM().fit([[0.0], [1]]).sample(); print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", script], text=True).split()
    heavy = "soundfile soxr av matplotlib pypinyin jieba sklearn torch onnxruntime msdhmm.lang"
    assert "msdhmm.hmm.trellis" in loaded and not set(heavy.split()) & set(loaded)
