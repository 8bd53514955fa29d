"""Seeded properties of the readers of transcripts."""

import random
import unicodedata

import pytest
from support.fuzz import LETTERS

from msdhmm.lang import cantonese, mandarin, mandarin_digits, thai, vietnamese
from msdhmm.lang.mandarin.pinyin import BASES, parse_syllables


def test_pinyin_has_one_spelling_with_marks_or_numbers_and_with_or_without_spaces():
    rng, marks = random.Random(4), {1: "\u0304", 2: "\u0301", 3: "\u030c", 4: "\u0300", 5: ""}
    for _ in range(500):
        said = [(rng.choice(list(BASES)), rng.randint(1, 5)) for _ in range(3)]
        expected = tuple(f"{base}{tone}" for base, tone in said)
        marked = "'".join(base.replace("v", "ü") + marks[tone] for base, tone in said)
        for token in (
            "".join(expected),
            "".join(expected).upper(),
            unicodedata.normalize("NFC", marked),
        ):
            assert parse_syllables(token) == expected


@pytest.mark.parametrize("language", [cantonese, mandarin, mandarin_digits, thai, vietnamese])
def test_any_text_gives_known_syllables_and_reads_the_same_again(language):
    rng, known = random.Random(5), language.inventory(language.FACTS.unit_sets[0])
    pieces = [
        *LETTERS,
        *" \n,.%:，一不五幺嗯龘٣²½\u0301😀",
        "ma3",
        "Hòa",
        "nghìn",
        "2024年",
        "-N",
        *"เแกรอยหฤๆฯ์ั่ำ๕",
        "<unk>",
    ]
    for _ in range(500):
        words = language.transcribe("".join(rng.choices(pieces, k=8)))
        assert all(name in known for each in words for name in each.syllables)
        assert all(each.spelling.split() == [each.spelling] for each in words)
        for each in words:
            if each.syllables:
                again = language.transcribe(each.spelling)
                assert sum(len(own.syllables) for own in again) == len(each.syllables)
