"""A language with no module of its own: all that is known of it is a lexicon with tone marks."""

import re
import unicodedata
from collections.abc import Iterator
from pathlib import Path

from msdhmm.io.file_names import MODEL_FILE, SOURCE_LEXICON
from msdhmm.io.text import read_text, require_version
from msdhmm.lang.from_lexicon.longest_match import cut
from msdhmm.lang.from_lexicon.syllabify import (
    BOUNDARY,
    CannotTell,
    Group,
    LexiconSyllabifier,
    by_changes_of_tone,
    read_phones,
    tone_mark,
)
from msdhmm.lang.language import QuestionSet, Syllable, Word
from msdhmm.lang.lexicon_file import LexiconEntry, likeliest_first, read_entries
from msdhmm.lang.markup import split_at_tags, visible
from msdhmm.runtime.errors import UserError, more_like_it
from msdhmm.settings import TREES, TreeName

_MAX_TONES = 9  # a syllable's name ends in one digit
# A system keeps a copy of its lexicon, and needs the syllables that it was trained with.
# A copy without this first line is of version 1.
_HEADING, _VERSION = "# msdhmm lexicon, version ", 2
_PROSODY_MARK = re.compile(r"#[1-4](?!\d)")
# PDFs give these radicals for the characters that they look like. NFKC maps the Kangxi ones.
_LOOK_ALIKES = str.maketrans(
    "⺝⺠⻁⻄⻅⻆⻉⻋⻑⻓⻔⻗⻘⻙⻚⻛⻜⻝⻢⻣⻤⻥⻦⻧⻨⻩⻪⻫⻬⻭⻮⻯⻰⻱⻲’ʼ",
    "月民虎西见角贝车長长门雨青韦页风飞食马骨鬼鱼鸟卤麦黄黾斉齐歯齿竜龙龜亀''",
)

Shape = tuple[tuple[str, bool], ...]  # a syllable's phones, and whether each bears the tone


def _normal(text: str) -> str:
    """Apply NFKC, but not to the Thai and Lao letters that it would take apart, as in น้ำ."""
    return "".join(
        part if place % 2 else unicodedata.normalize("NFKC", part)
        for place, part in enumerate(re.split("([ำຳໜໝ])", text))
    )


def _fold(text: str) -> str:
    return _normal(text).lower()


def _key(text: str) -> str:
    """Return a word's lookup key: lower case, NFKC, no invisible or look-alike characters."""
    return unicodedata.normalize("NFKC", visible(text)).lower().translate(_LOOK_ALIKES)


def _without_punctuation(text: str) -> str:
    return "".join(" " if unicodedata.category(c)[0] == "P" else c for c in text)


def _pronunciations(
    path: Path, entries: list[LexiconEntry]
) -> list[tuple[LexiconEntry, list[Group]]]:
    """Pair each entry with its syllables, or raise one error for all that cannot be read."""
    faults: list[tuple[int, str]] = []

    def note(entry: LexiconEntry, error: ValueError) -> None:
        example = (
            ". Give a word and its phones, with a tone digit or tone letters on those that bear "
            'it, as in "你好 n ei5 . h ou2"'
        )
        remedy = "" if isinstance(error, CannotTell) else example
        if not entry.may_be_comment:
            faults.append((entry.line, f"{error}{remedy}"))

    in_phones, pronunciations = [], []
    for entry in entries:
        try:
            in_phones.append((entry, read_phones(entry.tokens)))
        except ValueError as error:
            note(entry, error)
    certain = [(entry.word, phones) for entry, phones in in_phones if not entry.may_be_comment]
    syllabifier = LexiconSyllabifier(certain)
    in_use = {phone.name for _, phones in certain for phone in phones} | {BOUNDARY.name}
    for entry, phones in in_phones:
        if not in_use.issuperset(phone.name for phone in phones):  # "# version 2"
            continue
        try:
            pronunciations.append((entry, syllabifier.syllables(entry.word, phones)))
        except ValueError as error:
            note(entry, error)
    if faults:
        line, cause = min(faults)
        raise UserError(f"{path}, line {line}: {cause}{more_like_it(len(faults))}.")
    return pronunciations


