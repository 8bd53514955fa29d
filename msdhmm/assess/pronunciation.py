"""Initials and finals, judged by their goodness of pronunciation (Witt and Young).

A unit is one state of one phone, in any context and any tone: a root of the spectral tree. Its
posterior is the sum of its leaves'. Every syllable of the language is a chain of units, and is
scored over the frames of the one that was said:

    P(syllable | frames) ∝ exp(κ · score / √frames)

`UnitScorer.goodness` has the exceptions: slow syllables, and rivals with the same final.
"""

from collections.abc import Collection, Sequence

import numpy as np

from msdhmm.assess.assessment import Pronunciation, Rival
from msdhmm.assess.chains import Arc, Chains, best_steps, chain_scores
from msdhmm.features.store import RawFeatures
from msdhmm.lang.phones import NOISE, SILENCE
from msdhmm.model.acoustic_model import Model
from msdhmm.neural.inputs import sped_up
from msdhmm.neural.network import Network

_PRIOR_SCALE = 0.5
_WORST_FRAME = 10.0  # nats below the frame's best unit; a click must not decide a syllable
_INITIAL_WEIGHT = 1.5  # on a rival that differs only there, and so in few frames
_SHARPNESS, _USUAL_FRAMES, _RIVALS = 0.6, 30, 12
_FLUENT_FRAMES, _SLOW, _SLOWEST = 24, 1.15, 2.0


class UnitScorer:
    """Scores the states of phones with a network, and syllables as chains of those.

    `merged` has the sets of phones that many native speakers do not tell apart.
    """

    def __init__(self, model: Model, network: Network, merged: Sequence[Collection[str]]) -> None:
        tree, phone_set, self._network = model.trees["spectrum"], model.phone_set, network
        roots, of_state = np.unique(tree.roots, return_inverse=True)
        of_state = of_state.reshape(tree.roots.shape)
        self._of_leaf = np.zeros((tree.leaves, len(roots)), np.float32)
        for unit, root in enumerate(roots.tolist()):
            waiting = [root]
            while waiting:
                if (branch := waiting.pop()) < 0:
                    self._of_leaf[~branch, unit] = 1
                else:
                    waiting += tree.nodes[branch, 1:].tolist()
        self._log_prior = np.log(np.exp(network.arrays["spectrum.log_prior"]) @ self._of_leaf)
        self._pauses, self._speech = np.unique(of_state[SILENCE]), np.unique(of_state[NOISE + 1 :])
        # Two more columns follow the units' own.
        self.pause, self.best_speech = len(roots), len(roots) + 1
        self.bases, self._parts, initials, finals = list(phone_set.in_every_tone), [], [], []
        for names in phone_set.in_every_tone.values():
            phones = phone_set.spell(names[:1])
            cut = int(len(phones) > 1 and phone_set.is_initial[phones[0]])
            names_of_phones = tuple(phone_set.phones[phone].base for phone in phones)
            self._parts.append((names_of_phones[:cut], names_of_phones[cut:]))
            initials.append(of_state[list(phones[:cut])].ravel().tolist())
            finals.append(of_state[list(phones[cut:])].ravel().tolist())
        self._halves = dict(zip(self.bases, zip(initials, finals, strict=True), strict=True))
        self._chains = Chains.of([self.chain(base) for base in self.bases])
        alike = {phone: min(group) for group in merged for phone in group}
        blurred = [[alike.get(p, p) for part in parts for p in part] for parts in self._parts]
        self._groups = [
            np.unique([str(key) for key in keys], return_inverse=True)[1]
            for keys in (self._parts, blurred)
        ]
        self._finals = np.unique([str(final) for _, final in self._parts], return_inverse=True)[1]
        self._place = {base: place for place, base in enumerate(self.bases)}

    def chain(self, base: str) -> list[int]:
        initial, final = self._halves[base]
        return [*initial, *final]

    def table(self, raw: RawFeatures, speed: float = 1.0) -> np.ndarray:
        """Return each unit's log score in each frame, relative to the best in that frame.

        `raw` must already hold the encoder's output.

        The network takes the speech `speed` times as fast, and its scores are spread out again.
        """
        heard = sped_up(raw, speed) if speed != 1 else raw
        posteriors = np.exp(self._network.of_features(heard, "spectrum"))
        scores = np.log(posteriors @ self._of_leaf + 1e-20) - _PRIOR_SCALE * self._log_prior
        frames = (np.arange(len(raw.pitch)) / speed).astype(int)
        return self._against_the_best(scores.take(frames, axis=0, mode="clip"))

    def mean_of(self, tables: Sequence[np.ndarray]) -> np.ndarray:
        return self._against_the_best(np.mean(tables, axis=0)[:, : self.pause])

    def speech_frames(self, table: np.ndarray) -> int:
        return int((table[:, self.pause] < 0).sum())

    def slowness(self, table: np.ndarray, syllables: int) -> float:
        """Return how many times as long as usual the syllables last, or 1 if not much longer."""
        ratio = self.speech_frames(table) / syllables / _FLUENT_FRAMES
        return min(ratio, _SLOWEST) if ratio > _SLOW else 1.0

    def _against_the_best(self, scores: np.ndarray) -> np.ndarray:
        more = [scores[:, units].max(axis=1) for units in (self._pauses, self._speech)]
        return np.asarray(np.column_stack([scores, *more]) - np.maximum(*more)[:, None], np.float32)

    def final_start(self, table: np.ndarray, base: str) -> int:
        """Return the frame at which the final begins, if `base` takes all the frames of `table`."""
        initial, final = self._halves[base]
        if not initial:
            return 0
        _, steps = best_steps(table, [Arc(0, 1, 0, initial), Arc(1, 2, 0, final)], [np.inf] * 2)
        return steps[1].start if steps else 0

    def best_score(self, table: np.ndarray) -> float:
        """Return the score of whichever one syllable best fits all the frames of `table`."""
        return float(chain_scores(table, self._chains).max())

    def goodness(self, table: np.ndarray, base: str) -> Pronunciation:
        """Return the posterior of `base` among all syllables, given the frames of `table`."""
        scores = chain_scores(np.maximum(table, -_WORST_FRAME), self._chains)
        place, frames = self._place[base], len(table)
        gains = np.maximum(scores, -_WORST_FRAME * frames)  # finite, for a chain that is too long
        # A slow syllable's frames repeat each other: beyond a usual length, their mean counts.
        whole = max(np.sqrt(frames), frames / np.sqrt(_USUAL_FRAMES))
        has_same_final = self._finals == self._finals[place]
        divisors = np.where(has_same_final, np.sqrt(frames) / _INITIAL_WEIGHT, whole)
        gains = (gains - gains[place]) * _SHARPNESS / divisors
        shares = np.exp(gains - gains.max())
        shares /= shares.sum()
        is_same, is_alike = (groups == groups[place] for groups in self._groups)
        rivals = []
        for other in np.argsort(-shares * ~is_same, kind="stable")[:_RIVALS].tolist():
            pairs = zip(("initial", "final"), self._parts[place], self._parts[other], strict=True)
            differs = tuple(name for name, expected, rival in pairs if expected != rival)
            share, is_merged = float(shares[other]), bool(is_alike[other])
            rivals.append(Rival(self.bases[other], share, differs, is_merged))
        probability, with_merged = float(shares[is_same].sum()), float(shares[is_alike].sum())
        return Pronunciation(probability, with_merged, tuple(rivals))
