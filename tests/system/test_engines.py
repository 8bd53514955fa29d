"""The three engines, with small released systems on synthetic speech."""

import io
import json
import pickle
import re
import shutil
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

import numpy as np
import pytest
import soundfile
from support.annotations import rows_of, tiers_of
from support.scripts import cli, shared
from support.speech import RATE, as_wav, lasting

import msdhmm
from msdhmm.io.annotations.tiers import Interval, Tier, textgrid_text
from msdhmm.lang.mandarin import parse_syllables
from msdhmm.runtime.parallel import Workers
from msdhmm.scoring.edit_distance import count_errors
from msdhmm.system import trained_system
from msdhmm.system.trained_system import TrainedSystem
from msdhmm.transcribe.transcriber import load_transcriber
from msdhmm.transcripts.reading import read_transcript


@pytest.fixture(scope="module")
def system(samples):
    return msdhmm.System(samples / "sat")


def in_folder(tmp_path, clips, text=None, name="a"):
    (tmp_path / "in").mkdir(exist_ok=True)
    (path := tmp_path / f"in/{name}.wav").write_bytes(as_wav(*(sound for sound, _ in clips)))
    text = text or "\n".join(text for _, text in clips)
    path.with_suffix(".txt").write_text(text, "utf-8")
    return path, text


@pytest.mark.parametrize("seconds", [5, 40, 200])
def test_a_file_a_folder_and_bytes_answer_alike(system, spoken, tmp_path, seconds):
    path, text = in_folder(tmp_path, lasting(spoken, seconds))
    heard, aligned = system.transcribe(path, format="json"), system.align(path, text)
    said = "".join(text.split())
    assert count_errors(said, json.loads(heard)["text"].replace(" ", "")).percent < 10
    assert len(aligned.syllables) == len(said) and not aligned.problems

    assert system.transcribe(path.read_bytes(), format="json") == heard
    assert system.align(io.BytesIO(path.read_bytes()), text) == aligned
    system.transcribe_folder(path.parent, tmp_path / "heard", format="json", jobs=1)
    assert (tmp_path / "heard/a.json").read_text("utf-8") == heard + "\n"
    system.contours(path.parent, tmp_path / "out")
    tiers = tiers_of(tmp_path / "out/a.TextGrid")
    assert (tiers["syllables"], tiers["phones"]) == (aligned.syllables, aligned.phones)

    in_table = [row["heard_tone"] for row in rows_of(tmp_path / "out/contours.tsv")]
    assert (
        np.mean([a == b.label[-1] for a, b in zip(in_table, aligned.syllables, strict=True)]) > 0.9
    )
    if seconds < 180:
        rows = system.tones(path, text).syllables
        assert system.tones(path.read_bytes(), text).syllables == rows
        same = [a == str(row.heard) for a, row in zip(in_table, rows, strict=True)]
        assert np.mean(same) >= (1 if seconds < 30 else 0.97)  # its phrases may be cut elsewhere


@pytest.mark.parametrize("seconds", [20, 31])
def test_sentences_that_the_text_lacks_are_reported_in_one_file(system, spoken, seconds):
    clips = lasting(spoken, seconds)
    audio, ends = as_wav(*(s for s, _ in clips)), np.cumsum([len(s) / RATE for s, _ in clips])
    whole = system.align(audio, "\n".join(text for _, text in clips)).syllables
    partly = system.align(audio, "\n".join(text for _, text in clips[:1] + clips[3:]))
    ((start, end, label),) = partly.problems
    assert label == "not in the text" and (start, end) == pytest.approx(ends[[0, 2]], abs=0.5)
    kept = [each.start for each in whole if not ends[0] < each.start < ends[2]]
    assert np.mean(np.abs([each.start for each in partly.syllables] - np.array(kept)) < 0.1) > 0.9
    for other in (pickle.loads(pickle.dumps(partly)), replace(partly)):
        assert other == partly != replace(partly, problems=[])
    assert json.loads(json.dumps(partly.to_dict()))["problems"][0]["label"] == label


