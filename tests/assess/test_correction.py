import numpy as np
import pytest
import soundfile
from scipy.signal import lfilter
from support.scripts import shared

from measure.playback import found_contours
from msdhmm.assess.correction import with_right_tones
from msdhmm.assess.report import SyllableTone, ToneReport
from msdhmm.features.pitch import track_pitch
from msdhmm.settings import FeatureSettings

RATE = 16000


@pytest.mark.parametrize("count", [5, 40])
def test_every_syllable_of_a_long_passage_gets_its_target(count):
    """Each one falls, so the next begins most of an octave higher."""
    cycles = np.cumsum(np.geomspace(240, 140, 4800) / RATE)
    said = np.append(np.diff(np.floor(cycles), prepend=0) * 1000, np.zeros(3200))
    sound = lfilter([1], [1, -1.87, 0.96], np.tile(said, count)).astype(np.float32)
    rows = [
        SyllableTone(start, start + 0.3, "ma", "ma", 1, 4, 1.0, expected_pitch=((start, 200.0),))
        for start in np.arange(count) / 2
    ]
    report = ToneReport(rows, True, [], track_pitch(sound, FeatureSettings())[:, 0])
    found = track_pitch(with_right_tones(sound, RATE, report), FeatureSettings())[:, 0]
    for first in range(0, 50 * count, 50):
        np.testing.assert_allclose(found[first + 3 : first + 26], 200, rtol=0.03)


@pytest.mark.slow
def test_praat_finds_the_target_in_a_learners_paragraph(tmp_path):
    folder = shared("corpora/learners")
    rows = [line.split("\t") for line in (folder / "labels.tsv").read_text("utf-8").splitlines()]
    names, texts, _ = zip(*[row for row in rows if "002001" < row[0] < "00200114"], strict=True)
    sounds = [soundfile.read(folder / name) for name in names]
    joined = np.concatenate([samples for samples, _ in sounds])
    soundfile.write(tmp_path / "paragraph.wav", joined, sounds[0][1])
    (tmp_path / "paragraph.txt").write_text("。".join(texts), "utf-8")
    found = found_contours("mandarin", tmp_path, 1)
    assert len(found) > 25 and np.mean(found) > 0.85
