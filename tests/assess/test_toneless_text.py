"""`tones` on pinyin that has no tones, and with a lexicon that the system keeps."""

import json

import pytest
from support.files import unpack, write
from support.scripts import cli

import msdhmm
from msdhmm.recipe.steps.train_gaussians import _keep_copy


@pytest.fixture
def released(tmp_path):
    unpack("version2", tmp_path)
    text = json.loads((tmp_path / "answers.json").read_text("utf-8"))["text"]
    return tmp_path / "system", tmp_path / "sentence.flac", text


def test_the_tones_are_heard_and_none_is_expected(released, tmp_path):
    folder, audio, text = released
    system = msdhmm.System(folder)
    toned = system.tones(audio, text).syllables
    bare = " ".join(row.syllable for row in toned)
    report = system.tones(audio, bare)
    assert [row.heard for row in report.syllables] == [row.heard for row in toned]
    assert {row.expected for row in report.syllables} == {0}

    done = cli("tones", folder, audio, bare, "--plot", tmp_path / "plot.svg")
    rows = [line.split() for line in done.stdout.splitlines()[1:]]
    assert [row[2:5] for row in rows] == [[row.syllable, "-", str(row.heard)] for row in toned]
    assert "gives no tones" in done.stderr


def test_a_system_reads_with_the_lexicon_that_it_keeps(released, tmp_path):
    folder, audio, text = released
    before = msdhmm.System(folder).tones(audio, text).syllables
    own = [row for row in before[:4] if row.word == before[0].word]
    entry = " ".join([own[0].word, *(f"{row.syllable}5" for row in own)])
    write(tmp_path, {"lang/source_lexicon.txt": entry})
    _keep_copy(tmp_path / "lang/source_lexicon.txt", folder / "source_lexicon.txt")
    assert msdhmm.System(folder).tones(audio, text).syllables[0].expected == 5 != own[0].expected
    _keep_copy(tmp_path / "none", folder / "source_lexicon.txt")
    assert msdhmm.System(folder).tones(audio, text).syllables == before
