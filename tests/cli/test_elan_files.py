"""Drafting into a linguist's ELAN file, and aligning it, from the command line."""

import shutil
from pathlib import Path

import numpy as np
import pytest
import soundfile
from support.annotations import grid
from support.elan import check_elan, media_of, parents_of, session
from support.speech import RATE

from msdhmm.cli.arguments import parse_arguments
from msdhmm.corpus.folder_layout import FolderReader
from msdhmm.runtime.errors import UserError
from msdhmm.transcripts.evidence import Choices
from msdhmm.transcripts.tier_names import TierNames

AUDIO, THEIRS = Path("rec/câu 1.wav"), Path("rec/câu 1.eaf")


@pytest.fixture
def said(tmp_path, monkeypatch, spoken):
    """The (start, end, text) of four sentences in AUDIO, which begins with 2 s of silence."""
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path / "cache"))
    monkeypatch.chdir(tmp_path)
    sounds = [np.tile(spoken[0][0][: RATE // 10], 20), *(sound for sound, _ in spoken[:4])]
    AUDIO.parent.mkdir()
    soundfile.write(AUDIO, np.concatenate(sounds), RATE)
    ends = (np.cumsum(list(map(len, sounds))) / RATE).round(3).tolist()
    return [(ends[n], ends[n + 1], spoken[n][1]) for n in range(4)]


def command(*words):
    args = parse_arguments(list(map(str, words)))
    args.handler(args)


def keep(said, texts):
    """Save THEIRS: Ann's three sentences under numbers, and Bo's one. Times begin at 2 s."""
    tiers = {
        "ref@Ann": [(*span[:2], f"s.{n}") for n, span in enumerate(said[:3])],
        "ref@Ann>tx@Ann": texts[:3],
        "ref@Ann>ft@Ann": ["it is the first", "", None],
        "tx@Bo": [(*said[3][:2], texts[3])],
        "notes": [(*said[1][:2], "")],
    }
    THEIRS.write_text(session(tiers, AUDIO.name, origin=2), "utf-8")
    return check_elan(THEIRS)


def for_training(path, *tiers):
    return [
        (*line[:3], line.speaker)
        for line in FolderReader(Choices(speech_tiers=tiers)).read(AUDIO, [path])
    ]


def test_only_the_empty_annotations_of_speech_are_filled(said, samples):
    before, original = keep(said, ["我的", " ", None, ""]), THEIRS.read_bytes()
    command("transcribe", samples / "sat", AUDIO, "--into", THEIRS, "-o", "copy.eaf")
    after = check_elan(Path("copy.eaf"))
    labels = [label for tier in ("tx@Ann", "tx@Bo") for *_, label in after[tier]]
    assert labels == ["我的", *(text for *_, text in said[1:])]
    assert after | {tier: before[tier] for tier in ("tx@Ann", "tx@Bo")} == before
    assert THEIRS.read_bytes() == original and media_of(Path("copy.eaf")).samefile(AUDIO)

    shutil.copy(AUDIO, "rec/other.wav")
    command("transcribe", samples / "sat", "rec", "--into", "rec", "-o", "out", "--nj", 1)
    assert check_elan(Path("out", THEIRS.name)) == after
    assert list(check_elan(Path("out/other.eaf"))) == ["transcription"]
    assert for_training(Path("out/other.eaf"), "tx")

    THEIRS.unlink()  # as when it has been corrected, and moved to the training corpus
    command("transcribe", samples / "sat", "rec", "--into", "rec", "-o", "later", "--nj", 1)
    assert list(check_elan(Path("later", THEIRS.name))) == ["transcription"]


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ([AUDIO, "--into", THEIRS, "-o", THEIRS], "is an input"),
        ([AUDIO, "--into", THEIRS, "-o", "a.srt"], "cannot write .srt"),
        ([AUDIO, "--into", THEIRS, "--format", "srt"], "gives an ELAN file"),
        ([AUDIO, "--into", THEIRS, "--speech-tier", "text"], r"\(ref@Ann, .*\) has that name"),
        ([AUDIO, "--into", "none.eaf"], "no such file"),
        ([AUDIO, "--into", "a.TextGrid"], "not an ELAN file"),
        ([AUDIO, "--into", "late.eaf"], "belong together"),
        ([AUDIO, "--into", "blank.eaf"], "no annotations to fill"),
        (["rec", "--into", "rec", "-o", "rec"], "another folder"),
        (["rec", "--into", THEIRS, "-o", "out"], "is no folder"),
        (["rec", "--into", ".", "-o", "out"], "no ELAN file of these"),
    ],
)
def test_a_mistake_with_into_is_named(said, samples, line, message):
    keep(said, [""] * 4)
    Path("a.TextGrid").write_text(grid({"tx": [(0, 1, "")]}), "utf-8")
    Path("late.eaf").write_text(session({"tx": [(90, 92, "")]}), "utf-8")
    Path("blank.eaf").write_text(session({"tx": []}), "utf-8")
    with pytest.raises(UserError, match=message):
        command("transcribe", samples / "sat", *line)


def test_an_alignment_goes_under_their_tiers_once(said, samples):
    before = keep(said, [text for *_, text in said])
    command("align", samples / "sat", AUDIO, THEIRS, "-o", "once.eaf")
    after, parents = check_elan(once := Path("once.eaf")), parents_of(once)
    assert {name: after[name] for name in before} == before
    assert {name: parents[name] for name in after if name not in before} == {
        f"{kind}@{who}": f"{above}@{who}"
        for who, top in (("Ann", "ref"), ("Bo", "tx"))
        for kind, above in (("words", top), ("syllables", "words"), ("phones", "syllables"))
    }
    assert "".join(label for *_, label in after["words@Bo"]) == said[3][2]
    assert for_training(once) == for_training(THEIRS)
    command("align", samples / "sat", AUDIO, once, "-o", "twice.eaf")
    assert Path("twice.eaf").read_bytes() == once.read_bytes()

    command("align", samples / "sat", "rec", "--format", "eaf", "--tones", "-o", "out", "--nj", 1)
    in_folder = Path("out", THEIRS.name)
    assert parents_of(in_folder) == parents | {
        f"tones@{w}": f"syllables@{w}" for w in ("Ann", "Bo")
    }
    assert np.allclose(
        [w[:2] for w in check_elan(in_folder)["words@Bo"]],
        [w[:2] for w in after["words@Bo"]],
        atol=0.05,
    )
    assert media_of(in_folder).samefile(AUDIO)


@pytest.mark.parametrize("name", ["a.txt", "a.TextGrid"])
def test_other_transcripts_become_elan_tiers_with_their_speakers(said, samples, name):
    labelled = "\n".join(f"{'Ann' if n % 2 else 'Bo'}: {said[n][2]}" for n in range(4))
    tiered = grid({"Ann": said[1::2], "Bo": said[::2]}, said[-1][1])
    Path(name).write_text(labelled if name == "a.txt" else tiered, "utf-8")
    command("align", samples / "sat", AUDIO, name, "-o", "a.eaf")
    assert len(check_elan(Path("a.eaf"))) == 8
    assert parents_of(Path("a.eaf"))["words@Bo"].endswith("Bo")
    lines = sorted(for_training(Path("a.eaf")), key=lambda line: line[1])
    assert [(line[0], line[3]) for line in lines] == [
        (text, "Ann" if n % 2 else "Bo") for n, (*_, text) in enumerate(said)
    ]


def test_a_new_draft_is_the_same_speakers_in_the_next_training(said, samples):
    THEIRS.write_text(session({"tx@Ann": said}, AUDIO.name), "utf-8")
    (reader := FolderReader(Choices(speech_tiers=["tx"]))).read(AUDIO, [THEIRS])
    system = shutil.copytree(samples / "sat", "system")
    TierNames.of_corpus(reader.tiers, ["tx"]).save(Path(system))
    command("transcribe", system, AUDIO, "-o", "draft.eaf")
    assert list(check_elan(Path("draft.eaf"))) == ["tx@Ann"]
    assert {line[3] for line in for_training(Path("draft.eaf"), "tx")} == {"Ann"}


def test_a_file_that_is_only_segmented_is_called_so(said):
    keep(said, [""] * 4)
    with pytest.raises(UserError, match=r'no text in "tx@Ann", "tx@Bo".* Transcribe it first'):
        for_training(THEIRS, "tx")
