"""The stages before training, on each layout."""

import pytest
from support.files import write
from support.scripts import ROOT, run

from msdhmm.corpus.editing import validate
from msdhmm.io.arpa import read_arpa
from msdhmm.io.text import read_lines, read_tokens, read_tsv
from msdhmm.lang.prepare.transcripts import check_length
from msdhmm.runtime.errors import UserError

pytestmark = pytest.mark.slow  # each test starts run.sh, most several times


def prepare(tmp_path, *options, fails=False):
    paths = ("--corpus", tmp_path / "corpus", "--work", tmp_path)
    return run(
        "--conf", ROOT / "conf/folders_zh.yaml", *paths, "--stop-stage", 1, *options, fails=fails
    )


def table(tmp_path, name):
    return {
        key: " ".join(value)
        for key, value in read_tokens(tmp_path / "data/folders_zh" / name).items()
    }


@pytest.fixture
def folders(tmp_path):
    files = {"train/a b/.hidden.wav": "junk", "train/__MACOSX/x.wav": "junk"}
    for stem, text in {
        "train/a b/1": "你好！",
        "train/a/2": "NI3 hǎo Bob",
        "dev/c/3": "好",
        "test/d/4": "好",
    }.items():
        files |= {f"{stem}.wav": 0.5, f"{stem}.txt": text}
    write(tmp_path / "corpus", files)
    return tmp_path


def test_folder_layout(folders):
    assert "1 words have no pronunciation" in prepare(folders)
    assert table(folders, "train/syllables") == {"a-2": "ni3 hao3 <unk>", "a_b-1": "ni2 hao3"}
    assert table(folders, "train/spk2utt") == {"a": "a-2", "a_b": "a_b-1"}
    assert table(folders, "unknown_words.txt") == {"bob": "1"}


def test_corrections_redo_only_what_they_touch(folders):
    prepare(folders)
    write(folders / "corpus", {"dev/c/3.txt": "不好"})
    assert "features/dev: up to date" in prepare(folders)
    assert table(folders, "dev/syllables") == {"c-3": "bu4 hao3"}
    write(folders / "corpus", {"dev/c/3.wav": 1.0})
    output = prepare(folders)
    assert "features/dev: redoing, as the audio changed" in output
    assert "features/train: up to date" in output
    assert table(folders, "dev/utt2num_frames") == {"c-3": "98"}


def test_unreadable_audio_stops_the_run_or_is_listed(folders):
    write(folders / "corpus", {"train/a/2.wav": "not audio", "dev/c/3.wav": ""})
    assert "a/2.wav: cannot be read as audio" in prepare(folders, fails=True)
    prepare(folders, "--set", "features.skip_unreadable=true")
    assert list(table(folders, "train/skipped_audio.txt")) == ["a-2"]
    assert table(folders, "dev/skipped_audio.txt") == {"c-3": "shorter than one frame"}


def test_a_missing_transcript_or_corpus_is_named(folders):
    (folders / "corpus/dev/c/3.txt").unlink()
    assert "c/3.wav: no transcript beside it" in prepare(folders, fails=True)
    assert "nowhere: no such folder" in prepare(folders, "--corpus", "nowhere", fails=True)


def test_a_data_directory_of_the_users_is_not_overwritten(folders):
    write(folders, {"data/folders_zh/train/text": "mine 好"})
    assert "will not overwrite" in prepare(folders, fails=True)
    assert table(folders, "train/text") == {"mine": "好"}


def test_common_voice_layout_where_the_corpus_own_pinyin_wins(tmp_path):
    header = "client_id\tpath\tsentence\tage\n"
    files = {
        f"{name}.tsv": f'{header}{name}\t{name}.mp3\t"很好。\t\n'
        for name in ("train", "dev", "test")
    }
    files |= {f"clips/{name}.mp3": 0.5 for name in ("train", "dev", "test")}
    write(tmp_path / "corpus", files | {"own/dev.txt": "dev hěn hào"})
    options = ("--set", "corpus={layout: commonvoice, syllables: own}")
    prepare(tmp_path, *options)
    assert table(tmp_path, "train/syllables") == {"train-train": "hen2 hao3"}
    assert table(tmp_path, "dev/syllables") == {"dev-dev": "hen3 hao4"}
    (tmp_path / "corpus/clips/test.mp3").unlink()
    assert "test.tsv, line 2" in prepare(tmp_path, *options, "--force", fails=True)


def test_kaldi_layout_with_segments_a_command_and_speakers_out_of_order(tmp_path):
    files = {"audio/long.wav": 2.0}
    for name in ("train", "dev", "test"):
        files |= {
            f"{name}/wav.scp": f"r audio/long.wav\nq cat {tmp_path}/corpus/audio/long.wav |\n",
            f"{name}/segments": "13_1 r 1.0 2.4\n1_2 q 0.5 -1 0\n",
            f"{name}/utt2spk": "13_1 13\n1_2 1\n",
            f"{name}/text": "1_2 你好\n13_1 再见\n",
        }
    write(tmp_path / "corpus", files)
    prepare(tmp_path, "--set", "corpus.layout=kaldi")
    assert table(tmp_path, "train/utt2num_frames") == {"1-1_2": "148", "13-13_1": "98"}


