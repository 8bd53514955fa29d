"""Mandarin: transcripts in characters, pinyin or zhuyin, and its phones and questions.

Text passes through tokens.py (with numbers.py and zhuyin.py), words.py, readings.py (with
dictionary.py, grammar.py and context_model.py) and sandhi.py, in the order that reader.py sets.
writing.py and figures.py go the other way, from heard words to written text.
"""

from msdhmm.lang.mandarin.drills import DRILLS
from msdhmm.lang.mandarin.ipa import IPA
from msdhmm.lang.mandarin.reader import Mandarin
from msdhmm.lang.mandarin.tokens import parse_syllables
from msdhmm.lang.mandarin.tones import MERGED_SOUNDS, TONE_NAMES, TONE_SHAPES, WEAK_SYLLABLES, spell
from msdhmm.lang.mandarin.units import UNIT_SETS, inventory, questions
from msdhmm.lang.mandarin.words import simplified, traditional
from msdhmm.lang.mandarin.writing import WRITING

__all__ = [
    "DRILLS",
    "IPA",
    "MERGED_SOUNDS",
    "TONE_NAMES",
    "TONE_SHAPES",
    "UNIT_SETS",
    "WEAK_SYLLABLES",
    "WRITING",
    "Mandarin",
    "inventory",
    "parse_syllables",
    "questions",
    "spell",
]

CODE = "zh"
WHISPER_PROMPT = "以下是普通话的句子"  # or else it expects either script
SCRIPTS = {"simplified": simplified, "traditional": traditional}

# Raise it whenever some text would be read in another way, so that stage 0 looks again.
READINGS_VERSION = 3

_WITHOUT_LEXICON = Mandarin()
transcribe, as_spoken = _WITHOUT_LEXICON.transcribe, _WITHOUT_LEXICON.as_spoken
