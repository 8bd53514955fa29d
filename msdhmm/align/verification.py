"""Read the transcript of a recording, and verify by forced alignment what was spoken of it."""

import math
import tempfile
from bisect import bisect_left
from collections.abc import Callable, Sequence
from contextlib import suppress
from functools import cache
from itertools import compress
from pathlib import Path

import numpy as np

from msdhmm.align.aligner import WHOLE_SECONDS, Aligner, load_aligner
from msdhmm.batch.recordings import Recording
from msdhmm.corpus.latest import read_latest, without_old_times
from msdhmm.io.annotations.tiers import Interval
from msdhmm.io.text import read_text
from msdhmm.lang.language import Language, Word, syllables_of
from msdhmm.runtime.errors import UserError
from msdhmm.runtime.parallel import Workers
from msdhmm.runtime.progress import log
from msdhmm.system.sentences import spoken_sentences
from msdhmm.system.speech import Speech
from msdhmm.system.trained_system import TrainedSystem
from msdhmm.transcripts.evidence import Choices, Evidence, sampled
from msdhmm.transcripts.reading import GIVEN, Transcript, read_files, read_words, tiered_form

_INTERVALS = 6  # of a tier that are aligned
_CONTEXT_SECONDS = 5.0  # of spoken words on either side of a doubtful text
_MOST_CHARACTERS_A_SECOND, _FEWEST_FRAMES = 100, 10
_FEWEST_VOICED = 2  # frames a syllable
_NO_FIT = 30.0  # the log-likelihood ratio a frame, for a text that the search cannot force at all


class AlignmentVerifier:
    """Tests texts against one recording by forced alignment. It loads nothing until first used."""

    def __init__(
        self, aligner: Callable[[], Aligner], language: Language, speech: Callable[[], Speech]
    ) -> None:
        self._aligner, self._language, self._read_speech = aligner, language, cache(speech)

    def _speech(self) -> Speech | None:
        """Return the recording, or None if it cannot be read. That fault is reported later."""
        with suppress(UserError):
            return self._read_speech()
        return None

    def _contrast(self, speech: Speech, words: Sequence[Word], seed: int) -> float:
        """Return the words' log-likelihood less that of random syllables, per voiced frame."""
        voiced = int(np.count_nonzero(speech.pitch[:, 0]))
        if voiced < _FEWEST_VOICED * len(syllables_of(words)):
            return 0.0  # in a pause, any difference between two texts is chance
        aligner, voiced = self._aligner(), max(voiced, _FEWEST_FRAMES)
        inventory, rng = list(aligner.model.phone_set.syllables), np.random.default_rng(seed)
        control = []
        for word in words:
            drawn = rng.integers(len(inventory), size=len(word.syllables))
            control.append(word._replace(syllables=tuple(inventory[n] for n in drawn)))
        ours, theirs = (aligner.log_likelihood(speech, text) for text in (words, control))
        theirs = theirs if math.isfinite(theirs) else -_NO_FIT * voiced
        return (ours - theirs) / voiced if math.isfinite(ours) else 0.0

    def fit(self, intervals: Sequence[Interval]) -> float | None:
        """Score how well the intervals' texts fit their audio; None if it cannot be read.

        The score is the median, over a sample of intervals, of the text's log-likelihood gain over
        random syllables.
        """
        if not (speech := self._speech()):
            return None
        contrasts = []
        for seed, (start, end, text) in enumerate(sampled(intervals, _INTERVALS)):
            piece = speech.cut(start, end)
            is_possible = len(text) < _MOST_CHARACTERS_A_SECOND * piece.seconds
            words = self._language.as_spoken(text) if is_possible else []
            if words and piece.seconds > WHOLE_SECONDS:
                piece, words = self._opening(piece, words)
            contrasts.append(self._contrast(piece, words, seed) if words else 0.0)
        return float(np.median(contrasts))

    def _opening(self, speech: Speech, words: list[Word]) -> tuple[Speech, list[Word]]:
        """Return the opening of long speech, short enough for one search, and the words in it.

        The list of words is empty if the text cannot be aligned.
        """
        if not (aligned := self._aligner().align(speech, [words], Workers())):
            return speech, []
        spans = [timed.word for timed in aligned.words if timed]
        spans = [span for span in spans if span.end < spans[0].start + WHOLE_SECONDS]
        opening = speech.cut(spans[0].start, spans[-1].end) if spans else speech
        return opening, list(compress(words, aligned.words))[: len(spans)]

    def gains(self, texts: Sequence[str], doubtful: set[int], asked: Sequence[int]) -> list[float]:
        """Return, for each text that is `asked`, the log-likelihood gained by taking it as spoken.

        The texts that are not `doubtful` are aligned first. Then the words around each asked one
        are forced onto their audio, with it and without it.
        """
        speech, aligner = self._speech(), self._aligner()
        if not speech or sum(map(len, texts)) > _MOST_CHARACTERS_A_SECOND * max(speech.seconds, 10):
            return [math.nan] * len(asked)
        as_spoken = self._language.as_spoken
        read = {n: as_spoken(text) for n, text in enumerate(texts) if n not in doubtful}
        sure = [(place, word) for place, words in read.items() for word in words]
        sentences = list(filter(None, read.values()))
        has_syllables = any(word.syllables for _, word in sure)
        aligned = has_syllables and aligner.align(speech, sentences, Workers(), finds_gaps=False)
        if not aligned:
            return [math.nan] * len(asked)
        heard = list(compress(sure, aligned.words))
        places, words = [place for place, _ in heard], [word for _, word in heard]
        spans = [timed.word for timed in aligned.words if timed]
        ends = [speech.start, *(span.end for span in spans)]
        starts = [*(span.start for span in spans), speech.end]

        def gain(place: int) -> float:
            at, extra = bisect_left(places, place), as_spoken(texts[place])
            reach = _CONTEXT_SECONDS + 0.3 * len(syllables_of(extra))
            first = min(bisect_left(starts, ends[at] - reach), max(at - 1, 0))
            last = min(max(bisect_left(ends, starts[at] + reach), at + 1), len(words))
            piece = speech.cut(ends[first], starts[last])
            if not extra or piece.seconds > 2 * WHOLE_SECONDS:
                return math.nan
            with_it = aligner.log_likelihood(piece, [*words[first:at], *extra, *words[at:last]])
            return with_it - aligner.log_likelihood(piece, words[first:last])

        return list(map(gain, asked))