def _version_1_pronunciations(
    path: Path, entries: list[LexiconEntry]
) -> list[tuple[LexiconEntry, list[Group]]]:
    try:
        return [(entry, by_changes_of_tone(entry.tokens)) for entry in entries]
    except ValueError as error:
        raise UserError(f"{path}: damaged ({error}). Copy the system again.") from None


def _version(path: Path, text: str) -> int:
    if heading := re.match(rf"{_HEADING}(\d{{1,9}})\n", text):
        require_version(path, int(heading[1]), _VERSION)
        return int(heading[1])
    is_stored = path.name == SOURCE_LEXICON and path.with_name(MODEL_FILE).exists()
    return 1 if is_stored else _VERSION


def _tone_of(group: Group) -> str:
    return next(phone.tone for phone in group if phone.tone)


def _number_tones(path: Path, marks: set[str]) -> dict[str, int]:
    """Map each tone mark to a tone number.

    Digits from 1 keep their value. Contours, highest first, and then 0 take the unused numbers.
    """
    if len(marks) > _MAX_TONES:
        raise UserError(
            f"{path}: has {len(marks)} tones ({' '.join(sorted(marks))}), and the limit is "
            f"{_MAX_TONES}. Write the variants of a tone in one way."
        )
    numbers = {mark: int(mark) for mark in marks if mark.isdigit() and mark != "0"}
    highest = max(numbers.values(), default=0)
    free = [n for n in (*range(highest + 1, 10), *range(1, highest)) if n not in numbers.values()]
    others = sorted(marks - numbers.keys(), key=lambda mark: (mark == "0", mark))
    return numbers | dict(zip(others, free, strict=False))


