"""The one decoder: a model, a lexicon, and either an n-gram or each utterance's tone network."""

import threading
from collections.abc import Mapping, Sequence
from functools import cached_property
from typing import Any

import numpy as np

from msdhmm.hmm.graph import Graph
from msdhmm.hmm.scores import LeafScores
from msdhmm.io.arpa import Ngrams
from msdhmm.lang.lexicon import SILENCE_ENTRY, UNKNOWN_ENTRY, Lexicon
from msdhmm.lang.pieces import joined_pieces
from msdhmm.lang.word_ends import WordSpacer
from msdhmm.model.acoustic_model import Model
from msdhmm.runtime.errors import UserError
from msdhmm.search.acceptor import loop, tone_network
from msdhmm.search.beam import BeamSearch, Pruning
from msdhmm.search.durations import with_durations
from msdhmm.search.filler import with_filler
from msdhmm.search.grammar import Grammar, compile_grammar, tone_grammar
from msdhmm.search.graph import expand
from msdhmm.search.lattice import Lattice, Weights, best_path, spoken_entries, with_tagged_initials
from msdhmm.search.look_ahead import NO_LOOK_AHEAD, LeafGraph, acoustic_look_ahead, leaf_graph
from msdhmm.search.steps import Steps, steps_of

_MAX_VOCABULARY = 500_000  # the graph grows with it
_ACOUSTIC_SCALE = 0.1  # about 1 / lm_weight, which is chosen only after the graph is made


def word_loop(model: Model, lexicon: Lexicon, ngrams: Ngrams) -> Graph:
    """Build the graph of any sequence of the words that both the lexicon and the n-gram have."""
    entries = range(UNKNOWN_ENTRY + 1, len(lexicon))
    vocabulary = [entry for entry in entries if (lexicon.words[entry],) in ngrams[0]]
    if not vocabulary:
        raise UserError(
            "The language model shares no word with the lexicon. Check the lang settings."
        )
    if len(vocabulary) > _MAX_VOCABULARY:
        raise UserError(
            f"The language model has {len(vocabulary):,} pronunciations, over the limit of "
            f"{_MAX_VOCABULARY:,}. Prune its vocabulary, or the lexicon."
        )
    return expand(
        loop(vocabulary), lexicon, model, share_initials=True, acoustic_scale=_ACOUSTIC_SCALE
    )


class Recogniser:
    """Searches an utterance's leaf scores, from any scorer, and gives a lattice.

    With `ngrams` it recognises words, in a word loop that is expanded once. With None it is given
    each utterance's base syllables, and searches their tone network. `tone_prior` then adds each
    tone's share of the training transcripts. Threads may share a recogniser.
    """

    spacer: WordSpacer | None = None  # if its lexicon holds pieces of words

    def __init__(
        self, model: Model, lexicon: Lexicon, ngrams: Ngrams | None, tone_prior: bool = True
    ) -> None:
        self.model, self.lexicon = model, lexicon
        self.order = len(ngrams or ())
        self.loop: Steps | None = None
        self._threads = threading.local()
        if ngrams is None:
            self.grammar = tone_grammar(
                lexicon, model.phone_set, model.tone_counts if tone_prior else {}
            )
            return
        self.loop = steps_of(word_loop(model, lexicon, ngrams))
        self.grammar = compile_grammar(ngrams, lexicon)

    @cached_property
    def _leaf_graph(self) -> LeafGraph:
        assert self.loop
        return leaf_graph(self.loop, self.model)

    def as_arrays(self) -> dict[str, np.ndarray]:
        """Return all that a recogniser of words has compiled, for the graph cache."""
        assert self.loop
        parts: dict[str, Any] = {
            "loop": self.loop,
            "grammar": self.grammar,
            "_leaf_graph": self._leaf_graph,
        }
        arrays = {"order": np.array(self.order), **self.lexicon.as_arrays()}
        for name, part in parts.items():
            arrays |= {f"{name}.{key}": np.asarray(value) for key, value in part._asdict().items()}
        return arrays

    @classmethod
    def of_arrays(cls, model: Model, arrays: Mapping[str, np.ndarray]) -> "Recogniser":
        state = {
            "model": model,
            "lexicon": Lexicon.of_arrays(arrays),
            "order": int(arrays["order"]),
        }
        for name, kind in (("loop", Steps), ("grammar", Grammar), ("_leaf_graph", LeafGraph)):
            fields = (arrays[f"{name}.{key}"] for key in kind._fields)
            state[name] = kind._make(field if field.ndim else int(field) for field in fields)
        recogniser = cls.__new__(cls)
        recogniser.__setstate__(state)
        return recogniser

    def __getstate__(self) -> dict[str, Any]:
        return {name: value for name, value in vars(self).items() if name != "_threads"}

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state, _threads=threading.local())

    @property
    def _search(self) -> BeamSearch:
        if not hasattr(self._threads, "search"):
            self._threads.search = BeamSearch(self.grammar)
        search: BeamSearch = self._threads.search
        return search

    def _graph(self, acceptor: np.ndarray) -> Graph:
        return expand(acceptor, self.lexicon, self.model, acoustic_scale=_ACOUSTIC_SCALE)

    def decode(
        self, scores: LeafScores, bases: Sequence[str], weights: Weights, pruning: Pruning
    ) -> Lattice | None:
        """Search an utterance, and return its lattice, or None if no path reaches the end.

        `bases` are its syllables without tones. Only a tone network uses them.
        """
        if self.loop:
            ahead = NO_LOOK_AHEAD
            if pruning.acoustic_look_ahead:
                ahead = acoustic_look_ahead(self._leaf_graph, scores, weights.lm_weight)
            lattice = self._search.decode(self.loop, scores, weights, pruning, ahead)
            lattice = lattice and with_tagged_initials(lattice, self.model.phone_set)
            if lattice and (weight := self.model.system.duration_weight):
                return with_durations(lattice, self.model.durations, weight)
            return lattice
        graph = self._graph(tone_network(bases, self.lexicon, self.model.phone_set))
        scores, pruning = with_filler(scores, graph), pruning.without_look_ahead()
        return self._search.decode(steps_of(graph), scores, weights, pruning)

    def force(
        self, scores: LeafScores, transcript: np.ndarray, weights: Weights, pruning: Pruning
    ) -> Lattice | None:
        """Return a transcript's lattice, with the costs that `decode` gives its paths."""
        return self._search.decode(steps_of(self._graph(transcript)), scores, weights, pruning)

    def pieces(self, path: np.ndarray) -> list[str]:
        """Return a path's words or pieces of words, marked anew by the `spacer` if there is one."""
        pieces = [self.lexicon.words[entry] for entry in spoken_entries(path)]
        if not self.spacer:
            return pieces
        entries = path["entry"][path["entry"] >= SILENCE_ENTRY]
        after_pause = (np.roll(entries, 1) == SILENCE_ENTRY)[entries > SILENCE_ENTRY]
        return self.spacer.respaced(pieces, after_pause.tolist())

    def words(self, lattice: Lattice, weights: Weights) -> list[str]:
        """Return the words of the lattice's best path under `weights`."""
        return joined_pieces(self.pieces(best_path(lattice, weights)))
