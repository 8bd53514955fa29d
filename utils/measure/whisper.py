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
    """Yield each batch's texts: greedy, told the language, and with the audio padded to 30 s."""
    transformers = import_peer("transformers")
    transformers.logging.set_verbosity_error()
    processor = transformers.WhisperProcessor.from_pretrained(name)
    model = transformers.WhisperForConditionalGeneration.from_pretrained(name).float()
    for first in range(0, len(utterances), _BATCH):
        batch = utterances[first : first + _BATCH]
        audio = [read_utterances([clip], _RATE)[0] / FULL_SCALE for clip in batch]
        inputs = processor(audio, sampling_rate=_RATE, return_tensors="pt").input_features
        tokens = model.generate(
            inputs,
            language=facts_of(language).code,
            task="transcribe",
            max_new_tokens=_MOST_TOKENS[language],
        )
        yield processor.batch_decode(tokens, skip_special_tokens=True)


def whisper_transcripts(name: str, language: str, data: Path, kept: Path) -> dict[str, str]:
    """Return each utterance's text. They are saved in `kept`, so that a second run resumes."""
    done = {key: entry.value for key, entry in read_table(kept).items()} if kept.exists() else {}
    waiting = [utterance for utterance in recordings_in(data) if utterance.id not in done]
    keys, progress = (utterance.id for utterance in waiting), Progress("Whisper", len(waiting))
    for texts in _transcribe(name, language, waiting) if waiting else ():
        done |= {next(keys): " ".join(text.split()) for text in texts}
        write_table(kept, done)
        progress.advance(len(texts))
    return done


def score_whisper(name: str, language: str, data: Path, kept: Path) -> str:
    """Return a line of Whisper's errors, after the normalisation that our references had."""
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
