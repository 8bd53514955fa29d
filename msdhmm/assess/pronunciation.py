"""Initials and finals, judged by their goodness of pronunciation (Witt and Young).

A unit is one state of one phone, in any context and any tone: a root of the spectral tree. Its
posterior is the sum of its leaves'. Every syllable of the language is a chain of units, and is
scored over the frames of the one that was said:

    P(syllable | frames) ∝ exp(κ · (score of the first m frames / √m + score of the other n / √n))

The first m are the initial of the syllable that fits best. Weighed apart, a stop's few frames count
as much as a long vowel. The text does not enter: it only says whose posterior is asked for.
"""

from collections import defaultdict
from collections.abc import Collection, Sequence
from itertools import count

import numpy as np

from msdhmm.assess.assessment import Pronunciation, Rival
from msdhmm.assess.chains import Arc, Chains, best_steps, chain_scores
from msdhmm.features.store import RawFeatures
from msdhmm.lang.phones import NOISE, SILENCE
from msdhmm.model.acoustic_model import Model
from msdhmm.neural.inputs import sped_up
from msdhmm.neural.network import Network

_PRIOR_SCALE = 0.5
_WORST_FRAME = 15.0  # nats below the frame's best unit; a click must not decide a syllable
_SHARPNESS, _USUAL_FRAMES, _RIVALS = 0.6, 8, 12
_LEAST_INITIAL_FRAMES = 3
_FLUENT_FRAMES, _SLOW, _SLOWEST = 24, 1.15, 2.0

Parts = tuple[tuple[str, ...], tuple[str, ...]]  # the toneless phones of an initial and a final


class UnitScorer:
    """Scores the states of phones with a network, and syllables as chains of those.

    `network` gives the units' priors. `merged` has the sets of phones that many native speakers do
    not tell apart.
    """

    def __init__(self, model: Model, network: Network, merged: Sequence[Collection[str]]) -> None:
        tree, phone_set = model.trees["spectrum"], model.phone_set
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
        self._halves: dict[str, tuple[list[int], list[int]]] = {}
        spellings = defaultdict[Parts, list[str]](list)
        for base, names in phone_set.in_every_tone.items():
            phones = list(phone_set.spell(names[:1]))
            cut = int(len(phones) > 1 and phone_set.is_initial[phones[0]])
            toneless = tuple(phone_set.phones[phone].base for phone in phones)
            spellings[toneless[:cut], toneless[cut:]].append(base)
            initial, final = (
                of_state[part].ravel().tolist() for part in (phones[:cut], phones[cut:])
            )
            self._halves[base] = initial, final
        # Syllables that are spelt differently but sound the same are one rival.
        self._parts, self._bases = list(spellings), [bases[0] for bases in spellings.values()]
        self._place = {base: n for n, bases in enumerate(spellings.values()) for base in bases}
        self._chains, self._phone_set = Chains.of(list(map(self.chain, self._bases))), phone_set
        alike = {phone: min(group) for group in merged for phone in group}
        numbers = defaultdict[tuple[str, ...], int](count().__next__)
        # (syllables, 2): a number for each initial and final, the same for those that merge.
        self._sounds = np.array(
            [
                [numbers[tuple(map(alike.get, part, part))] for part in parts]
                for parts in self._parts
            ]
        )

    def chain(self, base: str) -> list[int]:
        initial, final = self._halves[base]
        return [*initial, *final]

    def table(self, network: Network, raw: RawFeatures, speed: float = 1.0) -> np.ndarray:
        """Return each unit's log score in each frame, relative to the best in that frame.

        `raw` must already hold the encoder's output.

        The network takes the speech `speed` times as fast, and its scores are spread out again.
        """
        heard = sped_up(raw, speed) if speed != 1 else raw
        posteriors = np.exp(network.of_features(heard, "spectrum"))
        scores = np.log(posteriors @ self._of_leaf + 1e-20) - _PRIOR_SCALE * self._log_prior
        frames = (np.arange(len(raw.pitch)) / speed).astype(int)
        return self._against_the_best(scores.take(frames, axis=0, mode="clip"))

    def mean_of(self, tables: Sequence[np.ndarray], weights: Sequence[float]) -> np.ndarray:
        mean = np.average(tables, axis=0, weights=np.array(weights, np.float32))
        return self._against_the_best(mean[:, : self.pause])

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

    def _rival(self, other: int, place: int, probability: float, is_merged: bool) -> Rival:
        pairs = zip(("initial", "final"), self._parts[place], self._parts[other], strict=True)
        differs = tuple(name for name, expected, said in pairs if expected != said)
        names = self._phone_set.in_every_tone[base := self._bases[other]]
        tones = tuple(self._phone_set.syllables[name].tone for name in names)
        return Rival(base, probability, differs, is_merged, tones)

    def _frame_weights(self, table: np.ndarray) -> np.ndarray:
        """Return κ / √m for each of the initial's m frames, and likewise for the final's.

        A slow sound's frames repeat each other, so beyond a usual length their mean counts.
        """
        likeliest = self._bases[chain_scores(table, self._chains).argmax()]
        onset = min(max(self.final_start(table, likeliest), _LEAST_INITIAL_FRAMES), len(table))
        lengths = np.repeat([onset, len(table) - onset], [onset, len(table) - onset])
        divisors = np.maximum(np.sqrt(lengths), lengths / np.sqrt(_USUAL_FRAMES))
        return np.asarray(_SHARPNESS / divisors, np.float32)

    def goodness(self, table: np.ndarray, base: str) -> Pronunciation:
        """Return the posterior of `base` among all syllables, given the frames of `table`."""
        place, table = self._place[base], np.maximum(table, -_WORST_FRAME)
        weights = self._frame_weights(table)
        scores = chain_scores(table * weights[:, None], self._chains)
        scores = np.maximum(scores, -_WORST_FRAME * weights.sum())  # for a chain that is too long
        shares = np.exp(scores - scores.max())
        shares /= shares.sum()
        has_initial, has_final = (self._sounds == self._sounds[place]).T
        is_alike = has_initial & has_final
        others = [n for n in np.argsort(-shares)[: _RIVALS + 1].tolist() if n != place]
        near = (shares[has_part & ~is_alike] for has_part in (has_final, has_initial))
        return Pronunciation(
            float(shares[place]),
            float(shares[is_alike].sum()),
            float(shares[has_initial | has_final].sum()),
            tuple(self._rival(n, place, float(shares[n]), bool(is_alike[n])) for n in others),
            tuple(float(part.max()) for part in near if len(part)),
        )
