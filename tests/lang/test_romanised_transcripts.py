from msdhmm.lang.mandarin import transcribe
from msdhmm.lang.prepare.texts import without_romanised


def test_pinyin_stays_in_a_language_model_only_if_most_transcripts_are_pinyin():
    characters, pinyin = tuple(transcribe("你好")), tuple(transcribe("ma1"))
    assert without_romanised([characters, pinyin, characters]) == [characters] * 2
    assert without_romanised([pinyin, characters, pinyin]) == [pinyin, characters, pinyin]