def test_own_syllables_must_name_one_utterance(folders):
    write(folders / "corpus", {"test/d/3.wav": 0.5, "test/d/3.txt": "好", "own": "3 ma1"})
    assert "fits several utterances" in prepare(
        folders, "--set", "corpus.syllables=own", fails=True
    )
    write(folders / "corpus", {"own": "d-3 ma1\nabsent ma2"})
    assert 'no utterance is called "absent"' in prepare(folders, "--set", "corpus.syllables=own")
    assert (table(folders, "test/syllables")["d-3"], table(folders, "dev/syllables")["c-3"]) == (
        "ma1",
        "hao3",
    )


def test_other_text_files_in_the_corpus_make_nothing_stale(folders):
    prepare(folders)
    write(folders / "corpus", {"train/notes.txt": "unrelated"})
    assert "data: up to date" in prepare(folders)


def test_thchs30_and_aishell(tmp_path):
    files = {"data_aishell/wav/train/S0/BAC0S0W9.wav": 0.1}
    listing = ""
    for number, name in enumerate(("train", "dev", "test")):
        files |= {
            f"data_thchs30/{name}/A{number}_0.wav": 0.1,
            f"data_thchs30/{name}/A{number}_0.wav.trn": f"../data/A{number}_0.wav.trn",
            f"data_thchs30/data/A{number}_0.wav.trn": "绿 是\nlv4 shi5\nl v4 sh ix5\n",
            f"data_aishell/wav/{name}/S{number}/BAC0S{number}W1.wav": 0.1,
        }
        listing += f"BAC0S{number}W1    绿  是  \n"
    write(tmp_path, files | {"data_aishell/transcript/aishell_transcript_v0.8.txt": listing})
    for name, corpus, key, second in (
        ("thchs30", tmp_path, "A1-A1_0", "shi5"),
        ("aishell", tmp_path / "data_aishell", "S1-BAC0S1W1", "shi4"),
    ):
        run(
            "--conf", f"conf/{name}.yaml", "--corpus", corpus, "--work", tmp_path, "--stop-stage", 0
        )
        data = tmp_path / "data" / name
        assert read_tokens(data / "dev/text") == {key: ["绿", "是"]}
        assert read_tokens(data / "dev/syllables") == {key: ["lv4", second]}
        assert "1 utterances, 1 speakers, no problems" in validate(data / "train", "utf-8", True)
    ((_, (path, why)),) = read_tsv(data / "skipped_files.tsv", ["file", "why"])
    assert path.endswith("W9.wav") and why == "no transcript"


def test_limits_are_refused_with_a_remedy(tmp_path):
    with pytest.raises(UserError, match=r"a\.wav: .* segments"):
        check_length("好" * 20_001, "a.wav")
    write(tmp_path, {"long": "a\n" + "b" * 10_000_001})
    with pytest.raises(UserError, match="line 2: over"):
        list(read_lines(tmp_path / "long"))
    write(
        tmp_path / "corpus",
        {
            f"s/{n}.{end}": value
            for n in range(3)
            for end, value in (("wav", 181 if n else 1), ("txt", "好"))
        },
    )
    options = ("--conf", "conf/template.yaml", "--corpus", tmp_path / "corpus", "--work", tmp_path)
    assert "over the limit of 180 (1 more like it). Cut it" in run(*options, fails=True)


def test_vivos_layout_with_a_language_model_in_other_spellings(tmp_path):
    for name, speakers in (("train", ("VIVOSSPK01", "VIVOSSPK02")), ("test", ("VIVOSDEV01",))):
        for speaker in speakers:
            (tmp_path / name / "waves" / speaker).mkdir(parents=True)
            (tmp_path / name / "waves" / speaker / f"{speaker}_R001.wav").touch()
        prompts = "".join(f"{speaker}_R001 HÒA BÌNH\n" for speaker in speakers)
        (tmp_path / name / "prompts.txt").write_text(prompts, "utf-8")
    arpa = "\\data\\\nngram 1=3\n\\1-grams:\n-1 HÒA\n-2 hoà\n-1 kỹ\n\\end\\\n"
    (tmp_path / "lm").write_text(arpa, "utf-8")
    paths = ("--corpus", tmp_path, "--work", tmp_path / "work", "--set", "lang.word_lm.arpa=lm")
    (tmp_path / "words").write_text("kỹ kỹ\n", "utf-8")
    run(
        "--conf", ROOT / "conf/vivos.yaml", *paths, "--set", "lang.lexicon=words", "--stop-stage", 2
    )
    data = tmp_path / "work/data/vivos"
    assert read_tokens(data / "test/text") == {"VIVOSDEV01-VIVOSDEV01_R001": ["hoà", "bình"]}
    assert len(read_tokens(data / "dev/text")) == 1
    assert read_arpa(data / "lang/word.arpa.gz") == [{("hoà",): (-1, 0), ("kĩ",): (-1, 0)}]
