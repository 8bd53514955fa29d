"""What a served system answers, in plain JSON types. It calls the commands' engines."""

import base64
import io
import json
from contextlib import suppress
from typing import Any

import numpy as np
import soundfile

from msdhmm.api import engines_of, marking_of
from msdhmm.corpus.synthetic import Synthesiser
from msdhmm.decode.checking import check
from msdhmm.decode.expected import text_of
from msdhmm.decode.hearer import reader_of
from msdhmm.decode.speech import Speech
from msdhmm.decode.text import spoken_sentences, words_of
from msdhmm.features.psola import Plan, psola
from msdhmm.folders.captions import as_text, check_script
from msdhmm.folders.single import align_recording
from msdhmm.folders.transcripts import heard_transcript, read_given, told
from msdhmm.io.audio import FULL_SCALE
from msdhmm.lang.language import syllables_of
from msdhmm.lang.loading import drills, language_code, merged_tones, tone_names
from msdhmm.runtime.errors import UserError
from msdhmm.runtime.parallel import Workers
from msdhmm.tone.correction import with_right_tones
from msdhmm.transcripts.evidence import Choices, Evidence

_NAME = "the recording"
_MOST_PITCHES, _PITCHES_HZ = 2000, (30, 1000)


def _as_wav(samples: np.ndarray, rate: int) -> str:
    soundfile.write(file := io.BytesIO(), (samples / FULL_SCALE).clip(-1, 1), rate, format="WAV")
    return base64.b64encode(file.getvalue()).decode()


def _pitches(text: str) -> np.ndarray:
    with suppress(ValueError):
        hertz = np.array(text.replace(",", " ").split(), float)
        if (
            len(hertz) <= _MOST_PITCHES
            and ((hertz >= _PITCHES_HZ[0]) & (hertz <= _PITCHES_HZ[1])).all()
        ):
            return hertz
    raise UserError(
        f"voice_hz is up to {_MOST_PITCHES} numbers from "
        f"{_PITCHES_HZ[0]} to {_PITCHES_HZ[1]}. Correct it."
    )


class Served:
    """One system, loaded and with its code compiled. A request takes one core."""

    def __init__(self, name: str, transcribes: bool) -> None:
        self._engines = engines = engines_of(name)
        self._language = engines.model.language
        self._transcribes = transcribes and (
            engines.has_task("word") or engines.has_task("syllable")
        )
        if self._transcribes:
            engines.transcriber()
        self._warm_up()

    def _warm_up(self) -> None:
        """So that the first student does not wait for a dictionary, or for the compiler."""
        engines, model = self._engines, self._engines.model
        texts = [own[-1] for own in drills(self._language).values()] or [
            next(iter(model.phone_set.syllables))
        ]
        engines.aligner()
        if engines.has_task("tone"):
            engines.checker()
        with suppress(UserError):
            said = Synthesiser().say("ma ma ma ma", "en", 130, 50)
            audio = base64.b64decode(_as_wav(said, 16000))
            for work in (self.tones, self.align):
                with suppress(UserError):
                    work(audio, texts[-1], 10)
            psola(said, 16000, np.full(3, 100.0), Plan(np.zeros(1), np.full(1, 100.0), np.ones(1)))
            self.transcribe(audio, 10)

    def description(self) -> dict[str, Any]:
        return {
            "language": self._language,
            "code": language_code(self._language),
            "has_southern": bool(merged_tones(self._language, "southern")),
            "tones": tone_names(self._language),
            "drills": drills(self._language),
        }

    def read(self, text: str) -> dict[str, Any]:
        model, language = self._engines.model, self._engines.language
        said = told(read_given(text, "", Choices(), Evidence(read=reader_of(language)))).text
        sentences = spoken_sentences(said, language, Speech(model, np.zeros(0), "the text"))
        wanted = text_of(
            model, language, sentences, [False] * len(syllables_of(words_of(sentences)))
        )
        return {
            "syllables": [
                {
                    "word": each.word,
                    "character": each.character,
                    "spelling": each.base and wanted.spell(each.base, each.tone),
                }
                for each in wanted.syllables
            ]
        }

    def tones(
        self,
        audio: bytes,
        text: str,
        most_seconds: float,
        strictness: str = "normal",
        southern: bool = False,
        voice_hz: str = "",
        playback: bool = False,
    ) -> dict[str, Any]:
        marking, voice = marking_of(self._engines, strictness, southern), _pitches(voice_hz)
        speech = self._engines.speech(audio, most_seconds, _NAME)
        said = heard_transcript(self._engines, speech, text, Choices()).text
        report = check(self._engines, speech, said, marking, voice, Workers())
        if not playback:
            return report.to_dict()
        corrected = with_right_tones(speech.samples, speech.rate, report)
        return report.to_dict() | {
            "pitch_hz": report.pitch_hz.astype(float).round(1).tolist(),
            "recording": _as_wav(speech.samples, speech.rate),
            "corrected": None if corrected is None else _as_wav(corrected, speech.rate),
        }

    def align(self, audio: bytes, text: str, most_seconds: float) -> dict[str, Any]:
        speech = self._engines.speech(audio, most_seconds, _NAME)
        aligned = align_recording(self._engines, speech, text, Choices(), Workers())
        return aligned.alignment().to_dict()

    def transcribe(
        self, audio: bytes, most_seconds: float, written: bool = False, script: str | None = None
    ) -> dict[str, Any]:
        if not self._transcribes:
            raise UserError("This server does not transcribe with that system.")
        check_script(self._language, script)
        speech = self._engines.speech(audio, most_seconds, _NAME)
        words = self._engines.transcriber().words(speech, Workers())
        return dict(
            json.loads(
                as_text(
                    words, speech.seconds, "json", self._language, written=written, script=script
                )
            )
        )
