"""Use a trained system on recordings, with no data directory."""

import os
from collections.abc import Callable, Collection, Iterator, Sequence
from contextlib import contextmanager
from functools import cached_property, partial
from numbers import Number
from pathlib import Path
from typing import TYPE_CHECKING, Literal, TypedDict, TypeGuard, Unpack, cast

import numpy as np
from numpy.typing import ArrayLike

from msdhmm.corpus.datadir import MAX_UTTERANCE_SECONDS
from msdhmm.decode.export import EXPORT_VERSION
from msdhmm.decode.forced_alignment import MarkedAlignment, align_words
from msdhmm.decode.new_voice import best_warp
from msdhmm.decode.tasks import Tuning, make_recogniser
from msdhmm.decode.trained_system import TrainedSystem
from msdhmm.features.pitch import track_pitch
from msdhmm.features.recording import with_pitch_range
from msdhmm.features.store import RawFeatures
from msdhmm.folders.captions import SUFFIXES, as_text
from msdhmm.folders.hearing import ToneHearer
from msdhmm.folders.outputs import Summary, system_digest, writing_into
from msdhmm.folders.recordings import Recording, find_recordings, recordings_in
from msdhmm.io.audio import read_audio
from msdhmm.io.file_names import EXPORTED, SOURCE_LEXICON, tasks_folder, tuning_file
from msdhmm.io.samples import IN_MEMORY, samples_of
from msdhmm.io.text import is_encoding, read_json
from msdhmm.lang.language import HasVariants, Word, syllables_of
from msdhmm.lang.lexicon import Lexicon
from msdhmm.lang.loading import load_language
from msdhmm.lang.spelling import sentences_of
from msdhmm.lang.transcripts import check_length
from msdhmm.ready_made import READY_MADE, find_system
from msdhmm.runtime.errors import UserError, suggest
from msdhmm.runtime.jit import announce_compiling
from msdhmm.runtime.parallel import Workers, count_cores
from msdhmm.runtime.progress import log
from msdhmm.search.lattice import Weights
from msdhmm.search.recogniser import Recogniser
from msdhmm.settings import Task
from msdhmm.tone.explicit import ToneModel, load_tone_model
from msdhmm.tone.listener import Listener
from msdhmm.tone.strictness import DEFAULT_STRICTNESS, STRICTNESS
from msdhmm.tone.verdicts import ToneReport, check_tones

# What only some calls need is imported in them, so that `msdhmm tones` starts quickly.
if TYPE_CHECKING:
    from msdhmm.decode.long_recording import HeardWord
    from msdhmm.folders.align import FolderAligner

File = str | os.PathLike[str]
TextTask = Literal["word", "syllable"] | None
Audio = File | tuple[ArrayLike, float]  # or samples, and their rate in hertz

# For the Gaussians of a neural system, whose own weights were chosen for its network.
_GAUSSIAN_WEIGHTS, _GAUSSIAN_ADAPTATIONS = Weights(14.0, 0.0, 0.5), 2
_MERGED_IN_THE_SOUTH = {3, 4}  # Vietnamese hỏi and ngã


class FolderOptions(TypedDict, total=False):
    speakers: Literal["folders", "files"]
    speech_tiers: Sequence[str]
    encoding: str
    jobs: int | None


def _is_file(given: object) -> TypeGuard[File]:
    return isinstance(given, str | os.PathLike) and isinstance(os.fspath(given), str)


def _is_in_memory(given: object) -> bool:
    return (
        isinstance(given, tuple | list)
        and len(given) == 2
        and any(isinstance(part, Number) for part in given)
    )


def _name(audio: Audio) -> str:
    return os.fspath(audio) if _is_file(audio) else IN_MEMORY


def _check_choice(what: str, given: object, choices: Collection[str]) -> None:
    if not isinstance(given, str) or given not in choices:
        raise UserError(f"{what} cannot be {given!r:.40}. Choose from: {', '.join(choices)}.")


def _as_path(what: str, given: object) -> Path:
    if not _is_file(given):
        raise UserError(f"{what} is given by its path, not by {given!r:.40}.")
    return Path(given)


def _workers(jobs: int | None) -> Workers:
    if jobs is not None and (not isinstance(jobs, int) or jobs < 1):
        raise UserError(f"The number of jobs cannot be {jobs!r:.40}. Give 1 or more.")
    return Workers(jobs or count_cores())


