"""align, contours and transcribe on folders, with the demo's system on synthetic speech."""

import json
import shutil
from dataclasses import astuple
from xml.etree import ElementTree

import numpy as np
import parselmouth
import pytest
import soundfile
from support.annotations import eaf, rows_of, tiers_of
from support.scripts import ROOT, cli, run

import msdhmm
from measure.alignment import share_near
from msdhmm.io.annotations.tiers import Interval, Tier, read_textgrid, textgrid_text
from msdhmm.scoring.results import read_results
from msdhmm.transcripts.reading import read_transcript


@pytest.fixture(scope="module")
def system(demo):
    return msdhmm.System(demo / "exp/demo/best")


@pytest.fixture(scope="module")
def clips(demo):
    files = sorted(demo.glob("data/demo/synthetic/train/*/*.wav"))
    return [
        (soundfile.read(path)[0], path.with_suffix(".txt").read_text("utf-8").strip())
        for path in files
    ]


@pytest.fixture
def folder(demo, tmp_path):
    """Two speakers, with four recordings each."""
    for source, name in zip(
        sorted(demo.glob("data/demo/synthetic/train/*")), ("Ann", "<b>李 $x$"), strict=False
    ):
        (tmp_path / "in" / name).mkdir(parents=True)
        for path in source.glob("sentence00[0-3].*"):
            shutil.copy(path, tmp_path / "in" / name)
    return tmp_path / "in"


def joined(path, clips):
    """Write the clips as one recording, and return each one's interval."""
    path.parent.mkdir(parents=True, exist_ok=True)
    soundfile.write(path, np.concatenate([sound for sound, _ in clips]), 16000)
    ends = (np.cumsum([len(sound) for sound, _ in clips]) / 16000).round(3).tolist()
    return list(map(Interval, [0, *ends], ends, [text for _, text in clips]))


def test_bad_files_are_listed_and_a_wrong_text_is_the_most_doubtful(demo, folder, tmp_path):
    (folder / "Ann/broken.wav").write_text("no audio")
    (folder / "Ann/broken.txt").write_text("你好", "utf-8")
    shutil.copy(folder / "Ann/sentence000.wav", folder / "Ann/alone.wav")
    soundfile.write(folder / "Ann/empty.wav", np.zeros(0), 16000)
    shutil.copy(folder / "Ann/broken.txt", folder / "Ann/empty.txt")
    (folder / "Ann/sentence001.txt").write_text("吃糖，喝汤。", "utf-8")
    done = cli("align", demo / "exp/demo/best", folder, "-o", tmp_path / "out", "--tones")
    assert "Aligned 8 of 11 recordings; 3 failed" in done.stdout and "broken.wav" in done.stderr
    rows = rows_of(tmp_path / "out/alignments.tsv")
    assert [row["file"] for row in rows[:4]] == [
        f"Ann/{n}.wav" for n in ("alone", "broken", "empty", "sentence001")
    ]
    assert "no transcript" in rows[0]["problem"] and rows[3]["speaker"] == "Ann"
    grid = tmp_path / "out/Ann/sentence002.TextGrid"
    assert (
        parselmouth.read(str(grid)).xmax == soundfile.info(folder / "Ann/sentence002.wav").duration
    )
    tiers = tiers_of(grid)
    assert (
        len(msdhmm.System(demo / "exp/demo/best").align_folder(folder, grid.parents[1]).current)
        == 8
    )
    assert list(tiers) == ["utterances", "words", "syllables", "phones", "tones"]
    pairs = zip(tiers["syllables"], tiers["tones"], strict=True)
    assert np.mean([said.label[-1] == heard.label for said, heard in pairs]) > 0.7


def test_a_second_run_redoes_only_what_changed_and_keeps_corrections(system, folder, tmp_path):
    out = folder / "aligned"
    assert len(system.align_folder(folder, out).done) == 8
    edited = out / "Ann/sentence000.TextGrid"
    edited.write_text(mine := edited.read_text("utf-8").replace("phones", "mine"), "utf-8")
    for number in (0, 1):
        with (folder / f"Ann/sentence00{number}.txt").open("a", encoding="utf-8") as text:
            text.write("。")
    (out / "Ann/sentence002.TextGrid").unlink()
    done, current, kept, failed = astuple(system.align_folder(folder, out))
    assert (done, kept) == (["Ann/sentence001.wav", "Ann/sentence002.wav"], ["Ann/sentence000.wav"])
    assert (len(current), failed, edited.read_text("utf-8")) == (5, {}, mine)
    assert len({row["file"] for row in rows_of(out / "alignments.tsv")}) == 8
    with pytest.raises(msdhmm.UserError, match="another folder"):
        system.align_folder(folder, folder)


