"""Vietnamese: transcripts, phones and questions, and what its tones sound like."""

from msdhmm.lang.language import LanguageFacts
from msdhmm.lang.vietnamese.reader import as_spoken, parse_syllables, transcribe
from msdhmm.lang.vietnamese.tones import (
    DIALECTS,
    DRILLS,
    MERGED_SOUNDS,
    TONE_NAMES,
    TONE_SHAPES,
    spell,
)
from msdhmm.lang.vietnamese.units import IPA, UNIT_SETS, inventory, questions
from msdhmm.lang.vietnamese.writing import WRITING

__all__ = ["FACTS", "as_spoken", "inventory", "parse_syllables", "questions", "spell", "transcribe"]

FACTS = LanguageFacts(
    UNIT_SETS,
    code="vi",
    dialects=DIALECTS,
    drills=DRILLS,
    ipa=IPA,
    merged_sounds=MERGED_SOUNDS,
    tone_names=TONE_NAMES,
    tone_shapes=TONE_SHAPES,
    writing=WRITING,
    spell=spell,
)
