"""The text files of a lang directory. Users may edit them."""

import re
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path

from msdhmm.io.text import read_lines, read_table, write_lines, write_table
from msdhmm.lang.language import QuestionSet, Syllable
from msdhmm.lang.lexicon import Dictionary, Lexicon
from msdhmm.lang.lexicon_file import likeliest_first, read_entries
from msdhmm.lang.phones import PhoneSet
from msdhmm.runtime.errors import UserError, more_like_it, suggest
from msdhmm.runtime.progress import log

Parser = Callable[[str], tuple[str, ...]]


def write_syllables(path: Path, syllables: Mapping[str, Syllable]) -> None:
    """Write a line for each syllable: its name, base, tone and phones."""
    write_table(
        path,
        {
            name: f"{base} {tone} {' '.join(phones)}"
            for name, (base, tone, phones) in syllables.items()
        },
    )


def read_syllables(path: Path) -> PhoneSet:
    """Read the phone set from a file that `write_syllables` wrote, or a user edited."""
    syllables = {}
    for name, entry in read_table(path).items():
        fields = entry.value.split()
        if len(fields) < 3 or fields[1] not in list("123456789"):
            raise UserError(
                f"{path}, line {entry.line}: expected a syllable, its base, a tone from 1 to 9 "
                'and phones, as in "ma1 ma 1 m a1".'
            )
        syllables[name] = Syllable(fields[0], int(fields[1]), tuple(fields[2:]))
    if not syllables:
        raise UserError(f"{path}: holds no syllables. Redo stage 2 with --force.")
    return PhoneSet(syllables)


def write_questions(path: Path, questions: QuestionSet) -> None:
    """Write a line for each class: "phones" or "tones", its name, and its members."""
    lines = [f"phones {name} {' '.join(members)}" for name, members in questions.phones.items()]
    lines += [
        f"tones {name} {' '.join(map(str, tones))}" for name, tones in questions.tones.items()
    ]
    write_lines(path, lines)


def read_questions(path: Path, phone_set: PhoneSet) -> QuestionSet:
    """Read the classes of a questions file. Each member must be in `phone_set`."""
    questions = QuestionSet({}, {})
    valid = {
        "phones": {phone.base for phone in phone_set.phones},
        "tones": {str(phone.tone) for phone in phone_set.phones},
    }
    for number, line in read_lines(path):
        kind, *fields = line.split()
        if kind.startswith("#"):
            continue
        if kind not in valid or len(fields) < 2:
            raise UserError(
                f'{path}, line {number}: expected "phones" or "tones", a name and members, '
                'as in "phones nasal m n".'
            )
        name, *members = fields
        for member in members:
            if member not in valid[kind]:
                raise UserError(
                    f'{path}, line {number}: "{member}" is not among the {kind}. '
                    + suggest(member, valid[kind])
                )
        if name in (questions.phones if kind == "phones" else questions.tones):
            log.warning(f'{path}, line {number}: replaces an earlier class named "{name}".')
        if kind == "phones":
            questions.phones[name] = members
        else:
            questions.tones[name] = [int(member) for member in members]
    return questions


def write_dictionary(path: Path, dictionary: Dictionary) -> None:
    """Write a line for each pronunciation, sorted by word: the word, then its syllables."""
    write_lines(
        path,
        (
            f"{word} {' '.join(syllables)}"
            for word in sorted(dictionary)
            for syllables in dictionary[word]
        ),
    )


def _syllables(tokens: Sequence[str], parse: Parser) -> tuple[str, ...]:
    """Parse a pronunciation's tokens into syllables, or raise a ValueError.

    Tokens are syllables, or the parts of one up to its tone digit, as in n i3 h ao3.
    """
    tokens = [token for token in tokens if token != "."]
    if not tokens:
        raise ValueError("no syllables")
    parsed = [parse(token) for token in tokens]
    if all(parsed):
        return sum(parsed, ())
    joined = [parse(part) for part in re.findall(r"\D+\d?|\d", "".join(tokens))]
    if tokens[-1][-1].isdigit() and all(len(own) == 1 for own in joined):
        return sum(joined, ())
    raise ValueError(f'"{tokens[parsed.index(())]}" is not a syllable')


def read_dictionary(
    path: Path, parse: Parser, encoding: str = "utf-8"
) -> dict[str, list[tuple[str, ...]]]:
    """Read lines of a word and its syllables; return each word's pronunciations, likeliest first.

    `parse` gives a token's syllables, or none. Entries for silence and noise are left out,
    as every lexicon has its own. The words of a phrase are joined by _.
    """
    dictionary: dict[str, list[tuple[str, ...]]] = {}
    faults = []
    for entry in likeliest_first(read_entries(path, encoding)):
        try:
            syllables = _syllables(entry.tokens, parse)
        except ValueError as error:
            if not (entry.is_silence or entry.is_noise or entry.may_be_comment):
                faults.append((entry.line, str(error)))
            continue
        own = dictionary.setdefault(entry.word.replace(" ", "_"), [])
        if syllables not in own:
            own.append(syllables)
    if faults:
        line, cause = min(faults)
        raise UserError(
            f"{path}, line {line}: {cause}{more_like_it(len(faults))}. Give a word, then its "
            'tonal syllables. A lexicon in other phones, such as IPA, needs "language: lexicon".'
        )
    if not dictionary:
        log.warning(f"{path}: holds no words. Check that it is the right file.")
    return dictionary


def read_pronunciations(path: Path, phone_set: PhoneSet) -> Dictionary:
    """Read the words of a lang directory or a system, in the syllables of `phone_set`."""
    known = phone_set.syllables
    return read_dictionary(path, lambda name: (name,) if name in known else ())


def read_lexicon(path: Path, phone_set: PhoneSet) -> Lexicon:
    """Read the words of a lang directory or a system, in the form that graphs are built from."""
    return Lexicon(read_pronunciations(path, phone_set), phone_set)