def reader_of(language: Language) -> Callable[[str], list[str]]:
    """Return a function that gives a text's syllables in the language."""
    return lambda text: syllables_of(language.transcribe(text))


def evidence_of(
    language: Language,
    seconds: Callable[[], float | None],
    aligner: Callable[[], Aligner],
    speech: Callable[[], Speech],
) -> Evidence:
    """Return the `Evidence` for interpreting a transcript: duration, reader and verifier."""
    return Evidence(seconds, reader_of(language), AlignmentVerifier(aligner, language, speech))


def told(transcript: Transcript) -> Transcript:
    """Log what was guessed about a transcript, and return it. An empty one raises UserError."""
    if transcript.notes:
        log.info(f"{transcript.source}: {transcript.note}.")
    return transcript.require_words()


def read_given(text: str | Path, audio: str, choices: Choices, evidence: Evidence) -> Transcript:
    """Read the transcript of the file named `audio`, given as a string or as a file's path."""
    if isinstance(text, Path):
        transcript = read_files(audio, [text], choices, evidence)
        is_its_own = Path(audio).stem.casefold() == text.stem.casefold()
        return without_old_times(transcript, Path(audio)) if is_its_own else transcript
    if not tiered_form(text):
        return read_words(text.replace("\r\n", "\n"), Path(GIVEN), choices, evidence)
    with tempfile.TemporaryDirectory() as scratch:
        (copy := Path(scratch, GIVEN)).write_text(text, "utf-8", "replace")
        try:
            return read_files(audio, [copy], choices, evidence)._replace(source=GIVEN)
        except UserError as error:
            raise UserError(str(error).replace(str(copy), GIVEN)) from None


def shared_text(system: TrainedSystem, text: str | Path | None, choices: Choices) -> str | Path:
    """Validate and return the text given for a whole folder, so its faults are reported once.

    Return "" if `text` is None.
    """
    if text is None:
        return ""
    if isinstance(text, Path) and text.exists() and not text.is_file():  # a pipe
        text = read_text(text, choices.encoding)
    words = told(read_given(text, "", choices, Evidence(read=reader_of(system.language)))).text
    spoken_sentences(words, system.language, Speech(system.model, np.zeros(0), GIVEN))
    return text


def transcript_of(recording: Recording, choices: Choices, evidence: Evidence) -> Transcript:
    """Read a recording's transcript: the text given for the whole folder, else a file beside it."""
    if recording.text:
        return read_given(recording.text, str(recording.audio), choices, evidence)
    return read_latest(recording.audio, recording.beside, choices, evidence)


def verified_transcript(
    system: TrainedSystem, speech: Speech, text: str | Path, choices: Choices
) -> Transcript:
    """Read the transcript of `speech`, settling by forced alignment what is unclear in it."""
    evidence = evidence_of(
        system.language, lambda: speech.seconds, lambda: load_aligner(system), lambda: speech
    )
    return told(read_given(text, speech.name, choices, evidence))
