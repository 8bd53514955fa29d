"""Teach a flat start's pause the corpus's noises, before any phone can learn them.

At a flat start every phone is the global Gaussian, which fits a beep, a breath or a click far
better than a Gaussian of the quietest frames does. The phones beside a noise would take it, learn
it, and never give it back. But every syllable has a vowel, so what lies further from any vowel than
a consonant lasts is no speech, and the pause begins with Gaussians of those frames too.
"""

from collections.abc import Sequence
from dataclasses import replace
from itertools import compress

import numpy as np

from msdhmm.features.contours import shifted
from msdhmm.features.store import RawFeatures
from msdhmm.features.streams import Observation
from msdhmm.hmm.clustering import k_means
from msdhmm.hmm.mixtures import Mixtures
from msdhmm.hmm.update import MIN_FRAMES
from msdhmm.model.acoustic_model import Model
from msdhmm.model.tree import CONTEXT_COLUMNS

LONGEST_CONSONANT = 20  # in frames
# A machine's log F0 stays within this, for so many frames either side. A voice's seldom does.
_STEADY_LOG_F0, _STEADY_REACH = 0.005, 4
_OUTLYING = 2.0  # times the median squared distance from the typical voiced spectrum
_SMOOTHING, _LEAST_SHARE = 3, 0.6  # frames either side, and the share of them that are vowel-like
_VOWEL_FRAMES_A_WORD = 3  # an utterance with fewer is whispered, or its pitch was not found
_LEAST_PURITY = 0.9  # the share of non-speech among the frames that a new Gaussian takes
_MOST_GAUSSIANS, _MOST_CLUSTERED_FRAMES = 16, 8000


def find_vowels(utterances: Sequence[RawFeatures]) -> list[np.ndarray]:
    """Mark the frames of each utterance that are surely a voice's.

    They are voiced, their pitch is not as steady as a machine's, and their spectrum and loudness
    are no outliers among the voiced frames of all the utterances. If most voiced frames are that
    steady, the voice is itself a machine's, or sings, and only voicing counts.
    """
    cepstra = np.concatenate([Observation(raw).cepstra("voiced") for raw in utterances])
    hertz = np.concatenate([raw.pitch[:, 0] for raw in utterances])
    is_vowel = hertz > 0
    around = shifted(np.log(np.where(is_vowel, hertz, np.nan)), _STEADY_REACH)
    moves = np.fmax.reduce(around) - np.fmin.reduce(around) >= _STEADY_LOG_F0
    if 2 * np.sum(is_vowel & moves) > is_vowel.sum():
        is_vowel &= moves
        deviations = np.abs(cepstra[is_vowel] - np.median(cepstra[is_vowel], axis=0))
        distances = np.square(deviations / np.median(deviations, axis=0).clip(1e-6)).sum(axis=1)
        is_vowel[is_vowel] = distances <= _OUTLYING * np.median(distances)
    ends = np.cumsum([len(raw.pitch) for raw in utterances])
    parts = np.split(is_vowel, ends[:-1])
    return [np.mean(shifted(part, _SMOOTHING), axis=0) > _LEAST_SHARE for part in parts]


def find_non_speech(utterances: Sequence[RawFeatures], words: Sequence[int]) -> list[np.ndarray]:
    """Mark each utterance's frames that are far from any vowel, given its number of `words`."""
    return [
        ~np.any(shifted(is_vowel, LONGEST_CONSONANT), axis=0)
        & (is_vowel.sum() >= _VOWEL_FRAMES_A_WORD * count)
        for is_vowel, count in zip(find_vowels(utterances), words, strict=True)
    ]


def _with_clusters(
    mixtures: Mixtures, leaf: int, clusters: Sequence[np.ndarray], least_variances: np.ndarray
) -> Mixtures:
    """Give half the weight of a leaf's one Gaussian to new ones, one for each cluster of frames."""
    copies = np.where(np.arange(len(mixtures.sizes)) == leaf, 1 + len(clusters), 1)
    gaussians = (part.repeat(copies, axis=0) if part.size else part for part in mixtures[2:])
    grown, new = Mixtures(copies, mixtures.unvoiced, *gaussians), slice(leaf, leaf + len(clusters))
    frames = np.array([len(cluster) for cluster in clusters])
    grown.weights[leaf : new.stop + 1] *= np.append(frames / frames.sum(), 1) / 2
    grown.means[new] = [cluster.mean(axis=0) for cluster in clusters]
    grown.variances[new] = [np.maximum(c.var(axis=0), least_variances) for c in clusters]
    return grown


def _unlike_speech(
    clusters: Sequence[np.ndarray], x: np.ndarray, is_non_speech: np.ndarray, floors: np.ndarray
) -> list[np.ndarray]:
    """Keep the clusters whose Gaussians would take little else from the global one but non-speech.

    Others resemble fricatives and fading vowels, which the pause would then never give back.
    """
    means = np.array([frames.mean(axis=0) for frames in (*clusters, x)])
    variances = np.maximum([frames.var(axis=0) for frames in (*clusters, x)], floors)
    distances = x**2 @ (1 / variances).T - 2 * x @ (means / variances).T
    nearest = (distances + (means**2 / variances + np.log(variances)).sum(axis=1)).argmin(axis=1)
    excess = np.bincount(nearest, is_non_speech - _LEAST_PURITY, len(means))
    return list(compress(clusters, excess > 0))


def with_non_speech(model: Model, observations: np.ndarray, is_non_speech: np.ndarray) -> Model:
    """Add Gaussians of the non-speech, found by k-means, to the pause of a flat start's model."""
    settings, mixtures = model.system.train, dict(model.mixtures)
    pause = np.zeros((1, CONTEXT_COLUMNS), np.int32)
    for name, stream in model.system.streams.items():
        values = observations[:, model.columns[name]].astype(np.float64)
        is_voiced = ~np.isnan(values).any(axis=1)
        points = values[is_voiced & is_non_speech]
        points = points[:: 1 + len(points) // _MOST_CLUSTERED_FRAMES]
        affordable = len(points) / max(settings.frames_per_gaussian, MIN_FRAMES)
        if count := int(min(_MOST_GAUSSIANS, 2 * (stream.mixtures - 1), affordable)):
            variances = values[is_voiced].var(axis=0).clip(1e-8)
            _, _, labels = k_means(points / np.sqrt(variances), count, np.random.default_rng(0))
            sizeable = np.flatnonzero(np.bincount(labels) >= MIN_FRAMES)
            clusters = [points[labels == label] for label in sizeable]
            (leaf,) = model.named_trees[stream.tree].look_up(pause)
            floors = settings.variance_floor * variances
            if kept := _unlike_speech(
                clusters, values[is_voiced], is_non_speech[is_voiced], floors
            ):
                mixtures[name] = _with_clusters(mixtures[name], leaf, kept, floors)
    return replace(model, mixtures=mixtures)
