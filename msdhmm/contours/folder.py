"""Measure every syllable of a folder's recordings, and draw the tones."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from msdhmm.align.folder import FolderAligner, opened
from msdhmm.assess.checker import Checker
from msdhmm.assess.checking import load_checker
from msdhmm.assess.phrases import phrases
from msdhmm.batch.audio_reader import AudioReader
from msdhmm.batch.outputs import Summary, audio_digest, over_recordings
from msdhmm.batch.recordings import FolderJob, Recording
from msdhmm.contours.measures import (
    Measures,
    Options,
    Pitch,
    Quality,
    SpeakerTiers,
    final_start,
    measure,
    overlapping,
    tiers_by_speaker,
)
from msdhmm.contours.places import PAUSE_SECONDS, Place, places
from msdhmm.contours.plots import Contour, contour_files
from msdhmm.corpus.latest import ANEW, has_old_times, later_text, origin_of
from msdhmm.io.annotations.tiers import read_textgrid
from msdhmm.io.arpa import UNKNOWN
from msdhmm.io.digests import digest, file_digest
from msdhmm.io.output_file import history, note_origin
from msdhmm.io.text import tsv_text
from msdhmm.lang.loading import facts_of
from msdhmm.runtime.errors import UserError, more_like_it
from msdhmm.runtime.parallel import Workers
from msdhmm.runtime.progress import log
from msdhmm.system.speech import Speech
from msdhmm.transcripts.evidence import length_of
from msdhmm.transcripts.reading import checked_form

TABLE = "contours.tsv"
_VERSION = 2  # of what is measured
_RANGE = (0.05, 0.95)  # the quantiles of a speaker's pitch that are Chao's 1 and 5
_FAR_SEMITONES, _JUMP_SEMITONES = 11.0, 7.0  # from the speaker's median, and between two points
_OVERSHOOT_SECONDS = 0.5


class _Syllable(NamedTuple):
    """The table's first columns, and those that its text gives."""

    file: str
    speaker: str
    word: str
    syllable: str
    tone: int | None
    heard_tone: int | None
    previous_tone: int | None
    next_tone: int | None
    start: float
    end: float
    duration: float
    place: Place


_Measured = tuple[_Syllable, Measures]


def _columns(points: int) -> list[str]:
    return [
        *_Syllable._fields[:-1],
        *("final_start", "intensity_db", "voiced_share", "octave"),
        *(f"{unit}_{n + 1}" for unit in ("hertz", "semitones", "chao") for n in range(points)),
        *Pitch._fields,
        *("mean_semitones", "min_semitones", "max_semitones"),
        *Quality._fields,
        *Place._fields,
    ]


def _grid_name(recording: Recording) -> Path:
    return recording.name.with_suffix(".TextGrid")


def _octave_flag(measures: Measures, median: float) -> str:
    semitones = 12 * np.log2(np.array(measures.tenths, float)) - median
    voiced = semitones[~np.isnan(semitones)]
    if (np.abs(voiced) > _FAR_SEMITONES).any() or (np.abs(np.diff(voiced)) > _JUMP_SEMITONES).any():
        return "doubtful"
    return "repaired" if measures.repaired else "ok"


def _cells(values: np.ndarray) -> list[float | None]:
    return [None if np.isnan(each) else round(each, 2) for each in values.tolist()]


def _normalised(measured: Sequence[_Measured]) -> Iterator[tuple[list[Any], Contour]]:
    """Each syllable's row, and its contour for the figures."""
    voiced: dict[str, list[float]] = defaultdict(list)
    for syllable, measures in measured:
        voiced[syllable.speaker] += measures.voiced_hertz
    ranges = {
        name: 12 * np.quantile(np.log2(own or [1]), [0.5, *_RANGE]) for name, own in voiced.items()
    }
    for syllable, measures in measured:
        median, low, high = ranges[syllable.speaker]
        pitch = 12 * np.log2(np.array(measures.hertz, float))
        semitones, chao = pitch - median, np.clip(1 + 4 * (pitch - low) / max(high - low, 1), 1, 5)
        flag = _octave_flag(measures, median)
        levels = 12 * np.log2(np.array(measures.pitch[:3], float)) - median
        row = [
            *syllable[:-1],
            *measures[:3],
            flag,
            *measures.hertz,
            *_cells(semitones),
            *_cells(chao),
        ]
        row += [*measures.pitch, *_cells(levels), *measures.quality, *syllable.place]
        tones = syllable.tone or syllable.heard_tone, syllable.previous_tone, syllable.next_tone
        yield row, Contour(syllable.speaker, *tones, semitones, flag == "doubtful")


