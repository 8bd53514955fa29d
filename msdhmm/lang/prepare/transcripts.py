"""Bring a corpus's transcripts into one spelling, and give each its tonal syllables."""

from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path

from msdhmm.corpus.datadir import Utterance
from msdhmm.io.arpa import UNKNOWN
from msdhmm.io.text import cell, read_table, write_lines
from msdhmm.lang.language import (
    Doubt,
    Language,
    Reading,
    ReadsInContext,
    Word,
    syllables_of,
)
from msdhmm.runtime.errors import UserError, more_like_it
from msdhmm.runtime.progress import log

# Raise it whenever some text would be read in another way, so that stage 0 looks again.
READINGS_VERSION = 3

_MAX_CHARACTERS = 20_000  # several times what fits in the longest utterance


def check_length(text: str, where: object) -> None:
    if len(text) > _MAX_CHARACTERS:
        raise UserError(
            f"{where}: its transcript has {len(text):,} characters, over the limit of "
            f"{_MAX_CHARACTERS:,}. Cut it into sentences, with a segments file or separate files."
        )


def _names(utterance: Utterance) -> set[str]:
    """Return the names that a corpus may use for an utterance.

    They are its id with and without the speaker prefix and, unless it is a segment, the file stem.
    """
    names = {utterance.id, utterance.id.removeprefix(f"{utterance.speaker}-")}
    return names if utterance.segment else {*names, Path(utterance.audio).stem}


def _as_syllables(text: str, language: Language) -> list[Word]:
    """Read a text that is known to spell syllables, so that "you" is pinyin and not English."""
    words = language.transcribe(text)
    for place, word in enumerate(words):
        if not word.syllables and len(names := language.parse_syllables(word.spelling)) == 1:
            words[place] = Word(word.spelling, names)
    return words


def normalised_syllables(text: str, language: Language) -> list[str]:
    """Return the tonal syllables of a text that spells them out, in the phone set's spelling."""
    return syllables_of(_as_syllables(text, language))


def _spelt_out(text: str, place: str, language: Language) -> str:
    words = _as_syllables(text, language)
    for word in words:
        if not word.syllables and word.spelling != UNKNOWN:
            raise UserError(
                f'{place}: "{word.spelling}" is not a syllable. Correct it, or write {UNKNOWN}.'
            )
    return " ".join(syllables_of(words))


def read_own_syllables(
    paths: Sequence[Path], utterances: Sequence[Utterance], language: Language, encoding: str
) -> dict[str, str]:
    """Read a corpus's own tonal syllables, by utterance id."""
    called: dict[str, list[str]] = {}
    for utterance in utterances:
        for name in _names(utterance):
            called.setdefault(name, []).append(utterance.id)
    table, unused = {}, []
    for path in paths:
        for key, (text, line) in read_table(path, encoding).items():
            place, ids = f"{path}, line {line}", called.get(key)
            if ids is None:
                unused.append(f'{place}: no utterance is called "{key}"')
            elif len(ids) > 1 or ids[0] in table:
                raise UserError(
                    f'{place}: "{key}" fits several utterances, or one that has a line already. '
                    f'Give each one line, under its whole id, such as "{ids[0]}".'
                )
            else:
                table[ids[0]] = _spelt_out(text, place, language)
    if unused:
        log.warning(f"{unused[0]}{more_like_it(len(unused))}.")
    return table


@dataclass
class Findings:
    """The unknown words and doubtful readings in a corpus's text, for the user to review."""

    unknown: Counter[str] = field(default_factory=Counter)
    doubts: list[Doubt] = field(default_factory=list)

    def write_unknown(self, path: Path) -> None:
        """Write each unreadable word and its count, the commonest first."""
        write_lines(path, (f"{word} {count}" for word, count in self.unknown.most_common()))

    def write_doubts(self, path: Path) -> None:
        """Write each close choice, its count and its first clause, the commonest first."""
        counts = Counter(doubt[:3] for doubt in self.doubts)
        clauses = {doubt[:3]: doubt.clause for doubt in reversed(self.doubts)}
        lines = ["word\treading\trival\tcount\texample"]
        for choice, count in counts.most_common():
            word, chosen, rival = choice
            row = word, " ".join(chosen), " ".join(rival), str(count), clauses[choice]
            lines.append("\t".join(map(cell, row)))
        write_lines(path, lines)


def _read(text: str, language: Language) -> Reading:
    if isinstance(language, ReadsInContext):
        return language.read(text)
    return Reading(language.transcribe(text), [])


def normalised_words(text: str, language: Language) -> list[str]:
    """Return a transcript's words as the training text has them: no capitals, no punctuation."""
    if isinstance(language, ReadsInContext):
        return language.spellings(text)
    return [word.spelling for word in language.transcribe(text)]


def normalise(
    utterances: Iterable[Utterance],
    language: Language,
    own_syllables: Mapping[str, str],
    findings: Findings,
) -> Iterator[Utterance]:
    """Yield the utterances with normalised words, and syllables: the corpus's, or derived."""
    for utterance in utterances:
        check_length(utterance.text, utterance.audio)
        syllables = own_syllables.get(utterance.id)
        if syllables or utterance.syllables:
            spellings = normalised_words(utterance.text, language)
            spoken = [] if syllables else _as_syllables(utterance.syllables or "", language)
        else:
            spoken, doubts = _read(utterance.text, language)
            spellings = [word.spelling for word in spoken]
            findings.doubts += doubts
        findings.unknown.update(word.spelling for word in spoken if not word.syllables)
        syllables = syllables or " ".join(syllables_of(spoken))
        yield replace(utterance, text=" ".join(spellings), syllables=syllables)
