"""Recognise one recording of any length."""

from collections.abc import Iterator
from functools import reduce
from typing import NamedTuple

import numpy as np

from msdhmm.decode.multi_pass import Batch, recognise
from msdhmm.decode.new_voice import best_warp, features_alone
from msdhmm.decode.tasks import Tuning
from msdhmm.decode.trained_system import TrainedSystem
from msdhmm.features.mfcc import seconds_at
from msdhmm.features.recording import cut_at_pauses
from msdhmm.features.store import RawFeatures, SpeakerStats, add_stats
from msdhmm.runtime.parallel import Workers
from msdhmm.search.lattice import Lattice, Weights, best_path, spoken_entries
from msdhmm.search.posteriors import link_posteriors
from msdhmm.search.recogniser import Recogniser
from msdhmm.search.segments import Segments
from msdhmm.tone.explicit import ToneModel


class HeardWord(NamedTuple):
    start: float  # seconds
    end: float
    word: str
    confidence: float  # its posterior in the lattice


def heard_words(
    recogniser: Recogniser, lattice: Lattice, weights: Weights, offset: float
) -> Iterator[HeardWord]:
    """The words of the best path of a piece that begins at `offset` seconds.

    A word's confidence sums the links that bear the same word within its time.
    """
    lexicon, phone_set, links = recogniser.lexicon, recogniser.model.phone_set, lattice.links
    path, posteriors = best_path(lattice, weights), link_posteriors(lattice, weights)
    spans = iter(Segments.of_path(lattice, path).spans(phone_set))
    frames = lattice.points["frame"][links["target"]]  # at which a link's word has its last phone
    for entry in spoken_entries(path):
        phones = lexicon.phones[lexicon.first_phone[entry] : lexicon.first_phone[entry + 1]]
        own = [next(spans) for _ in range(phone_set.begins_syllable[phones].sum())]
        word, start, end = lexicon.words[entry], own[0].start, own[-1].end
        slack = (own[-1].end - own[-1].start) // 2 * (len(phones) == 1)
        is_same = np.isin(links["entry"], lexicon.entries[word])
        is_same &= (frames >= start - slack) & (frames < end - slack)
        first, last = (round(offset + seconds_at(frame), 2) for frame in (start, end))
        yield HeardWord(first, last, word, min(float(posteriors[is_same].sum()), 1.0))


def transcribe(
    system: TrainedSystem,
    recogniser: Recogniser,
    classifier: ToneModel | None,
    tuning: Tuning,
    samples: np.ndarray,
    name: str,
    workers: Workers,
) -> list[HeardWord]:
    """Cut it at its pauses, and decode the pieces as the utterances of one new speaker."""
    model, rate = recogniser.model, recogniser.model.features.sample_rate
    parts = {f"{number:06d}": part for number, part in enumerate(cut_at_pauses(samples, rate))}
    pieces = {key: samples[part] for key, part in parts.items()}
    warp, _ = best_warp(model, max(pieces.values(), key=lambda piece: float(piece @ piece)))
    features = {key: features_alone(model, piece, warp) for key, piece in pieces.items()}
    speaker = reduce(add_stats, features.values(), dict[str, SpeakerStats]())
    voiced = {
        key: raw.with_speaker(speaker) for key, raw in features.items() if raw.pitch[:, 0].any()
    }
    system.load_encoder()  # before the threads ask for it

    def encoded(key: str) -> RawFeatures:
        """Only as each piece is decoded, since an hour's encoding would take 800 MB."""
        return system.encoded(voiced[key], pieces[key], warp)

    batch = Batch(dict.fromkeys(voiced, ""), encoded, {}, name, voiced.__getitem__)
    found = recognise(
        recogniser,
        batch,
        tuning.weights,
        tuning.pruning,
        workers,
        tuning.adaptations,
        system.network_scorer,
        gaussian_share=tuning.gaussian_share,
    )
    words: list[HeardWord] = []
    for key, lattice in found.lattices.items():
        if classifier:
            lattice = classifier.rescore(lattice, tuning.weights, voiced[key])
        words += heard_words(recogniser, lattice, tuning.weights, parts[key].start / rate)
    return words
