"""Cantonese: transcripts in characters, Jyutping or Yale, phones and questions, and tones."""

from msdhmm.lang.cantonese.characters import simplified, traditional
from msdhmm.lang.cantonese.jyutping import parse_syllables
from msdhmm.lang.cantonese.reader import as_spoken, transcribe
from msdhmm.lang.cantonese.tones import DRILLS, MERGED_SOUNDS, TONE_NAMES, TONE_SHAPES
from msdhmm.lang.cantonese.units import IPA, UNIT_SETS, inventory, questions
from msdhmm.lang.cantonese.writing import WRITING
from msdhmm.lang.language import LanguageFacts

__all__ = ["FACTS", "as_spoken", "inventory", "parse_syllables", "questions", "transcribe"]

FACTS = LanguageFacts(
    UNIT_SETS,
    code="zh",  # it has none of its own, and Whisper's small models know it by this one
    page_tag="zh-Hant-HK",
    scripts={"simplified": simplified, "traditional": traditional},
    drills=DRILLS,
    ipa=IPA,
    merged_sounds=MERGED_SOUNDS,
    tone_names=TONE_NAMES,
    tone_shapes=TONE_SHAPES,
    writing=WRITING,
)
