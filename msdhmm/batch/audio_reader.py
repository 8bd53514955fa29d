"""Read a user's audio for a trained system."""

import math
from pathlib import Path
from typing import IO, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from msdhmm.batch.outputs import system_digest
from msdhmm.corpus.datadir import MAX_UTTERANCE_SECONDS
from msdhmm.io.audio.mixdown import Choice
from msdhmm.io.audio.reading import NoSamples, TooLong, not_empty
from msdhmm.io.audio.samples import samples_of
from msdhmm.io.audio.sources import IN_MEMORY
from msdhmm.runtime.errors import UserError
from msdhmm.runtime.progress import log
from msdhmm.system.speech import Speech
from msdhmm.system.trained_system import TrainedSystem

Sound = Path | bytes | IO[bytes] | tuple[ArrayLike, float]


class AudioReader(NamedTuple):
    """Reads audio for a trained system, from a chosen sound track and channel."""

    system: TrainedSystem
    choice: Choice

    def digest(self) -> str:
        """Return a digest of the system's files and the chosen track and channel."""
        return system_digest(self.system.folder) + self.choice.mark

    def speech(self, audio: Sound, most_seconds: float = math.inf) -> Speech:
        """Read a file or samples as `Speech`. What lasts over `most_seconds` raises TooLong."""
        if not isinstance(audio, tuple):
            return self.system.speech(audio, most_seconds, choice=self.choice)
        self.system.require_own_features()
        model = self.system.model
        samples = not_empty(samples_of(*audio, model.features.sample_rate, self.choice), IN_MEMORY)
        if (speech := Speech(model, samples, IN_MEMORY)).seconds > most_seconds:
            raise TooLong(IN_MEMORY, speech.seconds, most_seconds)
        return speech

    def any_speech(self, audio: Sound) -> Speech:
        """Read a recording to transcribe. An empty one only draws a warning."""
        try:
            return self.speech(audio)
        except NoSamples as error:
            log.warning(str(error))
            return Speech(self.system.model, np.zeros(0, np.float32), str(error.args[0]))

    def short_speech(self, audio: Sound) -> Speech:
        """Read a recording for tone checking. Raise UserError if it is too long for one search."""
        try:
            return self.speech(audio, MAX_UTTERANCE_SECONDS)
        except TooLong as error:
            raise UserError(
                f"{error.args[0]}: lasts over the limit of {MAX_UTTERANCE_SECONDS} s. "
                "Cut it into sentences, or use msdhmm contours."
            ) from None

    def voice_hz(self, recordings: list[Sound]) -> np.ndarray:
        """Return the pitch of every frame of some recordings, which must each have voicing."""
        tracks = [np.zeros(0)]
        for speech in map(self.speech, recordings):
            if not speech.pitch[:, 0].any():
                raise UserError(f"{speech.name}: has no voiced speech to take a pitch range from.")
            tracks.append(speech.pitch[:, 0])
        return np.concatenate(tracks)
