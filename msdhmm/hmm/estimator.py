"""MSDHMM: the model on arrays, with hmmlearn's main methods and scikit-learn's parameters."""

import os
from bisect import bisect
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, fields
from numbers import Integral, Real
from pathlib import Path
from typing import Any, NamedTuple, Self

import numpy as np

from msdhmm.hmm.clustering import first_mixtures
from msdhmm.hmm.mixtures import Mixtures
from msdhmm.hmm.observations import Observations, Scorer, as_numbers
from msdhmm.hmm.sequences import Block, Chain
from msdhmm.hmm.update import reestimate
from msdhmm.io.arrays import read_bundle, write_bundle
from msdhmm.runtime.errors import ArrayError, suggest
from msdhmm.runtime.progress import Progress
from msdhmm.settings import TrainSettings

_KIND, _VERSION = "MSDHMM", 1
_TOPOLOGIES = ("ergodic", "left-right")
_BY_STREAM = ("unvoiced_", "weights_", "means_", "covars_")
_LEAST_PROBABILITY = 1e-10  # of a start or a transition that is allowed


@dataclass
class Monitor:
    """The course of a fit: the log-likelihood before each update, and whether it met `tol`."""

    history: list[float] = field(default_factory=list)
    converged: bool = False

    @property
    def iter(self) -> int:
        return len(self.history)


class _Parameters(NamedTuple):
    starts: np.ndarray
    transitions: np.ndarray
    mixtures: list[Mixtures]


def _require(is_right: object, name: str, value: object, wanted: str) -> None:
    if not is_right:
        raise ArrayError(f"{name} is {value!r}, and must be {wanted}.")


def _is_count(value: Any, least: int = 1) -> bool:
    return isinstance(value, Integral) and int(value) >= least


def _are_counts(values: Any) -> bool:
    return np.iterable(values) and set(map(_is_count, values)) == {True}


def _checked(values: Any, name: str, shape: tuple[int, ...]) -> np.ndarray:
    """Return an attribute as finite floats of the given shape, in which −1 is any length."""
    array = as_numbers(values, name).astype(float)
    if array.ndim != len(shape) or any(
        wanted not in (-1, size) or not size
        for wanted, size in zip(shape, array.shape, strict=True)
    ):
        wanted = str(shape).replace("-1", "any")
        raise ArrayError(f"{name} has the shape {array.shape}, and must have {wanted}.")
    if not np.isfinite(array).all():
        raise ArrayError(f"{name} holds NaN or infinity, and must be finite.")
    return array


def _require_distribution(probabilities: np.ndarray, name: str) -> None:
    if probabilities.min() < 0 or not np.allclose(probabilities.sum(axis=-1), 1, atol=1e-4):
        where = " in each state" * (probabilities.ndim > 1)
        raise ArrayError(f"{name} must be probabilities that sum to 1{where}.")


def _updated(old: np.ndarray, counts: np.ndarray) -> np.ndarray:
    """Turn counts into probabilities. What was allowed stays so, and an unseen row is kept."""
    totals = counts.sum(axis=-1, keepdims=True)
    new = np.where(totals > 0, counts / np.maximum(totals, 1e-300), old)
    new = np.maximum(new, _LEAST_PROBABILITY) * (old > 0)
    return np.asarray(new / new.sum(axis=-1, keepdims=True))


def _thresholds(probabilities: np.ndarray) -> np.ndarray:
    """Return cumulative probabilities that end in exactly 1, to draw against."""
    cumulative = probabilities.cumsum(axis=-1)
    return np.asarray(cumulative / cumulative[..., -1:])


