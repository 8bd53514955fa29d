"""The systems that come with the package."""

import numpy as np
import pytest
import soundfile
from support.annotations import tiers_of
from support.files import unpack
from support.scripts import cli, shared

import msdhmm
from measure.playback import found_contours
from measure.transcripts import score_transcripts
from measure.verdicts import near_syllables, score_verdicts
from msdhmm.lang.mandarin import parse_syllables
from msdhmm.ready_made import READY_MADE, find_system
from msdhmm.runtime.parallel import Workers
from msdhmm.scoring.edit_distance import count_errors
from msdhmm.system.export import folder_bytes


@pytest.mark.parametrize("name", READY_MADE)
def test_each_is_listed_and_small(name):
    assert f"\n{name} " in cli("models").stdout
    assert 1e6 < folder_bytes(find_system(name)) <= 40e6


def test_a_folder_of_that_name_wins(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "mandarin").mkdir()
    with pytest.raises(msdhmm.UserError, match=r"^mandarin.final\.npz: no such file"):
        msdhmm.System("mandarin")


def test_real_sentences_are_checked_and_transcribed():
    system, verdicts, errors = msdhmm.System("mandarin"), [], []
    for path in sorted(shared("corpora/voices/sentences").glob("*.txt"))[:5]:
        sound = soundfile.read(path.with_suffix(".opus"))
        text = "".join(path.read_text("utf-8").split())
        verdicts += [row.verdict for row in system.tones(sound, text).syllables]
        errors.append(count_errors(text, "".join(system.transcribe(sound).split())))
    assert verdicts.count("right") > 0.7 * len(verdicts)
    assert sum(each.wrong for each in errors) < 0.35 * sum(each.total for each in errors)


def test_a_lone_syllable_is_right_in_its_own_tone_only():
    system, folder = msdhmm.System("mandarin"), shared("corpora/voices/syllables")
    own, other = [], []
    for path in sorted(folder.glob("*[1-4].*"))[::20]:
        base, tone = path.stem[:-1], int(path.stem[-1])
        own += system.tones(path, path.stem).syllables
        other += system.tones(path, f"{base}{tone % 4 + 1}").syllables
    assert sum(row.heard == row.expected and not row.problems for row in own) >= 0.9 * len(own) > 0
    assert sum(row.verdict == "right" for row in own) > len(own) / 2  # the sounds may be unsure
    assert sum(row.verdict == "wrong" for row in other) >= 0.9 * len(other)


def test_near_sounds_another_word_and_noise_get_no_marks():
    system, folder = msdhmm.System("mandarin"), shared("corpora/voices/syllables")
    paths = [path for path in sorted(folder.glob("*[1-4].*")) if parse_syllables(path.stem)][::10]
    for title in ("a near initial", "a near final"):
        verdicts = [
            system.tones(path, other).syllables[0].verdict
            for path in paths
            for other in near_syllables(path.stem, title)[:1]
            if parse_syllables(other)
        ]
        assert verdicts.count("wrong") > 0.5 * len(verdicts) > 5
        assert verdicts.count("right") < 0.15 * len(verdicts)
    assert not any(system.tones(path, "没关系").score for path in paths[:10])


@pytest.mark.parametrize(
    ("name", "text"), [("mandarin", "买"), ("vietnamese", "má"), ("thai", "สวัสดี")]
)
def test_noise_and_other_speech_match_no_short_text(name, text):
    system, corpora = msdhmm.System(name), shared("corpora")
    paths = [
        *sorted(corpora.glob("noise/seen/*")),
        *sorted(corpora.glob("voices/sentences/*.opus"))[:3],
    ]
    for path in paths:
        samples, rate = soundfile.read(path)
        report = system.tones((samples[: 3 * rate], rate), text)
        assert (report.matches_text, report.score) == (False, 0), path


def test_a_clip_that_is_cut_close_has_times_within_it():
    samples, rate = soundfile.read(shared("corpora/voices/syllables") / "yi1.opus")
    loud = np.flatnonzero(abs(samples) > 0.1 * abs(samples).max())
    (row,) = msdhmm.System("mandarin").tones((samples[loud[0] : loud[-1]], rate), "yi1").syllables
    assert row.verdict == "right" and 0 <= row.start < 0.15
    assert 0 <= (loud[-1] - loud[0]) / rate - row.end < 0.1


