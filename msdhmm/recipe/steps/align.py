"""Word, syllable and phone times for a whole data directory."""

from collections.abc import Sequence
from itertools import islice
from pathlib import Path

from msdhmm.align.aligner import Aligner
from msdhmm.align.alignment import Alignment, alignment_of_states
from msdhmm.corpus.datadir import Utterance, by_recording, read_data_dir
from msdhmm.features.store import FeatureStore, RawFeatures
from msdhmm.io.annotations.tiers import ctm_lines
from msdhmm.io.arpa import UNKNOWN
from msdhmm.io.text import read_tokens, write_lines, write_table
from msdhmm.lang.language import Word, read_stored, syllables_of
from msdhmm.neural.encoding import encode_recording
from msdhmm.recipe.decoding.stream_checks import check_streams
from msdhmm.recipe.inputs import require_features
from msdhmm.runtime.parallel import Workers
from msdhmm.runtime.progress import log
from msdhmm.system.trained_system import TrainedSystem


def _with_own_syllables(words: list[Word], spoken: list[str]) -> list[Word]:
    """Replace the words' syllables by those in `spoken`, if the two are equal in number."""
    if len(spoken) != len(syllables_of(words)):
        return words
    remaining = iter(spoken)
    return [
        Word(word.spelling, tuple(islice(remaining, len(word.syllables or [UNKNOWN]))))
        for word in words
    ]


def align_data(data: Path, exp: Path, out: Path, workers: Workers) -> None:
    aligner = Aligner(TrainedSystem(exp).acoustics())
    model, network, encoder, *_ = aligner.acoustics
    require_features(data, model.features)
    check_streams(model, exp, data)
    store, texts = FeatureStore(data, model.features.extras), read_tokens(data / "text")
    spoken = read_tokens(data / "syllables") if (data / "syllables").exists() else {}
    language = model.reader(exp)
    words = {
        key: _with_own_syllables(read_stored(language, texts.get(key, ())), spoken.get(key, []))
        for key in store.frames
    }

    def align(raw: RawFeatures, said: Sequence[Word]) -> Alignment | None:
        states = aligner.states(raw, said)
        return None if states is None else alignment_of_states(model, states, said)

    def work(recording: Sequence[Utterance]) -> dict[str, Alignment | None]:
        features = list(store.load([utterance.id for utterance in recording]))
        if network:  # its encoding is made here, as a data directory need not have one
            encodings = encode_recording(recording, model.features, encoder)
            features = [
                raw._replace(encoding=encoding)
                for raw, encoding in zip(features, encodings, strict=True)
            ]
        return {
            utterance.id: align(raw, words[utterance.id])
            for utterance, raw in zip(recording, features, strict=True)
        }

    recordings = by_recording(read_data_dir(data))
    pairs = [pair for part in workers.map(work, recordings, "aligning") for pair in part.items()]
    aligned = {key: alignment for key, alignment in sorted(pairs) if alignment}
    for key, alignment in aligned.items():
        write_lines(
            out / "textgrids" / f"{key.replace('/', '%2F')}.TextGrid", [alignment.textgrid()]
        )
    for tier in ("words", "syllables", "phones"):
        write_lines(
            out / f"{tier}.ctm",
            (line for key, each in aligned.items() for line in ctm_lines(key, getattr(each, tier))),
        )
    write_table(
        out / "skipped.txt",
        store.explained(
            {key: "does not align with its transcript" for key in words if key not in aligned}
        ),
    )
    log.info(f"Aligned {len(aligned)} of {len(words)} utterances into {out}")