class FolderMeasurer(NamedTuple):
    aligner: FolderAligner
    checker: Checker | None  # for the tones heard
    textgrids: Path | None  # the user's corrected ones
    options: Options

    def _names(self, tiers: SpeakerTiers) -> tuple[list[str], list[int | None]]:
        """Each label as the system spells it, or "" if it is no syllable; and its tone."""
        model = self.aligner.aligner.model
        known, bases = model.phone_set.syllables, model.phone_set.in_every_tone
        read = [self.aligner.language.parse_syllables(each.label) for each in tiers.syllables]
        names = [own[0] if len(own) == 1 and own[0] in known else "" for own in read]
        labels = [each.label for each, name in zip(tiers.syllables, names, strict=True) if name]
        # A bare syllable has the neutral tone, unless none has any tone written.
        has_tones = not (
            facts_of(model.language).neutral_tone and all(label in bases for label in labels)
        )
        return names, [known[name].tone if name and has_tones else None for name in names]

    def _measure_speaker(
        self,
        file: str,
        speaker: str,
        speech: Speech,
        tiers: SpeakerTiers,
        workers: Workers,
        is_all: bool,
    ) -> Iterator[_Measured]:
        model, syllables = self.aligner.aligner.model, tiers.syllables
        (names, tones), heard = self._names(tiers), [0] * len(syllables)
        if self.checker:
            hearer = replace(self.aligner, checker=self.checker)
            heard = hearer.tones_heard(speech, syllables, workers, is_all)
        finals = {
            own: final_start(own, name, tiers.phones, model.phone_set) if name else None
            for own, name in zip(syllables, names, strict=True)
        }
        samples, rate = speech.samples, speech.rate
        found = workers.map(
            lambda phrase: [
                *measure(samples, rate, phrase, [finals[s] for s in phrase.syllables], self.options)
            ],
            list(phrases(syllables)),
        )

        def neighbour(place: int, side: int) -> int | None:
            """0 for a pause, or the edge of the recording."""
            pair = syllables[max(min(place, place + side), 0) : max(place, place + side) + 1]
            is_pause = len(pair) < 2 or pair[1].start - pair[0].end >= PAUSE_SECONDS
            return 0 if is_pause else tones[place + side]

        placed = list(places(tiers, names, self.aligner.language, model))
        for place, measures in enumerate(each for own in found for each in own):
            start, end, label = own = syllables[place]
            if names[place]:
                word = "".join(each.label for each in overlapping(tiers.words, own)[:1])
                around = neighbour(place, -1), neighbour(place, 1)
                times = round(start, 4), round(end, 4), round(end - start, 4)
                tone, ours = tones[place], heard[place] or None
                told = placed[place] if tone else placed[place]._replace(tone_before_sandhi=None)
                yield (
                    _Syllable(file, speaker, word, label, tone, ours, *around, *times, told),
                    measures,
                )

    def _measure(
        self, recording: Recording, grid: Path, workers: Workers
    ) -> tuple[list[_Measured], bool]:
        """Its syllables, and whether an earlier run had measured them."""
        outputs, file, found = self.aligner.outputs, recording.name.as_posix(), list[_Measured]()
        how = recording.speaker, self.options, _VERSION
        sources = file_digest(grid), audio_digest(recording.audio), how
        inputs, record = digest(self.aligner.system, sources), outputs.record("contours", file)
        if record.get("inputs") == inputs:
            return [(_Syllable(*own), Measures(*rest)) for own, rest in record["syllables"]], True
        speech = self.aligner.speech(recording)
        checked_form(grid, lambda: speech.seconds)
        every = read_textgrid(grid, self.aligner.encoding, speech.seconds)
        # Such a TextGrid comes from a plain transcript, which should hold all that is said.
        is_all = [tier.name for tier in every[:3]] == ["utterances", "words", "syllables"]
        for name, tiers in tiers_by_speaker(every).items():
            if (end := tiers.syllables[-1].end) > speech.seconds + _OVERSHOOT_SECONDS:
                raise UserError(
                    f"{grid}: has a syllable at {end:g} s, after the end of the audio. "
                    "Check that they belong together."
                )
            labels = zip(tiers.syllables, self._names(tiers)[0], strict=True)
            if odd := [each for each, read in labels if not read and each.label != UNKNOWN]:
                log.warning(
                    f'{grid}: "{odd[0].label}" at {odd[0].start:g} s is no syllable, and gets no '
                    f"row{more_like_it(len(odd))}. Correct the label."
                )
            found += self._measure_speaker(
                file, name or recording.speaker, speech, tiers, workers, is_all
            )
        if not found:
            raise UserError(
                f'{grid}: has no tier "syllables" with syllables to read. Start from the TextGrid '
                "that msdhmm align writes."
            )
        outputs.keep_record("contours", file, inputs=inputs, syllables=found)
        return found, False

    def _given(self, recording: Recording) -> Path | None:
        """Return the user's TextGrid of syllables: among `textgrids`, or else beside the audio."""
        name, audio = _grid_name(recording), recording.audio
        apart = [self.textgrids / name] if self.textgrids else []
        for path in [*filter(Path.is_file, apart), *recording.beside]:
            if path.suffix.lower() != ".textgrid" or not (
                path in apart or self._has_syllables(path, audio)
            ):
                continue
            is_users, origin = history(path)
            if (recording.text and not is_users) or later_text(path, recording.beside):
                continue
            if is_users and not origin:  # it is mostly a corrected copy of ours
                ours = self.aligner.outputs.record(name.as_posix()).get("origin")
                if origin := ours or origin_of(audio):
                    note_origin(path, origin | {"texts": []})
            if not has_old_times(path, audio):
                return path
            log.warning(f"{path}: {ANEW}, and is passed over. If they still hold, save it again.")
        return None

    def _has_syllables(self, grid: Path, audio: Path) -> bool:
        checked_form(grid, length_of(audio))
        speakers = tiers_by_speaker(read_textgrid(grid, self.aligner.encoding))
        return any(any(self._names(tiers)[0]) for tiers in speakers.values())

    def measure(self, recordings: Sequence[Recording]) -> Summary:
        """Align those that have no TextGrid of the user's. Then write the table and the figures."""
        summary, outputs = Summary(), self.aligner.outputs
        if self.textgrids and not self.textgrids.is_dir():
            raise UserError(f"{self.textgrids}: no such folder. Check the path.")
        if self.textgrids and not any(
            (self.textgrids / _grid_name(r)).is_file() for r in recordings
        ):
            raise UserError(
                f"{self.textgrids}: has no TextGrid of these recordings, such as "
                f"{_grid_name(recordings[0])}. Lay it out as msdhmm align does."
            )
        grids = {
            each.name: summary.attempt(each.name, partial(self._given, each)) for each in recordings
        }
        usable = [each for each in recordings if each.name.as_posix() not in summary.failed]
        corrected = sum(map(bool, grids.values()))
        if unaligned := [each for each in usable if not grids[each.name]]:
            aligned = self.aligner.align(unaligned)
            summary.failed.update(aligned.failed)
            corrected += len(aligned.kept)
        if corrected:
            log.info(f"Boundaries come from your own TextGrids for {corrected} of the recordings.")
        measured: dict[Path, list[_Measured]] = {}

        def work(recording: Recording, workers: Workers) -> None:
            name = recording.name
            grid = grids[name] or outputs.folder / _grid_name(recording)
            if found := summary.attempt(name, partial(self._measure, recording, grid, workers)):
                measured[name] = found[0]
                (summary.current if found[1] else summary.done).append(name.as_posix())

        usable = [each for each in usable if each.name.as_posix() not in summary.failed]
        over_recordings(work, usable, lambda each: each.audio, self.aligner.workers, "measuring")
        if not summary.has_results:
            return summary
        both = list(_normalised([each for name in sorted(measured) for each in measured[name]]))
        language = self.aligner.aligner.model.language
        outputs.replace(
            [(TABLE, tsv_text([_columns(self.options.points), *(row for row, _ in both)]))]
        )
        outputs.replace(contour_files([each for _, each in both], language, summary.failed).items())
        return summary


def measure_all(
    reader: AudioReader, job: FolderJob, textgrids: Path | None, options: Options
) -> Summary:
    """Write contours.tsv, contours.html and its figures, aligning first where that is needed."""
    checker = load_checker(reader.trained) if reader.trained.has_task("tone") else None
    with opened(reader, job) as (aligner, recordings):
        return FolderMeasurer(aligner, checker, textgrids, options).measure(recordings).checked()
