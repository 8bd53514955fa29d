"""Word lists as teachers keep them: columns of words, readings and meanings, and flashcards."""

import csv
import re
import unicodedata
from collections.abc import Iterable, Sequence
from itertools import pairwise, product
from statistics import mode
from typing import NamedTuple

from msdhmm.io.annotations.lines import Line
from msdhmm.runtime.patterns import lazy_pattern
from msdhmm.transcripts.evidence import Evidence, counted, named, sampled

_SCRIPT = "\u3007\u3400-\u9fff\U00020000-\U000323af\u0e01-\u0e5b"  # hanzi and Thai
_LATIN = "A-Za-zÀ-ʯḀ-ỹㄅ-ㄯ"  # with zhuyin, which is a reading too
_TONE_MARK = lazy_pattern("[À-ʯḀ-ỹ\u0300-\u036fㄅ-ㄯ]|[a-z][1-6]")
_CLOZE = lazy_pattern(r"\{\{c\d+::((?:(?!\{\{|::).){0,500}?)(?:::[^{}]{0,200})?\}\}", re.I)
_UNSPOKEN_MARKUP = lazy_pattern(
    r"<(r[tp])\b[^<>]{0,200}>[^<\n]{0,200}(?:</\1>)?|</?(?:ruby|rb|rtc)\b[^<>]{0,200}>"
    r"|\[sound:[^\[\]\n]{1,200}\]|<img\s[^<>]{1,500}>|</?div\b[^<>]{0,200}>",
    re.I,
)
_FURIGANA = lazy_pattern(rf"(?<=[{_SCRIPT}>])\[([^\[\]{_SCRIPT}]{{1,60}})\]")
_STYLING = lazy_pattern(r"</?(?:[ibu]|em|strong|font|span)(?:\s+[a-z]+=[^<>]*)?>|\*\*|\ufeff")
_SPACING = lazy_pattern(r"</?(?:p|br)\s?/?>|&nbsp;")
# Anki's and Pleco's comments, Excel's hint, and the rule under a Markdown table's heading.
_NO_ROW = lazy_pattern(r"#[a-z ]+:.*|//.*|sep=.|[|\s:]*---[-|\s:]*")
_NUMBERING = lazy_pattern(
    r"[\s|]*(?:[-*•·]\s+|[①-⑳]|\(?(\d{1,4})([.)）、]+(?!\d)|\s*[\t|]|[\s,;，]))\s*"
)
_FIRM = r"\s[-–—=→]+\s|[=＝]|(?<=\S)[,;](?=[^\s\d])"  # prose seldom has these
_SEPARATOR = lazy_pattern(
    rf"{_FIRM}|[,;:，；：()（）\[\]/–—·\"]|\s\s+"
    rf"|(?<=[{_SCRIPT}。！？.!?])[\s·-]?(?=[{_LATIN}])"
    rf"|(?:(?<=[{_LATIN}.!?])|(?<=[a-z][1-6]))\s(?=[{_SCRIPT}])"
)
_HEADINGS = frozenset(
    """word words term front back vocabulary vocab phrase sentence chinese mandarin cantonese thai
    vietnamese english hanzi character characters simplified traditional pinyin jyutping zhuyin
    reading pronunciation romanization romanisation meaning definition translation example notes no
    pos 序号 序號 编号 汉字 漢字 生词 生詞 词语 詞語 单词 單詞 词汇 詞彙 中文 简体 繁体 繁體 拼音
    注音 词性 詞性 意思 英文 英语 英語 释义 解释 翻译 翻譯 例句 stt từ nghĩa คำ คำศัพท์ คำอ่าน
    ความหมาย คำแปล ลำดับ ภาษาไทย ภาษาอังกฤษ""".split()
) | {"từ vựng", "tiếng việt", "tiếng anh", "phiên âm", "ý nghĩa", "ví dụ"}
_WORD_HEADINGS = frozenset(
    "word words term vocabulary vocab 生词 生詞 词语 詞語 单词 單詞 词汇 詞彙 từ คำ คำศัพท์".split()
) | {"từ vựng"}
_ANKI_COLUMN = lazy_pattern(r"#(?:guid|notetype|deck|tags) column:(\d{1,3})\s*")
_ENGLISH_CLASS = lazy_pattern(r"\s*\((?:n|v|adj|adv|prep|pron|conj|noun|verb)\.?\)")
_WORD_CLASSES = frozenset(
    "名 动 動 形 副 代 量 数 數 介 连 連 助 叹 名词 动词 形容词 副词 量词".split()
)
_LONGEST_ROW = 1000  # characters
_READABLE, _MOST_SYLLABLES, _LONG_TEXT = 0.7, 4, 60
# How surely a cell is in the spoken language.
_FOREIGN, _UNMARKED, _MARKED, _IN_SCRIPT = range(4)
# How surely a row is a card.
_POSSIBLE, _LIKELY, _SURE = range(3)


