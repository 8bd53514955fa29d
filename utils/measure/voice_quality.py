"""The pitch and voice quality of each final in contours.tsv, beside Praat's and by tone."""

import csv
import tempfile
from collections import defaultdict
from itertools import groupby
from pathlib import Path
from typing import Any

import numpy as np

from measure.race import import_peer
from msdhmm.api import System
from msdhmm.contours.measures import PITCH_RANGE
from msdhmm.io.audio.reading import FULL_SCALE, read_audio

_RATE, _STEP = 16000, 0.01
_COMPARED = ("mean_hertz", "min_hertz", "max_hertz", "h1_h2_db", "cpp_db")
_CREAKY = 0.25  # of a final


class Praat:
    """Measures one recording's pitch and voice quality by Praat's own commands."""

    def __init__(self, samples: np.ndarray) -> None:
        peer = import_peer("parselmouth")
        self._call, self._sound = peer.praat.call, peer.Sound(samples / FULL_SCALE, _RATE)
        self._pitch = self._sound.to_pitch(_STEP, *PITCH_RANGE)
        self._cepstra = self._call(self._sound, "To PowerCepstrogram", 60, _STEP, 5000, 50)
        self._harmonicity = self._sound.to_harmonicity_cc(_STEP, PITCH_RANGE[0], 0.03, 1.0)

    def cpp(self, time: float) -> float:
        cepstrum = self._call(self._cepstra, "To PowerCepstrum (slice)", time)
        trend = 0.001, 0.05, "Straight", "Least squares"
        return float(self._call(cepstrum, "Get peak prominence", *PITCH_RANGE, "None", *trend))

    def h1_h2(self, time: float) -> float:
        """Return H1−H2 in decibels, from the spectrum of 40 ms at Praat's own pitch."""
        if np.isnan(hertz := self._pitch.get_value_at_time(time)):
            return np.nan
        part = self._call(self._sound, "Extract part", time - 0.02, time + 0.02, "Hanning", 1, "no")
        spectrum = self._call(part.to_spectrum(), "To Ltas (1-to-1)")
        first, second = (
            self._call(spectrum, "Get maximum", (k - 0.1) * hertz, (k + 0.1) * hertz, "Parabolic")
            for k in (1, 2)
        )
        return float(first - second)

    def of_final(self, start: float, end: float) -> dict[str, float]:
        times, span = np.arange(start + _STEP / 2, end, _STEP), (start, end, "Hertz")
        harmonics = [level for level in map(self.h1_h2, times) if not np.isnan(level)]
        return {
            "mean_hertz": self._call(self._pitch, "Get mean", *span),
            "min_hertz": self._call(self._pitch, "Get minimum", *span, "None"),
            "max_hertz": self._call(self._pitch, "Get maximum", *span, "None"),
            "h1_h2_db": float(np.mean(harmonics or [np.nan])),
            "cpp_db": float(np.mean([*map(self.cpp, times)] or [np.nan])),
            "hnr": self._call(self._harmonicity, "Get mean", start, end),
        }


def _column(rows: list[dict[str, Any]], name: str) -> np.ndarray:
    return np.array([float(row[name] or "nan") for row in rows])


def compare(folder: Path, table: Path, every: int) -> None:
    """Print our measures beside Praat's in one recording of `every`, and the means by tone."""
    with table.open(encoding="utf-8") as lines:
        rows = list(csv.DictReader(lines, dialect="excel-tab"))
    ours, theirs = [], []
    for file, group in [(f, list(group)) for f, group in groupby(rows, lambda r: r["file"])][
        ::every
    ]:
        praat = Praat(read_audio(folder / file, _RATE))
        ours += group
        theirs += [praat.of_final(float(row["final_start"]), float(row["end"])) for row in group]
    print("| column | finals | median difference from Praat's | correlation |\n|---|---|---|---|")
    for name in _COMPARED:
        pairs = np.array([_column(ours, name), _column(theirs, name)])
        a, b = pairs[:, ~np.isnan(pairs).any(axis=0)]
        print(
            f"| `{name}` | {len(a)} | {np.median(abs(a - b)):.2f} | {np.corrcoef(a, b)[0, 1]:.2f} |"
        )
    creak, hnr = _column(ours, "creak_share"), _column(theirs, "hnr")
    for title, own_hnr in ("no creak", hnr[creak == 0]), ("much creak", hnr[creak >= _CREAKY]):
        median = np.nanmedian(own_hnr)
        print(f"Praat's median HNR in {len(own_hnr)} finals with {title}: {median:.1f} dB")
    by_tone = defaultdict(list)
    for row in rows:
        by_tone[row["tone"] + ", before a stop" * row["ipa"].endswith(("p", "t", "k"))].append(row)
    names = "creak_share", "h1_h2_db", "cpp_db"
    print(f"| tone | finals | {' | '.join(names)} |\n|---|---|---|---|---|")
    for tone, group in sorted(by_tone.items()):
        means = " | ".join(f"{np.nanmean(_column(group, name)):.2f}" for name in names)
        print(f"| {tone} | {len(group)} | {means} |")


def score_voice_quality(model: str, folder: Path, every: int) -> None:
    """Measure a folder of recordings and transcripts with `contours`, and compare with Praat."""
    with tempfile.TemporaryDirectory() as scratch:
        System(model).contours(folder, scratch)
        compare(folder, Path(scratch, "contours.tsv"), every)
