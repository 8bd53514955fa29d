"""Baum-Welch beside hmmlearn; Gaussian scoring and beam search beside Kaldi's own code.

The peers have neither streams nor MSD, so both sides use a model's first spectral stream alone.
"""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from scipy.special import logsumexp

from measure.race import Race, fastest, import_peer
from msdhmm.features.mfcc import FRAME_SHIFT_SECONDS
from msdhmm.hmm.emission import score_all
from msdhmm.hmm.graph import ARC, FINAL, JUNCTION, NODE, START, Graph
from msdhmm.hmm.mixtures import Mixtures
from msdhmm.hmm.statistics import Accumulator
from msdhmm.hmm.trellis import Trellis
from msdhmm.io.arpa import Ngrams
from msdhmm.lang.lexicon import SILENCE_ENTRY, Lexicon
from msdhmm.model.acoustic_model import Model
from msdhmm.search.beam import Pruning
from msdhmm.search.grammar import follow, look_ahead
from msdhmm.search.lattice import Weights, best_path
from msdhmm.search.recogniser import Recogniser, word_loop
from msdhmm.settings import DecodeSettings
from msdhmm.train.reestimation import update

_RING_STATES, _RING_MIXTURES, _RING_STAY = 60, 8, 0.7
_RING_UTTERANCES = 6  # hmmlearn is slow

# Kaldi, which has no look-ahead, loses paths with the recipe's few tokens.
SEARCH_SETTINGS = DecodeSettings(max_active=2000)


def spectrum_only(model: Model) -> Model:
    name, stream = next((k, s) for k, s in model.system.streams.items() if s.tree == "spectrum")
    tree = model.trees["pitch"]
    return replace(
        model,
        system=replace(model.system, streams={name: replace(stream, weight=1.0)}),
        trees=model.trees
        | {"pitch": tree._replace(roots=np.full_like(tree.roots, ~0), nodes=tree.nodes[:0])},
        mixtures={name: model.mixtures[name]},
    )


def _seconds(utterances: Sequence[np.ndarray]) -> float:
    return sum(map(len, utterances)) * FRAME_SHIFT_SECONDS


def _ring_graph() -> Graph:
    """Make a ring of states. As in hmmlearn, an utterance may end in any of them at no cost."""
    arcs, free_exit = [(START, 2, -1, 0.0)], np.log(1 - _RING_STAY)
    for node in range(2, 2 + _RING_STATES):
        following = 2 + (node - 1) % _RING_STATES
        arcs += [(node, node, -1, 0.0), (node, following, -1, 0.0), (node, FINAL, -1, free_exit)]
    graph = Graph(np.zeros(2 + _RING_STATES, NODE), np.array(arcs, ARC))
    graph.nodes["spectrum"] = [JUNCTION, JUNCTION, *range(_RING_STATES)]
    graph.nodes["pitch"] = _RING_STATES
    bounds = graph.arcs["source"].searchsorted(np.arange(len(graph.nodes) + 1))
    graph.nodes["first_arc"], graph.nodes["end_arc"] = bounds[:-1], bounds[1:]
    return graph


def baum_welch_race(model: Model, utterances: Sequence[np.ndarray]) -> Race:
    hmm = import_peer("hmmlearn.hmm")
    utterances = utterances[:_RING_UTTERANCES]
    frames, shape = np.concatenate(utterances), (_RING_STATES, _RING_MIXTURES, -1)
    size = _RING_STATES * _RING_MIXTURES
    start = Mixtures(
        sizes=np.full(_RING_STATES, _RING_MIXTURES),
        unvoiced=np.zeros(_RING_STATES),
        weights=np.full(size, 1 / _RING_MIXTURES),
        means=np.random.default_rng(0).choice(frames, size).astype(np.float64),
        variances=np.tile(frames.var(axis=0, dtype=np.float64), (size, 1)),
    )
    (name,), tree = model.mixtures, model.trees["pitch"]
    trees = dict(model.trees)
    trees["spectrum"] = tree._replace(roots=~np.arange(_RING_STATES)[None])
    ring = replace(
        model, trees=trees, mixtures={name: start}, stay=np.full(_RING_STATES, _RING_STAY)
    )
    graph = _ring_graph()

    def ours() -> float:
        trellis, accumulator = Trellis(), Accumulator(ring.emissions)
        for scores in map(ring.scores, utterances):
            if posteriors := trellis.forward_backward(graph, scores, np.inf):
                accumulator.add(scores.frames, posteriors.visits, posteriors.log_likelihood)
        update(ring, accumulator.total)
        return accumulator.total.log_likelihood

    def theirs() -> float:
        peer = hmm.GMMHMM(_RING_STATES, _RING_MIXTURES, n_iter=1, init_params="", params="tmcw")
        # Its own set-up would run k-means, whose result it then discards.
        peer._init = lambda *_: peer._init_covar_priors() or peer._fix_priors_shape()
        peer.n_features, stay = frames.shape[1], np.eye(_RING_STATES)
        peer.startprob_ = stay[0]
        peer.transmat_ = _RING_STAY * stay + (1 - _RING_STAY) * np.roll(stay, 1, axis=1)
        peer.weights_ = start.weights.reshape(shape[:2])
        peer.means_, peer.covars_ = start.means.reshape(shape), start.variances.reshape(shape)
        with np.errstate(all="ignore"):
            return float(peer.fit(frames, list(map(len, utterances))).monitor_.history[0])

    return Race(
        "a Baum-Welch pass",
        "hmmlearn",
        _seconds(utterances),
        ours,
        theirs,
        lambda mine, other: abs(mine / other - 1),
        1e-6,
        "relative difference in log-likelihood",
    )


