"""The main-vowel paper's tree: each leaf has a prior and a Gaussian for every tone."""

from itertools import product
from typing import NamedTuple

import numpy as np

from msdhmm.runtime.parallel import Workers
from msdhmm.tone.classifier import log_softmax
from msdhmm.tone.main_vowel.outline import Outlines

_FOLDS = 4
_PRUNINGS = (1000.0, 200.0, 100.0, 50.0, 25.0, 12.0)  # bits that a split must gain
_MIN_LEAF = 40
_PRIOR_SYLLABLES = 5.0  # of the whole data, added to each leaf so that a rare tone has a Gaussian
_LEAST_VARIANCE = 1e-3


class Cart(NamedTuple):
    """A classification tree, as arrays by node. Node 0 is the root. A leaf's children are -1."""

    children: np.ndarray  # (nodes, 2): at most the threshold, and above it
    predictor: np.ndarray
    threshold: np.ndarray
    priors: np.ndarray  # (nodes, tones)
    means: np.ndarray  # (nodes, tones, 3)
    variances: np.ndarray

    def leaves(self, predictors: np.ndarray) -> np.ndarray:
        nodes = np.zeros(len(predictors), np.int64)
        while len(rows := np.flatnonzero(self.children[nodes, 0] >= 0)):
            at = nodes[rows]
            is_above = predictors[rows, self.predictor[at]] > self.threshold[at]
            nodes[rows] = self.children[at, 1 * is_above]
        return nodes

    def log_joint(self, outlines: Outlines) -> np.ndarray:
        """Return log α_i b_i(f) of each tone i in each syllable's leaf, (syllables, tones)."""
        leaf = self.leaves(outlines.predictors)
        distance = (outlines.curves[:, None] - self.means[leaf]) ** 2 / self.variances[leaf]
        spread = np.log(2 * np.pi * self.variances).sum(axis=2)
        return np.asarray((np.log(self.priors) - spread / 2)[leaf] - distance.sum(axis=2) / 2)


def normalised_scores(log_joint: np.ndarray, tones: np.ndarray) -> np.ndarray:
    """Return each row's log-likelihood ratio of its tone in `tones` against the other tones.

    This is equation 1 of the main-vowel paper: the tone's log α b(f), from `log_joint`, minus the
    log of the mean α b(f) of the other tones.
    """
    is_own = np.arange(1, log_joint.shape[1] + 1) == tones[:, None]
    others = np.logaddexp.reduce(np.where(is_own, -np.inf, log_joint), axis=1)
    return np.asarray(log_joint[is_own] - others + np.log(max(log_joint.shape[1] - 1, 1)))


def _grow(data: Outlines, tones: np.ndarray, tone_count: int, bits: float) -> Cart:
    from sklearn.tree import DecisionTreeClassifier  # slow to import, and only training needs it

    options = {"min_samples_leaf": _MIN_LEAF, "ccp_alpha": bits / len(tones), "random_state": 0}
    tree = DecisionTreeClassifier(criterion="entropy", **options).fit(data.predictors, tones)
    nodes = tree.tree_
    extended = np.column_stack([np.ones(len(tones)), data.curves, data.curves**2])
    sums = np.zeros((nodes.node_count, tone_count, extended.shape[1]))
    np.add.at(sums, (tree.apply(data.predictors), tones - 1), extended)
    overall = sums.sum(axis=0) + extended.mean(axis=0)
    counts = sums[..., 0] + _PRIOR_SYLLABLES * overall[:, 0] / overall[:, 0].sum()
    sums += _PRIOR_SYLLABLES * overall / overall[:, :1]
    means, squares = np.split(sums[..., 1:] / sums[..., :1], 2, axis=2)
    return Cart(
        np.column_stack([nodes.children_left, nodes.children_right]),
        np.array(nodes.feature),
        np.array(nodes.threshold),
        counts / counts.sum(axis=1, keepdims=True),
        means,
        np.maximum(squares - means**2, _LEAST_VARIANCE),
    )


def train_cart(data: Outlines, tones: np.ndarray, tone_count: int, workers: Workers) -> Cart:
    """Grow the tone tree, pruned to maximise the likelihood of held-out tones in cross-validation.

    The folds are consecutive blocks of syllables, so that they separate the speakers.
    """
    folds = np.arange(len(tones)) * _FOLDS // len(tones)

    def held_out(job: tuple[float, int]) -> float:
        bits, held = job[0], folds == job[1]
        cart = _grow(Outlines(*(part[~held] for part in data)), tones[~held], tone_count, bits)
        log_p = log_softmax(cart.log_joint(Outlines(*(part[held] for part in data))))
        return float(log_p[np.arange(len(log_p)), tones[held] - 1].sum())

    jobs = list(product(_PRUNINGS, range(_FOLDS))) if len(tones) > _MIN_LEAF else []
    fits = np.reshape(list(workers.map(held_out, jobs, "pruning")), (len(_PRUNINGS), -1))
    return _grow(data, tones, tone_count, _PRUNINGS[fits.sum(axis=1).argmax()])
