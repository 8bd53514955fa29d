import json

import numpy as np
from support.files import write

from measure.changed_tones import has_contour, score_changed_tones, with_contour
from msdhmm.features.pitch import track_pitch
from msdhmm.runtime.parallel import Workers
from msdhmm.settings import FeatureSettings


def test_only_the_chosen_stretch_gets_the_new_pitch():
    time = np.arange(16000) / 16000
    voice = 3000 * sum(np.sin(2 * np.pi * 120 * k * time) / k for k in range(1, 15))
    changed = with_contour(voice, 0.3, 0.7, np.array([200.0, 140.0]))
    hertz = track_pitch(changed.astype(np.float32), FeatureSettings())[:, 0]
    np.testing.assert_allclose(hertz[[15, 39, 49, 59, 85]], [120, 185, 170, 155, 120], rtol=0.03)
    assert has_contour(changed, 0.3, 0.7, np.array([200.0, 140.0]))
    assert not has_contour(voice, 0.3, 0.7, np.array([200.0, 140.0]))


def test_each_system_gets_a_row_on_the_same_recordings(small_run, capsys):
    rows = json.loads((small_run / "answers.json").read_text("utf-8"))["tones"]
    said, audio = " ".join(f"{row[3]}{row[4]}" for row in rows), small_run / "sentence.flac"
    files = {"wav.scp": f"a {audio}\nb {audio}\n", "text": f"a {said}\nb {said}\n"}
    write(small_run / "voices", files)
    score_changed_tones([small_run / "system"] * 2, small_run / "voices", 1, Workers())
    first, second = capsys.readouterr().out.splitlines()[2:]
    assert first == second and first.startswith("| system | 2 |")