def _kaldi_mixtures(model: Model) -> Iterator[Any]:
    kaldi = import_peer("kaldi_hmm_gmm")
    (mixtures,) = model.mixtures.values()
    for first, size in zip(mixtures.first_gaussians(), mixtures.sizes, strict=True):
        rows, gmm = slice(first, first + size), kaldi.DiagGmm(size, mixtures.dimensions)
        gmm.set_weights(mixtures.weights[rows])
        gmm.set_invvars_and_means(1 / mixtures.variances[rows], mixtures.means[rows])
        gmm.compute_gconsts()
        yield gmm


def scoring_race(model: Model, frames: np.ndarray) -> Race:
    """Race Gaussian scoring. Kaldi takes all frames at once, and its log-sum-exp is not timed."""
    mixtures = list(_kaldi_mixtures(model))

    def difference(ours: np.ndarray, terms: list[np.ndarray]) -> float:
        theirs = np.column_stack([logsumexp(leaf, axis=1) for leaf in terms])
        return float(np.abs(ours[:, : len(terms)] / theirs - 1).max())

    return Race(
        "scoring every Gaussian",
        "Kaldi (kaldi-hmm-gmm)",
        _seconds([frames]),
        lambda: score_all(model.emissions, model.frames(frames)),
        lambda: [gmm.log_likelihoods_matrix(frames) for gmm in mixtures],
        difference,
        1e-3,
        "largest relative difference",
    )


def gigaflops(model: Model, frames: np.ndarray) -> tuple[float, float]:
    """The rates of our scoring, its log-sum-exp included, and of numpy's bare float32 product."""
    (mixtures,) = model.mixtures.values()
    work = 2 * len(frames) * mixtures.coefficients().size
    ours = work / fastest(lambda: score_all(model.emissions, model.frames(frames)))
    left, right, out = (
        np.ones(shape, np.float32) for shape in ((256, 80), (80, 15000), (256, 15000))
    )
    product = max(
        2 * left.size * right.shape[1] / fastest(lambda: np.matmul(left, right, out=out))
        for _ in range(10)
    )
    return ours / 1e9, product / 1e9


def _as_fst(graph: Graph, recogniser: Recogniser, lm_weight: float) -> str:
    """Our graph in OpenFst's text form, with the unigram pushed forward as our look-ahead does."""
    (nodes, arcs, _), grammar, stay = graph, recogniser.grammar, recogniser.model.stay
    ranges = nodes[["first_entry", "end_entry"]].tolist()
    ahead = [0.0, 0.0, *(look_ahead(grammar, 0, first, end) for first, end in ranges[2:])]
    leaves, lines = nodes["spectrum"].tolist(), []
    for source, target, entry, cost in arcs.tolist():
        if entry >= 0 and entry != SILENCE_ENTRY:
            cost += follow(grammar, 0, entry)[0]
        cost = lm_weight * (cost + ahead[target] - ahead[source])
        if leaves[source] != JUNCTION:
            cost -= np.log(stay[leaves[source]] if source == target else 1 - stay[leaves[source]])
        lines.append(
            f"{source} {target} {leaves[target] + 1} {entry if entry > SILENCE_ENTRY else 0} {cost}"
        )
    return "\n".join([*lines, str(FINAL)])


def search_race(
    model: Model, ngrams: Ngrams, utterances: Sequence[np.ndarray], acoustic_look_ahead: bool
) -> Race:
    """Race beam searches with one graph, beam and max_active. Kaldi gets its scores for free.

    Ours scores the leaves as it goes and builds lattices too, and its look-ahead is timed with it.
    """
    kaldi, fst = import_peer("kaldi_decoder"), import_peer("kaldifst")
    settings = SEARCH_SETTINGS
    recogniser = Recogniser(model, Lexicon.of_syllables(model.phone_set), ngrams[:1])
    weights = Weights(settings.lm_weight, 0.0, 1.0)
    pruning = Pruning(
        settings.beam, settings.max_active, settings.lattice_beam, acoustic_look_ahead
    )
    states = word_loop(model, recogniser.lexicon, ngrams)
    graph = fst.StdConstFst(fst.compile(_as_fst(states, recogniser, weights.lm_weight)))
    scores = [
        kaldi.DecodableCtc(score_all(model.emissions, model.frames(frames)))
        for frames in utterances
    ]
    options = kaldi.FasterDecoderOptions(
        pruning.beam * weights.lm_weight, pruning.max_active, beam_delta=0.5 * weights.lm_weight
    )

    # Costs are compared, not words: without pitch, the tones of a syllable often tie exactly.
    def ours() -> list[float]:
        lattices = [
            recogniser.decode(model.scores(frames), (), weights, pruning) for frames in utterances
        ]
        paths = [best_path(lattice, weights) if lattice else None for lattice in lattices]
        return [
            np.inf
            if path is None
            else float((weights.lm_weight * path["grammar"] - path["spectrum"]).sum())
            for path in paths
        ]

    def theirs() -> list[float]:
        decoder, costs = kaldi.FasterDecoder(graph, options), []
        for decodable in scores:
            decoder.decode(decodable)
            weight = fst.get_linear_symbol_sequence(decoder.get_best_path()[1])[3]
            costs.append(weight.value1 + weight.value2)
        return costs

    return Race(
        "beam search" + ", with acoustic look-ahead" * acoustic_look_ahead,
        "Kaldi's FasterDecoder (kaldi-decoder)",
        _seconds(utterances),
        ours,
        theirs,
        lambda mine, other: float(np.median(np.abs(np.divide(mine, other) - 1))),
        1e-5,
        "median relative difference in the best path's cost",
    )
