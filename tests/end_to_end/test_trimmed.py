"""Digit strings that are trimmed to their speech, made of hiss and harmonics."""

import numpy as np
import soundfile
from support.scripts import ROOT, run

from msdhmm.io.ark import read_all
from msdhmm.model.acoustic_model import Model
from msdhmm.search.segments import Segments

RATE, HISS_FRAMES = 8000, 12
# Each digit's formant in hertz, and whether a weak fricative comes first.
DIGITS = {"一": (2200, False), "二": (700, False), "四": (1400, True), "七": (2200, True)}


def spoken(rng, digit):
    formant, has_hiss = DIGITS[digit]
    hertz, seconds = rng.uniform(100, 160), np.arange(rng.integers(1600, 2400)) / RATE
    harmonics = np.arange(hertz, RATE / 2, hertz)[:, None]
    levels = np.exp(-(((harmonics - formant) / 400) ** 2)) + 300 / harmonics
    vowel = (0.03 * levels * np.sin(2 * np.pi * harmonics * seconds)).sum(axis=0)
    hiss = 0.003 * np.diff(rng.standard_normal(has_hiss * HISS_FRAMES * RATE // 100 + 1))
    return np.concatenate([hiss, vowel * np.hanning(len(seconds)) ** 0.15])


def test_fricatives_stay_in_their_words_where_a_cheap_pause_takes_them(tmp_path):
    rng = np.random.default_rng(0)
    for number in range(120):
        path = tmp_path / f"corpus/voice{number % 6}/{number}.wav"
        path.parent.mkdir(parents=True, exist_ok=True)
        digits = rng.choice([*DIGITS], 4)
        parts = [spoken(rng, digit) for digit in digits]
        parts.insert(2, np.zeros(RATE // 2 * (number % 10 == 0)))
        audio = np.concatenate(parts)
        soundfile.write(path, audio + 0.001 * rng.standard_normal(len(audio)), RATE)
        path.with_suffix(".txt").write_text("".join(digits), "utf-8")
    cheap = "{like: mfcc, pauses: {start_from: quietest, cost: 0, min_frames: 0}}"
    run(
        *("--conf", ROOT / "conf/digits_zh.yaml", "--corpus", tmp_path / "corpus"),
        *("--work", tmp_path, "--stop-stage", 3, "--set", f"features.sample_rate={RATE}"),
        *("--set", f"systems={{msd: null, cheap: {cheap}}}"),
    )

    def late_starts(system):
        """The share of the strings in which a pause comes before the first word."""
        folder = tmp_path / "exp/digits_zh" / system
        phone_set = Model.load(folder).phone_set
        alignments = read_all(folder / "ali.scp").values()
        return np.mean([Segments.of_alignment(a, phone_set).phones[0] == 0 for a in alignments])

    assert late_starts("mfcc") < 0.02
    assert late_starts("cheap") > 0.2
