"""Each task's references, and what is counted against them."""

import re
from collections.abc import Callable, Mapping, Sequence
from itertools import zip_longest
from pathlib import Path

from msdhmm.io.arpa import UNKNOWN
from msdhmm.io.file_names import reference_file
from msdhmm.io.text import read_table, read_tokens
from msdhmm.lang.hanzi import HANZI
from msdhmm.lang.loading import facts_of
from msdhmm.lang.pieces import joined_pieces
from msdhmm.model.acoustic_model import Model
from msdhmm.runtime.errors import UserError, more_like_it
from msdhmm.scoring.edit_distance import Errors, count_errors
from msdhmm.settings import Task


def read_references(data: Path, task: Task) -> dict[str, list[str]]:
    path = reference_file(data, task)
    references, utterances = read_tokens(path), read_table(data / "utt2spk")
    if odd := sorted(references.keys() ^ utterances.keys()):
        raise UserError(
            f'{path}: "{odd[0]}" is in it or in utt2spk, but not in both{more_like_it(len(odd))}. '
            "Make them list the same utterances."
        )
    if not any(token != UNKNOWN for tokens in references.values() for token in tokens):
        raise UserError(f"{path}: holds nothing to score. Give this set readable transcripts.")
    return references


Tokens = Sequence[str]
Metric = Callable[[Tokens, Tokens], Errors]  # of a reference and a hypothesis

_CHARACTER = re.compile(f"[{HANZI}ก-๛]|[^{HANZI}ก-๛]+")  # a Latin word counts as one


def characters(words: Tokens) -> list[str]:
    return [character for word in words for character in _CHARACTER.findall(word)]


def _counting(split: Callable[[Tokens], Tokens]) -> Metric:
    return lambda reference, hypothesis: count_errors(split(reference), split(hypothesis))


def _tone_errors(reference: Tokens, hypothesis: Tokens) -> Errors:
    """The syllables are given, so they pair up by position. Unknown words have no tone."""
    pairs = [pair for pair in zip_longest(reference, hypothesis) if pair[0] not in (UNKNOWN, None)]
    missing = sum(heard is None for _, heard in pairs)
    return Errors(0, missing, sum(said != heard for said, heard in pairs) - missing, len(pairs))


def metrics_of(
    task: Task, references: Mapping[str, Tokens], model: Model, whole_words: bool = False
) -> dict[str, Metric]:
    """A task's metrics, by name. The first is the one that weights and systems are chosen by.

    The word task counts characters in Thai or if the references hold any hanzi, and else words.
    With `whole_words` it counts words in either case. A language from spelling is judged by its
    letters and tone marks first, since a word that is nearly right is soon corrected.
    """
    if task == "tone":
        return {"tone_error": _tone_errors}
    if task == "word" and (own := model.spelling):
        return {
            "spelling_error": _counting(own.letters_and_tones),
            "letter_error": _counting(own.letters),
            "tone_mark_error": _counting(own.tones),
            "wer": _counting(joined_pieces),
        }
    if task == "word":
        in_characters = facts_of(model.language).counts_characters or any(
            re.search(f"[{HANZI}]", "".join(words)) for words in references.values()
        )
        metrics: dict[str, Metric] = {"cer": _counting(characters)} if in_characters else {}
        return metrics | ({"wer": count_errors} if whole_words or not in_characters else {})
    return {"tonal_error": count_errors, "toneless_error": _counting(model.phone_set.without_tones)}


def errors_by_utterance(
    metric: Metric, references: Mapping[str, Tokens], hypotheses: Mapping[str, Tokens]
) -> list[Errors]:
    """Each reference's errors, in order. An utterance with no hypothesis counts as all deleted."""
    return [metric(reference, hypotheses.get(key, ())) for key, reference in references.items()]
