"""Boundaries in long recordings and in spliced speech, and contours beside Praat's."""

import csv
import os
import subprocess
import sys
import tempfile
import time
from bisect import bisect_left, bisect_right
from collections import defaultdict
from collections.abc import Sequence
from itertools import groupby
from pathlib import Path

import numpy as np
from scipy.signal import butter, sosfiltfilt

from measure.race import import_peer
from measure.recordings import recordings_in
from msdhmm.align.aligner import NOT_IN_AUDIO, NOT_IN_TEXT
from msdhmm.api import System
from msdhmm.contours.measures import POINTS
from msdhmm.corpus.folder import audio_files
from msdhmm.io.annotations.tiers import Interval, read_textgrid
from msdhmm.io.audio.reading import read_audio, write_wav
from msdhmm.io.text import write_lines
from msdhmm.runtime.errors import UserError
from msdhmm.runtime.parallel import Workers, count_cores

_RATE, _NEAR_SECONDS, _ONE_IN = 16000, 0.0301, 20
_SPLICED, _TRIM_DB, _NOISE_DB = 8, 35, 55  # syllables in a recording; decibels below their peaks
_OVER_NOISE_DB, _PAUSE_SECONDS = 15, 3.0
_NO_RUMBLE = butter(4, 70, "highpass", fs=_RATE, output="sos")
_FRICATIVES = ("f", "h", "x", "s")


def _tier(path: Path, name: str) -> list[Interval]:
    tiers = [tier for tier in read_textgrid(path) if tier.name == name]
    return [span for tier in tiers for span in tier.intervals if span.label]


def share_near(true: Sequence[Interval], aligned: Sequence[Interval]) -> float:
    """Return the percentage of the `true` syllables that are aligned with an onset within 30 ms."""
    starts, near = [span.start for span in aligned], 0
    for start, _, label in true:
        first = bisect_left(starts, start - _NEAR_SECONDS)
        nearby = aligned[first : bisect_right(starts, start + _NEAR_SECONDS)]
        near += any(span.label.rstrip("12345") == label.rstrip("12345") for span in nearby)
    return 100 * near / max(len(true), 1)


def _align_timed(model: str, folder: Path) -> tuple[float, float]:
    """Run `msdhmm align`, and return the seconds and the gigabytes that it takes."""
    started = time.perf_counter()
    command = [sys.executable, "-m", "msdhmm", "align", model, folder, "-o", f"{folder}_out"]
    with subprocess.Popen(command, stdout=subprocess.DEVNULL) as process:  # type: ignore[arg-type]
        _, status, usage = os.wait4(process.pid, 0)
    if status:
        raise UserError("msdhmm align failed. See its message above.")
    gigabytes = usage.ru_maxrss / (1e9 if sys.platform == "darwin" else 1e6)
    return time.perf_counter() - started, gigabytes


def _against_praat(folder: Path, table: Path) -> str:
    differences, voicing = [], []
    with table.open(encoding="utf-8") as lines:
        for file, rows in groupby(csv.DictReader(lines, dialect="excel-tab"), lambda r: r["file"]):
            pitch = import_peer("parselmouth").Sound(str(folder / file)).to_pitch(0.01, 60, 550)
            for row in rows:
                start, end = float(row["final_start"]), float(row["end"])
                for point in range(POINTS):
                    theirs = pitch.get_value_at_time(start + (end - start) * (point + 0.5) / POINTS)
                    ours = float(row[f"hertz_{point + 1}"] or "nan")
                    differences.append(abs(12 * np.log2(ours / theirs)))
                    voicing.append(np.isnan(ours) != np.isnan(theirs))
    both = np.array(differences)[~np.isnan(differences)]
    return (
        f"Contours, at {len(both):,} points that both voice: a median of {np.median(both):.3f} "
        f"semitones from Praat's, and {np.mean(both > 3):.1%} over 3. Only one of the two voices "
        f"{np.mean(voicing):.1%} of all points."
    )


def _is_marked(start: float, end: float, kind: str, marks: Sequence[Interval]) -> bool:
    """Tell whether a mark of this `kind` lies at a passage, or in the pause where it belongs."""
    slack = _PAUSE_SECONDS * (start == end)
    return any(
        mark.label.startswith(kind) and mark.start < end + slack and mark.end > start - slack
        for mark in marks
    )


