import pytest

from msdhmm.lang.loading import load_language
from msdhmm.lang.spelling import sentences_of, written_forms


@pytest.mark.parametrize(
    ("language", "text", "forms"),
    [
        ("mandarin", "他說：“銀行有30％。”", "他|說|銀行|有|30％"),
        ("mandarin", "1998年，iPhone [笑声] 很贵", "1998年|iPhone|[笑声]|很|贵"),
        ("mandarin", "Nǐhǎo, péngyou!", "Nǐhǎo|péngyou"),
        ("vietnamese", "Hoà và KỸ có 125 đồng (ở Huế).", "Hoà|và|KỸ|có|125|đồng|ở|Huế"),
    ],
)
def test_words_are_given_back_as_they_were_written(tmp_path, language, text, forms):
    reader = load_language(language, tmp_path / "none")
    words = reader.as_spoken(text)
    found = written_forms(text, words, reader)
    assert "".join(label for label, _ in found) == forms.replace("|", "")
    assert {"125", "Hoà", "銀行", "iPhone", "Nǐhǎo"} & {*forms.split("|")} <= dict(found).keys()
    assert sum(count for _, count in found) == len(words)


@pytest.mark.parametrize(
    ("text", "sentences"),
    [
        ("妈\n\n麻\n", ["妈", "麻"]),
        ("他说：“好。”走了！\n再见。", ["他说：“好。”", "走了！", "再见。"]),
        ("Một. Hai là\n2.5 đồng. Ba", ["Một.", "Hai là 2.5 đồng.", "Ba"]),
    ],
)
def test_sentences_end_with_their_marks_or_their_lines(text, sentences):
    assert sentences_of(text) == sentences