class Card(NamedTuple):
    """One row of a word list. A row of several words has a line for each in every field."""

    text: str  # what is said; "" for a heading, which is then the `meaning`
    meaning: str = ""
    written: str = ""  # the word, if its reading is not the usual one and so is the `text`


class _Row(NamedTuple):
    text: str
    cells: list[str]
    is_table: bool  # tabs, bars or its heading's separator part its cells
    is_numbered: bool  # it had a column of numbers first
    is_counted: bool = False  # it had a number of any kind, and the list's numbers count up
    has_word_first: bool = False  # its first cell is from the table's column of words


def without_card_markup(text: str) -> str:
    """Return a text with Anki's clozes filled in, and without ruby readings, sounds or pictures."""
    for _ in range(3):  # clozes may be nested
        text = _CLOZE.sub(r"\1", text)
    text = _UNSPOKEN_MARKUP.sub("", text)
    return _FURIGANA.sub("", text) if _TONE_MARK.search(" ".join(_FURIGANA.findall(text))) else text


def without_styling(text: str) -> str:
    """Return a text without the HTML or Markdown that only changes how it looks."""
    return _SPACING.sub(" ", _STYLING.sub("", text)).strip()


def _rank(cell: str, evidence: Evidence) -> int:
    if not any(map(str.isalpha, cell)):
        return _FOREIGN
    if script := re.findall(f"[{_SCRIPT}]+", cell):
        is_mostly_script = 4 * len("".join(script)) >= len(re.findall(f"[{_LATIN}]", cell))
        return _IN_SCRIPT if is_mostly_script and evidence.readable(script) else _FOREIGN
    if (evidence.readable([cell]) or 0) < _READABLE:
        return _FOREIGN
    return _MARKED if _TONE_MARK.search(cell) else _UNMARKED


def _row(text: str, delimiter: str = "", is_numbered: bool = False) -> _Row:
    text = unicodedata.normalize("NFC", without_styling(text))
    tabbed = re.sub("[|｜]", "\t", re.sub("[\r\0]", " ", text))
    delimiter = "\t" if "\t" in tabbed else delimiter
    cells = next(csv.reader([tabbed], delimiter=delimiter)) if delimiter else _SEPARATOR.split(text)
    cells = [cell.strip() for cell in cells if any(map(str.isalnum, cell))]
    return _Row(text, cells, bool(delimiter), is_numbered)


