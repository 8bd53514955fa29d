"""Read each task's reference transcripts, and define the error metrics that it is scored by."""

import re
from collections.abc import Callable, Mapping, Sequence
from functools import cache
from itertools import zip_longest
from pathlib import Path

from msdhmm.io.arpa import UNKNOWN
from msdhmm.io.file_names import reference_file
from msdhmm.io.text import read_table, read_tokens
from msdhmm.lang.hanzi import HANZI
from msdhmm.lang.language import syllables_of
from msdhmm.lang.loading import facts_of
from msdhmm.lang.pieces import joined_pieces
from msdhmm.lang.prepare.transcripts import normalised_syllables, normalised_words
from msdhmm.model.acoustic_model import Model
from msdhmm.runtime.errors import UserError, more_like_it
from msdhmm.scoring.edit_distance import Errors, count_errors
from msdhmm.settings import Task


def _read_if_any(path: Path) -> dict[str, list[str]]:
    return read_tokens(path) if path.exists() else {}


def transcripts_of(data: Path, task: Task, model: Model, exp: Path) -> dict[str, list[str]]:
    """Return a data directory's words or tonal syllables, normalised as the training text was.

    An utterance with no line in `syllables` gets them from `text`. `exp` is the model's folder.
    """
    language, texts = cache(lambda: model.reader(exp)), _read_if_any(data / "text")
    if task == "word":
        return {key: normalised_words(" ".join(words), language()) for key, words in texts.items()}
    spoken, known = _read_if_any(data / "syllables"), {UNKNOWN, *model.phone_set.syllables}
    for key, names in spoken.items():
        if not known.issuperset(names):
            spoken[key] = normalised_syllables(" ".join(names), language())
    for key, words in texts.items():
        if not spoken.get(key):
            spoken[key] = syllables_of(language().transcribe(" ".join(words)))
    return spoken


def can_be_scored(references: Mapping[str, Sequence[str]]) -> bool:
    return any(token != UNKNOWN for tokens in references.values() for token in tokens)


def read_references(data: Path, task: Task, model: Model, exp: Path) -> dict[str, list[str]]:
    """Return a set's references for scoring; raise a UserError unless every utterance has one."""
    path, references = reference_file(data, task), transcripts_of(data, task, model, exp)
    if not can_be_scored(references):
        raise UserError(f"{path}: holds nothing to score. Give this set readable transcripts.")
    if odd := sorted(references.keys() ^ read_table(data / "utt2spk").keys()):
        raise UserError(
            f'{path}: "{odd[0]}" is in it or in utt2spk, but not in both'
            f"{more_like_it(len(odd))}. Make them list the same utterances."
        )
    return references


Tokens = Sequence[str]
Metric = Callable[[Tokens, Tokens], Errors]  # of a reference and a hypothesis

UNSPACED = f"{HANZI}ก-๛"  # scripts whose words have no agreed bounds
_CHARACTER = re.compile(f"[{UNSPACED}]|[^{UNSPACED}]+")  # a Latin word counts as one


def characters(words: Tokens) -> list[str]:
    return [character for word in words for character in _CHARACTER.findall(word)]


def has_letters(references: Mapping[str, Tokens], letters: str) -> bool:
    """Return whether any word has one of `letters`, which may hold ranges as in a pattern."""
    return any(re.search(f"[{letters}]", "".join(words)) for words in references.values())


def counting(split: Callable[[Tokens], Tokens]) -> Metric:
    return lambda reference, hypothesis: count_errors(split(reference), split(hypothesis))


def _tone_errors(reference: Tokens, hypothesis: Tokens) -> Errors:
    """Count wrong tones by position, as the syllables are given. Unknown words have no tone."""
    pairs = [pair for pair in zip_longest(reference, hypothesis) if pair[0] not in (UNKNOWN, None)]
    missing = sum(heard is None for _, heard in pairs)
    return Errors(0, missing, sum(said != heard for said, heard in pairs) - missing, len(pairs))


def metrics_of(
    task: Task, references: Mapping[str, Tokens], model: Model, whole_words: bool = False
) -> dict[str, Metric]:
    """Return a task's metrics, by name. Weights and systems are chosen by the first.

    The word task counts characters in Thai or if the references hold any hanzi, and else words.
    With `whole_words` it counts words in either case. A language from spelling is judged by its
    letters and tone marks first, since a word that is nearly right is soon corrected.
    """
    if task == "tone":
        return {"tone_error": _tone_errors}
    if task == "word" and (spelling := model.spelling):
        return {
            "spelling_error": counting(spelling.letters_and_tones),
            "letter_error": counting(spelling.letters),
            "tone_mark_error": counting(spelling.tones),
            "wer": counting(joined_pieces),
        }
    if task == "word":
        in_characters = facts_of(model.language).counts_characters or has_letters(references, HANZI)
        metrics: dict[str, Metric] = {"cer": counting(characters)} if in_characters else {}
        return metrics | ({"wer": count_errors} if whole_words or not in_characters else {})
    return {"tonal_error": count_errors, "toneless_error": counting(model.phone_set.without_tones)}


def errors_by_utterance(
    metric: Metric, references: Mapping[str, Tokens], hypotheses: Mapping[str, Tokens]
) -> list[Errors]:
    """Count each reference's errors, in order. One with no hypothesis is all deleted."""
    return [metric(reference, hypotheses.get(key, ())) for key, reference in references.items()]
