"""Write augmented copies of an aligned data directory, with their own alignments."""

import zlib
from collections import Counter
from collections.abc import Iterator, Sequence
from pathlib import Path

import numpy as np

from msdhmm.augment.speech import AlignedAudio, Augmenter, Speaker, no_speech
from msdhmm.augment.surroundings import in_surroundings
from msdhmm.corpus.datadir import Utterance, by_recording, read_data_dir, write_data_dir
from msdhmm.features.extract import read_utterances
from msdhmm.features.store import FeatureStore, RawFeatures
from msdhmm.features.streams import Observation
from msdhmm.io.ark import read_arrays, read_scp, writing_ark
from msdhmm.io.audio.reading import write_wav
from msdhmm.model.acoustic_model import Model
from msdhmm.runtime.parallel import Workers
from msdhmm.search.segments import Segments

_FEWEST_VOICES, _UTTERANCES_A_VOICE = 8, 10  # of a speaker
_VOICES_A_WORD = {1: 4, 2: 2}  # by its syllables; real words are scarce, and learners say them
_SYLLABLES_A_CUT, _SYLLABLES_A_TUNE = 9, 350  # of the corpus, for each that is made


def _seeded(*key: object) -> np.random.Generator:
    return np.random.default_rng(zlib.crc32(repr(key).encode()))


def _copies(
    model: Model,
    utterance: Utterance,
    spoken: AlignedAudio,
    raw: RawFeatures,
    copy: int,
    voices: int,
) -> Iterator[tuple[str, AlignedAudio]]:
    """Yield (speaker name, audio) for an utterance's augmented copies, reproducibly.

    Each is in one of the `voices` that are made from its speaker's.
    """
    rng, rate, states = _seeded(utterance.id, copy), model.features.sample_rate, model.system.states
    shapes = model.tone_shapes
    augmenter = Augmenter(spoken, raw.pitch[:, 0], rate, model.phone_set, states, shapes, rng)
    if not augmenter.spans or not raw.pitch[:, 0].any():
        return
    median = float(np.exp(Observation(raw).f0_range[0]))
    syllables = len(augmenter.spans)
    whole = [augmenter.recorded_word] * _VOICES_A_WORD.get(syllables, 0) or [augmenter.sentence]
    for remake in [*whole, *[augmenter.words] * rng.poisson(syllables / _SYLLABLES_A_CUT)]:
        name = f"{utterance.speaker}_v{copy}.{rng.integers(voices)}"
        if made := remake(Speaker.drawn(median, _seeded(name))):
            yield name, made
    if rng.random() < syllables / _SYLLABLES_A_TUNE:
        yield f"{utterance.speaker}_v{copy}.none", no_speech(rate, states, rng)


def write_augmented(data: Path, exp: Path, out: Path, copies: int, workers: Workers) -> None:
    """Augment `data`, aligned in `exp`. `out` gets the audio, Kaldi's tables and ali.scp."""
    model, aligned, store = Model.load(exp), read_scp(exp / "ali.scp"), FeatureStore(data)
    rate, phone_set = model.features.sample_rate, model.phone_set
    counts = Counter(store.speakers.values())
    names = {phone_set.spell([name]): name for name in phone_set.syllables}

    def said(alignment: np.ndarray) -> str:
        segments = Segments.of_alignment(alignment, phone_set)
        spelt = (tuple(segments.phones[run].tolist()) for run in segments.syllables(phone_set))
        return " ".join(names[phones] for phones in spelt if phones in names)

    def work(utterances: Sequence[Utterance]) -> list[tuple[Utterance, np.ndarray]]:
        made: list[tuple[Utterance, np.ndarray]] = []
        for utterance, samples in zip(utterances, read_utterances(utterances, rate), strict=True):
            raw, (alignment,) = store.features(utterance.id), read_arrays([aligned[utterance.id]])
            spoken = AlignedAudio(samples, alignment)
            voices = max(counts[utterance.speaker] // _UTTERANCES_A_VOICE, _FEWEST_VOICES)
            for copy in range(copies):
                for speaker, audio in _copies(model, utterance, spoken, raw, copy, voices):
                    key = f"{speaker}-{utterance.id}-{len(made)}"
                    path = out.absolute() / "wav" / f"{key.replace('/', '%2F')}.wav"
                    write_wav(path, in_surroundings(audio.samples, rate, _seeded(key)), rate)
                    text = said(audio.alignment)
                    made.append((Utterance(key, speaker, str(path), text, text), audio.alignment))
        return made

    recordings = by_recording([item for item in read_data_dir(data) if item.id in aligned])
    utterances = []
    with writing_ark(out / "ali.scp") as ark:
        for made in workers.map(work, recordings, f"varying {data.name}"):
            for utterance, alignment in made:
                utterances.append(utterance)
                ark.write(utterance.id, alignment)
    write_data_dir(out, utterances)
