"""Use a trained system on recordings, with no data directory."""

import os
from collections.abc import Sequence
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Literal, Unpack

import msdhmm.api_checks as checks
from msdhmm.align.alignment import Alignment
from msdhmm.align.verification import verified_transcript
from msdhmm.api_checks import Audio, File, FolderOptions, Terms, TextOptions, TextTask
from msdhmm.assess.lone_syllables import with_lone_syllables_named
from msdhmm.assess.recording import Marking, check, load_checker
from msdhmm.assess.report import ToneReport
from msdhmm.assess.verdicts import DEFAULT_STRICTNESS, STRICTNESS
from msdhmm.batch.audio_reader import AudioReader
from msdhmm.batch.outputs import Summary
from msdhmm.batch.recordings import FolderJob, recordings_in
from msdhmm.find import THRESHOLD
from msdhmm.io.audio.mixdown import Choice
from msdhmm.lang.loading import MANDARIN, facts_of, load_language
from msdhmm.lang.user_words import Term, read_terms
from msdhmm.model.acoustic_model import Model
from msdhmm.ready_made import READY_MADE, find_system, is_untrained
from msdhmm.runtime.errors import UserError
from msdhmm.runtime.jit import announce_compiling
from msdhmm.runtime.parallel import one_blas_thread
from msdhmm.system.trained_system import TrainedSystem
from msdhmm.system.words import HeardWord
from msdhmm.transcribe.captions import SUBTITLES, Style, as_subtitles
from msdhmm.transcribe.transcriber import Transcriber, load_transcriber

# What only some calls need is imported in them, so that `msdhmm tones` starts quickly.
if TYPE_CHECKING:
    from msdhmm.align.recording import AlignedRecording
    from msdhmm.fill.filler import ToneFiller
    from msdhmm.find.hits import Hit
    from msdhmm.transcribe.drafts import Drafter

__all__ = ["System", "TextTask", "marking_of", "open_system"]


def _path_if_any(what: str, given: File | None) -> Path | None:
    return None if given is None else checks.as_path(what, given)


def open_system(folder: File) -> TrainedSystem:
    """Open a ready-made system by its name, or a trained one by its folder."""
    if not checks.is_file(folder):
        raise UserError(f"A system is given by its name or folder, not by {folder!r:.40}.")
    if not os.path.isdir(path := find_system(os.fspath(folder))):
        raise UserError(
            f"{folder}: no such folder. Give a trained system, such as exp/demo/best, or a "
            f"ready-made one: {', '.join(READY_MADE)}."
        )
    announce_compiling()
    return TrainedSystem(path)


def marking_of(
    system: TrainedSystem,
    strictness: str,
    southern: bool,
    lexicon: File | None = None,
    encoding: str = "utf-8",
) -> Marking:
    """Check the user's options for judging tones, and return them as a `Marking`."""
    checks.check_choice("The strictness", strictness, STRICTNESS)
    dialects = facts_of(system.model.language).dialects
    merged = dialects.get("southern", ()) if southern is True else []
    if southern is not False and not merged:
        raise UserError("southern is True or False, and for Vietnamese only. Leave it out.")
    if lexicon is None:
        return Marking(system.language, strictness, merged)
    if system.model.language != MANDARIN:
        raise UserError("A lexicon overrules readings in Mandarin only. Leave it out.")
    if not (path := checks.as_path("A lexicon", lexicon)).is_file():
        raise UserError(f"{path}: no such file. Check the path.")
    return Marking(load_language(MANDARIN, path, encoding), strictness, merged)