def test_a_list_of_lone_syllables_is_transcribed_item_by_item():
    every = sorted(shared("corpora/voices/syllables").glob("*[1-4].*"))
    files = [path for path in every[3::20] if parse_syllables(path.stem)]
    sounds = [np.append(soundfile.read(path)[0], np.zeros(6000)) for path in files]
    lists = [np.concatenate(sounds[first : first + 4]) for first in range(0, len(sounds), 4)]
    system = msdhmm.System("mandarin")
    heard = [word for sound in lists for word in system.words((sound, 16000), "syllable")]
    errors = count_errors([path.stem for path in files], [word.word for word in heard])
    assert errors.percent < 40 and all(0 < word.confidence <= 1 for word in heard)


def test_southern_speakers_may_merge_hoi_and_nga(tmp_path):
    unpack("version2", tmp_path)  # any audio will do for what is accepted
    system = msdhmm.System("vietnamese")
    for southern, right in ((False, [(3,), (4,), (5,)]), (True, [(3, 4), (3, 4), (5,)])):
        rows = system.tones(tmp_path / "sentence.flac", "cả mã mát", southern=southern).syllables
        assert [row.accepted for row in rows] == right


def test_the_benchmarks_print_a_row_for_each_setting_and_system(small_run, capsys):
    system, folder = small_run / "system", small_run / "voices"
    text = msdhmm.System(system).transcribe(small_run / "sentence.flac")
    folder.mkdir()
    (folder / "wav.scp").write_text(f"a {small_run / 'sentence.flac'}\n")
    (folder / "text").write_text(f"a {text}\n", "utf-8")
    score_verdicts(str(system), folder, 1, False, Workers())
    heading, _, own, other, *_ = (
        line.split(" | ") for line in capsys.readouterr().out.splitlines()
    )
    assert [cell.split(":")[0] for cell in heading[2:]] == ["lenient", "normal", "strict"]
    rows = msdhmm.System(system).tones(small_run / "sentence.flac", text).syllables
    shares = [np.mean([row.verdict == each for row in rows]) for each in ("wrong", "unsure")]
    assert own[1::2] == [str(len(rows)), ", ".join(f"{100 * share:.1f}" for share in shares)]
    assert float(other[3].split(",")[0]) > 100 * shares[0]
    score_transcripts([str(system)], folder, 1)
    assert " | 1 | 0.0 | " in capsys.readouterr().out


@pytest.mark.parametrize("count", [15, 28])  # shorter than is cut into pieces, and longer
def test_a_slow_word_list_in_a_high_voice_is_aligned_word_by_word(tmp_path, count):
    every = sorted(shared("corpora/voices/syllables").glob("*[1-4].*"))
    files = [path for path in every[5::14] if parse_syllables(path.stem)][:count]
    sounds = [np.append(soundfile.read(path)[0], np.zeros(4000)) for path in files]
    (tmp_path / "in").mkdir()
    soundfile.write(tmp_path / "in/list.wav", np.concatenate(sounds), 16000)
    (tmp_path / "in/list.txt").write_text("\n".join(path.stem for path in files))
    msdhmm.System("mandarin").align_folder(tmp_path / "in", tmp_path / "out")
    starts = [word.start for word in tiers_of(tmp_path / "out/list.TextGrid")["words"]]
    ends = np.cumsum([len(sound) for sound in sounds]) / 16000
    assert np.searchsorted(ends, starts).tolist() == list(range(count))


def test_praat_finds_the_target_in_real_syllables_that_are_corrected():
    found = found_contours("mandarin", shared("corpora/voices/syllables"), 12)
    assert len(found) > 25 and np.mean(found) > 0.8


def test_thai_sentences_are_checked_in_their_own_words():
    system, folder = msdhmm.System("thai"), shared("corpora/thai")
    rows = [line.split("\t") for line in (folder / "dev.tsv").read_text("utf-8").splitlines()[1:7]]
    heard = [
        each
        for _, clip, text in rows
        for each in system.tones(folder / "clips" / clip, text).syllables
    ]
    passed = [each.heard in each.accepted and not each.problems for each in heard]
    assert sum(passed) > 0.6 * len(heard) > 0
    unsaid = [system.tones(folder / "clips" / c, f"{t} ข้าว").syllables[-1] for _, c, t in rows]
    assert all(row.verdict == "wrong" for row in unsaid)
    assert sum(row.problems == ("missing",) for row in unsaid) >= len(rows) / 2
