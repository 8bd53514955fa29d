"""Word acceptors: the word sequences that may be said, before `graph.expand` adds HMM states.

An acceptor is an array of WORD_ARC. An arc bears a lexicon entry, which is one pronunciation of
a word, and a cost, which is a negative natural log.
"""

import math
from collections.abc import Iterable, Sequence

import numpy as np

from msdhmm.lang.lexicon import END_ENTRY, SILENCE_ENTRY, Lexicon
from msdhmm.lang.phones import PhoneSet

SILENCE_COST = -math.log(0.5)
WORD_ARC = np.dtype(
    [("source", np.int32), ("target", np.int32), ("entry", np.int32), ("cost", np.float32)]
)


def _acceptor(arcs: list[tuple[int, int, int, float]], final: int) -> np.ndarray:
    """Build an acceptor, sorted by source and entry. State 0 starts, and any state may pause."""
    arcs += [(state, state, SILENCE_ENTRY, SILENCE_COST) for state in range(final + 1)]
    arcs.append((final, final, END_ENTRY, 0.0))
    return np.array(sorted(arcs, key=lambda arc: (arc[0], arc[2])), WORD_ARC)


def sequence(choices: Sequence[Iterable[int]]) -> np.ndarray:
    """Accept one lexicon entry from each of `choices` in turn: a transcript, or a tone network."""
    arcs = [
        (place, place + 1, entry, 0.0) for place, entries in enumerate(choices) for entry in entries
    ]
    return _acceptor(arcs, len(choices))


def tone_network(bases: Sequence[str], lexicon: Lexicon, phone_set: PhoneSet) -> np.ndarray:
    """Build the acceptor that offers each base syllable in every tone, even one in no word.

    Its best path recognises the tones and finds the syllables' boundaries in a single search, as
    in the one-step paper (Liu et al.).
    """
    return sequence(
        [
            [lexicon.look_up(name)[0] for name in phone_set.in_every_tone.get(base, [base])]
            for base in bases
        ]
    )


def loop(entries: Iterable[int]) -> np.ndarray:
    """Build the acceptor of any sequence of `entries`. The search applies an n-gram to it."""
    return _acceptor([(0, 0, entry, 0.0) for entry in entries], 0)