def _is_heading(row: _Row) -> bool:
    known = sum(cell.casefold().strip(".") in _HEADINGS for cell in row.cells)
    return known >= max(2, len(row.cells) // 2 + 1) and not any(map(_is_pinyin, row.cells))


def _is_pinyin(cell: str) -> bool:
    return bool(_TONE_MARK.search(cell)) and cell.islower() and cell not in _HEADINGS


def _rows(texts: dict[int, str], delimiter: str) -> dict[int, _Row]:
    """Split each line into cells, without its number or bullet."""
    starts = {place: _NUMBERING.match(text) for place, text in texts.items()}
    numbers = [int(start[1]) for start in starts.values() if start and start[1]]
    counts_up = 2 * sum(b == a + 1 for a, b in pairwise(numbers)) >= max(len(numbers), 1)
    # Where few rows start with a number, the number in a column is the word.
    kept = (*" ,;，", *"\t" * (2 * len(numbers) < len(texts)))
    rows = {}
    for place, start in starts.items():
        is_cut = start and (counts_up or start[2] not in kept)
        is_numbered = bool(start and counts_up and re.search("[\t|,;]", start[2] or ""))
        rows[place] = _row(
            texts[place][start.end() if start and is_cut else 0 :], delimiter, is_numbered
        )._replace(is_counted=bool(start and counts_up and (start[2] or " ") not in kept))
    return rows


def _without_anki_columns(texts: Sequence[str]) -> list[str]:
    """Leave out the columns that an Anki export says are its ids, note types, decks and tags."""
    columns = {int(match[1]) for match in map(_ANKI_COLUMN.fullmatch, texts[:10]) if match}
    return [
        "\t".join(cell for n, cell in enumerate(text.split("\t"), 1) if n not in columns)
        if "\t" in text
        else text
        for text in texts
    ]


def _with_words_first(
    rows: dict[int, _Row], heading: Sequence[str], evidence: Evidence
) -> dict[int, _Row]:
    """Move a table's column of words to the front, since one row, such as "can, lon", cannot tell.

    Of the columns most surely in the spoken language, it is the one headed so, or else the first.
    """
    table = {place: row.cells for place, row in rows.items() if row.is_table and row.cells[1:]}
    width = mode(map(len, table.values())) if table else 0
    table = {place: cells for place, cells in table.items() if len(cells) == width}
    if len(table) < 2:
        return rows
    names = [""] * width + [name.casefold() for name in heading]

    def merit(column: int) -> tuple[int, bool, bool]:
        ranks = [_rank(cells[column], evidence) for cells in sampled([*table.values()])]
        return (
            max(ranks),
            names[column - width] in _WORD_HEADINGS,
            2 * sum(map(bool, ranks)) > len(ranks),
        )

    n = max(range(width), key=merit)
    return rows | {
        place: rows[place]._replace(
            cells=[cells[n], *cells[:n], *cells[n + 1 :]], has_word_first=True
        )
        for place, cells in table.items()
    }


def _reading(cells: Sequence[str], word: str, evidence: Evidence) -> list[str]:
    """Return the tokens at the start of some cells that spell `word` in an alphabet, if any do."""
    wanted, tokens = evidence.bases(word), " ".join(cells).split()
    spelt: list[str] = []
    for count, token in enumerate(tokens[: len(wanted)], 1):
        spelt += evidence.bases(token) or [""]
        if spelt == wanted:
            return tokens[:count]
    return []


def _overrules(reading: str, word: str, evidence: Evidence) -> bool:
    """Tell whether `reading` differs from a short Chinese word's usual one, as háng for 行 does."""
    assert evidence.read
    if not re.fullmatch("[\u3400-\u9fff]{1,2}", word) or _rank(reading, evidence) != _MARKED:
        return False
    usual, given = evidence.read(word), evidence.read(reading)
    if not len(word) == len(usual) == len(given):
        return False
    # The tones of a longer word may differ by sandhi alone.
    return usual != given if len(word) == 1 else evidence.bases(word) != evidence.bases(reading)


def _card_by_reading(
    words: Sequence[str], others: Sequence[str], evidence: Evidence
) -> Card | None:
    """Return the card of the first of `words` whose reading is among the other cells."""
    for word, place in product(dict.fromkeys(words), range(min(len(others), 4))):
        reading, first = _reading(others[place:], word, evidence), others[place].split()[:1]
        is_other = _overrules(" ".join(reading or first), word, evidence)
        if reading or (is_other and not place):
            rest = "\t".join(others[place:]).split(None, len(reading or first))[
                len(reading or first) :
            ]
            meaning = "; ".join([*others[:place], *rest]).replace("\t", "; ")
            return (
                Card(" ".join(reading or first), meaning, word) if is_other else Card(word, meaning)
            )
    return None


def _glossed_words(cells: Sequence[str], ranks: Sequence[int], evidence: Evidence) -> list[str]:
    """Return a line's words if each is followed by its reading, as in 吃(chī)饭(fàn); else []."""
    places = [place for place, rank in enumerate(ranks) if rank == _IN_SCRIPT]
    is_glossed = all(
        ranks[n + 1 : n + 2] != [_IN_SCRIPT] and _reading(cells[n + 1 :], cells[n], evidence)
        for n in places
    )
    return [cells[place] for place in places if is_glossed]


def _parted(row: _Row, evidence: Evidence) -> _Row:
    """Split a row's last cell where only a space comes before a reading or a foreign meaning."""
    tokens = row.cells[-1].split() if row.cells and not row.is_table else []
    if not 1 < len(tokens) <= 2 * _MOST_SYLLABLES or re.search(f"[{_SCRIPT}]", row.cells[-1]):
        return row
    is_foreign = [_rank(token, evidence) == _FOREIGN and token.isalpha() for token in tokens]
    if len(row.cells) == 1 and is_foreign[-1] and not is_foreign[0]:  # con mèo cat
        cut = is_foreign.index(True)
        cut -= cut > 1 and tokens[cut - 1] == "to"
    elif len(row.cells) > 1 and is_foreign[0] and _is_pinyin(tokens[-1]):  # 猫 cat māo
        cut = len(tokens) - is_foreign[::-1].index(True)
    else:
        return row
    parts = [" ".join(part) for part in (tokens[:cut], tokens[cut:]) if part]
    is_verbatim = all(part in row.text for part in parts)
    return row._replace(cells=row.cells[:-1] + parts) if is_verbatim else row


def _stacked(lines: dict[int, str], evidence: Evidence) -> dict[int, Card]:
    """Return the cards of a list that has three lines for each: word, reading and meaning."""
    places, cards = list(lines), dict[int, Card]()
    is_thai = len(places) > 3 and bool(re.match("[ก-๛]", lines[places[0]]))
    for word, reading, meaning in zip(places[::3], places[1::3], places[2::3], strict=False):
        if (
            _rank(lines[word], evidence) != _IN_SCRIPT
            or re.search(f"[{_SCRIPT}]", lines[reading] + lines[meaning])
            # Thai has too many romanisations to match.
            or not (is_thai or _reading([lines[reading]], lines[word], evidence))
        ):
            return {}
        cards |= {word: Card(lines[word], lines[meaning]), reading: Card(""), meaning: Card("")}
    return cards if len(cards) == len(lines) else {}


def _card(row: _Row, evidence: Evidence) -> tuple[Card, int] | None:
    """Parse a word list's row into a card and a level of certainty, or None if it is no card.

    The word is the first cell that is most surely in the spoken language. Where commas or spaces
    separate the cells, the next cells that are as surely in it are part of the word, as in 买，卖.
    """
    if not (row.is_table or row.is_numbered or re.search(f"[{_LATIN}]", row.text)):
        return None  # which saves reading each clause of prose
    cells, ranks = row.cells, [_rank(cell, evidence) for cell in row.cells]
    if (best := max(ranks, default=_FOREIGN)) == _FOREIGN:
        return None
    if row.has_word_first and ranks[0] != _FOREIGN and best != _IN_SCRIPT:
        best = ranks[0]  # a word of the level tone has no mark
    first = last = ranks.index(best)
    while not row.is_table and ranks[last + 1 : last + 2] == [best]:
        last += 1
    word, before, after = cells[first], "", ""
    if not row.is_table:
        run = ".*?".join(map(re.escape, cells[first : last + 1]))
        before, word, after = re.split(f"({run})", row.text, maxsplit=1)
    word = re.sub(rf"\s*[\[(（][{_SCRIPT}.-]+[\])）]?$", "", word)  # its other script, or its class
    others = [
        n for n in range(len(cells)) if not first <= n <= last and any(map(str.isalpha, cells[n]))
    ]
    if not others:
        return (Card(word), _LIKELY) if row.is_numbered or row.is_table else None
    alike = [cells[n] for n in others if ranks[n] == best]
    unlike = [cells[n] for n in others if ranks[n] != best]
    if best == _IN_SCRIPT:
        words = [word, cells[first].split()[0], *alike * row.is_table]
        if alike and not row.is_table and (glossed := _glossed_words(cells, ranks, evidence)):
            return Card(
                ("" if after.lstrip().startswith(("(", "（")) else "，").join(glossed)
            ), _SURE
        is_in_prose = {*alike} - _WORD_CLASSES and not row.is_table and not re.match(_FIRM, after)
        if not is_in_prose and (card := _card_by_reading(words, unlike, evidence)):
            return card, _SURE
    card = Card(word, "; ".join(unlike or alike))
    if not any(ranks[n] == _FOREIGN or ranks[n] < best == _IN_SCRIPT for n in others):
        return card, _POSSIBLE
    if row.is_table or _ENGLISH_CLASS.match(after):
        return card, _SURE
    if re.match(_FIRM, after) or re.search(rf"(?:{_FIRM}|\S[,;])$", before):
        # Where the language resumes, and not with an example, the dashes may be a sentence's.
        resumes = any(word.casefold() not in cell.casefold() for cell in {*alike} - _WORD_CLASSES)
        return card, _LIKELY if resumes else _SURE
    if re.fullmatch(r", [A-Z]\w+[.!?]", after):
        return None  # someone is called by name
    if alike or before.rstrip().endswith((":", "：")):
        return None  # a foreign word within a sentence, or a speaker's name
    is_glossed = re.fullmatch(r"\s*(?:[:：]\s*[a-z].*|[(（][a-z][^()（）]*[)）])", after)
    if is_glossed or (best == _IN_SCRIPT and after.split() and _is_pinyin(after.split()[0])):
        return card, _SURE
    return card, _LIKELY if len(evidence.bases(word)) <= _MOST_SYLLABLES else _POSSIBLE


def _ends_in_meaning(row: _Row, evidence: Evidence) -> bool:
    """Tell whether a row ends in a foreign cell, even one like "water" that reads as pinyin."""
    first, last = (_rank(row.cells[place], evidence) for place in (0, -1))
    return last == _FOREIGN or (first, last) == (_IN_SCRIPT, _UNMARKED)


def _cards_side_by_side(row: _Row, evidence: Evidence) -> tuple[Card, int] | None:
    """Parse a row of several words: cards between semicolons, or two tables beside each other."""
    if row.is_table:
        half = len(row.cells) // 2
        # The first table's word is at its front already; the second's goes there too.
        second = sorted(row.cells[half:], key=lambda cell: -_rank(cell, evidence))
        parts = [row._replace(cells=cells) for cells in (row.cells[:half], second)]
    else:
        parts = [_row(part) for part in re.split("[;；]", row.text) if part.strip()]
    if len(parts) < 2 or any(len(part.cells) != len(parts[0].cells) for part in parts):
        return None
    cards = list[Card]()
    for part in parts:
        guess = _card(part, evidence) if len(part.cells) > 1 else None
        if not guess or not _ends_in_meaning(part, evidence):
            return None
        if guess[1] != _SURE and not re.search(_FIRM, part.text):
            return None
        cards.append(guess[0])
    left, right = (card.text.casefold() for card in cards[:2])
    is_remark = right in _WORD_CLASSES or re.search("[.。!！?？]", left + right)
    if row.is_table and (left in right or right in left or is_remark):
        return None  # an example or a word class, with its translation
    return Card(*map("\n".join, zip(*cards, strict=True))), _SURE


def _without_categories(rows: dict[int, _Row]) -> dict[int, _Row]:
    """Leave out a first column whose few values recur. With one more column, it names speakers."""
    distinct = {tuple(row.cells) for row in rows.values() if len(row.cells) > 1 and row.is_table}
    if not distinct or 3 * len({cells[0] for cells in distinct}) > 2 * len(distinct):
        return rows
    return {n: row._replace(cells=row.cells[1:]) for n, row in rows.items() if len(row.cells) > 2}


def read_cards(texts: Sequence[str], evidence: Evidence) -> dict[int, Card]:
    """Return a card for each line that is a row of a word list, by the line's index.

    Other lines are spoken as written. A line is surely a card if it has the word's reading, or a
    foreign cell after a separator that is rare in prose, such as "=". One such as "老师 teacher"
    counts only if most lines are like it, and one such as "chạy, run", whose cells could all be
    spoken, only under a heading or among sure cards.
    """
    lines = {
        n: text.strip()
        for n, text in enumerate(_without_anki_columns(texts))
        if 0 < len(text.strip()) < _LONGEST_ROW
    }
    if evidence.read is None or not lines:
        return {}
    if cards := _stacked(lines, evidence):
        return cards
    if len(lines) > _LONG_TEXT and not read_cards(sampled([*lines.values()]), evidence):
        return {}
    unspoken = [place for place, text in lines.items() if _NO_ROW.fullmatch(text)]
    opening = [place for place in lines if place not in unspoken][:3]
    headings = [place for place in opening[:-1] if _is_heading(_row(lines[place]))][:1]
    delimiters = [sign for place in headings for sign in ",;，" if sign in lines[place]]
    unspoken += headings
    rows = _rows({n: lines[n] for n in lines if n not in unspoken}, "".join(delimiters[:1]))
    rows = {place: _parted(row, evidence) for place, row in rows.items()}
    heading = [name for place in headings for name in _row(lines[place]).cells]
    table = _with_words_first(_without_categories(rows), heading, evidence)
    # A second table repeats the first's headings, and unlike a category its words do not recur.
    middles = [row.cells[len(row.cells) // 2] for row in table.values() if row.cells]
    may_be_doubled = 2 * len({*heading}) <= len(heading) and len({*middles}) == len(middles)
    guesses = {}
    for place, row in table.items():
        guess = _cards_side_by_side(row, evidence) if may_be_doubled else None
        if not guess and (len(row.cells) > 1 or row.is_numbered or row.is_table):
            guess = _card(row, evidence)
        if not guess and row.is_counted and _rank(row.text, evidence) != _FOREIGN:
            guess = Card(row.text), _LIKELY
        if guess:
            guesses[place] = guess
    sure, likely = (sum(n >= least for _, n in guesses.values()) for least in (_SURE, _LIKELY))
    if not (2 * sure > len(rows) or (guesses and headings)):
        least = _LIKELY if likely >= max(2, 2 * len(rows) / 3) else _SURE
        cards = {place: card for place, (card, surety) in guesses.items() if surety >= least}
        return cards | dict.fromkeys(unspoken if cards else (), Card(""))
    titles = [n for n in rows.keys() - guesses if _rank(rows[n].text, evidence) == _FOREIGN]
    top, *below = rows.items()
    if len(below) > 1 and all(len(row.cells) == len(top[1].cells) for _, row in below):
        # A heading of other words than _HEADINGS has no Latin letters, unlike the rows.
        lettered = [bool(re.search(f"[{_LATIN}]", row.text)) for row in rows.values()]
        titles += [top[0]] * (
            not lettered[0] and all(lettered[1:]) and (top[1].is_table or len(top[1].cells) > 2)
        )
    cards = {place: card for place, (card, _) in guesses.items()}
    for place in titles:  # below the first card, a whole row is a number or a loanword
        cells = table.get(place, rows[place]).cells
        is_word = place in table and table[place].has_word_first and place > min(guesses)
        cards[place] = Card(cells[0], "; ".join(cells[1:])) if is_word else Card("", lines[place])
    return cards | dict.fromkeys(unspoken, Card(""))


def left_out(cards: Iterable[Card]) -> str:
    """Return a note of the lines that were taken for a list's titles, or "" if there are none."""
    titles = [card.meaning for card in cards if card.meaning and not card.text]
    return f"left out {named(titles)}, taken for the list's titles" if titles else ""


def without_columns(lines: Sequence[Line], evidence: Evidence) -> tuple[list[Line], list[str]]:
    """Return plain lines with only the words of a word list, and a note if anything is left out."""
    if not (cards := read_cards([line.text for line in lines], evidence)):
        return list(lines), []
    first = min(cards, key=lambda place: (not cards[place].text, place))
    note = (
        f"took only the words of {counted(len(cards), 'row')} of a list, such as "
        f"{named([cards[first].text])} of {named([lines[first].text])} (--keep translations)"
    )
    words = [Line(cards[n].text) if n in cards else line for n, line in enumerate(lines)]
    return words, [note, *filter(None, [left_out(cards.values())])]
