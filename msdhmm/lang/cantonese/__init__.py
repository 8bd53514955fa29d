"""Cantonese: transcripts in characters, Jyutping or Yale, phones and questions, and tones."""

from msdhmm.lang.cantonese.characters import simplified, traditional
from msdhmm.lang.cantonese.drills import DRILLS
from msdhmm.lang.cantonese.jyutping import parse_syllables
from msdhmm.lang.cantonese.reader import as_spoken, transcribe
from msdhmm.lang.cantonese.tones import MERGED_SOUNDS, TONE_NAMES, TONE_SHAPES
from msdhmm.lang.cantonese.units import IPA, UNIT_SETS, inventory, questions
from msdhmm.lang.cantonese.writing import WRITING

__all__ = [
    "DRILLS",
    "IPA",
    "MERGED_SOUNDS",
    "TONE_NAMES",
    "TONE_SHAPES",
    "UNIT_SETS",
    "WRITING",
    "as_spoken",
    "inventory",
    "parse_syllables",
    "questions",
    "transcribe",
]

CODE = "zh"  # it has none of its own, and Whisper's small models know it by this one
SCRIPTS = {"simplified": simplified, "traditional": traditional}
