"""Syllables as columns, and the part of each that carries its tone."""

from typing import NamedTuple

import numpy as np

from msdhmm.features.store import RawFeatures
from msdhmm.hmm.emission import score_all
from msdhmm.lang.phones import PhoneSet
from msdhmm.model.acoustic_model import Model
from msdhmm.model.tree import CONTEXT_COLUMNS, PHONE, STATE
from msdhmm.runtime.jit import kernel
from msdhmm.search.segments import Segments
from msdhmm.settings import TREES, Domain

_HASH = np.int64(1_000_003)


class Syllables(NamedTuple):
    """A table of syllables, timed in frames. Pauses and unknown words have rows, with tone 0."""

    start: np.ndarray
    vowel_start: np.ndarray  # of the first phone that bears the tone
    vowel_end: np.ndarray
    end: np.ndarray
    spelling: np.ndarray  # a hash of its phones
    tone: np.ndarray
    left_tone: np.ndarray
    right_tone: np.ndarray

    @classmethod
    def of_phones(
        cls, phones: np.ndarray, starts: np.ndarray, ends: np.ndarray, phone_set: PhoneSet
    ) -> "Syllables":
        """Group timed phones into syllables, each with the tones of the rows beside it."""
        begins, number = phone_set.begins_syllable[phones], np.arange(len(phones))
        firsts = np.flatnonzero(begins)
        lasts = np.append(firsts[1:], len(phones)) - 1
        bearing = np.where(phone_set.bears_tone[phones], number, len(phones))
        vowels = np.minimum(np.minimum.reduceat(bearing, firsts), lasts)
        place = number - firsts[begins.cumsum() - 1]
        tones = np.pad(phone_set.tones[phones[firsts]], 1)
        return cls(
            *(starts[firsts], starts[vowels], ends[vowels], ends[lasts]),
            np.add.reduceat(phones * _HASH**place, firsts),
            *(tones[1:-1], tones[:-2], tones[2:]),
        )

    @classmethod
    def of_segments(cls, segments: Segments, phone_set: PhoneSet) -> "Syllables":
        return cls.of_phones(segments.phones, segments.bounds[:-1], segments.bounds[1:], phone_set)

    def where(self, chosen: np.ndarray) -> "Syllables":
        return Syllables(*(column[chosen] for column in self))

    def domain(self, name: Domain) -> tuple[np.ndarray, np.ndarray]:
        """Return the start and end frames of the part `name` of each syllable, its tone's domain.

        A glide before the main vowel counts as part of the initial.
        """
        start = self.start if name == "syllable" else self.vowel_start
        return start, self.vowel_end if name == "main_vowel" else self.end


@kernel
def _find_vowels(
    scores: np.ndarray,
    chains: np.ndarray,
    shapes: np.ndarray,
    items: np.ndarray,
    best: np.ndarray,
    marks: np.ndarray,
    out: np.ndarray,
) -> None:
    """Write each syllable's main-vowel start and end to `out`, by Viterbi through its states.

    Each token carries the frames at which it entered and left the vowel.
    """
    for item in range(len(items)):
        row, start, end = items[item, 0], items[item, 1], items[item, 2]
        states, first, after = shapes[row, 0], shapes[row, 1], shapes[row, 2]
        if end - start < states:
            out[item, 0] = start + (end - start) * first // states
            out[item, 1] = max(start + (end - start) * after // states, out[item, 0] + 1)
            continue
        for state in range(states):
            best[state], marks[state, 0], marks[state, 1] = -1e30, start, end
        best[0] = 0
        for t in range(start + 1, end):
            for state in range(states - 1, -1, -1):
                if state > 0 and best[state - 1] > best[state]:
                    best[state] = best[state - 1]
                    marks[state, 0] = t if state == first else marks[state - 1, 0]
                    marks[state, 1] = t if state == after else marks[state - 1, 1]
                best[state] += scores[t, chains[row, state]]
        out[item, 0], out[item, 1] = marks[states - 1, 0], marks[states - 1, 1]


class VowelAligner:
    """Aligns syllables again, within their bounds, with monophones that have a main vowel."""

    def __init__(self, aligner: Model, first_pass: PhoneSet) -> None:
        self.model, units, states = aligner, aligner.phone_set, aligner.system.states
        contexts = np.zeros((len(units) * states, CONTEXT_COLUMNS), np.int32)
        contexts[:, PHONE], contexts[:, STATE] = np.divmod(np.arange(len(contexts)), states)
        self._leaves = [
            aligner.leaves[name].start + aligner.trees[name].look_up(contexts) for name in TREES
        ]
        by_sound = {syllable[:2]: units.spell([name]) for name, syllable in units.syllables.items()}
        spelt = {}
        for name, syllable in first_pass.syllables.items():
            phones = np.array(first_pass.spell([name]))
            if syllable[:2] in by_sound:
                spelt[(phones * _HASH ** np.arange(len(phones))).sum()] = by_sound[syllable[:2]]
        self._spellings = np.array(sorted(spelt))
        self._chains = np.zeros((len(spelt), states * max(map(len, spelt.values()))), np.int64)
        self._shapes = np.zeros((len(spelt), 3), np.int64)
        for row, spelling in enumerate(self._spellings):
            phones = np.array(spelt[spelling])
            chain = np.add.outer(phones * states, np.arange(states)).ravel()
            vowel = states * int(units.bears_tone[phones].argmax())
            self._chains[row, : len(chain)] = chain
            self._shapes[row] = len(chain), vowel, vowel + states

    def align(self, raw: RawFeatures, syllables: Syllables) -> Syllables:
        """Return the syllables with the bounds of their main vowels."""
        model, longest = self.model, self._chains.shape[1]
        by_leaf = score_all(model.unadapted_emissions, model.frames(model.observe(raw)))
        scores = by_leaf.take(self._leaves[0], axis=1) + by_leaf.take(self._leaves[1], axis=1)
        rows = np.searchsorted(self._spellings[:-1], syllables.spelling)
        known = self._spellings[rows] == syllables.spelling
        items = np.column_stack([rows, syllables.start, syllables.end])[known]
        _, distinct, which = np.unique(items @ [1 << 40, 1 << 20, 1], True, True)
        bounds = np.empty((len(distinct), 2), np.int64)
        work = np.empty(longest), np.empty((longest, 2), np.int64)
        _find_vowels(scores, self._chains, self._shapes, items[distinct], *work, bounds)
        vowels = np.column_stack([syllables.vowel_start, syllables.vowel_end])
        vowels[known] = bounds[which]
        return syllables._replace(vowel_start=vowels[:, 0], vowel_end=vowels[:, 1])