class System:
    """A ready-made or trained system, opened by its name or folder. Bad input raises UserError.

    Audio is a file's path, its bytes, an open binary file, or `(samples, sample_rate)`. Threads may
    share a System. A pickled one holds only its name or folder, and these options.

    Of a file's sound tracks and channels, those with the speech are taken. `track` and `channel`
    overrule that, and count from 0. The channel "mix" is the mean of them all.

    System("spelling") has only `align_folder` and `contours`, which train on the folder itself.
    """

    def __init__(
        self, folder: File, *, track: int | None = None, channel: int | Literal["mix"] | None = None
    ) -> None:
        self._choice = checks.audio_choice(track, channel)
        trains_itself = checks.is_file(folder) and is_untrained(os.fspath(folder))
        self._opened = None if trains_itself else open_system(folder)
        name = os.fspath(folder)
        is_folder = self._opened and self._opened.folder == Path(name)
        self._name = os.path.abspath(name) if is_folder else name

    def __reduce__(self) -> tuple[type, tuple[str], dict[str, Choice]]:
        return type(self), (self._name,), {"_choice": self._choice}

    @property
    def _trained(self) -> TrainedSystem:
        return self._opened or open_system(self._name)  # which says what "spelling" is for

    @property
    def _model(self) -> Model:
        return self._trained.model

    @property
    def _reader(self) -> AudioReader:
        return AudioReader(self._trained, self._choice)

    def _reader_for(self, job: FolderJob) -> tuple[AudioReader, FolderJob]:
        """Return the reader and the job to do. With nothing trained, train on the job's folder."""
        if self._opened:
            return self._reader, job
        from msdhmm.self_trained.folder import system_for

        folder, job = system_for(job, self._choice)
        return AudioReader(TrainedSystem(folder), self._choice), job

    def _terms(self, words: Terms, encoding: str) -> tuple[Term, ...]:
        checks.check_encoding(encoding)
        is_list = isinstance(words, list | tuple) and all(isinstance(w, str) for w in words)
        if words is not None and not checks.is_file(words) and not is_list:
            raise UserError(f"words is a file's path or a list of strings, not {words!r:.40}.")
        known = self._model.phone_set.syllables
        return () if words is None else read_terms(words, self._trained.language, known, encoding)

    def _transcriber(self, task: TextTask, terms: tuple[Term, ...], rescore: bool) -> Transcriber:
        checks.check_flag("rescore", rescore)
        if task is not None:
            checks.check_choice("The task", task, ("word", "syllable"))
        if task == "syllable" and (terms or rescore):
            raise UserError("Rescoring and your own words are for the task word. Leave out one.")
        revise = partial(with_lone_syllables_named, self._trained) if task == "syllable" else None
        return load_transcriber(self._trained, task, terms, rescore)._replace(revise=revise)

    def _drafter(
        self, style: Style, transcriber: Transcriber, into: Path | None, options: TextOptions
    ) -> "Drafter":
        from msdhmm.transcribe.drafts import Drafter

        if into and style.form != "eaf":
            raise UserError(f"--into gives an ELAN file, and not {style.form}. Ask for eaf.")
        return Drafter(self._trained, transcriber, style, checks.text_choices(options))

    @one_blas_thread()
    def words(
        self,
        audio: Audio,
        task: TextTask = None,
        *,
        rescore: bool = False,
        words: Terms = None,
        encoding: str = "utf-8",
    ) -> list[HeardWord]:
        """Return the words that `transcribe` hears, each as (start, end, word, confidence)."""
        terms = self._terms(words, encoding)
        speech = self._reader.any_speech(checks.as_sound(audio))
        return list(self._transcriber(task, terms, rescore).words(speech, checks.workers_for(None)))

    @one_blas_thread()
    def transcribe(
        self,
        audio: Audio,
        task: TextTask = None,
        *,
        format: str = "text",
        written: bool | None = None,
        script: str | None = None,
        rescore: bool = False,
        words: Terms = None,
        encoding: str = "utf-8",
        into: File | None = None,
        speech_tiers: Sequence[str] = (),
        saved_as: File | None = None,
    ) -> str:
        """Return what is said: words or tonal syllables, as `task` asks, with spaces between.

        With the `format` "srt", "vtt", "textgrid", "eaf", "ctm" or "json", it is that file's text.
        `written` adds punctuation and digits, which subtitles have unless it is False. `script` may
        be "traditional". `rescore` adds a second pass, by Whisper's decoder. `words` are names and
        terms to add and favour: a list, or a file of them, in `encoding` if it is not Unicode.

        `into` is an ELAN file, whose text is returned with its empty annotations filled.
        `speech_tiers` names the tiers to fill, or a new draft's. `saved_as` is where an ELAN file
        will be saved, for its relative link to the recording.
        """
        theirs, place = _path_if_any("into", into), _path_if_any("saved_as", saved_as)
        format = "eaf" if theirs and format == "text" else format
        style = checks.style_of(format, self._model.language, written, script)
        terms, sound = self._terms(words, encoding), checks.as_sound(audio)
        speech = self._reader.any_speech(sound)
        options: TextOptions = {"encoding": encoding, "speech_tiers": speech_tiers}
        drafter = self._drafter(style, self._transcriber(task, terms, rescore), theirs, options)
        path = sound if isinstance(sound, Path) else None
        return drafter.text(speech, path, theirs, place, checks.workers_for(None))

    @one_blas_thread()
    def transcribe_folder(
        self,
        folder: File,
        out: File,
        task: TextTask = None,
        *,
        format: str = "text",
        jobs: int | None = None,
        written: bool | None = None,
        script: str | None = None,
        rescore: bool = False,
        words: Terms = None,
        encoding: str = "utf-8",
        into: File | None = None,
        speech_tiers: Sequence[str] = (),
    ) -> Summary:
        """Write a file into `out` for each recording in `folder` and below it.

        `into` is a folder of ELAN files to fill, named as the recordings are. It may be `folder`.
        """
        from msdhmm.transcribe.folder import transcribe_all

        self._trained.require_own_features()
        theirs = _path_if_any("into", into)
        format = "eaf" if theirs and format == "text" else format
        style = checks.style_of(format, self._model.language, written, script)
        terms, target = self._terms(words, encoding), checks.as_path("The output", out)
        recordings = recordings_in(checks.as_path("A folder", folder))
        workers = checks.workers_for(jobs)
        options: TextOptions = {"encoding": encoding, "speech_tiers": speech_tiers}
        drafter = self._drafter(style, self._transcriber(task, terms, rescore), theirs, options)
        made_by = task, terms, rescore
        return transcribe_all(recordings, target, theirs, self._reader, drafter, made_by, workers)

    def _aligned(self, audio: Audio, text: File, options: TextOptions) -> "AlignedRecording":
        from msdhmm.align.recording import align_recording

        given, choices = checks.text_or_path(text), checks.text_choices(options)
        speech = self._reader.speech(checks.as_sound(audio))
        aligned = align_recording(self._trained, speech, given, choices, checks.workers_for(None))
        aligned.warn_of_unknown_words()
        return aligned

    @one_blas_thread()
    def align(self, audio: Audio, text: File, **options: Unpack[TextOptions]) -> Alignment:
        """Find when each word, syllable and phone of `text` is spoken. A `Path` is the text's file.

        A passage that the text or the audio lacks is left out, and is among the `problems`.
        """
        return self._aligned(audio, text, options).alignment()

    @one_blas_thread()
    def subtitles(
        self, audio: Audio, text: File, *, format: str = "srt", **options: Unpack[TextOptions]
    ) -> str:
        """Return `text`, as it is written, in cues timed from the audio, as "srt" or "vtt"."""
        checks.check_choice("The format", format, SUBTITLES)
        timed = self._aligned(audio, text, options).written()
        return as_subtitles(timed, format, self._model.language)

    @one_blas_thread()
    def align_eaf(
        self,
        audio: Audio,
        text: File,
        *,
        saved_as: File | None = None,
        **options: Unpack[TextOptions],
    ) -> str:
        """Return an ELAN file's text, with words, syllables and phones under the text's tiers.

        If `text` is an ELAN file, it is a copy of that. `saved_as` is as for `transcribe`.
        """
        place, path = (
            _path_if_any("saved_as", saved_as),
            Path(audio) if checks.is_file(audio) else None,
        )
        return self._aligned(audio, text, options).eaf(
            path, place, options.get("encoding", "utf-8")
        )

    @one_blas_thread()
    def align_folder(
        self,
        folder: File,
        out: File,
        *,
        tones: bool = False,
        format: str = "textgrid",
        **options: Unpack[FolderOptions],
    ) -> Summary:
        """Write a "textgrid" or an "eaf" into `out` for each recording, and alignments.tsv.

        With `tones`, they also have the tones heard. docs/phonetics.md has the options.
        """
        from msdhmm.align.folder import align_all

        checks.check_choice("A folder's format", format, ("textgrid", "eaf"))
        reader, job = self._reader_for(checks.folder_job(folder, out, options))
        return align_all(reader, job, load_checker(reader.system) if tones else None, format)

    @one_blas_thread()
    def contours(
        self,
        folder: File,
        out: File,
        *,
        textgrids: File | None = None,
        points: int = 10,
        pitch_range: tuple[float, float] | None = None,
        **options: Unpack[FolderOptions],
    ) -> Summary:
        """Write contours.tsv, contours.html and its figures into `out`, aligning first if need be.

        `textgrids` is a folder of corrected TextGrids, laid out as `align_folder` writes them.
        Each contour has `points` points, and lies in `pitch_range`, by default 55 to 550 Hz.
        """
        from msdhmm.contours.folder import measure_all
        from msdhmm.contours.measures import Options

        how = Options.checked(points, pitch_range)
        corrected = None if textgrids is None else checks.as_path("textgrids", textgrids)
        reader, job = self._reader_for(checks.folder_job(folder, out, options))
        return measure_all(reader, job, corrected, how)

    @one_blas_thread()
    def tones(
        self,
        audio: Audio,
        text: File,
        *,
        strictness: str = DEFAULT_STRICTNESS,
        southern: bool = False,
        voice: Audio | Sequence[Audio] | None = None,
        lexicon: File | None = None,
        **options: Unpack[TextOptions],
    ) -> ToneReport:
        """Report the tone heard on each syllable of `text`, and a verdict on it.

        The text's own tones take no part in what is heard. `strictness` is "lenient", "normal" or
        "strict". `southern` accepts Vietnamese hỏi and ngã for each other. `voice` is more audio
        of the same speaker, one recording or a list, which tells their pitch range. `lexicon` is a
        file of Mandarin readings that overrule ours.
        """
        choices = checks.text_choices(options)
        marking = marking_of(self._trained, strictness, southern, lexicon, choices.encoding)
        speech = self._reader.short_speech(checks.as_sound(audio))
        voice_hz = self._reader.voice_hz(checks.as_sounds(voice))
        said = verified_transcript(self._trained, speech, checks.text_or_path(text), choices).text
        return check(self._trained, speech, said, marking, voice_hz, checks.workers_for(None))

    @one_blas_thread()
    def tones_folder(
        self,
        folder: File,
        out: File,
        text: File | None = None,
        *,
        strictness: str = DEFAULT_STRICTNESS,
        southern: bool = False,
        lexicon: File | None = None,
        jobs: int | None = None,
        **text_options: Unpack[TextOptions],
    ) -> Summary:
        """Check a class's recordings, against one `text` or else each against its own beside it.

        `out` gets grades.html, grades.xlsx, grades.tsv, students.tsv and syllables.tsv. A student
        is a subfolder, a file, or a .zip from the practice page.
        """
        from msdhmm.assess.grades import grade_all

        encoding = checks.text_choices(text_options).encoding
        options: FolderOptions = {**text_options, "text": text, "jobs": jobs, "speakers": "folders"}
        job = checks.folder_job(folder, out, options)
        marking = marking_of(self._trained, strictness, southern, lexicon, encoding)
        return grade_all(self._reader, job, marking, Path(lexicon) if lexicon else None)

    def _filler(self) -> "ToneFiller":
        from msdhmm.fill.filler import ToneFiller

        return self._trained.once("filler", lambda: ToneFiller(self._trained))

    @one_blas_thread()
    def fill_tones(
        self,
        audio: Audio,
        text: File,
        *,
        saved_as: File | None = None,
        **options: Unpack[TextOptions],
    ) -> str:
        """Return `text` with the tones heard on its toneless words, and log the doubtful ones.

        A `Path` is the text's file. Of a TextGrid or an ELAN file only what was spoken is returned,
        unless `saved_as`, the name that a copy of it is to have, ends as such a file's does.
        """
        from msdhmm.fill.folder import fill_recording

        given, choices = checks.text_or_path(text), checks.text_choices(options)
        place, sound = _path_if_any("saved_as", saved_as), checks.as_sound(audio)
        speech, workers = self._reader.speech(sound), checks.workers_for(None)
        filled = fill_recording(self._filler(), speech, given, choices, workers)
        filled.list_doubtful()
        return filled.for_file(place, sound if isinstance(sound, Path) else None)

    @one_blas_thread()
    def fill_tones_folder(
        self, folder: File, out: File, **options: Unpack[FolderOptions]
    ) -> Summary:
        """Write into `out` a copy of each transcript with its tones filled in, and doubtful.tsv."""
        from msdhmm.fill.folder import fill_all

        return fill_all(self._reader, self._filler(), checks.folder_job(folder, out, options))

    @one_blas_thread()
    def search(
        self,
        folder: File,
        words: str | Sequence[str],
        *,
        threshold: float = THRESHOLD,
        jobs: int | None = None,
    ) -> "list[Hit]":
        """Find words or phrases in a folder's recordings, or in one. The likeliest hit is first.

        A word with no tone mark may have any tones. Hits less likely than `threshold` are left out.
        The first search indexes the recordings, so that later ones take seconds.
        """
        from msdhmm.find.hits import search

        texts, place = (
            [words] if isinstance(words, str) else words,
            checks.as_path("A folder", folder),
        )
        if not (
            isinstance(texts, list | tuple) and texts and all(isinstance(t, str) for t in texts)
        ):
            raise UserError(f"words is a string or a list of some, not {words!r:.40}.")
        if not isinstance(threshold, int | float) or not 0 <= threshold <= 1:
            raise UserError(f"The threshold cannot be {threshold!r:.40}. Give 0 to 1.")
        return search(self._reader, place, texts, threshold, checks.workers_for(jobs))
