"""Measure every syllable of a folder's recordings, and draw the tones."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import partial
from itertools import chain
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from msdhmm.align.folder import FolderAligner, opened
from msdhmm.assess.checker import Checker
from msdhmm.assess.phrases import phrases
from msdhmm.assess.recording import load_checker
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
from msdhmm.lang.toneless import TonelessReader, leaves_tones_out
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


class _RowStart(NamedTuple):
    """The columns of contours.tsv that come from a syllable's label and times, not its sound."""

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


_Measured = tuple[_RowStart, Measures]


def _columns(points: int) -> list[str]:
    return [
        *_RowStart._fields[:-1],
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
    return [None if np.isnan(value) else round(value, 2) for value in values.tolist()]


def _normalised(measured: Sequence[_Measured]) -> Iterator[tuple[list[Any], Contour]]:
    """Yield each syllable's row and contour, with its pitch scaled to its speaker's range."""
    voiced: dict[str, list[float]] = defaultdict(list)
    for syllable, measures in measured:
        voiced[syllable.speaker] += measures.voiced_hertz
    ranges = {
        name: 12 * np.quantile(np.log2(hertz or [1]), [0.5, *_RANGE])
        for name, hertz in voiced.items()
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


def _without_tones(row: _RowStart) -> _RowStart:
    """Blank the tones that a row took from its text. A neighbour of 0 is a pause, and stays."""
    before, after = (0 if tone == 0 else None for tone in (row.previous_tone, row.next_tone))
    place = Place(*row.place)._replace(tone_before_sandhi=None)
    return row._replace(tone=None, previous_tone=before, next_tone=after, place=place)


class FolderMeasurer(NamedTuple):
    """Measures the syllables of a folder's recordings, within the boundaries of TextGrids."""

    aligner: FolderAligner
    checker: Checker | None  # for the tones heard
    textgrids: Path | None  # the user's corrected ones
    options: Options

    def _names(self, tiers: SpeakerTiers) -> tuple[list[str], list[int | None]]:
        """Return the syllables as the system spells them, "" for other labels, and their tones."""
        known, language = self.aligner.aligner.model.phone_set.syllables, self.aligner.language
        labels = [span.label for span in tiers.syllables]
        is_toneless = leaves_tones_out(" ".join(labels), language)
        reader = TonelessReader(language) if is_toneless else language
        read = map(reader.parse_syllables, labels)
        names = [parts[0] if len(parts) == 1 and parts[0] in known else "" for parts in read]
        return names, [known[name].tone if name and not is_toneless else None for name in names]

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
            tone_decoder = replace(self.aligner, checker=self.checker)
            heard = tone_decoder.tones_heard(speech, syllables, workers, is_all)
        finals = {
            interval: final_start(interval, name, tiers.phones, model.phone_set) if name else None
            for interval, name in zip(syllables, names, strict=True)
        }
        samples, rate = speech.samples, speech.rate
        by_phrase = workers.map(
            lambda phrase: [
                *measure(samples, rate, phrase, [finals[s] for s in phrase.syllables], self.options)
            ],
            list(phrases(syllables)),
        )

        def neighbour(place: int, side: int) -> int | None:
            """Return the tone on one side of a syllable, or 0 for a pause or the edge."""
            pair = syllables[max(min(place, place + side), 0) : max(place, place + side) + 1]
            is_pause = len(pair) < 2 or pair[1].start - pair[0].end >= PAUSE_SECONDS
            return 0 if is_pause else tones[place + side]

        placed = list(places(tiers, names, self.aligner.language, model))
        for place, measures in enumerate(chain.from_iterable(by_phrase)):
            start, end, label = interval = syllables[place]
            if names[place]:
                word = "".join(word.label for word in overlapping(tiers.words, interval)[:1])
                around = neighbour(place, -1), neighbour(place, 1)
                times = round(start, 4), round(end, 4), round(end - start, 4)
                tone, heard_tone = tones[place], heard[place] or None
                where = placed[place] if tone else placed[place]._replace(tone_before_sandhi=None)
                yield (
                    _RowStart(file, speaker, word, label, tone, heard_tone, *around, *times, where),
                    measures,
                )

    def _measure(
        self, recording: Recording, grid: Path, workers: Workers
    ) -> tuple[list[_Measured], bool]:
        """Return a recording's measured syllables, and whether an earlier run gave them."""
        outputs, file, measured = self.aligner.outputs, recording.name.as_posix(), list[_Measured]()
        settings = recording.speaker, self.options, _VERSION
        sources = file_digest(grid), audio_digest(recording.audio), settings
        inputs, record = digest(self.aligner.system, sources), outputs.record("contours", file)
        if record.get("inputs") == inputs:
            return [
                (_RowStart(*columns), Measures(*rest)) for columns, rest in record["syllables"]
            ], True
        speech = self.aligner.speech(recording)
        checked_form(grid, lambda: speech.seconds)
        all_tiers = read_textgrid(grid, self.aligner.encoding, speech.seconds)
        # Such a TextGrid comes from a plain transcript, which should hold all that is said.
        is_all = [tier.name for tier in all_tiers[:3]] == ["utterances", "words", "syllables"]
        for name, tiers in tiers_by_speaker(all_tiers).items():
            if (end := tiers.syllables[-1].end) > speech.seconds + _OVERSHOOT_SECONDS:
                raise UserError(
                    f"{grid}: has a syllable at {end:g} s, after the end of the audio. "
                    "Check that they belong together."
                )
            labels = zip(tiers.syllables, self._names(tiers)[0], strict=True)
            if odd := [span for span, read in labels if not read and span.label != UNKNOWN]:
                log.warning(
                    f'{grid}: "{odd[0].label}" at {odd[0].start:g} s is no syllable, and gets no '
                    f"row{more_like_it(len(odd))}. Correct the label."
                )
            measured += self._measure_speaker(
                file, name or recording.speaker, speech, tiers, workers, is_all
            )
        if not measured:
            raise UserError(
                f'{grid}: has no tier "syllables" with syllables to read. Start from the TextGrid '
                "that msdhmm align writes."
            )
        outputs.keep_record("contours", file, inputs=inputs, syllables=measured)
        return measured, False

    def _given(self, recording: Recording) -> Path | None:
        """Return the user's syllable TextGrid, from `textgrids` or beside the audio, or None."""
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
        """Write the table and figures, first aligning recordings with no TextGrid of the user's."""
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
            recording.name: summary.attempt(recording.name, partial(self._given, recording))
            for recording in recordings
        }
        usable = [r for r in recordings if r.name.as_posix() not in summary.failed]
        corrected = sum(map(bool, grids.values()))
        if unaligned := [recording for recording in usable if not grids[recording.name]]:
            aligned = self.aligner.align(unaligned)
            summary.failed.update(aligned.failed)
            corrected += len(aligned.kept)
        if corrected:
            log.info(f"Boundaries come from your own TextGrids for {corrected} of the recordings.")
        measured: dict[Path, list[_Measured]] = {}

        def work(recording: Recording, workers: Workers) -> None:
            name = recording.name
            grid = grids[name] or outputs.folder / _grid_name(recording)
            if result := summary.attempt(name, partial(self._measure, recording, grid, workers)):
                measured[name] = result[0]
                (summary.current if result[1] else summary.done).append(name.as_posix())

        usable = [r for r in usable if r.name.as_posix() not in summary.failed]
        over_recordings(work, usable, lambda r: r.audio, self.aligner.workers, "measuring")
        if not summary.has_results:
            return summary
        syllables = [row for name in sorted(measured) for row in measured[name]]
        # One short transcript cannot show that it leaves its tones out, but a folder of them can.
        if leaves_tones_out(" ".join(row.word for row, _ in syllables), self.aligner.language):
            syllables = [(_without_tones(row), measures) for row, measures in syllables]
        rows = list(_normalised(syllables))
        language = self.aligner.aligner.model.language
        outputs.replace(
            [(TABLE, tsv_text([_columns(self.options.points), *(row for row, _ in rows)]))]
        )
        outputs.replace(contour_files([row[1] for row in rows], language, summary.failed).items())
        return summary


def measure_all(
    reader: AudioReader, job: FolderJob, textgrids: Path | None, options: Options
) -> Summary:
    """Write contours.tsv, contours.html and its figures, aligning first where that is needed."""
    checker = load_checker(reader.system) if reader.system.has_task("tone") else None
    with opened(reader, job) as (aligner, recordings):
        return FolderMeasurer(aligner, checker, textgrids, options).measure(recordings).checked()
