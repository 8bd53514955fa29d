"""msdhmm transcribe, align and tones, with the demo's system on synthetic speech."""

import json
import shutil
import subprocess
import sys

import numpy as np
import parselmouth
import pytest
import soundfile
from parselmouth.praat import call
from support.scripts import cli, run

import msdhmm
from msdhmm.features.recording import cut_at_pauses
from msdhmm.io.text import read_tokens
from msdhmm.scoring.edit_distance import count_errors


@pytest.fixture(scope="module")
def model(demo, tmp_path_factory):
    """A copy, far from its data and lang folders."""
    return shutil.copytree(demo / "exp/demo/best", tmp_path_factory.mktemp("copy") / "model")


@pytest.fixture(scope="module")
def recordings(demo):
    files = sorted(demo.glob("data/demo/synthetic/test/*/*.wav"))
    return [(path, path.with_suffix(".txt").read_text("utf-8").strip()) for path in files]


def test_transcribe_cuts_a_long_recording_at_its_pauses(model, recordings, tmp_path):
    audio = [soundfile.read(path)[0] for path, _ in recordings]
    soundfile.write(tmp_path / "long.flac", np.concatenate(audio), 16000)
    pieces = cut_at_pauses(np.concatenate(audio), 16000)
    assert len(pieces) > 1
    joins = np.cumsum(list(map(len, audio)))
    assert all(np.abs(joins - piece.stop).min() < 0.4 * 16000 for piece in pieces)
    said = "".join(text for _, text in recordings)
    heard = "".join(cli("transcribe", model, tmp_path / "long.flac").stdout.split())
    assert count_errors(said, heard).percent < 40


def test_transcribe_names_each_of_several_files_and_finds_nothing_in_silence(
    model, recordings, tmp_path
):
    soundfile.write(tmp_path / "quiet.wav", np.zeros(8000), 16000)
    output = cli(
        "transcribe", model, recordings[0][0], tmp_path / "quiet.wav", "--task", "syllable"
    )
    first, second = (line.split("\t") for line in output.stdout.splitlines())
    assert first[0] == str(recordings[0][0]) and first[1][-1] in "12345"
    assert second[1] == ""


def test_praat_reads_the_textgrid_and_the_ctm_agrees(model, recordings, tmp_path):
    path, text = recordings[0]
    cli("align", model, path, text, "-o", tmp_path / "a.TextGrid")
    grid = parselmouth.read(str(tmp_path / "a.TextGrid"))
    count = call(grid, "Get number of intervals", 1)
    assert "".join(call(grid, "Get label of interval", 1, n + 1) for n in range(count)) == text
    assert grid.xmax == pytest.approx(soundfile.info(path).duration)
    ctm = cli(
        "align", model, path, path.with_suffix(".txt"), "--format", "ctm", "--tier", "syllables"
    )
    rows = [line.split() for line in ctm.stdout.splitlines()]
    assert len(rows) == len(text)
    assert float(rows[0][2]) == call(grid, "Get start time of interval", 2, 2)
    assert float(rows[0][2]) == pytest.approx(0.25, abs=0.1)  # the demo pads its speech by that


def test_the_align_step_covers_a_data_directory(demo, model, tmp_path):
    run(demo / "data/demo/dev", model, tmp_path, script="steps/align.sh")
    texts = read_tokens(demo / "data/demo/dev/text")
    rows = [line.split() for line in (tmp_path / "words.ctm").read_text("utf-8").splitlines()]
    assert [(row[0], row[4]) for row in rows] == [(key, w) for key in texts for w in texts[key]]
    assert len(list(tmp_path.glob("textgrids/*.TextGrid"))) == len(texts)


def test_the_tones_heard_come_from_the_audio_and_not_from_the_text(model, recordings):
    system, right = msdhmm.System(model), []
    for path, text in recordings:
        report = system.tones(path, text)
        right += [row.heard == row.expected for row in report.syllables]
        level = system.tones(path, " ".join(f"{row.syllable}1" for row in report.syllables))
        assert [(row.heard, row.probability) for row in level.syllables] == [
            (row.heard, row.probability) for row in report.syllables
        ]
        assert {row.expected for row in level.syllables} == {1}
    assert np.mean(right) > 0.7


def test_tones_as_a_table_json_and_picture(model, recordings, tmp_path):
    path, text = recordings[1]
    content = json.loads(
        cli("tones", model, path, text, "--json", "--plot", tmp_path / "a.png").stdout
    )
    assert content["matches_text"] and len(content["syllables"]) == len(text)
    assert (tmp_path / "a.png").read_bytes().startswith(b"\x89PNG")
    table = cli("tones", model, path, text).stdout.splitlines()[1:]
    assert [line.split()[2] for line in table] == [row["syllable"] for row in content["syllables"]]


def test_with_a_warm_cache_tones_imports_no_compiler(model, recordings):
    script = [sys.executable, "-X", "importtime", "-m", "msdhmm", "tones", model, *recordings[1]]
    cli("tones", model, *recordings[1])
    imported = subprocess.run(script, capture_output=True, text=True, check=True).stderr
    assert "msdhmm.api" in imported
    assert "numba.np.arraymath" not in imported and "scipy.linalg" not in imported


def test_audio_that_does_not_match_gets_a_warning_and_no_confidence(model, recordings, tmp_path):
    soundfile.write(tmp_path / "quiet.wav", np.zeros(16000), 16000)
    soundfile.write(tmp_path / "short.wav", np.zeros(10), 16000)
    system = msdhmm.System(model)
    for path in (recordings[0][0], tmp_path / "quiet.wav", tmp_path / "short.wav"):
        report = system.tones(path, "吃糖 喝汤")
        assert not report.matches_text and "match" in report.warnings[0]
        assert all(row.probability <= 0.2 for row in report.syllables)


def test_a_transcript_file_in_a_code_page(model, recordings, tmp_path):
    audio, text = recordings[0]
    (tmp_path / "a.txt").write_bytes(text.encode("gbk"))
    given = ("align", model, audio, tmp_path / "a.txt")
    assert "--encoding" in cli(*given, fails=True).stderr
    assert cli(*given, "--encoding", "gbk").stdout == cli("align", model, audio, text).stdout


def test_bad_input_gets_one_message(model, recordings, tmp_path):
    path, text = recordings[0]
    assert "no such folder" in cli("tones", tmp_path / "absent", path, text, fails=True).stderr
    assert "no syllable" in cli("tones", model, path, "!?", fails=True).stderr
    assert "does not fit" in cli("align", model, path, text * 20, fails=True).stderr
    # A name that would be a command in wav.scp is only a name here.
    assert "No such file" in cli("align", model, f"touch {tmp_path}/ran |", text, fails=True).stderr
    assert not (tmp_path / "ran").exists()