class System:
    """A ready-made system's name, or a trained system's folder. Bad input raises UserError.

    Audio is a file's path, or `(samples, sample_rate)`.
    """

    def __init__(self, folder: File) -> None:
        if not _is_file(folder):
            raise UserError(f"A system is given by its name or folder, not by {folder!r:.40}.")
        self._folder = find_system(os.fspath(folder))
        if not os.path.isdir(self._folder):
            raise UserError(
                f"{folder}: no such folder. Give a trained system, such as exp/demo/best, or a "
                f"ready-made one: {', '.join(READY_MADE)}."
            )
        if is_exported := (self._folder / EXPORTED).exists():
            read_json(self._folder / EXPORTED, EXPORT_VERSION)
        announce_compiling()
        self._system, self._is_exported = TrainedSystem(self._folder), is_exported
        self._model = self._system.model
        self._language = load_language(self._model.language, self._folder / SOURCE_LEXICON)
        self._recognisers: dict[Task, Recogniser] = {}

    def _tuning(self, task: Task) -> Tuning:
        if not tuning_file(self._folder, task).exists():
            raise UserError(
                f'{self._folder}: has not been tuned for the task "{task}". '
                "Add it to the system's decode.tasks, and run stage 6."
            )
        return Tuning.load(tuning_file(self._folder, task))

    def _recogniser(self, task: Task, tuning: Tuning) -> Recogniser:
        if task not in self._recognisers:
            tone_prior = tuning.tone is not None and tuning.tone.tone_prior
            self._recognisers[task] = make_recogniser(
                self._model, tasks_folder(self._folder), task, tone_prior
            )
        return self._recognisers[task]

    def _require_own_features(self) -> None:
        if self._model.features.from_kaldi:
            raise UserError(
                f"{self._folder}: was trained on Kaldi's features, which msdhmm cannot make for "
                "new audio. Use steps/decode.sh, or train without features.from_kaldi."
            )

    def _samples(self, audio: Audio) -> np.ndarray:
        self._require_own_features()
        rate = self._model.features.sample_rate
        if _is_file(audio):
            return read_audio(Path(audio), rate)
        if not isinstance(audio, tuple | list) or len(audio) != 2:
            kind = type(audio).__name__
            raise UserError(f"Audio must be a file's path or (samples, sample_rate), not {kind}.")
        return samples_of(*audio, rate)

    def _seconds(self, samples: np.ndarray) -> float:
        return len(samples) / self._model.features.sample_rate

    def _sentences(self, audio: Audio, text: str, is_long: bool = False) -> list[list[Word]]:
        """A long text is cut into sentences, and any other counts as one."""
        if not isinstance(text, str):
            raise UserError(f"The text must be a string, not {type(text).__name__}.")
        if not is_long:
            check_length(text, _name(audio))
        sentences = [
            self._language.as_spoken(t) for t in (sentences_of(text) if is_long else [text])
        ]
        if not any(word.syllables for words in sentences for word in words):
            shown = " ".join(text.split())[:60]
            raise UserError(f'The text "{shown}" has no syllable to read. Check its language.')
        return sentences

    def _features(self, samples: np.ndarray, system: TrainedSystem) -> RawFeatures:
        warp, raw = best_warp(self._model, samples)
        return system.encoded(raw, samples, warp)

    @cached_property
    def _transcriber(self) -> TrainedSystem:
        """An exported system does without an encoder that it cannot get."""
        try:
            self._system.load_encoder()
        except UserError as error:
            if not self._is_exported or not self._system.network:
                raise
            log.warning(f"Transcribing without the network, and so with more errors. {error}")
            return self._system.with_gaussians()
        return self._system

    @cached_property
    def _aligner(self) -> TrainedSystem:
        """An exported system aligns with no download. Its network learnt the Gaussians' times."""
        needs_encoder = self._is_exported and self._system.network and self._system.network.encoder
        return self._system.with_gaussians() if needs_encoder else self._system

    @cached_property
    def _classifier(self) -> ToneModel:
        return load_tone_model(self._folder, self._model)

    def _hearing(self, task: str | None) -> Callable[[np.ndarray, str, Workers], list["HeardWord"]]:
        """What gives the words of a recording's samples, with all that it needs loaded."""
        from msdhmm.decode.long_recording import transcribe

        if task is None:
            task = "word" if tuning_file(self._folder, "word").exists() else "syllable"
        _check_choice("The task", task, ("word", "syllable"))
        tuning, system = self._tuning(cast(Task, task)), self._transcriber
        if system is not self._system:
            tuning = tuning._replace(weights=_GAUSSIAN_WEIGHTS, adaptations=_GAUSSIAN_ADAPTATIONS)
        recogniser = self._recogniser(cast(Task, task), tuning)
        classifier = self._classifier if tuning.weights.classifier_weight else None
        return partial(transcribe, system, recogniser, classifier, tuning)

    def words(self, audio: Audio, task: TextTask = None) -> list["HeardWord"]:
        """What `transcribe` hears, each as (start, end, word, confidence)."""
        samples = self._samples(audio)
        return self._hearing(task)(samples, os.path.basename(_name(audio)), _workers(None))

    def transcribe(self, audio: Audio, task: TextTask = None, *, format: str = "text") -> str:
        """Words or tonal syllables, with spaces between. The default is words, if it has them.

        With the `format` "srt", "vtt", "textgrid" or "json", it is the text of such a file.
        """
        _check_choice("The format", format, SUFFIXES)
        samples = self._samples(audio)
        heard = self._hearing(task)(samples, os.path.basename(_name(audio)), _workers(None))
        return as_text(heard, self._seconds(samples), format)

    def transcribe_folder(
        self,
        folder: File,
        out: File,
        task: TextTask = None,
        *,
        format: str = "text",
        jobs: int | None = None,
    ) -> Summary:
        """Write a file into `out` for each recording in `folder` and below it."""
        from msdhmm.folders.transcribe import transcribe_all

        _check_choice("The format", format, SUFFIXES)
        self._require_own_features()
        recordings, workers = recordings_in(_as_path("A folder", folder)), _workers(jobs)
        hear = self._hearing(task)

        def text_of(path: Path, workers: Workers) -> str:
            samples = self._samples(path)
            return as_text(hear(samples, path.name, workers), self._seconds(samples), format)

        system = repr((system_digest(self._folder), task, self._transcriber is self._system))
        with writing_into(_as_path("The output", out)) as outputs:
            return transcribe_all(recordings, text_of, format, system, outputs, workers).checked()

    def align(self, audio: Audio, text: str) -> MarkedAlignment:
        """When each word, syllable and phone of `text` is spoken.

        In a recording of over three minutes, a passage that the text or the audio lacks is left
        out, and is among the result's `problems`.
        """
        samples, found = self._samples(audio), None
        seconds = self._seconds(samples)
        if seconds > MAX_UTTERANCE_SECONDS:
            from msdhmm.decode.aligner import Aligner

            name, sentences = (
                os.path.basename(_name(audio)),
                self._sentences(audio, text, is_long=True),
            )
            if aligned := Aligner(self._model).align(samples, sentences, _workers(None), name):
                found = aligned.as_alignment(seconds)
        else:
            (words,), lexicon = (
                self._sentences(audio, text),
                Lexicon.of_syllables(self._model.phone_set),
            )
            raw = self._features(samples, self._aligner)
            if alignment := align_words(self._model, lexicon, self._aligner.scorer, raw, words):
                found = MarkedAlignment(*alignment[:3], seconds)
        if found is None:
            raise UserError(
                f"{_name(audio)}: the text does not fit this recording. "
                "Check that they belong together."
            )
        return found

    @cached_property
    def _checker(self) -> ToneHearer:
        """What hears tones, with the network only if the system lets that check them."""
        tuning = self._tuning("tone")
        assert tuning.tone is not None
        gaussian_weights = tuning.tone.gaussian_weights
        system = self._system.with_gaussians() if gaussian_weights else self._system
        system.load_encoder()  # before threads ask for it
        listener = Listener(
            self._recogniser("tone", tuning),
            self._classifier if len(tuning.tone.calibration_alone.scales) > 1 else None,
            gaussian_weights or tuning.weights,
            tuning.pruning,
            system.scorer,
        )
        return ToneHearer(system, listener, tuning.tone, self._language)

    @contextmanager
    def _opened(
        self, folder: File, out: File, options: FolderOptions, tones: bool
    ) -> Iterator[tuple["FolderAligner", list[Recording]]]:
        from msdhmm.decode.aligner import Aligner
        from msdhmm.folders.align import FolderAligner

        source, target = _as_path("A folder", folder), _as_path("The output", out)
        for name in options.keys() - (known := FolderOptions.__annotations__.keys()):
            raise UserError(f'There is no option "{name}". {suggest(name, known)}')
        encoding, tiers = options.get("encoding", "utf-8"), options.get("speech_tiers", ())
        _check_choice(
            "speakers", speakers := options.get("speakers", "folders"), ("folders", "files")
        )
        if not isinstance(encoding, str) or not is_encoding(encoding):
            raise UserError(f"{encoding!r:.40} is not an encoding. Try gbk, big5 or cp1258.")
        if not isinstance(tiers, str | list | tuple):
            raise UserError(f"speech_tiers is a list of names, not {tiers!r:.40}.")
        self._require_own_features()
        recordings = find_recordings(source, target, speakers == "files")
        workers, hearer = _workers(options.get("jobs")), self._checker if tones else None
        tiers, system = [tiers] if isinstance(tiers, str) else tiers, system_digest(self._folder)
        with writing_into(target) as outputs:
            aligner = Aligner(self._model)
            yield (
                FolderAligner(
                    aligner, self._language, system, outputs, workers, encoding, tiers, hearer
                ),
                recordings,
            )

    def align_folder(
        self, folder: File, out: File, *, tones: bool = False, **options: Unpack[FolderOptions]
    ) -> Summary:
        """Write a TextGrid into `out` for each recording, and alignments.tsv.

        With `tones`, the TextGrids also have the tones heard. docs/phonetics.md has the options.
        """
        with self._opened(folder, out, options, tones) as (aligner, recordings):
            return aligner.align(recordings).checked()

    def contours(
        self,
        folder: File,
        out: File,
        *,
        textgrids: File | None = None,
        **options: Unpack[FolderOptions],
    ) -> Summary:
        """Write contours.tsv, contours.html and its figures into `out`, aligning first if need be.

        `textgrids` is a folder of corrected TextGrids, laid out as `align_folder` writes them.
        """
        from msdhmm.folders.contours import FolderMeasurer

        corrected = None if textgrids is None else _as_path("textgrids", textgrids)
        hearer = self._checker if tuning_file(self._folder, "tone").exists() else None
        with self._opened(folder, out, options, False) as (aligner, recordings):
            return FolderMeasurer(aligner, hearer, corrected).measure(recordings).checked()

    def _pitch_of(self, voice: Audio | Sequence[Audio]) -> np.ndarray:
        is_several = isinstance(voice, tuple | list) and not _is_in_memory(voice)
        tracks = []
        for audio in cast(Sequence[Audio], voice if is_several else [voice]):
            tracks.append(track_pitch(self._samples(audio), self._model.features)[:, 0])
            if not tracks[-1].any():
                raise UserError(f"{_name(audio)}: has no voiced speech to take a pitch range from.")
        return np.concatenate([np.zeros(0), *tracks])

    def _accepted(
        self, text: str, words: Sequence[Word], southern: bool, pauses: Sequence[bool]
    ) -> Sequence[Collection[int]]:
        if isinstance(self._language, HasVariants):
            return self._language.native_tones(text, pauses)
        known = self._model.phone_set.syllables
        tones = [known[name].tone if name in known else 0 for name in syllables_of(words)]
        return [
            _MERGED_IN_THE_SOUTH if southern and t in _MERGED_IN_THE_SOUTH else {t} for t in tones
        ]

    def tones(
        self,
        audio: Audio,
        text: str,
        *,
        strictness: str = DEFAULT_STRICTNESS,
        southern: bool = False,
        voice: Audio | Sequence[Audio] | None = None,
    ) -> ToneReport:
        """The tone heard on each syllable of `text`, and a verdict on it.

        The text's own tones take no part in what is heard. `strictness` is "lenient", "normal" or
        "strict". `southern` accepts Vietnamese hỏi and ngã for each other. `voice` is more audio
        of the same speaker, one recording or a list, which tells their pitch range.
        """
        _check_choice("The strictness", strictness, STRICTNESS)
        if not isinstance(southern, bool) or (southern and self._model.language != "vietnamese"):
            raise UserError("southern is True or False, and for Vietnamese only. Leave it out.")
        system, listener, tuning, _ = self._checker
        (words,), samples = self._sentences(audio, text), self._samples(audio)
        if (seconds := self._seconds(samples)) > MAX_UTTERANCE_SECONDS:
            raise UserError(
                f"{_name(audio)}: lasts {seconds:.0f} s, over the limit of "
                f"{MAX_UTTERANCE_SECONDS}. Cut it into sentences, or use msdhmm contours."
            )
        raw = self._features(samples, system)
        if voice is not None:
            raw = with_pitch_range(raw, self._pitch_of(voice))
        accepted = partial(self._accepted, text, words, southern)
        return check_tones(listener, tuning, raw, words, accepted, strictness)
