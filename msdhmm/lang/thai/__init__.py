"""Thai: transcripts without spaces, phones and questions, and what its tones sound like.

Text passes through numbers.py, abbreviations.py and words.py, in the order that reader.py sets.
readings.py reads each word, by the rules of script.py, with dictionary.py and irregular.py.
"""

from msdhmm.lang.language import LanguageFacts
from msdhmm.lang.thai.reader import as_spoken, parse_syllables, transcribe
from msdhmm.lang.thai.syllables import spell
from msdhmm.lang.thai.tones import DRILLS, MERGED_SOUNDS, TONE_NAMES, TONE_SHAPES
from msdhmm.lang.thai.units import IPA, UNIT_SETS, inventory, questions
from msdhmm.lang.thai.variants import native_bases, native_tones
from msdhmm.lang.thai.writing import WRITING

__all__ = [
    "FACTS",
    "as_spoken",
    "inventory",
    "native_bases",
    "native_tones",
    "parse_syllables",
    "questions",
    "spell",
    "transcribe",
]

FACTS = LanguageFacts(
    UNIT_SETS,
    code="th",
    counts_characters=True,
    drills=DRILLS,
    ipa=IPA,
    merged_sounds=MERGED_SOUNDS,
    tone_names=TONE_NAMES,
    tone_shapes=TONE_SHAPES,
    writing=WRITING,
    spell=spell,
)
