"""The columns of contours.tsv, from a TextGrid of the user's and a synthetic voice."""

import numpy as np
import pytest
from support.annotations import rows_of
from support.signals import voice

from msdhmm import System
from msdhmm.batch.outputs import audio_digest, system_digest
from msdhmm.cli.arguments import parse_arguments
from msdhmm.io.annotations.tiers import Interval, Tier, textgrid_text
from msdhmm.io.audio.reading import write_wav
from msdhmm.io.digests import digest, file_digest
from msdhmm.io.output_file import Outputs
from msdhmm.ready_made import find_system

RELEASED = (
    "file speaker word syllable tone heard_tone previous_tone next_tone start end duration "
    "final_start intensity_db voiced_share octave"
).split() + [f"{unit}_{n}" for unit in ("hertz", "semitones", "chao") for n in range(1, 11)]


@pytest.fixture
def folder(tmp_path, monkeypatch):
    monkeypatch.setattr("msdhmm.contours.folder.contour_files", lambda *_: {})  # they take seconds
    monkeypatch.setattr("msdhmm.system.trained_system.TrainedSystem.has_task", lambda *_: False)
    starts = [0.1, 0.3, 0.5, 1.0, 1.2]
    labels = "ni2 hao3 ma5 bu2 yao4".split()
    syllables = [Interval(t, round(t + 0.2, 1), s) for t, s in zip(starts, labels, strict=True)]
    words = [Interval(0.1, 0.5, "你好"), Interval(0.5, 0.7, "吗"), Interval(1.0, 1.4, "不要")]
    write_wav(tmp_path / "in/a.wav", voice(np.linspace(120, 240, 24000)), 16000)
    text = textgrid_text([Tier("words", words), Tier("syllables", syllables)], 1.5)
    (tmp_path / "in/a.TextGrid").write_text(text, "utf-8")
    return tmp_path / "in"


def test_the_new_columns_follow_the_released_ones_and_a_second_run_keeps_them(folder, tmp_path):
    system, out = System("mandarin"), tmp_path / "out"
    assert system.contours(folder, out).done
    rows = rows_of(out / "contours.tsv")
    assert list(rows[0])[: len(RELEASED)] == RELEASED
    for name, expected in {
        "tone_before_sandhi": "3|3|5|4|4",
        "phones": "n i2|h ao3|m a5|b u2|y iao4",
        "ipa": "n i|x au|m a|p u|j au",
        "place_in_word": "1|2|1|1|2",
        "syllables_in_word": "2|2|1|2|2",
        "phrase": "1|1|1|2|2",
        "place_in_phrase": "1|2|3|1|2",
        "syllables_in_phrase": "3|3|3|2|2",
    }.items():
        assert "|".join(row[name] for row in rows) == expected
    middle = {name: float(rows[2][name]) for name in ("mean_hertz", "mean_semitones")}
    assert middle == pytest.approx({"mean_hertz": 168, "mean_semitones": 0}, abs=0.5)
    assert system.contours(folder, out).current and rows_of(out / "contours.tsv") == rows


def test_other_options_measure_again(folder, tmp_path):
    System("mandarin").contours(folder, out := tmp_path / "out")
    options = "--points 4 --pitch-range 180 600".split()
    args = parse_arguments(["contours", "mandarin", str(folder), "-o", str(out), *options])
    args.handler(args)
    first, *_, last = rows_of(out / "contours.tsv")
    assert "chao_4" in last and "hertz_5" not in last
    assert float(last["hertz_1"]) == pytest.approx(218, abs=2)
    assert float(first["min_hertz"] or "inf") > 180  # its pitch is under the floor


def test_a_record_of_an_earlier_release_is_measured_again(folder, tmp_path):
    sources = file_digest(folder / "a.TextGrid"), audio_digest(folder / "a.wav"), "in"
    inputs = digest(system_digest(find_system("mandarin")), sources)
    earlier = ["a.wav", "in", "你好", "ni2", 2, 2, 0, 3, 0.1, 0.3, 0.2], [0.1, 70, 1, False, [], []]
    (tmp_path / "out/.msdhmm").mkdir(parents=True)
    Outputs(tmp_path / "out").keep_record("contours", "a.wav", inputs=inputs, syllables=[earlier])
    assert System("mandarin").contours(folder, tmp_path / "out").done
    assert all(row["cpp_db"] for row in rows_of(tmp_path / "out/contours.tsv"))
