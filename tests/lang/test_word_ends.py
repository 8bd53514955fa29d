import random

import pytest

from msdhmm.lang.from_spelling import SpellingLanguage
from msdhmm.lang.interpolation import whole_text
from msdhmm.lang.pieces import CONTINUES, joined_pieces
from msdhmm.lang.word_ends import WordEndModel, WordSpacer

STEMS = [onset + vowel for onset in "bklm" for vowel in ("a", "á", "i", "í")]


def fitted(words, whole=(), is_empty=False):
    rng = random.Random(0)
    texts = [" ".join(rng.choices(words, k=6)) for _ in range(150)]
    language = SpellingLanguage.of_texts(texts, {}, "the corpus")
    text = whole_text(language, [language.transcribe(text) for text in texts])
    model = WordEndModel() if is_empty else WordSpacer(language, WordEndModel()).fit(text)
    return WordSpacer(language, model, whole), model


def draft(spacer, heard):
    """Respace pieces. + continues a word, and | is a pause."""
    pieces = heard.replace("+", CONTINUES).replace("| ", "|").split()
    respaced = spacer.respaced([p.lstrip("|") for p in pieces], [p[0] == "|" for p in pieces])
    return " ".join(joined_pieces(respaced))


@pytest.mark.parametrize("joiner", ["", "-"])
def test_a_new_word_is_spaced_and_hyphenated_as_its_like_are(joiner):
    spacer, _ = fitted([f"ku{joiner}{stem}" for stem in STEMS[1:]] + ["lu", "mú"] * 4)
    assert draft(spacer, "lu +mú ku ba +lu") == f"lu mú ku{joiner}ba lu"


def test_words_of_one_syllable_are_never_joined():
    spacer, _ = fitted(STEMS)
    assert draft(spacer, "ba +ki lá mí +ba") == "ba ki lá mí ba"


def test_a_pause_parts_what_the_text_leaves_open():
    spacer, _ = fitted(["ba", "ki", "lá"] * 3 + ["baki", "láki", "kilá"])
    assert draft(spacer, "ba +ki") == "baki"
    assert draft(spacer, "ba | +ki") == "ba ki"


def test_an_apostrophe_is_written_only_within_a_word():
    spacer, _ = fitted([f"ku'{vowel}" for vowel in "aáií"] + STEMS + ["a", "í"])
    assert draft(spacer, "'a ku 'á ku í") == "a ku'á ku'í"


def test_a_glottal_stop_that_begins_words_stays():
    spacer, _ = fitted([*STEMS, "'a", "'í"])
    assert draft(spacer, "'a ba") == "'a ba"


def test_a_system_with_no_model_keeps_its_spaces_and_mends_its_hyphens():
    spacer, _ = fitted([*STEMS, "ba-kí"], is_empty=True)
    assert draft(spacer, "+ba +ki lá- kí mi-") == "baki lá-kí mi"


def test_a_term_of_the_users_stays_a_word():
    spacer, _ = fitted([f"ku{stem}" for stem in STEMS], whole={"ba"})
    assert draft(spacer, "ku ba ku ki") == "ku ba kuki"


@pytest.mark.parametrize("is_empty", [False, True])
def test_no_draft_has_a_loose_hyphen_or_apostrophe(is_empty):
    spacer, _ = fitted([*STEMS, "ba-kí", "ku'a", "mi=lá"], is_empty=is_empty)
    rng = random.Random(0)
    pieces = [a + b + c for a in ("", "+") for b in ("ba", "'a", "Kí") for c in ("", "-", "=", "'")]
    for count in list(range(8)) * 30:
        words = draft(spacer, " ".join(rng.choices(pieces, k=count))).split()
        assert [word.strip("-='") for word in words] == words


def test_a_model_reads_back_alike(tmp_path):
    _, model = fitted([*STEMS, "ba-kí"])
    model.save(tmp_path / "word_ends.json")
    assert WordEndModel.load(tmp_path / "word_ends.json") == model
