"""Training from long recordings: their transcripts become `segments`."""

import numpy as np
import pympi
import pytest
import soundfile
from support.annotations import eaf, field_eaf, grid, srt
from support.files import write
from support.scripts import ROOT, cli, run
from support.speech import RATE, as_wav

from msdhmm.corpus.datadir import Utterance, read_data_dir
from msdhmm.corpus.folder_layout import FolderReader
from msdhmm.corpus.layouts import read_corpus
from msdhmm.corpus.splitting import split_missing
from msdhmm.runtime.errors import UserError
from msdhmm.transcripts.evidence import Choices


def cut(root, **choices):
    """With no language and no system."""
    corpus, _ = read_corpus(
        "folders", root, "utf-8", False, False, FolderReader(Choices(**choices))
    )
    return [(u.speaker, *u.segment[1:3], u.text) for u in corpus["train"]]


def test_timed_utterances_become_segments_and_tiers_name_their_speakers(tmp_path):
    write(tmp_path / "s", dict.fromkeys(["a.wav", "b.wav", "c.wav"], 40.0) | {"d.wav": 1.5})
    files = {
        "a.eaf": eaf({"Ann": [(1, 3, "wó twεrε")], "Bo B": [(2, 5, "ngá")]}, ["it is the one"]),
        "b.TextGrid": grid({"text": [(0, 2, "bána"), (2, 3, "sil"), (38, 40.2, "poo")]}, 40),
        "c.en.srt": srt((1, 2, "it is the one that he has")),
        "c.mdw.srt": srt((1, 2, "Ann: yá"), (2, 4, "bísí"), (35, 37, "Ann: itswé")),
        "d.txt": "ambángé",
    }
    write(tmp_path / "s", files)
    assert cut(tmp_path) == [
        ("Ann", 1, 3, "wó twεrε"),
        ("Bo_B", 2, 5, "ngá"),
        ("s", 0, 2, "bána"),
        ("s", 38, 40, "poo"),
        ("Ann", 1, 2, "yá"),
        ("Ann", 2, 4, "bísí"),
        ("Ann", 35, 37, "itswé"),
        ("s", 0, 1.5, "ambángé"),
    ]


def test_an_aligners_textgrid_does_not_cut_a_clip_that_has_its_text(tmp_path):
    words = grid({"words": [(0, 0.3, "ma"), (0.3, 0.6, "ba"), (0.6, 0.9, "da")]}, 1)
    write(tmp_path / "s", {"a.wav": 1.0, "a.txt": "ma ba da.", "a.TextGrid": words})
    (only,) = read_corpus("folders", tmp_path, "utf-8", False)[0]["train"]
    assert (only.id, only.text, only.segment) == ("s-a", "ma ba da.", None)
    assert cut(tmp_path, speech_tiers=["words"]) == [("s", 0, 0.9, "ma ba da")]


def test_times_past_the_audio_are_named(tmp_path):
    write(tmp_path, {"a.wav": 2.0, "a.eaf": eaf({"A": [(0, 1, "a"), (3, 4, "b"), (5, 6, "c")]})})
    with pytest.raises(UserError, match=r"a\.eaf: goes on to 6\.0 s, but a\.wav lasts 2\.0 s"):
        cut(tmp_path)


def test_two_recordings_cannot_share_an_id(tmp_path):
    for start, name in enumerate(("a b", "a_b")):
        write(tmp_path, {f"{name}.wav": 3.0, f"{name}.eaf": eaf({"A": [(start, 2, "ma")]})})
    with pytest.raises(UserError, match='would both be recording "a_b"'):
        cut(tmp_path)


def joined(path, clips):
    """Write the clips as one recording, and return where each begins and ends."""
    path.parent.mkdir(exist_ok=True)
    path.write_bytes(as_wav(*(sound for sound, _ in clips)))
    ends = np.cumsum([0, *(len(sound) / RATE for sound, _ in clips)])
    return np.column_stack([ends[:-1], ends[1:]])