class LexiconLanguage:
    """The `Language` that a lexicon defines. docs/languages.md gives the file's forms.

    `dictionary` has each word's pronunciations, the likeliest first, and `tone_numbers` has
    the number that each of the lexicon's tone marks was given. `source` is the text of the copy
    that a system keeps.
    """

    def __init__(self, path: Path, encoding: str = "utf-8") -> None:
        text, entries = read_text(path, encoding), read_entries(path, encoding)
        version = _version(path, text)
        self.source = text if text.startswith(_HEADING) else f"{_HEADING}{version}\n{text}"
        entries = [entry for entry in entries if entry.line > 1 or not text.startswith(_HEADING)]
        spoken = (_version_1_pronunciations if version == 1 else _pronunciations)(
            path, [entry for entry in entries if not (entry.is_silence or entry.is_noise)]
        )
        if not spoken:
            raise UserError(f"{path}: holds no words. Give a word and its phones on each line.")
        marks = {_tone_of(group) for _, groups in spoken for group in groups}
        self.tone_numbers = _number_tones(path, marks)
        self._tones = set(self.tone_numbers.values())
        self._bases: dict[Shape, str] = {}
        names = {entry: tuple(map(self._name, groups)) for entry, groups in spoken}
        self.dictionary: dict[str, list[tuple[str, ...]]] = {}
        for entry in likeliest_first(list(names)):
            readings = self.dictionary.setdefault(_fold(entry.word).replace(" ", "_"), [])
            if names[entry] not in readings:
                readings.append(names[entry])
        self._names = set(self.inventory(""))
        self._spellings = {_key(word): word for word in self.dictionary}
        self._phrases = {_key(entry.word) for entry in names if " " in entry.word}
        self._silences = {_key(entry.word) for entry in entries if entry.is_silence}
        self._noises = {_key(entry.word) for entry in entries if entry.is_noise}
        self._longest = max(map(len, self._spellings))
        self._longest_phrase = max((phrase.count(" ") + 1 for phrase in self._phrases), default=0)

    def _name(self, group: Group) -> str:
        shape = tuple((phone.name, bool(phone.tone)) for phone in group)
        if shape not in self._bases:
            name = "".join(phone for phone, _ in shape)
            while name in self._bases.values():
                name += "_"
            self._bases[shape] = name
        return f"{self._bases[shape]}{self.tone_numbers[_tone_of(group)]}"

    def parse_syllables(self, token: str) -> tuple[str, ...]:
        """Read a syllable's name, which ends in its tone's number or in the lexicon's mark."""
        if token not in self._names and (match := re.fullmatch(r"(.+?)([\d˥-˩¹²³⁴⁵ˀ]+)", token)):
            token = f"{match[1]}{self.tone_numbers.get(tone_mark(match[2]), '')}"
        return (token,) if token in self._names else ()

    def _known(self, token: str) -> Word | None:
        folded = _fold(token)
        if word := folded if folded in self.dictionary else self._spellings.get(_key(token)):
            return Word(word, self.dictionary[word][0])
        syllables = self.parse_syllables(token)
        return Word(syllables[0], syllables) if syllables else None

    def _listed(self, token: str) -> list[Word] | None:
        """Look a token up as a word or a noise. A silence gives [], and anything else None."""
        if word := self._known(token):
            return [word]
        if _key(token) in self._silences:
            return []
        return [Word(_key(token), ())] if _key(token) in self._noises else None

    def _words(self, token: str) -> Iterator[Word]:
        """Yield the words in a space-delimited token. They may hold punctuation, as don't does."""
        spaced = _without_punctuation(token)
        inner = token[len(spaced) - len(spaced.lstrip()) : len(spaced.rstrip())]
        for whole in (token, inner):
            if (listed := self._listed(whole)) is not None:
                yield from listed
                return
        for part in _without_punctuation(_normal(visible(token))).split():
            for piece in cut(part, lambda text: bool(self._known(text)), self._longest):
                listed = self._listed(piece)
                yield from [Word(_fold(piece), ())] if listed is None else listed

    def _with_phrases(self, words: list[Word]) -> Iterator[Word]:
        """Merge neighbouring words that the lexicon lists as one phrase."""
        start = 0
        while start < len(words):
            word, length = words[start], 1
            for count in range(2, min(self._longest_phrase, len(words) - start) + 1):
                phrase = " ".join(_key(part.spelling) for part in words[start : start + count])
                if phrase in self._phrases:
                    word, length = self._known(phrase.replace(" ", "_")) or word, count
            yield word
            start += length

    def transcribe(self, text: str) -> list[Word]:
        """Return the words of a transcript, each in its first pronunciation.

        Text without spaces is cut by longest match. A tag, or a word that the lexicon lacks,
        has no syllables.
        """
        words: list[Word] = []
        for piece, tagged in split_at_tags(text):
            if tagged:
                listed = self._listed(piece)
                words += [Word(piece, ())] if listed is None else listed
                continue
            for token in piece.split():
                parts = [token] if self._known(token) else _PROSODY_MARK.split(token)
                words += [word for part in parts for word in self._words(part)]
        return list(self._with_phrases(words))

    as_spoken = transcribe

    def inventory(self, units: str) -> dict[str, Syllable]:
        """Return every syllable of the lexicon, in every tone of the language."""
        return {
            f"{base}{tone}": Syllable(
                base, tone, tuple(f"{phone}{tone if toned else ''}" for phone, toned in shape)
            )
            for shape, base in self._bases.items()
            for tone in sorted(self._tones)
        }

    def questions(self, units: str) -> dict[TreeName, QuestionSet]:
        """Return the trees' questions: whether a phone bears tone, or begins or ends a syllable.

        The lexicon shows no other classes. Users can add some in the lang directory.
        """
        classes = {
            "toned": {phone for shape in self._bases for phone, toned in shape if toned},
            "begins_a_syllable": {shape[0][0] for shape in self._bases},
            "ends_a_syllable": {shape[-1][0] for shape in self._bases},
        }
        return dict.fromkeys(
            TREES, QuestionSet({name: sorted(phones) for name, phones in classes.items()}, {})
        )
