"""Each tone's contour and voicing beside each other tone, read from a model's parameters."""

from typing import NamedTuple

import numpy as np

from msdhmm.lang.phones import NO_TONE, SILENCE
from msdhmm.model.acoustic_model import Model
from msdhmm.model.tree_summary import leaf_pitches
from msdhmm.search.state_runs import encode, state_runs

_TRIPLES = 200  # of syllables, averaged for each pair of tones


class ModelContour(NamedTuple):
    """A tone at even steps through the HMM states that bear it."""

    pitch: np.ndarray  # the voiced mean, in the units of the stream's feature
    voiced: np.ndarray  # the weight of the voiced space


def tones_in_context(model: Model, side: int) -> dict[int, dict[int, ModelContour]]:
    """Return each tone's contour by its neighbour's tone, where NO_TONE is a pause.

    The neighbour comes before it if `side` is -1, and after it if 1. A contour is the mean over
    random triples of syllables, whose states are looked up in the tree of the stream that holds the
    pitch. A tone's contours share all syllables but that neighbour, so only the neighbour can part
    them. The result is empty if no stream holds the pitch, or no phone bears a tone.
    """
    phone_set, states = model.phone_set, model.system.states
    syllables: dict[int, list[tuple[int, ...]]] = {}
    for name, syllable in sorted(phone_set.syllables.items(), key=lambda item: item[1].tone):
        phones = phone_set.spell([name])
        was_heard = model.tone_counts.get(syllable.tone) or not model.tone_counts
        if syllable.tone and was_heard and phone_set.bears_tone[list(phones)].any():
            syllables.setdefault(syllable.tone, []).append(phones)
    if not (pitches := leaf_pitches(model)) or not syllables:
        return {}
    # The spectral stream may have the pitch appended, but a stream of its own says more.
    stream = min(pitches, key=lambda name: model.system.streams[name].tree == "spectrum")
    tree = model.named_trees[model.system.streams[stream].tree]
    by_leaf = pitches[stream], 1 - model.mixtures[stream].unvoiced
    tones, rng = list(syllables), np.random.default_rng(0)
    counts = np.array([model.tone_counts.get(tone, 1) for tone in tones])
    far_tones = rng.choice(tones, _TRIPLES, p=counts / counts.sum()).tolist()
    draws = rng.random((_TRIPLES, 3)).tolist()
    syllables[NO_TONE] = [(SILENCE,)]
    longest = max(phone_set.bears_tone[list(p)].sum() for tone in tones for p in syllables[tone])
    steps = (np.arange(longest * states) + 0.5) / (longest * states)

    def contour(tone: int, neighbour: int) -> ModelContour:
        chosen = [
            syllables[its_tone][int(draw * len(syllables[its_tone]))]
            for far_tone, triple in zip(far_tones, draws, strict=True)
            for its_tone, draw in [*zip((far_tone, tone, neighbour), triple, strict=True)][::side]
        ]
        phones = np.repeat([phone for syllable in chosen for phone in syllable], states)
        alignment = encode(phones, np.arange(len(phones)) % states)
        leaves = tree.look_up(state_runs(alignment, phone_set, model.system.right_tone).contexts)
        owners = np.repeat(np.arange(len(chosen)), [states * len(syllable) for syllable in chosen])
        drawn = (owners % 3 == 1) & phone_set.bears_tone[phones]
        # Each step lies between the centres of two of the middle syllable's tone-bearing states.
        lengths = np.bincount(owners[drawn] // 3)[:, None]
        places = np.cumsum(lengths)[:, None] - lengths
        places = places + np.clip(steps * lengths - 0.5, 0, lengths - 1)
        return ModelContour(
            *(
                np.interp(places, np.arange(drawn.sum()), values[leaves[drawn]]).mean(axis=0)
                for values in by_leaf
            )
        )

    return {tone: {other: contour(tone, other) for other in syllables} for tone in tones}
