"""What only the audio can settle, with a small system on synthetic speech."""

import logging

import numpy as np
import pytest
from support.annotations import grid, rows_of, srt, tiers_of
from support.files import saved, write
from support.speech import RATE, as_wav

import msdhmm
from msdhmm.cli.arguments import parse_arguments


@pytest.fixture(scope="module")
def system(samples):
    return msdhmm.System(samples / "sat")


@pytest.fixture
def say(spoken):
    """The recording of these sentences, and each one's (start, end, text)."""

    def recording(*places):
        sounds, texts = zip(*(spoken[place] for place in places), strict=True)
        ends = (np.cumsum([len(sound) for sound in sounds]) / RATE).round(3).tolist()
        return as_wav(*sounds), list(zip([0, *ends], ends, texts, strict=False))

    return recording


def words(alignment):
    return "".join(each.label for each in alignment.words)


def test_a_label_that_recurs_stays_only_if_it_was_spoken(system, say):
    audio, ((*_, text), _) = say(0, 0)
    assert words(system.align(audio, f"{text[:4]}：{text[4:]}\n" * 2)) == text * 2
    assert words(system.align(audio, f"老师：{text}\n" * 2)) == text * 2
    assert words(system.align(audio, f"老师：{text}\n{text}")) == text * 2
    assert words(system.align(audio, f"老师：{text}\n" * 2, keep=["labels"])).count("老师") == 2


def test_a_cue_that_comes_twice_is_aligned_as_often_as_it_was_said(system, say):
    audio, cues = say(0, 0, 1)
    assert words(system.align(audio, srt(*cues))) == "".join(text for *_, text in cues)
    audio, ((_, end, text), last) = say(0, 1)
    halves = srt((0, end / 2, text), (end / 2, end, text), last)
    assert words(system.align(audio, halves)) == text + last[2]


@pytest.mark.parametrize("take", [0, 1])
def test_times_say_which_take_is_meant(system, say, take):
    audio, takes = say(0, 0)
    found = system.align(audio, "{:.3f}\t{:.3f}\t{}".format(*takes[take])).words
    assert (found[0].start, found[-1].end) == pytest.approx(takes[take][:2], abs=0.5)


def test_times_that_are_off_change_nothing(system, say):
    audio, cues = say(0, 1, 2)
    late = srt(*((start + 1.5, end + 1.5, text) for start, end, text in cues))
    assert system.align(audio, late) == system.align(audio, "\n".join(own[2] for own in cues))


def test_the_tier_that_fits_the_audio_is_taken_whatever_its_name(system, say, spoken, tmp_path):
    audio, said = say(0, 1)
    others = [(*own[:2], spoken[place][1]) for own, place in zip(said, (5, 6), strict=True)]
    tiers = {"text": others, "Bo": [(1, 3, "这里的噪音很大")], "Ann": said}
    found = system.align(audio, saved(tmp_path, grid(tiers, said[-1][1]), "a.TextGrid"))
    assert words(found) == said[0][2] + said[1][2]
    assert [tier.name for tier in found.tiers()][:5] == [*tiers, "Ann - words", "Ann - syllables"]


@pytest.mark.parametrize("has_same_times", [False, True])
def test_a_speaker_under_a_louder_one_is_aligned(system, spoken, tmp_path, has_same_times):
    (quiet, under), (loud, over) = sorted(spoken[:2], key=lambda clip: len(clip[0]))
    mixed = np.concatenate([loud, spoken[2][0]]).astype(float)
    mixed[: len(quiet)] += 0.1 * quiet
    middle, end = len(loud) / RATE, len(mixed) / RATE
    tiers = {
        "Bo": [(0, middle, under) if has_same_times else (0.3, len(quiet) / RATE, under)],
        "Ann": [(0, middle, over), (middle, end, spoken[2][1])],
    }
    audio = mixed / np.abs(mixed).max(), RATE
    found = system.align(audio, saved(tmp_path, grid(tiers, end), "a.TextGrid"))
    sizes = {tier.name: len(tier.intervals) for tier in found.tiers()}
    assert sizes["Bo - syllables"] == len(under)
    assert sizes["Ann - syllables"] == len(over + spoken[2][1])


def test_a_remark_in_a_pause_is_not_aligned(system, spoken, tmp_path):
    sound, text = spoken[0]
    hiss, end = np.random.default_rng(0).normal(0, 1e-3, 3 * RATE), len(sound) / RATE
    audio = np.concatenate([sound / np.abs(sound).max(), hiss]), RATE
    tiers = {"Ann": [(0, end, text)], "x": [(end + 0.2, end + 3, spoken[1][1])]}
    assert words(system.align(audio, saved(tmp_path, grid(tiers, end + 3), "a.TextGrid"))) == text


def test_a_folder_has_its_speakers_and_says_once_what_it_guessed(system, say, tmp_path, caplog):
    audio, cues = say(0, 1)
    named = [(*own[:2], f"[SPEAKER_0{n}]: {own[2]}") for n, own in enumerate(cues)]
    write(tmp_path / "in", {"a.srt": srt(*named), "b.txt": "\n"})
    for name in ("a.wav", "b.wav"):
        saved(tmp_path / "in", audio, name)
    with caplog.at_level(logging.INFO, "msdhmm"):
        summary = system.align_folder(tmp_path / "in", tmp_path / "out")
    assert "b.txt: the transcript is empty" in summary.failed["b.wav"]
    _, *rows = rows_of(tmp_path / "out/alignments.tsv")
    assert {row["speaker"]: row["text"] for row in rows} == {
        f"SPEAKER_0{n}": cues[n][2] for n in (0, 1)
    }
    note = 'took "SPEAKER_00", "SPEAKER_01" for speakers (--keep labels)'
    assert [row["note"] for row in rows] == [note, ""] and caplog.text.count(note) == 1
    assert len(tiers_of(tmp_path / "out/a.TextGrid")["SPEAKER_01 - syllables"]) == len(cues[1][2])
    assert system.align_folder(tmp_path / "in", tmp_path / "out", keep=["labels"]).done == ["a.wav"]


def test_one_recording_takes_a_textgrid_and_the_options(samples, say, tmp_path, capsys):
    audio, said = say(0)
    early = [(start - 9, end - 9, text) for start, end, text in said]
    paths = saved(tmp_path, audio, "a.wav"), saved(tmp_path, grid({"n": early}), "a.TextGrid")
    options = "--format", "ctm", "--speech-tier", "n", "--time-offset", "9"
    args = parse_arguments(["align", str(samples / "sat"), *map(str, paths), *options])
    args.handler(args)
    assert "".join(line.split()[4] for line in capsys.readouterr().out.splitlines()) == said[0][2]