def score_joined(model: str, data: Path, every: int) -> None:
    """Join the clips into one recording, and compare its onsets with those of each clip alone."""
    system, clips = System(model), recordings_in(data)[::every]
    sounds = [read_audio(clip.audio, _RATE) for clip in clips]
    with tempfile.TemporaryDirectory() as scratch:
        root = Path(scratch)
        names = [Path(clip.speaker, f"{number}.wav") for number, clip in enumerate(clips)]
        for name, clip, sound in zip(names, clips, sounds, strict=True):
            write_wav(root / "clips" / name, sound, _RATE)
            write_lines((root / "clips" / name).with_suffix(".txt"), [clip.text])
        system.contours(root / "clips", root / "clips_out")
        print(_against_praat(root / "clips", root / "clips_out/contours.tsv"), flush=True)
        in_folder = [
            _tier(root / "clips_out" / n.with_suffix(".TextGrid"), "syllables") for n in names
        ]
        alone = list(
            Workers(count_cores()).map(
                lambda n: system.align(root / "clips" / names[n], clips[n].text).syllables,
                range(len(clips)),
                "aligning each clip",
            )
        )
        print(
            "| joined | minutes | seconds | GB | as alone % | as in a folder % | marks | missing "
            "| found |"
        )
        print("|---" * 9 + "|")
        everything = range(len(clips))
        most = [n for n in everything if n % _ONE_IN != _ONE_IN // 2]
        for title, heard, written in (
            ("whole", everything, everything),
            ("the text lacks one sentence in 20", everything, most),
            ("the audio lacks one in 20", most, everything),
        ):
            write_wav(root / "long/all.wav", np.concatenate([sounds[n] for n in heard]), _RATE)
            write_lines(root / "long/all.txt", [clips[n].text for n in written])
            seconds, gigabytes = _align_timed(model, root / "long")
            ends = np.cumsum([len(sounds[n]) for n in heard]) / _RATE
            offsets = dict(zip(heard, [0, *ends], strict=False))
            grid = root / "long_out/all.TextGrid"
            shares = (
                share_near(
                    [
                        s._replace(start=s.start + offsets[n])
                        for n in written
                        if n in offsets
                        for s in own[n]
                    ],
                    _tier(grid, "syllables"),
                )
                for own in (alone, in_folder)
            )
            marks, missing = _tier(grid, "problems"), sorted({*heard} ^ {*written})
            spans = [
                (offsets[n], offsets[n] + len(sounds[n]) / _RATE, NOT_IN_TEXT)
                if n in offsets
                else (at := offsets.get(n + 1, ends[-1]), at, NOT_IN_AUDIO)
                for n in missing
            ]
            found = sum(_is_marked(*own, marks) for own in spans)
            cells = " | ".join(f"{share:.1f}" for share in shares)
            print(
                f"| {title} | {ends[-1] / 60:.0f} | {seconds:.0f} | {gigabytes:.2f} | {cells} "
                f"| {len(marks)} | {len(missing)} | {found} |",
                flush=True,
            )


def _trimmed(path: Path) -> np.ndarray:
    """Return a file's longest stretch that stands out of its noise, but for gaps under 0.1 s."""
    sound = sosfiltfilt(_NO_RUMBLE, read_audio(path, _RATE))
    level = np.convolve(np.diff(sound, prepend=0) ** 2, np.ones(_RATE // 100), "same")
    least = max(
        np.quantile(level, 0.15) * 10 ** (_OVER_NOISE_DB / 10), level.max() / 10 ** (_TRIM_DB / 10)
    )
    loud = np.flatnonzero(level >= min(least, level.max()))
    run = max(np.split(loud, np.flatnonzero(np.diff(loud) > _RATE // 10) + 1), key=len)
    return np.asarray(sound[run[0] : run[-1] + 1] * 10000 / np.abs(sound).max())


def score_spliced(model: str, syllables: Path, every: int) -> None:
    """Splice syllables that were spoken alone, with a pause before half. The joins are known."""
    if not (files := audio_files(syllables)[::every]):
        raise UserError(f"{syllables}: holds no recordings. Give files named as in ma1.wav.")
    rng, true, errors = np.random.default_rng(0), {}, defaultdict(list)
    with tempfile.TemporaryDirectory() as scratch:
        root, order = Path(scratch), rng.permutation(len(files))
        for first in range(0, len(files), _SPLICED):
            paths, parts = [files[n] for n in order[first : first + _SPLICED]], []
            for place, path in enumerate(paths):
                parts += [
                    np.zeros(int(_RATE * rng.uniform(0.3, 0.6)) * (1 - place % 2)),
                    _trimmed(path),
                ]
            sound = np.concatenate([*parts, np.zeros(_RATE // 2)])
            sound += rng.normal(0, 10000 / 10 ** (_NOISE_DB / 20), len(sound))
            write_wav(root / f"in/{first}.wav", sound, _RATE)
            write_lines(root / f"in/{first}.txt", [", ".join(path.stem for path in paths)])
            true[first] = paths, np.cumsum([len(part) for part in parts]).reshape(-1, 2) / _RATE
        System(model).align_folder(root / "in", root / "out")
        for first, (paths, times) in true.items():
            aligned = _tier(root / f"out/{first}.TextGrid", "syllables")
            for place, (path, (start, end), ours) in enumerate(
                zip(paths, times, aligned, strict=True)
            ):
                kind = "a fricative" if path.stem.startswith(_FRICATIVES) else "any other"
                title = "a join" if place % 2 else f"onset after a pause: {kind}"
                errors[title].append(1000 * (ours.start - start))
                errors["end before a pause"] += [1000 * (ours.end - end)] * (place % 2)
    print("| boundary | count | median lateness, ms | median error, ms | within 30 ms, % |")
    print("|---|---|---|---|---|")
    for title, late in sorted(errors.items()):
        sizes = np.abs(late)
        print(
            f"| {title} | {len(late)} | {np.median(late):.0f} | {np.median(sizes):.0f} "
            f"| {100 * np.mean(sizes <= 30):.0f} |"
        )
