"""A transcript far too long for its audio is refused before the costly steps; a real one is not."""

import gzip

import numpy as np
import pytest
from support.annotations import eaf, srt
from support.files import saved
from support.speech import RATE, as_wav
from support.transcripts import ZH, read, said

import msdhmm
from msdhmm.corpus.folder_layout import FolderReader
from msdhmm.runtime.errors import UserError
from msdhmm.transcripts.evidence import Choices

MANY = 1_500_000
GRID = '"ooTextFile" "TextGrid" 0 9 <exists> 1 "IntervalTier" "t" 0 9 {}\n'
HUGE = {
    "plain.txt": lambda: "好\n" * MANY,
    "labels.txt": lambda: "0\t1\t好\n" * MANY,
    "cues.srt": lambda: (srt((0, 1, "好")) + "\n") * (MANY // 4),
    "cues.lrc": lambda: "[00:01]好\n" * MANY,
    "tiers.TextGrid": lambda: GRID.format(MANY) + '0 1 "好" ' * MANY,
    "tiers.txt": lambda: GRID.format(MANY) + '0 1 "好" ' * MANY,
    "binary.TextGrid": lambda: b"ooBinaryFile\x08TextGrid" + bytes(20 * MANY),
    "tiers.eaf": lambda: "<ANNOTATION_DOCUMENT>" + '<A ANNOTATION_ID=""/>' * MANY,
    "packed.txt": lambda: gzip.compress(b"a" * 30_000_000, 1),
}


@pytest.fixture
def no_parsers(monkeypatch):
    for name in ("subtitle_text", "read_grid", "read_eaf"):
        monkeypatch.setattr(f"msdhmm.transcripts.reading.{name}", None)


@pytest.mark.parametrize("name", HUGE)
def test_a_huge_file_is_refused_before_it_is_parsed(tmp_path, no_parsers, name):
    with pytest.raises(UserError, match=rf"{name}: .* over the limit of [\d,]+ for 12 s of audio"):
        read(tmp_path, {name: HUGE[name]()}, None)


@pytest.mark.parametrize("seconds", [None, 3 * 3600, 100 * 3600])
def test_no_recording_is_long_enough_for_it(tmp_path, no_parsers, seconds):
    with pytest.raises(UserError, match="1,500,000 lines, over the limit of"):
        read(tmp_path, HUGE["plain.txt"](), None, seconds)


def test_a_string_a_folder_and_a_corpus_have_the_same_limit(samples, tmp_path, no_parsers):
    system, text = msdhmm.System(samples / "sat"), HUGE["plain.txt"]()
    audio = saved(tmp_path, as_wav(np.zeros(3 * RATE)), "a.wav")
    path, message = saved(tmp_path, text, "a.txt"), "over the limit of 100,000 for 3 s"
    for call in (system.align, system.tones, system.subtitles):
        with pytest.raises(UserError, match=message):
            call(audio, text)
    with pytest.raises(UserError, match=message):
        system.align_folder(tmp_path, tmp_path / "out")
    with pytest.raises(UserError, match=message):
        FolderReader(Choices()).read(audio, [path])


@pytest.mark.parametrize(
    ("text", "amount"),
    [("好\n" * 50_000, "50,000 lines"), ("好。" * 500_000, "1,000,000 char")],
    ids=["lines", "characters"],
)
def test_too_much_text_is_refused_before_any_guess(tmp_path, monkeypatch, text, amount):
    monkeypatch.setattr("msdhmm.transcripts.reading.with_labels_apart", None)
    with pytest.raises(UserError, match=f"{amount}.* over the limit of 20,000"):
        read(tmp_path, text, None)


def test_many_speakers_share_one_limit(samples):
    text = "".join(f"SPEAKER_0{n % 2}: {'好' * 500}\n" for n in range(100))
    with pytest.raises(UserError, match="over the limit of 20,000"):
        msdhmm.System(samples / "sat").align((np.zeros(3 * RATE), RATE), text)


@pytest.mark.parametrize("name", ["a.txt", "a.srt", "a.eaf"])
def test_six_hours_of_sentences_are_read(tmp_path, name):
    cues = [(4 * n, 4 * n + 3.5, f"{ZH[n % 3]}{ZH[n // 3 % 3]}") for n in range(5400)]
    texts = [text for *_, text in cues]
    content = {"a.txt": "\n".join(texts), "a.srt": srt(*cues), "a.eaf": eaf({"Lan": cues})}[name]
    assert said(read(tmp_path, {name: content}, seconds=6 * 3600)) == texts