def test_textgrids_elan_files_and_subtitles_give_the_same_times(system, clips, tmp_path):
    for name in ("grid", "elan", "cues"):
        said = joined(tmp_path / f"in/{name}.wav", clips[:4])
    notes = (
        Tier("A - words", [Interval(0.1, 0.2, "noisy")]),
        Tier("n", [Interval(1, 1, "好")], True),
    )
    users = [Tier("A", said[::2]), Tier("B", said[1::2]), Tier("again", said[1::2]), *notes]
    (tmp_path / "in/grid.TextGrid").write_text(textgrid_text(users, said[-1].end), "utf-16")
    (tmp_path / "in/elan.eaf").write_text(
        eaf({"A": said[::2], "B": said[1::2]}, ["yes", "no"]), "utf-8"
    )
    cues = (f"00:00:0{n},000 --> 00:00:0{n},500\n{each.label}\n" for n, each in enumerate(said))
    (tmp_path / "in/cues.srt").write_text("\n".join(cues), "utf-8")
    assert not system.align_folder(tmp_path / "in", tmp_path / "out").failed
    grid, elan, plain = (tiers_of(tmp_path / f"out/{n}.TextGrid") for n in ("grid", "elan", "cues"))
    assert [grid[tier.name] for tier in users] == [tier.intervals for tier in users]
    assert "again - words" not in grid and elan["ft@B"][1] == (*said[3][:2], "no")
    assert grid["A - syllables (msdhmm)"] == elan["A - syllables"]
    assert share_near(elan["A - syllables"] + elan["B - syllables"], plain["syllables"]) > 90
    speakers = {row["speaker"] for row in rows_of(tmp_path / "out/alignments.tsv")}
    assert speakers == {"A", "B", "in"}


def test_a_long_recording_with_passages_missing_on_both_sides(system, clips, tmp_path):
    said = joined(tmp_path / "in/long.flac", clips[:70])
    assert said[-1].end > 180
    lines = [each.label for n, each in enumerate(said) if n not in (0, 20, 21)]
    lines.insert(40, clips[71][1])
    (tmp_path / "in/long.txt").write_text("\n".join(lines), "utf-8")
    system.align_folder(tmp_path / "in", tmp_path / "out")
    tiers = tiers_of(tmp_path / "out/long.TextGrid")
    alone = [
        each._replace(start=each.start + said[n].start)
        for n in (1, 19, 22, 42, 43, 69)
        for each in system.align((clips[n][0], 16000), clips[n][1]).syllables
    ]
    assert share_near(alone, tiers["syllables"]) > 90
    first, second, third = tiers["problems"]
    assert first.label == second.label == "not in the text"
    assert second[:2] == pytest.approx((said[20].start, said[21].end), abs=0.5)
    assert third.label.replace(" ", "") == f"notintheaudio:{clips[71][1]}"
    assert third.start == pytest.approx(said[43].start, abs=0.5)
    assert [row["doubt"] for row in rows_of(tmp_path / "out/alignments.tsv")].count("99.0") == 3
    single = system.align(tmp_path / "in/long.flac", "\n".join(lines))
    assert (single.syllables, single.problems) == (tiers["syllables"], tiers["problems"])
    with pytest.raises(msdhmm.UserError, match="does not fit"):
        system.align((np.zeros(181 * 16000), 16000), lines[0])


