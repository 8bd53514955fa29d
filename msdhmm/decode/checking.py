"""From a recording and its text to verdicts: read, hear, and judge."""

from collections.abc import Collection, Sequence
from typing import NamedTuple

import numpy as np

from msdhmm.decode.engines import Engines
from msdhmm.decode.expected import text_of
from msdhmm.decode.speech import Speech
from msdhmm.decode.text import spoken_sentences
from msdhmm.lang.language import Language
from msdhmm.runtime.parallel import Workers
from msdhmm.tone.report import ToneReport
from msdhmm.tone.verdicts import judge, pauses_in


class Marking(NamedTuple):
    """The options by which a recording is checked against its text."""

    language: Language  # which reads the text
    strictness: str
    merged: Sequence[Collection[int]]  # the sets of tones that the speaker's dialect has as one


def check(
    engines: Engines,
    speech: Speech,
    text: str,
    marking: Marking,
    voice_hz: np.ndarray,
    workers: Workers,
) -> ToneReport:
    """Check a recording against its text, and return a verdict on each syllable.

    `voice_hz` is the pitch of more speech by the same speaker.
    """
    sentences = spoken_sentences(text, marking.language, speech)
    hearing = engines.checker().hear(speech, sentences, workers, voice_hz)
    wanted = text_of(engines.model, marking.language, sentences, pauses_in(hearing), marking.merged)
    return judge(hearing, wanted, marking.strictness)
