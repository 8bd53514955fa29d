"""Compute the server's responses, in plain JSON types, by the same code as the commands."""

import base64
import io
import json
from collections.abc import Sequence
from contextlib import suppress
from itertools import pairwise
from typing import Any

import numpy as np
import soundfile

from msdhmm.align.aligner import load_aligner
from msdhmm.align.recording import align_recording
from msdhmm.align.verification import read_given, reader_of, told, verified_transcript
from msdhmm.api import marking_of, open_system
from msdhmm.assess.assessment import Expected
from msdhmm.assess.correction import with_right_tones
from msdhmm.assess.exercises import exercises_in, left_out_of
from msdhmm.assess.expected import text_of
from msdhmm.assess.recording import check, load_checker
from msdhmm.batch.lesson_file import MOST_EXERCISES
from msdhmm.corpus.synthetic import Synthesiser
from msdhmm.features.psola import Plan, psola
from msdhmm.io.audio.reading import FULL_SCALE
from msdhmm.lang.language import syllables_of
from msdhmm.lang.loading import facts_of
from msdhmm.runtime.errors import UserError
from msdhmm.runtime.parallel import Workers
from msdhmm.system.sentences import spoken_sentences, words_of
from msdhmm.system.speech import Speech
from msdhmm.transcribe.captions import as_text, check_script
from msdhmm.transcribe.transcriber import load_transcriber
from msdhmm.transcripts.evidence import Choices, Evidence
from msdhmm.transcripts.limits import CHARACTERS
from msdhmm.transcripts.reading import GIVEN

_NAME = "the recording"
_MOST_PITCHES, _PITCHES_HZ = 2000, (30, 1000)
_HOW_TO_TYPE = {
    "mandarin": "Type characters, or pinyin with its tones: nǐ hǎo, or ni3 hao3.",
    "cantonese": "Type characters, or Jyutping with its tones: nei5 hou2.",
    "vietnamese": "Type it with its marks: xin chào.",
    "thai": "Type it in Thai script: สวัสดี.",
}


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
    """A system that is loaded and compiled, ready to answer requests. Each takes one core."""

    def __init__(self, name: str, transcribes: bool) -> None:
        self._trained = trained = open_system(name)
        self._language, trained.checks_with_encoder = trained.model.language, transcribes
        self._transcribes = transcribes and (
            trained.has_task("word") or trained.has_task("syllable")
        )
        if self._transcribes:
            load_transcriber(trained)
        self._warm_up()

    def _warm_up(self) -> None:
        """Answer once, so that no student waits for a dictionary or for the compiler."""
        trained, model = self._trained, self._trained.model
        texts = [drill[-1] for drill in facts_of(self._language).drills.values()] or [
            next(iter(model.phone_set.syllables))
        ]
        load_aligner(trained)
        if trained.has_task("tone"):
            load_checker(trained, for_verdicts=True)
        with suppress(UserError):
            said = Synthesiser().say("ma ma ma ma", "en", 130, 50)
            audio = base64.b64decode(_as_wav(said, 16000))
            for work in (self.tones, self.align):
                with suppress(UserError):
                    work(audio, texts[-1], 10)
            psola(said, 16000, np.full(3, 100.0), Plan(np.zeros(1), np.full(1, 100.0), np.ones(1)))
            self.transcribe(audio, 10)

    def description(self) -> dict[str, Any]:
        facts = facts_of(self._language)
        return {
            "language": self._language,
            "code": facts.code,
            "page_tag": facts.page_tag or facts.code,
            "has_southern": bool(facts.dialects.get("southern", ())),
            "tones": facts.tone_names,
            "drills": facts.drills,
        }

    def exercises(self, text: str) -> dict[str, Any]:
        """Return a list's rows or a text's sentences, each with its meaning if it has one."""
        CHARACTERS.check(len(text), "characters", GIVEN, lambda: 0)
        if len(cards := exercises_in(text, self._trained.language)) > MOST_EXERCISES:
            raise UserError(
                f"The list has {len(cards)} exercises. Cut it into lists of up to {MOST_EXERCISES}."
            )
        note = left_out_of(text, self._trained.language)
        return {"exercises": [card._asdict() for card in cards], "left_out": note}

    def _obstacle(self, text: str, syllables: Sequence[Expected]) -> str:
        """Return why the tones of a text cannot be checked, or "" if they can."""
        if 2 * sum(bool(syllable.tone) for syllable in syllables) >= len(syllables):
            return ""
        is_toneless = all(syllable.base for syllable in syllables)
        cause = "has no tones" if is_toneless else f"does not look like {self._language.title()}"
        return f'"{text[:60]}" {cause}. {_HOW_TO_TYPE.get(self._language, "Check its spelling.")}'

    def read(self, text: str) -> dict[str, Any]:
        """Return the syllables that a text calls for, each with its tone's levels from 1 to 5."""
        model, language = self._trained.model, self._trained.language
        said = told(read_given(text, "", Choices(), Evidence(read=reader_of(language)))).text
        sentences = spoken_sentences(said, language, Speech(model, np.zeros(0), GIVEN))
        pauses = [False] * len(syllables_of(words_of(sentences)))
        wanted, rows = text_of(model, language, sentences, pauses), []
        for before, syllable in pairwise([Expected(""), *wanted.syllables]):
            shape = wanted.shapes.get(syllable.tone)
            rows.append(
                {
                    "word": syllable.word,
                    "character": syllable.character,
                    "spelling": syllable.base and wanted.spell(syllable.base, syllable.tone),
                    "levels": (shape.after.get(before.tone) or shape.alone) if shape else (),
                }
            )
        return {"syllables": rows, "obstacle": self._obstacle(said, wanted.syllables)}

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
        marking, voice = marking_of(self._trained, strictness, southern), _pitches(voice_hz)
        speech = self._trained.speech(audio, most_seconds, _NAME)
        said = verified_transcript(self._trained, speech, text, Choices()).text
        report = check(self._trained, speech, said, marking, voice, Workers())
        if not playback:
            return report.to_dict()
        corrected = with_right_tones(speech.samples, speech.rate, report)
        return report.to_dict() | {
            "pitch_hz": report.pitch_hz.astype(float).round(1).tolist(),
            "recording": _as_wav(speech.samples, speech.rate),
            "corrected": None if corrected is None else _as_wav(corrected, speech.rate),
        }

    def align(self, audio: bytes, text: str, most_seconds: float) -> dict[str, Any]:
        speech = self._trained.speech(audio, most_seconds, _NAME)
        aligned = align_recording(self._trained, speech, text, Choices(), Workers())
        return aligned.alignment().to_dict()

    def transcribe(
        self, audio: bytes, most_seconds: float, written: bool = False, script: str | None = None
    ) -> dict[str, Any]:
        if not self._transcribes:
            raise UserError("This server does not transcribe with that system.")
        check_script(self._language, script)
        speech = self._trained.speech(audio, most_seconds, _NAME)
        words = load_transcriber(self._trained).words(speech, Workers())
        return dict(
            json.loads(
                as_text(
                    words, speech.seconds, "json", self._language, written=written, script=script
                )
            )
        )
