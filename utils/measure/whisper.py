"""Whisper's own errors on a data directory, counted as ours are."""

from collections.abc import Iterator, Sequence
from pathlib import Path

from measure.race import import_peer
from measure.recordings import recordings_in
from msdhmm.corpus.datadir import Utterance
from msdhmm.features.extract import read_utterances
from msdhmm.io.audio.reading import FULL_SCALE
from msdhmm.io.text import read_table, write_table
from msdhmm.lang.loading import facts_of, load_language
from msdhmm.runtime.progress import Progress
from msdhmm.scoring.edit_distance import add_up, count_errors
from msdhmm.scoring.metrics import characters

_RATE, _BATCH = 16000, 16
_MOST_TOKENS = {"mandarin": 96, "vietnamese": 96, "thai": 160}  # Thai takes about one for a letter


def _transcribe(name: str, language: str, utterances: Sequence[Utterance]) -> Iterator[list[str]]:
    """Batch by batch: greedy, told the language, and padded to 30 s as Whisper expects."""
    transformers = import_peer("transformers")
    transformers.logging.set_verbosity_error()
    processor = transformers.WhisperProcessor.from_pretrained(name)
    model = transformers.WhisperForConditionalGeneration.from_pretrained(name).float()
    for first in range(0, len(utterances), _BATCH):
        batch = utterances[first : first + _BATCH]
        audio = [read_utterances([each], _RATE)[0] / FULL_SCALE for each in batch]
        inputs = processor(audio, sampling_rate=_RATE, return_tensors="pt").input_features
        tokens = model.generate(
            inputs,
            language=facts_of(language).code,
            task="transcribe",
            max_new_tokens=_MOST_TOKENS[language],
        )
        yield processor.batch_decode(tokens, skip_special_tokens=True)


def whisper_transcripts(name: str, language: str, data: Path, kept: Path) -> dict[str, str]:
    """By utterance. They are written to `kept` as they come, so that a second run goes on."""
    found = {key: entry.value for key, entry in read_table(kept).items()} if kept.exists() else {}
    waiting = [utterance for utterance in recordings_in(data) if utterance.id not in found]
    keys, progress = (utterance.id for utterance in waiting), Progress("Whisper", len(waiting))
    for texts in _transcribe(name, language, waiting) if waiting else ():
        found |= {next(keys): " ".join(text.split()) for text in texts}
        write_table(kept, found)
        progress.advance(len(texts))
    return found


def score_whisper(name: str, language: str, data: Path, kept: Path) -> str:
    """A line of errors, after the normalisation that our own references had."""
    texts = whisper_transcripts(name, language, data, kept)
    if language == "mandarin":  # it writes either script
        simplify = import_peer("opencc").OpenCC("t2s").convert
        texts = {key: simplify(text) for key, text in texts.items()}
    read = load_language(language).transcribe
    references = {
        each.id: [word.spelling for word in read(each.text)] for each in recordings_in(data)
    }
    heard = {key: [word.spelling for word in read(text)] for key, text in texts.items()}
    split, metric = (list, "wer") if language == "vietnamese" else (characters, "cer")
    counts = [count_errors(split(said), split(heard[key])) for key, said in references.items()]
    # Greedy decoding sometimes repeats a phrase to the end, which one utterance should not decide.
    capped = sum(min(each.wrong, each.total) for each in counts) / add_up(counts).total
    return (
        f"{add_up(counts).kaldi_line()} {metric} {name}; "
        f"{100 * capped:.2f} with no utterance counted as more than all wrong"
    )
