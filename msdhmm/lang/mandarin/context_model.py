"""How likely each reading of a polyphonic character is, given its sentence.

The model is g2pM (Park and Lee, 2020; Apache-2.0): a character embedding, one bidirectional LSTM
layer and two linear layers, trained on their CPP corpus of Wikipedia sentences. The package gives
only its best guess, so its weights are run here to get posteriors.
"""

from collections.abc import Sequence
from functools import cache

import numpy as np

from msdhmm.lang.mandarin.dictionary import respell

_BEGIN, _END, _UNKNOWN = "시", "끝", "<UNK>"  # g2pM's own markers


class ContextModel:
    """g2pM's network, which gives the posteriors of polyphonic characters' readings."""

    def __init__(self) -> None:
        from g2pM import G2pM

        self._net = net = G2pM()
        self._classes = {name: number for number, name in net.idx2class.items()}
        # The forward and the backward direction, stacked.
        self._input = np.stack([net.weight_ih.T, net.weight_ih_reverse.T])
        self._recurrent = np.stack([net.weight_hh.T, net.weight_hh_reverse.T])
        self._bias = np.stack(
            [net.bias_ih + net.bias_hh, net.bias_ih_reverse + net.bias_hh_reverse]
        )[:, None]

    def is_polyphonic(self, character: str) -> bool:
        return len(self._net.cedict.get(character, ())) > 1

    def _choices(self, character: str) -> dict[str, int]:
        """Return a character's readings, each with its place in the output layer."""
        names = self._net.cedict[character]
        return {ours: self._classes[name] for name in names if (ours := respell(name))}

    def _states(self, sentence: str) -> np.ndarray:
        """Run the LSTM both ways, and return its outputs as (characters, 2 × hidden size)."""
        ids, size = self._net.char2idx, self._recurrent.shape[1]
        embedded = self._net.embeddings[
            [ids.get(char, ids[_UNKNOWN]) for char in _BEGIN + sentence + _END]
        ]
        inputs = np.stack([embedded, embedded[::-1]]) @ self._input + self._bias
        hidden = cell = np.zeros((2, 1, size), np.float32)
        outputs = []
        for step in range(len(embedded)):
            sums = inputs[:, step, None] + hidden @ self._recurrent
            gates = 0.5 + 0.5 * np.tanh(0.5 * sums)  # sigmoids: input, forget, (unused), output
            update = np.tanh(sums[..., 2 * size : 3 * size])
            cell = gates[..., size : 2 * size] * cell + gates[..., :size] * update
            hidden = gates[..., 3 * size :] * np.tanh(cell)
            outputs.append(hidden)
        forward, backward = np.concatenate(outputs, axis=1)
        return np.hstack([forward, backward[::-1]])[1:-1]

    def posteriors(self, sentence: str, places: Sequence[int]) -> list[dict[str, float]]:
        """Return P(reading | sentence) at each of `places`, which hold polyphonic characters."""
        if not places:
            return []
        net, states = self._net, self._states(sentence)[list(places)]
        hidden = np.maximum(states @ net.hidden_weight_l0.T + net.hidden_bias_l0, 0)
        logits = hidden @ net.hidden_weight_l1.T + net.hidden_bias_l1
        result = []
        for place, row in zip(places, logits, strict=True):
            choices = self._choices(sentence[place])
            scores = row[list(choices.values())]
            odds = np.exp(scores - scores.max())
            result.append(dict(zip(choices, (odds / odds.sum()).tolist(), strict=True)))
        return result


@cache
def context_model() -> ContextModel:
    """Return the one context model, which is loaded on first use."""
    return ContextModel()