def test_a_long_text_with_no_times_is_cut_at_pauses_or_refused_with_the_remedy(tmp_path, spoken):
    times, texts = joined(tmp_path / "a.wav", spoken), [text for _, text in spoken]
    write(tmp_path, {"a.txt": "\n".join(texts)})
    found = cut(tmp_path)
    assert [each[3] for each in found] == texts
    assert np.abs([each[1:3] for each in found] - times).max() < 0.4
    write(
        tmp_path,
        {
            "a.txt": "".join(
                f"{int(s) // 60}:{int(s) % 60:02} {t}\n"
                for s, t in zip(times[:, 0], texts, strict=True)
            )
        },
    )
    assert np.abs([each[1:3] for each in cut(tmp_path)] - times).max() < 0.4
    write(tmp_path, {"a.txt": " ".join(texts)})
    with pytest.raises(UserError, match=r"1 sentence there cannot be cut.*corpus\.aligner"):
        cut(tmp_path)


@pytest.mark.parametrize(
    ("counts", "is_by_speaker"),
    [([100], False), ([40, 30, 30], False), ([98, 1, 1], False), ([80, 9, 11], True)],
)
def test_speakers_are_held_out_only_if_that_leaves_the_speech_to_train_on(counts, is_by_speaker):
    train = [
        Utterance(f"{s}-{n}", str(s), "", "")
        for s, count in enumerate(counts)
        for n in range(count)
    ]
    sets = split_missing({"train": train}, 0.1, spare_speech=True)
    assert len(sets["train"]) == 80 and min(len(sets["dev"]), len(sets["test"])) >= 9
    assert {u.speaker for u in sets["train"]}.isdisjoint(
        u.speaker for u in sets["test"]
    ) == is_by_speaker


def stage_0(work, *options):
    paths = "--corpus", work / "corpus", "--work", work, "--stop-stage", 0
    output = run("--conf", ROOT / "conf/template.yaml", *paths, *options)
    sets = [read_data_dir(work / "data/template" / name) for name in ("train", "dev", "test")]
    assert all(sets)
    return output, sorted((u for own in sets for u in own), key=lambda u: u.segment)


def test_one_recording_in_a_language_known_only_by_its_spelling(tmp_path):
    times = [(n, n + 0.9) for n in range(20)]
    tiers = {
        "ref": [f"t.{n}" for n in range(20)],
        "ft": ["that is it"] * 20,
        "tx": ["bána bo"] * 20,
    }
    write(tmp_path / "corpus", {"a.wav": 20.0, "a.eaf": field_eaf(times, tiers)})
    output, found = stage_0(tmp_path, "--set", "language=spelling")
    assert [(*u.segment[1:3], u.text) for u in found] == [(*span, "bána bo") for span in times]
    assert 'from "tx", and left out "ref", "ft" (corpus.speech_tiers)' in output
    assert "utterances are held out" in output


def test_a_trained_system_cuts_by_the_audio_where_subtitles_are_off(tmp_path, samples, spoken):
    times, texts = joined(tmp_path / "corpus/a.wav", spoken[:12]), [text for _, text in spoken[:12]]
    late = [(start + 3, end + 3, text) for (start, end), text in zip(times, texts, strict=True)]
    write(tmp_path / "corpus", {"a.srt": srt(*late)})
    _, found = stage_0(tmp_path, "--set", f"corpus.aligner={samples / 'sat'}")
    assert [u.text.replace(" ", "") for u in found] == texts
    assert np.abs([u.segment[1:3] for u in found] - times).max() < 0.4


def test_a_draft_in_elan_is_linked_to_its_recording_and_can_be_trained_on(
    tmp_path, samples, spoken
):
    silence = np.tile(spoken[0][0][: RATE // 10], 5)
    audio = tmp_path / "s/câu 1 & 2.wav"
    times = joined(audio, [(np.append(sound, silence), text) for sound, text in spoken[:3]])
    cli("transcribe", samples / "sat", audio, "-o", audio.with_suffix(".eaf"))
    draft = pympi.Eaf(str(audio.with_suffix(".eaf")))
    assert draft.media_descriptors[0]["MEDIA_URL"] == f"file://{audio}"
    written = draft.get_annotation_data_for_tier("transcription")
    assert cut(tmp_path) == [("s", start / 1000, end / 1000, text) for start, end, text in written]
    assert np.abs(np.array([each[:2] for each in written]) / 1000 - times + [0, 0.5]).max() < 0.4
    assert written[-1][1] <= 1000 * soundfile.info(audio).duration
