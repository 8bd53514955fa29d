"""The one decoder: a model, a lexicon, and either an n-gram or each utterance's tone network."""

import threading
from collections.abc import Mapping, Sequence

import numpy as np

from msdhmm.errors import UserError
from msdhmm.features.store import FeatureStore
from msdhmm.io.arpa import Ngrams
from msdhmm.lang.lexicon import UNKNOWN_ENTRY, Lexicon
from msdhmm.model.hmm import Model
from msdhmm.parallel import Workers
from msdhmm.search.acceptor import loop, sequence
from msdhmm.search.beam import BeamSearch, Pruning
from msdhmm.search.grammar import compile_grammar, free_grammar
from msdhmm.search.graph import Graph, expand
from msdhmm.search.lattice import Lattice, Weights, best_path, spoken_entries


class Recogniser:
    """With `ngrams` it finds the words. Without, it is given base syllables and finds tones."""

    def __init__(self, model: Model, lexicon: Lexicon, ngrams: Ngrams | None) -> None:
        self.model, self.lexicon = model, lexicon
        self._loop: Graph | None = None
        self._threads = threading.local()
        if ngrams is None:
            self._grammar = free_grammar(lexicon)
            return
        entries = range(UNKNOWN_ENTRY + 1, len(lexicon))
        vocabulary = [entry for entry in entries if (lexicon.words[entry],) in ngrams[0]]
        if not vocabulary:
            raise UserError(
                "The language model shares no word with the lexicon. Check the lang settings."
            )
        self._grammar = compile_grammar(ngrams, lexicon)
        self._loop = expand(loop(vocabulary), lexicon, model)

    def _tone_network(self, bases: Sequence[str]) -> Graph:
        """Every tone of every syllable, whether or not a word has it."""
        in_every_tone = self.model.phone_set.in_every_tone
        choices = [
            [self.lexicon.look_up(name)[0] for name in in_every_tone.get(base, [base])]
            for base in bases
        ]
        return expand(sequence(choices), self.lexicon, self.model)

    def decode(
        self, observations: np.ndarray, bases: Sequence[str], weights: Weights, pruning: Pruning
    ) -> Lattice | None:
        if not hasattr(self._threads, "search"):
            self._threads.search = BeamSearch(self._grammar)
        search: BeamSearch = self._threads.search
        graph = self._loop or self._tone_network(bases)
        frames = self.model.frames(observations)
        return search.decode(graph, self.model.emissions, frames, weights, pruning)

    def decode_all(
        self,
        store: FeatureStore,
        bases: Mapping[str, Sequence[str]],
        weights: Weights,
        pruning: Pruning,
        workers: Workers,
    ) -> dict[str, Lattice]:
        """The lattice of each utterance for which a path was found."""

        def work(key: str) -> Lattice | None:
            (raw,) = store.load([key])
            return self.decode(self.model.observe(raw), bases.get(key, ()), weights, pruning)

        keys = list(store.frames)
        lattices = workers.map(work, keys, f"decoding {store.folder.name}")
        return {key: lattice for key, lattice in zip(keys, lattices, strict=True) if lattice}

    def words(self, lattice: Lattice, weights: Weights) -> list[str]:
        return [self.lexicon.words[entry] for entry in spoken_entries(best_path(lattice, weights))]