def test_a_real_list_is_heard_as_its_items_are(tmp_path):
    every = sorted(shared("corpora/voices/syllables").glob("*[1-4].*"))
    files = [path for path in every[::11] if parse_syllables(path.stem)][:24]
    clips = [(np.append(soundfile.read(path)[0], np.zeros(6400)), path.stem) for path in files]
    system, (path, text) = msdhmm.System("mandarin"), in_folder(tmp_path, clips)
    alone = [system.tones(each, each.stem).syllables[0].heard for each in files]
    system.contours(path.parent, tmp_path / "out")
    in_table = [int(row["heard_tone"] or 0) for row in rows_of(tmp_path / "out/contours.tsv")]
    rows = system.tones(path, text).syllables
    assert [row.expected for row in rows] == [int(each.stem[-1]) for each in files]
    for heard in (in_table, [row.heard for row in rows]):
        assert np.sum(np.array(heard) != alone) <= 1


def test_contours_hears_no_tone_where_tones_rejects_the_text(system, spoken, tmp_path):
    path, text = in_folder(tmp_path, spoken[:1], "吃糖喝汤")
    assert not system.tones(path, text).matches_text
    system.contours(path.parent, tmp_path / "out")
    assert [row["heard_tone"] for row in rows_of(tmp_path / "out/contours.tsv")] == [""] * 4


def test_a_long_recordings_first_words_come_before_the_rest_is_decoded(system, spoken, monkeypatch):
    speech = system._reader.speech(as_wav(*(sound for sound, _ in spoken)))
    transcriber, decoded = load_transcriber(system._trained), []
    decode = transcriber.recogniser.decode
    monkeypatch.setattr(
        transcriber.recogniser, "decode", lambda *a: decoded.append(1) or decode(*a)
    )
    words = transcriber.words(speech, Workers())
    first, so_far = next(words), len(decoded)
    assert first.start < 1 and list(words)[-1].end > speech.seconds - 1 and so_far < len(decoded)


def test_threads_build_the_word_graph_once_and_a_used_system_pickles(samples, spoken, monkeypatch):
    make, built = trained_system.make_recogniser, []
    monkeypatch.setattr(
        trained_system, "make_recogniser", lambda *a: built.append(a[2]) or make(*a)
    )
    monkeypatch.chdir(samples)
    system, audio = msdhmm.System("tdnn"), (spoken[0][0], RATE)
    with ThreadPoolExecutor(4) as pool:
        (heard,) = set(pool.map(system.transcribe, [audio] * 4))
    assert built == ["word"]
    monkeypatch.chdir(samples.parent)
    assert pickle.loads(pickle.dumps(system)).transcribe(audio) == heard


def test_a_failed_download_is_tried_again(samples, monkeypatch, caplog):
    def fail(_):
        raise msdhmm.UserError("No answer.")

    own = trained_system.TrainedSystem(samples / "tdnn")
    with monkeypatch.context() as patch:
        patch.setattr(TrainedSystem, "acoustics", fail)
        assert load_transcriber(own).is_fallback and load_transcriber(own).is_fallback
    assert caplog.text.count("No answer") == 1
    assert not load_transcriber(own).is_fallback and load_transcriber(own).acoustics.network


def test_a_damaged_voice_is_fitted_again(samples, system, tmp_path):
    shutil.copytree(samples / "in", tmp_path / "in")
    system.align_folder(tmp_path / "in", tmp_path / "out")
    before = (grid := tmp_path / "out/ann/0.TextGrid").read_bytes()
    (voice,) = (tmp_path / "out/.msdhmm").glob("*.npz")
    voice.write_bytes(voice.read_bytes()[:100])
    for path in grid.parent.iterdir():
        path.unlink()
    assert not system.align_folder(tmp_path / "in", tmp_path / "out").failed
    assert grid.read_bytes() == before


