"""Score a flat start's first pass by the nearest phones of other languages' systems.

A few minutes of speech cannot show a flat start where phones begin and end. So each state takes
the scores of the phone that shares most phonetic features with it, as in cross-language
bootstrapping. Nothing of the lenders stays in the model but the boundaries that they suggest.
"""

from collections import defaultdict
from collections.abc import Sequence

import numpy as np

from msdhmm.features.store import RawFeatures
from msdhmm.hmm.scores import LeafScores, from_table
from msdhmm.lang.from_spelling.ipa import classes_of
from msdhmm.lang.from_spelling.syllables import CODA
from msdhmm.lang.loading import facts_of
from msdhmm.lang.phones import NOISE, SILENCE
from msdhmm.model.acoustic_model import Model, Scorer
from msdhmm.model.tree import CONTEXT_COLUMNS, LEFT, PHONE, RIGHT, STATE
from msdhmm.search.state_runs import FRAMES_AT_ONCE

_CONTEXTS = 200  # drawn at random, to find the leaves of a lender's state
_SCALE = 0.5  # of the borrowed log-likelihoods, as the phones are only alike
# The lenders have not heard this corpus's noises. So where the model's own pause leads its phones
# by the first of these log-likelihoods, it leads the borrowed ones by the second.
_SURE_PAUSE, _PAUSE_LEAD = 10.0, 3.0


def _features(model: Model, base: str) -> set[str]:
    sound = facts_of(model.language).ipa.get(base, base.removeprefix(CODA)) or "ʔ"
    return {*classes_of(sound), *["coda"] * base.startswith(CODA)}


def nearest_phones(model: Model, lender: Model) -> list[list[int]]:
    """Return, for each phone of `model`, the ids in every tone of the lender's nearest phone.

    That is the one whose phonetic features have the greatest Jaccard index with its own.
    """
    ids = defaultdict[str, list[int]](list)
    for number, phone in enumerate(lender.phone_set.phones[NOISE + 1 :], NOISE + 1):
        ids[phone.base].append(number)
    theirs = {base: _features(lender, base) for base in ids}

    def nearest(ours: set[str]) -> list[int]:
        return ids[max(ids, key=lambda base: len(ours & theirs[base]) / len(ours | theirs[base]))]

    spoken = model.phone_set.phones[NOISE + 1 :]
    return [[SILENCE], [NOISE], *(nearest(_features(model, phone.base)) for phone in spoken)]


def _leaves(model: Model, phones: Sequence[int], state: int) -> np.ndarray:
    """Return the spectral leaves that a state of these phones reaches, in a sample of contexts."""
    rng, contexts = np.random.default_rng(0), np.zeros((_CONTEXTS, CONTEXT_COLUMNS), np.int32)
    contexts[:, [LEFT, RIGHT]] = rng.integers(len(model.phone_set), size=(_CONTEXTS, 2))
    contexts[:, PHONE], contexts[:, STATE] = rng.choice(phones, _CONTEXTS), state
    return np.unique(model.trees["spectrum"].look_up(contexts))


def _lent_leaves(model: Model, lender: Model) -> dict[int, np.ndarray]:
    """Map each spectral leaf of a monophone model to the lender's leaves that stand in for it."""
    states, lent = model.system.states, {}
    for phone, theirs in enumerate(nearest_phones(model, lender)):
        for state in range(states):
            if (leaf := int(_leaves(model, [phone], state)[0])) not in lent:
                lent[leaf] = _leaves(lender, theirs, state * lender.system.states // states)
    return lent


def borrowed_scorer(model: Model, lenders: Sequence[Model]) -> Scorer:
    """Return a scorer for a flat start's model: the mean of the lenders' best stand-in leaves.

    The lenders must take the same features as the model does.
    """
    lent, pause = [_lent_leaves(model, lender) for lender in lenders], _leaves(model, [SILENCE], 0)

    def score(raw: RawFeatures) -> LeafScores:
        table = np.zeros((len(raw.pitch), model.leaves["pitch"].stop), np.float32)
        spectral = table[:, model.leaves["spectrum"]]
        for lender, stand_ins in zip(lenders, lent, strict=True):
            observations = lender.observe(raw)
            for first in range(0, len(table), FRAMES_AT_ONCE):
                part = slice(first, first + FRAMES_AT_ONCE)
                scores = lender.spectral_scores(observations[part])
                for leaf, leaves in stand_ins.items():
                    spectral[part, leaf] += _SCALE / len(lenders) * scores[:, leaves].max(axis=1)
        flat = model.spectral_scores(model.observe(raw))
        is_pause = flat[:, pause[0]] > np.delete(flat, pause, axis=1).max(axis=1) + _SURE_PAUSE
        spectral[is_pause, pause[0]] = spectral[is_pause].max(axis=1) + _PAUSE_LEAD
        return from_table(table, model.stay)

    return score
