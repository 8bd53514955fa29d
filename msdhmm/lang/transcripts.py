"""Bring a corpus's transcripts into one spelling, and give each its tonal syllables."""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path

from msdhmm.corpus.datadir import Utterance
from msdhmm.errors import UserError
from msdhmm.io.arpa import UNKNOWN
from msdhmm.io.text import read_table
from msdhmm.lang.language import Language


def read_own_syllables(path: Path, language: Language, encoding: str) -> dict[str, str]:
    """A corpus's own tonal syllables, by utterance id or by the stem of the audio file."""
    table = {}
    for key, entry in read_table(path, encoding).items():
        words = language.transcribe(entry.value)
        for word in words:
            if not word.syllables and word.spelling != UNKNOWN:
                raise UserError(
                    f'{path}, line {entry.line}: "{word.spelling}" is not a syllable. '
                    f"Correct it, or write {UNKNOWN}."
                )
        table[key] = " ".join(name for word in words for name in word.syllables or [UNKNOWN])
    return table


def normalise(
    utterances: Sequence[Utterance],
    language: Language,
    own_syllables: Mapping[str, str],
    unknown: Counter[str],
) -> list[Utterance]:
    """The corpus's own syllables win over derived ones. `unknown` counts the unreadable words."""
    result = []
    for utterance in utterances:
        words = language.transcribe(utterance.text)
        syllables = own_syllables.get(utterance.id) or own_syllables.get(Path(utterance.audio).stem)
        if not syllables:
            spoken = language.transcribe(utterance.syllables) if utterance.syllables else words
            unknown.update(word.spelling for word in spoken if not word.syllables)
            syllables = " ".join(name for word in spoken for name in word.syllables or [UNKNOWN])
        result.append(
            replace(utterance, text=" ".join(word.spelling for word in words), syllables=syllables)
        )
    return result
