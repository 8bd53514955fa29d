"""The explicit tone model of the main-vowel paper, and its lattice rescoring."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from msdhmm.features.store import FeatureStore, RawFeatures
from msdhmm.io.ark import Location, read_arrays
from msdhmm.io.file_names import ALIGNER_FILE
from msdhmm.lang.phones import NO_TONE, SILENCE, PhoneSet
from msdhmm.model.acoustic_model import Model
from msdhmm.runtime.errors import UserError
from msdhmm.runtime.parallel import Workers
from msdhmm.runtime.progress import log
from msdhmm.search.lattice import Lattice, Weights, best_path
from msdhmm.search.segments import Segments
from msdhmm.search.word_paths import unfold
from msdhmm.settings import ClassifierSettings, Domain
from msdhmm.tone.classifier import log_softmax
from msdhmm.tone.main_vowel.cart import Cart, normalised_scores, train_cart
from msdhmm.tone.main_vowel.domains import Syllables, VowelAligner
from msdhmm.tone.main_vowel.outline import Outlines, outlines

_MOST_SCORE = 6.0  # either way: a tracking error can put a curve far from every Gaussian


class Measurer(NamedTuple):
    """Measures the outlines of syllables, over one domain and with one pitch tracker."""

    phone_set: PhoneSet
    domain: Domain
    tracker: str
    aligner: VowelAligner | None

    def spoken(self, segments: Segments) -> Syllables:
        firsts = segments.phones[self.phone_set.begins_syllable[segments.phones]]
        return Syllables.of_segments(segments, self.phone_set).where(firsts != SILENCE)

    def measure(self, raw: RawFeatures, syllables: Syllables, said: Syllables) -> Outlines:
        if self.aligner and self.domain != "syllable":
            syllables = self.aligner.align(raw, syllables)
        tracked = raw.extras.get(self.tracker, raw)
        return outlines(tracked, syllables, said, self.domain, self.phone_set.tone_count)


def _measurer(phone_set: PhoneSet, domain: Domain, tracker: str, aligner: Path | None) -> Measurer:
    vowels = VowelAligner(Model.load(aligner), phone_set) if aligner else None
    return Measurer(phone_set, domain, tracker, vowels)


class ToneTree(NamedTuple):
    """The main-vowel paper's tree as a `ToneModel`."""

    cart: Cart
    measurer: Measurer

    @property
    def knows_lone_words(self) -> bool:
        return False

    @classmethod
    def train(
        cls,
        store: FeatureStore,
        alignments: Mapping[str, Location],
        phone_set: PhoneSet,
        settings: ClassifierSettings,
        aligner: Path | None,
        workers: Workers,
    ) -> "ToneTree":
        measurer = _measurer(phone_set, settings.domain, settings.tracker, aligner)

        def work(key: str) -> tuple[np.ndarray, ...]:
            (alignment,) = read_arrays([alignments[key]])
            said = measurer.spoken(Segments.of_alignment(alignment, phone_set))
            known = said.where(said.tone != NO_TONE)
            if not len(known.tone):
                return ()
            return (*measurer.measure(store.features(key), known, said), known.tone)

        parts = list(filter(None, workers.map(work, list(alignments), "contours")))
        if not parts:
            raise UserError(
                f"{store.folder}: no syllable has a tone to learn from. Check the transcripts."
            )
        curves, predictors, tones = map(np.concatenate, zip(*parts, strict=True))
        cart = train_cart(Outlines(curves, predictors), tones, phone_set.tone_count, workers)
        log.debug(f"  {np.sum(cart.children[:, 0] < 0)} leaves")
        return cls(cart, measurer)

    def log_probabilities(self, raw: RawFeatures, segments: Segments) -> np.ndarray:
        said = self.measurer.spoken(segments)
        return log_softmax(self.cart.log_joint(self.measurer.measure(raw, said, said)))

    def rescore(self, lattice: Lattice, weights: Weights, raw: RawFeatures) -> Lattice:
        """Return the lattice with each word given the mean tone score of its syllables.

        This is equation 2 of the main-vowel paper. The neighbouring tones are those on each path.
        """
        phone_set = self.measurer.phone_set
        said = self.measurer.spoken(Segments.of_path(lattice, best_path(lattice, weights)))
        if not len(said.tone):
            return lattice
        paths = unfold(lattice, weights, phone_set.tones)
        source, target = paths.points[paths.links["source"]], paths.points[paths.links["target"]]
        phones = source["phone"]
        syllables = Syllables.of_phones(phones, source["frame"], target["frame"], phone_set)
        firsts = np.flatnonzero(phone_set.begins_syllable[phones])
        words = paths.words[firsts]
        begins_word = np.diff(words, prepend=-1) > 0
        toned = syllables.tone != NO_TONE
        syllables = syllables._replace(
            left_tone=np.where(begins_word, paths.left_tones[words], syllables.left_tone),
            right_tone=phone_set.tones[target["phone"][np.append(firsts[1:], len(source)) - 1]],
        ).where(toned)
        log_joint = self.cart.log_joint(self.measurer.measure(raw, syllables, said))
        scores = np.clip(normalised_scores(log_joint, syllables.tone), -_MOST_SCORE, _MOST_SCORE)
        paths.links["tone"] = 0
        paths.links["tone"][firsts[toned]] = scores / np.bincount(words)[words[toned]]
        return paths.lattice()

    def contents(self) -> tuple[dict[str, Any], dict[str, np.ndarray]]:
        _, domain, tracker, aligner = self.measurer
        header = {"method": "cart", "domain": domain, "tracker": tracker, "aligns": bool(aligner)}
        return header, self.cart._asdict()

    @classmethod
    def of_contents(
        cls,
        header: dict[str, Any],
        arrays: dict[str, np.ndarray],
        folder: Path,
        phone_set: PhoneSet,
    ) -> "ToneTree":
        aligner = folder / ALIGNER_FILE if header["aligns"] else None
        measurer = _measurer(phone_set, header["domain"], header["tracker"], aligner)
        return cls(Cart(**arrays), measurer)