def test_what_cannot_fit_is_refused_before_any_search(system, spoken, tmp_path, monkeypatch):
    monkeypatch.setattr("msdhmm.search.forced.expand", None)
    monkeypatch.setattr("msdhmm.search.recogniser.expand", None)
    sound, _ = spoken[0]
    for seconds in (3, 60):
        audio = np.resize(sound, seconds * RATE), RATE
        with pytest.raises(msdhmm.UserError, match="does not fit"):
            system.align(audio, "ma1 " * 4900)
        assert not system.tones(audio, "ma1 " * 4900).matches_text
    with pytest.raises(msdhmm.UserError, match="1,000,000 characters"):
        system.align((np.zeros(200 * RATE), RATE), "好" * 1_000_000)
    with pytest.raises(msdhmm.UserError, match="limit of 180 s"):
        system.tones(as_wav(np.zeros(181 * RATE)), "好")
    path, _ = in_folder(tmp_path, spoken[:1])
    crowd = [Interval(n / 2000, (n + 1) / 2000, "ma1") for n in range(4000)]
    path.with_suffix(".TextGrid").write_text(textgrid_text([Tier("syllables", crowd)], 3), "utf-8")
    with pytest.raises(msdhmm.UserError, match="4,000 labels"):
        system.contours(path.parent, tmp_path / "out")


def test_a_second_pass_chooses_among_the_lattices_texts(system, spoken):
    class Contrary:
        def encode(self, samples):
            return samples

        def log_probabilities(self, _, texts):
            self.texts = texts
            return 1000.0 * np.arange(len(texts))

    transcriber, whisper = load_transcriber(system._trained), Contrary()
    wide = transcriber.tuning.pruning._replace(beam=40.0, lattice_beam=40.0)
    transcriber = transcriber._replace(tuning=transcriber.tuning._replace(pruning=wide))
    first, second = (
        "".join(w.word for w in each.words(system._reader.speech((spoken[0][0], RATE)), Workers()))
        for each in (transcriber, transcriber._replace(whisper=whisper))
    )
    assert len(set(whisper.texts)) > 1 and (first, second) == (
        whisper.texts[0],
        whisper.texts[-1],
    )


def test_the_users_words_and_written_forms_reach_the_transcript(system, spoken, tmp_path):
    sound, text = spoken[0]
    assert " 醫生 " in system.transcribe((sound, RATE), words=["醫生"])
    assert system.transcribe((sound, RATE), written=True) == text + "。"
    path, _ = in_folder(tmp_path, spoken[:1])
    for options, redone in (({}, 1), ({}, 0), ({"script": "traditional"}, 1)):
        assert (
            len(system.transcribe_folder(path.parent, tmp_path / "out", **options).done) == redone
        )
    for bad in (
        {"words": 3},
        {"rescore": "yes"},
        {"script": "latin"},
        {"task": "syllable", "rescore": True},
    ):
        with pytest.raises(msdhmm.UserError):
            system.transcribe(path, **bad)


def test_subtitles_are_timed_from_the_known_text(samples, system, spoken, tmp_path):
    path, text = in_folder(tmp_path, spoken[:2], f"“{spoken[0][1]}！”\n{spoken[1][1]}。")
    cli("align", samples / "sat", path, path.with_suffix(".txt"), "-o", tmp_path / "a.srt")
    assert read_transcript(tmp_path / "a.srt") == text
    times = re.findall(r"00:00:(\d\d),(\d+)", (tmp_path / "a.srt").read_text("utf-8"))
    aligned = system.align(path, text)
    assert float(".".join(times[2])) == pytest.approx(aligned.syllables[len(spoken[0][1])].start)
    assert (
        json.loads(cli("align", samples / "sat", path, text, "--json").stdout) == aligned.to_dict()
    )
