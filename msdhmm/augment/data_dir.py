"""Write augmented copies of an aligned data directory, with their own alignments."""

import zlib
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

_VOICES_A_SPEAKER = 8
_SYLLABLES_A_CUT, _SYLLABLES_A_TUNE = 9, 350  # of the corpus, for each that is made


def _seeded(*key: object) -> np.random.Generator:
    return np.random.default_rng(zlib.crc32(repr(key).encode()))


def _copies(
    model: Model, utterance: Utterance, spoken: AlignedAudio, raw: RawFeatures, copy: int
) -> Iterator[tuple[str, AlignedAudio]]:
    """Yield (speaker name, audio) for an utterance's augmented copies. They are reproducible."""
    rng, rate, states = _seeded(utterance.id, copy), model.features.sample_rate, model.system.states
    shapes = model.tone_shapes
    augmenter = Augmenter(spoken, raw.pitch[:, 0], rate, model.phone_set, states, shapes, rng)
    if not augmenter.spans or not raw.pitch[:, 0].any():
        return
    median = float(np.exp(Observation(raw).f0_range[0]))
    for cut in range(1 + rng.poisson(len(augmenter.spans) / _SYLLABLES_A_CUT)):
        name = f"{utterance.speaker}_v{copy}.{rng.integers(_VOICES_A_SPEAKER)}"
        speaker = Speaker.drawn(median, _seeded(name))
        if made := augmenter.words(speaker) if cut else augmenter.sentence(speaker):
            yield name, made
    if rng.random() < len(augmenter.spans) / _SYLLABLES_A_TUNE:
        yield f"{utterance.speaker}_v{copy}.none", no_speech(rate, states, rng)


def write_augmented(data: Path, exp: Path, out: Path, copies: int, workers: Workers) -> None:
    """Augment `data`, aligned in `exp`. `out` gets the audio, Kaldi's tables and ali.scp."""
    model, aligned, store = Model.load(exp), read_scp(exp / "ali.scp"), FeatureStore(data)
    rate, phone_set = model.features.sample_rate, model.phone_set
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
            for copy in range(copies):
                for speaker, audio in _copies(model, utterance, spoken, raw, copy):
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