def test_contours_agree_with_praat_and_follow_corrected_boundaries(demo, system, folder, tmp_path):
    out = tmp_path / "out"
    assert "contours.html" in cli("contours", demo / "exp/demo/best", folder, "-o", out).stdout
    rows = [row for row in rows_of(out / "contours.tsv") if row["file"] == "Ann/sentence000.wav"]
    assert [row["previous_tone"] for row in rows[:2]] == ["0", rows[0]["tone"]]
    assert (
        "".join(dict.fromkeys(r["word"] for r in rows))
        == read_transcript(folder / "Ann/sentence000.txt").strip()
    )
    pitch = parselmouth.Sound(str(folder / "Ann/sentence000.wav")).to_pitch(0.01, 55, 550)
    points = np.array(
        [
            [float(row[f"{unit}_{n + 1}"] or "nan") for unit in ("hertz", "semitones", "chao")]
            + [
                pitch.get_value_at_time(
                    np.interp(n + 0.5, [0, 10], [float(row["final_start"]), float(row["end"])])
                )
            ]
            for row in rows
            for n in range(10)
        ]
    )
    hertz, semitones, chao, praat = points[~np.isnan(points).any(axis=1)].T
    assert np.median(np.abs(12 * np.log2(hertz / praat))) < 0.25
    assert np.ptp(12 * np.log2(hertz) - semitones) < 0.02 and abs(np.median(semitones)) < 2
    assert 1 <= chao.min() < 2 and 4 < chao.max() <= 5
    assert (
        "&lt;b&gt;李 $x$" in (page := (out / "contours.html").read_text("utf-8"))
        and "<b>" not in page
    )
    assert len([ElementTree.parse(path) for path in out.glob("*.svg")]) == 4

    tiers = read_textgrid(out / "Ann/sentence000.TextGrid")
    first = next(each for each in tiers[2].intervals if each.label)
    moved = [first._replace(start=first.start + 0.013, label="ma3")]
    for place in (tmp_path / "mine", out):
        (place / "Ann").mkdir(parents=True, exist_ok=True)
        (place / "Ann/sentence000.TextGrid").write_text(
            textgrid_text([Tier("syllables", moved)], 3), "utf-8"
        )
        system.contours(folder, out, textgrids=None if place == out else place)
        (row,) = (r for r in rows_of(out / "contours.tsv") if r["file"] == "Ann/sentence000.wav")
        assert (float(row["start"]), row["tone"]) == (pytest.approx(moved[0].start), "3")


def test_transcribe_a_folder_with_times_and_confidences(demo, system, folder, tmp_path):
    model, audio = demo / "exp/demo/best", folder / "Ann/sentence000.wav"
    cli("transcribe", model, folder / "Ann", "-o", tmp_path / "out", "--format", "json")
    content = json.loads((tmp_path / "out/sentence000.json").read_text("utf-8"))
    assert content["text"] == system.transcribe(audio)
    words = [Interval(word["start"], word["end"], word["word"]) for word in content["words"]]
    assert words[0].start == pytest.approx(0.25, abs=0.1) and words[-1].end < content["seconds"]
    assert 0.5 < np.mean([word["confidence"] for word in content["words"]]) <= 1
    assert (
        len(system.transcribe_folder(folder / "Ann", tmp_path / "out", format="json").current) == 4
    )
    cli("transcribe", model, audio, "-o", tmp_path / "a.TextGrid")
    assert tiers_of(tmp_path / "a.TextGrid")["words"] == words
    (tmp_path / "a.vtt").write_text(system.transcribe(audio, format="vtt", written=False), "utf-8")
    assert "".join(read_transcript(tmp_path / "a.vtt").split()) == content["text"].replace(" ", "")


def test_a_conf_adapts_an_exported_system_and_lowers_its_errors(small_run, demo, tmp_path):
    cli("export", small_run / "system", "-o", tmp_path / "source")
    (tmp_path / "mine.yaml").write_text(
        f"extends: {ROOT / 'conf/adapt_zh.yaml'}\ndecode: {{tasks: [syllable]}}\nsystems:\n"
        f"  neural: null\n  adapted: {{adapts: {tmp_path / 'source'}}}\n"
        "  same: {like: adapted, train: {passes: 0, prior_frames: 1e9}}\n"
    )
    options = (
        "--conf",
        tmp_path / "mine.yaml",
        "--work",
        tmp_path,
        "--corpus",
        demo / "data/demo/synthetic",
    )
    run(*options)
    results = read_results(tmp_path / "exp/mine/results.tsv")
    errors = {r.system: r.value for r in results if (r.set, r.metric) == ("test", "tonal_error")}
    assert errors["adapted"] < errors["same"]
    assert "done in" not in run(*options)
    assert "features.cepstra must be" in run(*options, "--set", "features.cepstra=7", fails=True)
