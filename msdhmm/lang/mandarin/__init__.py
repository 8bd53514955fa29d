"""Mandarin: transcripts in characters, pinyin or zhuyin, and its phones and questions.

Text passes through tokens.py (with numbers.py and zhuyin.py), words.py, readings.py (with
dictionary.py, grammar.py and context_model.py) and sandhi.py, in the order that reader.py sets.
writing.py and figures.py go the other way, from heard words to written text.
"""

from msdhmm.lang.language import LanguageFacts
from msdhmm.lang.mandarin.reader import Mandarin
from msdhmm.lang.mandarin.tokens import parse_syllables
from msdhmm.lang.mandarin.tones import (
    DRILLS,
    MERGED_SOUNDS,
    TONE_NAMES,
    TONE_SHAPES,
    WEAK_SYLLABLES,
    spell,
)
from msdhmm.lang.mandarin.units import IPA, UNIT_SETS, inventory, questions
from msdhmm.lang.mandarin.words import simplified, traditional
from msdhmm.lang.mandarin.writing import WRITING

__all__ = ["FACTS", "Mandarin", "inventory", "parse_syllables", "questions", "spell"]

FACTS = LanguageFacts(
    UNIT_SETS,
    code="zh",
    page_tag="zh-Hans",
    whisper_prompt="以下是普通话的句子",  # or else it expects either script
    scripts={"simplified": simplified, "traditional": traditional},
    drills=DRILLS,
    ipa=IPA,
    merged_sounds=MERGED_SOUNDS,
    tone_names=TONE_NAMES,
    tone_shapes=TONE_SHAPES,
    weak_syllables=WEAK_SYLLABLES,
    writing=WRITING,
    spell=spell,
)


_WITHOUT_LEXICON = Mandarin()
transcribe, as_spoken = _WITHOUT_LEXICON.transcribe, _WITHOUT_LEXICON.as_spoken