@dataclass(eq=False)
class MSDHMM:
    """A hidden Markov model with multi-space distributions (MSD), for observations with gaps.

    X is (frames, columns): sequences end to end, whose numbers of frames are `lengths`. `streams`
    gives each stream's number of columns, and a stream is unvoiced in a frame where it is NaN.
    State j gives a frame the log-likelihood Σ_s stream_weights[s] · log b_s, with

        b_s = unvoiced_[s][j]                                                 in a gap
        b_s = Σ_k weights_[s][j, k] N(x; means_[s][j, k], covars_[s][j, k])   otherwise.

    Covariances are diagonal. Those four attributes, `startprob_` and `transmat_` are learnt by
    `fit`, or set by hand. A sequence may end in any state. docs/python.md has the parameters.

    >>> hmm = MSDHMM(n_components=5, streams=[39, 1, 1, 1], n_mix=2).fit(X, lengths)
    >>> log_probability, states = hmm.decode(X, lengths)
    """

    n_components: int = 1
    streams: Sequence[int] | None = None  # by default, all the columns are one stream
    n_mix: int | Sequence[int] = 1  # for all the streams, or for each
    stream_weights: Sequence[float] | None = None
    topology: str = "ergodic"
    n_iter: int = 10
    tol: float = 1e-2
    random_state: int | np.random.Generator | np.random.RandomState | None = 0
    variance_floor: float = 1e-6  # as a share of each column's variance
    space_floor: float = 1e-3  # of the voiced and the unvoiced weight, in a stream with gaps
    warm_start: bool = False  # whether `fit` goes on from the attributes that are set

    def get_params(self, deep: bool = True) -> dict[str, Any]:
        """Return the constructor's arguments by name, as scikit-learn's `clone` needs."""
        return {parameter.name: getattr(self, parameter.name) for parameter in fields(self)}

    def set_params(self, **parameters: Any) -> Self:
        """Change some of the constructor's arguments, and return the model."""
        for name in parameters.keys() - self.get_params().keys():
            raise ArrayError(
                f'MSDHMM has no parameter "{name}". {suggest(name, self.get_params())}'
            )
        vars(self).update(parameters)
        return self

    def __sklearn_tags__(self) -> Any:
        from sklearn.utils import InputTags, Tags, TargetTags  # only scikit-learn calls this

        return Tags(None, TargetTags(required=False), input_tags=InputTags(allow_nan=True))

    def _check_settings(self) -> tuple[list[int], np.ndarray]:
        """Check the constructor's arguments. Return each stream's mixture size and weight."""
        _require(_is_count(self.n_components), "n_components", self.n_components, "1 or more")
        _require(_is_count(self.n_iter, 0), "n_iter", self.n_iter, "a whole number")
        _require(isinstance(self.tol, Real), "tol", self.tol, "a number")
        topologies = " or ".join(map(repr, _TOPOLOGIES))
        _require(self.topology in _TOPOLOGIES, "topology", self.topology, topologies)
        floor = self.variance_floor
        _require(isinstance(floor, Real) and 0 < floor <= 1, "variance_floor", floor, "in (0, 1]")
        floor = self.space_floor
        _require(isinstance(floor, Real) and 0 <= floor <= 0.5, "space_floor", floor, "in [0, 0.5]")
        streams = [1] if self.streams is None else self.streams
        _require(_are_counts(streams), "streams", streams, "a list of each one's number of columns")
        sizes: Any = [self.n_mix] * len(streams) if _is_count(self.n_mix) else self.n_mix
        is_right = _are_counts(sizes) and len(sizes) == len(streams)
        _require(is_right, "n_mix", self.n_mix, "1 or more, for all the streams or for each")
        given = np.ones(len(streams)) if self.stream_weights is None else self.stream_weights
        weights = _checked(given, "stream_weights", (len(streams),))
        _require(weights.min() >= 0, "stream_weights", given, "0 or more")
        return list(sizes), weights

    def _parameters(self) -> _Parameters:
        """Check the learnt attributes, which may have been set by hand, and gather them."""
        states, streams = self.n_components, len(self._check_settings()[0])
        names = ("startprob_", "transmat_", *_BY_STREAM)
        if missing := [name for name in names if not hasattr(self, name)]:
            raise ArrayError(f"The model is not fitted. Call fit, or set {', '.join(missing)}.")
        starts = _checked(self.startprob_, "startprob_", (states,))
        transitions = _checked(self.transmat_, "transmat_", (states, states))
        _require_distribution(starts, "startprob_")
        _require_distribution(transitions, "transmat_")
        for name in _BY_STREAM:
            if not np.iterable(arrays := getattr(self, name)) or len([*arrays]) != streams:
                raise ArrayError(f"{name} must be a list of {streams}: an array for each stream.")
        mixtures = []
        for s in range(streams):
            unvoiced = _checked(self.unvoiced_[s], f"unvoiced_[{s}]", (states,))
            weights = _checked(self.weights_[s], f"weights_[{s}]", (states, -1))
            width = -1 if self.streams is None else int(self.streams[s])
            means = _checked(self.means_[s], f"means_[{s}]", (*weights.shape, width))
            variances = _checked(self.covars_[s], f"covars_[{s}]", means.shape)
            both = np.column_stack([weights, unvoiced])
            _require_distribution(both, f"weights_[{s}] and unvoiced_[{s}] together")
            if variances.min() <= 0:
                raise ArrayError(f"covars_[{s}] must be variances above 0.")
            gaussians = (part.reshape(weights.size, -1) for part in (means, variances))
            sizes = np.full(states, weights.shape[1])
            mixtures.append(Mixtures(sizes, unvoiced, weights.ravel(), *gaussians))
        return _Parameters(starts, transitions, mixtures)

    def _store(self, parameters: _Parameters) -> None:
        (self.startprob_, self.transmat_, mixtures), states = parameters, self.n_components
        self.unvoiced_ = [m.unvoiced for m in mixtures]
        self.weights_ = [m.weights.reshape(states, -1) for m in mixtures]
        self.means_ = [m.means.reshape(states, -1, m.dimensions) for m in mixtures]
        self.covars_ = [m.variances.reshape(states, -1, m.dimensions) for m in mixtures]

    def _generator(self, seed: Any) -> np.random.Generator:
        is_generator = isinstance(seed, np.random.Generator | np.random.RandomState)
        is_right = seed is None or is_generator or _is_count(seed, 0)
        _require(is_right, "random_state", seed, "a seed of 0 or more, a generator or None")
        return np.random.default_rng(seed)

    def _first_parameters(
        self, data: Observations, moments: tuple[np.ndarray, np.ndarray]
    ) -> _Parameters:
        states, in_order = self.n_components, self.topology == "left-right"
        sizes, rng = self._check_settings()[0], self._generator(self.random_state)
        starts, transitions = np.full(states, 1 / states), np.full((states, states), 1 / states)
        if in_order:
            leave = min(states / np.diff(data.bounds).mean(), 0.5)
            starts = np.eye(states)[0]
            transitions = (1 - leave) * np.eye(states) + leave * np.eye(states, k=1)
            transitions[-1, -1] = 1
        mixtures = first_mixtures(data, moments, states, sizes, in_order, rng)
        return _Parameters(starts, transitions, mixtures)

    def _read(self, values: Any, lengths: Any) -> tuple[Observations, _Parameters]:
        parameters = self._parameters()
        dimensions = [mixtures.dimensions for mixtures in parameters.mixtures]
        return Observations(values, lengths, dimensions), parameters

    def _pass(
        self, data: Observations, parameters: _Parameters, viterbi: bool, backward: bool = True
    ) -> tuple[Scorer, Chain, Iterator[Block]]:
        """Begin a pass over the data, which runs as its blocks are taken."""
        scorer = Scorer(data, parameters.mixtures, self._check_settings()[1])
        chain = Chain(parameters.starts, parameters.transitions, scorer.table, viterbi)
        chain.log_likelihood = scorer.log_jacobian
        tables_are_small = 4 * self.n_components < data.values[0].nbytes
        return scorer, chain, chain.blocks(data.bounds, backward, tables_are_small)

    def _baum_welch(
        self, data: Observations, old: _Parameters, floors: np.ndarray
    ) -> tuple[float, _Parameters]:
        """Return the data's log-likelihood under `old`, and the re-estimated parameters."""
        scorer, chain, blocks = self._pass(data, old, viterbi=False)
        starts, transitions = np.zeros_like(old.starts), np.zeros_like(old.transitions)
        for block in blocks:
            scorer.accumulate(block.frames, block.visits)
            starts += block.starts
            transitions += block.transitions
        statistics, mixtures = scorer.accumulator.total, []
        settings = TrainSettings(variance_floor=0, space_floor=self.space_floor)
        named = {str(stream): m for stream, m in enumerate(scorer.mixtures)}
        for stream, sums in enumerate(statistics.by_stream(named).values()):
            before, occupancy = scorer.mixtures[stream], statistics.occupancy[:-1]
            is_msd = bool(before.unvoiced.any() or data.voiced[stream] < len(data.values))
            new = scorer.restored(stream, reestimate(before, sums, occupancy, is_msd, settings))
            floor = floors[data.columns[stream]]
            mixtures.append(new._replace(variances=np.maximum(new.variances, floor)))
        chain_parameters = _updated(old.starts, starts), _updated(old.transitions, transitions)
        return chain.log_likelihood, _Parameters(*chain_parameters, mixtures)

    def fit(self, X: Any, lengths: Any = None) -> Self:
        """Train by Baum-Welch, for `n_iter` passes or until one gains less than `tol`."""
        self._check_settings()
        if self.warm_start and hasattr(self, "means_"):
            data, parameters = self._read(X, lengths)
            moments = data.moments()
        else:
            data = Observations(X, lengths, None if self.streams is None else list(self.streams))
            moments = data.moments()
            parameters = self._first_parameters(data, moments)
        monitor, progress = Monitor(), Progress("fitting", self.n_iter)
        while monitor.iter < self.n_iter and not monitor.converged:
            total, parameters = self._baum_welch(data, parameters, self.variance_floor * moments[1])
            monitor.converged = bool(monitor.history and total - monitor.history[-1] < self.tol)
            monitor.history.append(total)
            progress.advance(self.n_iter if monitor.converged else 1)
        self._store(parameters)
        self.monitor_ = monitor
        return self

    def score(self, X: Any, lengths: Any = None) -> float:
        """Return the log-likelihood of the sequences, summed over all paths."""
        _, chain, blocks = self._pass(*self._read(X, lengths), viterbi=False, backward=False)
        for _ in blocks:
            pass
        return chain.log_likelihood

    def score_samples(self, X: Any, lengths: Any = None) -> tuple[float, np.ndarray]:
        """Return the log-likelihood, and each frame's state posteriors, (frames, states)."""
        data, parameters = self._read(X, lengths)
        _, chain, blocks = self._pass(data, parameters, viterbi=False)
        posteriors = np.zeros((len(data.values), self.n_components))
        for frames, visits, *_ in blocks:
            posteriors[frames][visits["frame"], visits["spectrum"]] = visits["posterior"]
        posteriors /= posteriors.sum(axis=1, keepdims=True)
        return chain.log_likelihood, posteriors

    def predict_proba(self, X: Any, lengths: Any = None) -> np.ndarray:
        """Return each frame's state posteriors, (frames, states)."""
        return self.score_samples(X, lengths)[1]

    def decode(self, X: Any, lengths: Any = None) -> tuple[float, np.ndarray]:
        """Return the log probability of the best paths, by Viterbi, and their states, (frames,)."""
        data, parameters = self._read(X, lengths)
        _, chain, blocks = self._pass(data, parameters, viterbi=True)
        states = np.empty(len(data.values), np.int64)
        for block in blocks:
            states[block.frames] = block.visits["spectrum"]
        return chain.log_likelihood, states

    def predict(self, X: Any, lengths: Any = None) -> np.ndarray:
        """Return the states of the best paths, (frames,)."""
        return self.decode(X, lengths)[1]

    def sample(self, n_samples: int = 1, random_state: Any = None) -> tuple[np.ndarray, np.ndarray]:
        """Draw one sequence: its frames, with NaN in gaps, and their states.

        The seed is the model's unless one is given. Stream weights play no part.
        """
        _require(_is_count(n_samples), "n_samples", n_samples, "1 or more")
        starts, transitions, streams = self._parameters()
        rng = self._generator(self.random_state if random_state is None else random_state)
        rows, state = _thresholds(np.vstack([transitions, starts])).tolist(), -1
        path = (state := bisect(rows[state], draw) for draw in rng.random(n_samples))
        states, columns = np.fromiter(path, np.int64), []
        for mixtures in streams:
            size = mixtures.sizes[0]
            spaces = np.column_stack([mixtures.weights.reshape(-1, size), mixtures.unvoiced])
            chosen = (_thresholds(spaces)[states] <= rng.random((n_samples, 1))).sum(axis=1)
            gaussians = states * size + chosen % size
            values = rng.normal(mixtures.means[gaussians], np.sqrt(mixtures.variances)[gaussians])
            values[chosen == size] = np.nan
            columns.append(values)
        return np.hstack(columns), states

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write the model as a versioned .npz file, with no pickle. A generator is not kept."""
        starts, transitions, streams = self._parameters()
        seed = self.random_state if _is_count(self.random_state, 0) else None
        settings = self.get_params() | {"random_state": seed}
        header = {name: np.asarray(value).tolist() for name, value in settings.items()}
        arrays = {"startprob_": starts, "transmat_": transitions}
        for name in _BY_STREAM:
            arrays |= {f"{name}{s}": np.array(getattr(self, name)[s]) for s in range(len(streams))}
        write_bundle(Path(path), _KIND, _VERSION, {"parameters": header}, arrays)

    @classmethod
    def load(cls, path: str | os.PathLike[str]) -> Self:
        """Read a model that `save` wrote."""
        if not Path(path).is_file():
            raise ArrayError(f"{path}: no such file. Name one that MSDHMM.save wrote.")
        header, arrays = read_bundle(Path(path), _KIND, _VERSION)
        model = cls().set_params(**header["parameters"])
        model.startprob_, model.transmat_ = arrays["startprob_"], arrays["transmat_"]
        for name in _BY_STREAM:
            setattr(model, name, [arrays[f"{name}{s}"] for s in range(len(model.streams or [1]))])
        return model
