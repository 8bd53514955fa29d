"""Write varied copies of an aligned data directory, with their own alignments."""

import zlib
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import partial
from pathlib import Path

import numpy as np

from msdhmm.corpus.datadir import Utterance, by_recording, read_data_dir, write_data_dir
from msdhmm.features.extract import read_utterances
from msdhmm.features.store import FeatureStore, RawFeatures
from msdhmm.features.streams import Observation
from msdhmm.io.ark import read_arrays, read_scp, writing_ark
from msdhmm.io.audio import write_wav
from msdhmm.lang.phones import SILENCE
from msdhmm.model.hmm import Model
from msdhmm.runtime.parallel import Workers
from msdhmm.search.segments import Segments
from msdhmm.vary.speech import Speaker, Spoken, Variations, no_speech
from msdhmm.vary.surroundings import in_surroundings

_VOICES_A_SPEAKER = 8
# Of the corpus, for each cut of several syllables, syllable alone, and tune that is made.
_SYLLABLES_A_CUT, _SYLLABLES_A_LONE, _SYLLABLES_A_TUNE = 11, 9, 350
_FREQUENCY_POWER, _MOST_LONE = 0.3, 2.0


def _seeded(*key: object) -> np.random.Generator:
    return np.random.default_rng(zlib.crc32(repr(key).encode()))


def lone_rates(bases: Iterable[str]) -> dict[str, float]:
    """How often to cut out each occurrence of a base syllable, given all those of a corpus.

    A learner drills a rare syllable as much as a common one, so the rare ones are cut out more.
    """
    counts = Counter(bases)
    scale = counts.total() / _SYLLABLES_A_LONE / sum(n**_FREQUENCY_POWER for n in counts.values())
    return {base: min(scale * n**_FREQUENCY_POWER / n, _MOST_LONE) for base, n in counts.items()}


def _copies(
    model: Model,
    utterance: Utterance,
    spoken: Spoken,
    raw: RawFeatures,
    rates: Sequence[float],
    copy: int,
) -> Iterator[tuple[str, Spoken]]:
    """Each with its speaker. The same utterance always gives the same.

    `rates` has the `lone_rates` of its syllables.
    """
    rng, rate, states = _seeded(utterance.id, copy), model.features.sample_rate, model.system.states
    shapes = model.tone_shapes
    own = Variations(spoken, raw.pitch[:, 0], rate, model.phone_set, states, shapes, rng)
    if not own.spans or not raw.pitch[:, 0].any():
        return
    median = float(np.exp(Observation(raw).f0_range[0]))
    # A sentence's longer syllables are the more clearly said, as one alone is.
    clarity = np.array([span.end - span.start for span in own.spans]) ** 2
    lone = np.repeat(range(len(rates)), rng.poisson(clarity / clarity.mean() * rates))
    makers: list[Callable[[Speaker], Spoken | None]] = [own.sentence]
    makers += [own.words] * rng.poisson(len(own.spans) / _SYLLABLES_A_CUT)
    makers += [partial(own.alone, [own.spans[at]]) for at in lone]
    for make in makers:
        name = f"{utterance.speaker}_v{copy}.{rng.integers(_VOICES_A_SPEAKER)}"
        if made := make(Speaker.drawn(median, _seeded(name))):
            yield name, made
    if rng.random() < len(own.spans) / _SYLLABLES_A_TUNE:
        yield f"{utterance.speaker}_v{copy}.none", no_speech(rate, states, rng)


def write_varied(data: Path, exp: Path, out: Path, copies: int, workers: Workers) -> None:
    """`exp` has the alignments of `data`. `out` gets the audio, Kaldi's tables and ali.scp."""
    model, aligned, store = Model.load(exp), read_scp(exp / "ali.scp"), FeatureStore(data)
    rate, phone_set = model.features.sample_rate, model.phone_set
    names = {phone_set.spell([name]): name for name in phone_set.syllables}

    def said(alignment: np.ndarray) -> list[str]:
        """Its syllables, with "" for an unknown word."""
        segments = Segments.of_alignment(alignment, phone_set)
        spellings = (tuple(segments.phones[own].tolist()) for own in segments.syllables(phone_set))
        return [names.get(own, "") for own in spellings if own[0] != SILENCE]

    rates = lone_rates(
        base for own in read_arrays(aligned.values()) for base in phone_set.without_tones(said(own))
    )

    def work(utterances: Sequence[Utterance]) -> list[tuple[Utterance, np.ndarray]]:
        made: list[tuple[Utterance, np.ndarray]] = []
        for utterance, samples in zip(utterances, read_utterances(utterances, rate), strict=True):
            raw, (alignment,) = store.features(utterance.id), read_arrays([aligned[utterance.id]])
            spoken = Spoken(samples, alignment)
            own_rates = [rates[base] for base in phone_set.without_tones(said(alignment))]
            for copy in range(copies):
                for speaker, own in _copies(model, utterance, spoken, raw, own_rates, copy):
                    key = f"{speaker}-{utterance.id}-{len(made)}"
                    path = out.absolute() / "wav" / f"{key.replace('/', '%2F')}.wav"
                    write_wav(path, in_surroundings(own.samples, rate, _seeded(key)), rate)
                    text = " ".join(filter(None, said(own.alignment)))
                    made.append((Utterance(key, speaker, str(path), text, text), own.alignment))
        return made

    recordings = by_recording([each for each in read_data_dir(data) if each.id in aligned])
    utterances = []
    with writing_ark(out / "ali.scp") as ark:
        for made in workers.map(work, recordings, f"varying {data.name}"):
            for utterance, alignment in made:
                utterances.append(utterance)
                ark.write(utterance.id, alignment)
    write_data_dir(out, utterances)
