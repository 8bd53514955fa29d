"""Nothing of the user's is lost to -o or --plot."""

import gzip
import hashlib
import os
import subprocess
import sys
import threading
from pathlib import Path

import pytest
from support.elan import check_elan
from support.files import saved
from support.media import encoded

import msdhmm
from msdhmm.cli.arguments import parse_arguments
from msdhmm.io.output_file import write_output
from msdhmm.io.text import write_lines


@pytest.fixture(autouse=True)
def here(tmp_path, monkeypatch):
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path / "cache"))
    (tmp_path / "here").mkdir()
    monkeypatch.chdir(tmp_path / "here")


def command(*words):
    args = parse_arguments(list(map(str, words)))
    args.handler(args)


def files():
    return {path.name: path.read_bytes() for path in Path().iterdir() if path.is_file()}


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("align mandarin a.wav a.txt -o a.wav", "is an input"),
        ("align mandarin a.wav a.txt -o a.txt", "is an input"),
        ("align mandarin a.wav a.txt -o soft.png", "same file as a.wav"),
        ("align mandarin a.wav a.txt -o hard.svg", "same file as a.txt"),
        ("align mandarin a.wav a.txt -o new.MP3", "is a recording"),
        ("align mandarin a.wav a.txt -o unnamed", "is a recording"),
        ("align mandarin a.wav a.txt -o loop", "back to itself"),
        ("align mandarin a.wav a.txt -o .", "is a folder"),
        ("transcribe mandarin a.wav -o ../here/a.wav", "an input"),
        ("transcribe . a.wav -o final.npz", "is an input"),
        ("tones mandarin a.wav a.txt --plot soft.png", "same file as a.wav"),
        ("tones mandarin a.wav a.txt --plot hard.svg", "same file as a.txt"),
        ("tones mandarin unnamed ma1 --voice a.wav --plot soft.png", "same file as a.wav"),
        ("tones mandarin a.wav ma1 --plot a.gif", "cannot draw"),
        ("align mandarin a.wav a.txt -o x.txt", r"cannot write \.txt"),
        ("align mandarin a.wav a.txt -o x.docx.gz", r"cannot write \.docx"),
        ("align mandarin a.wav a.txt -o x.TextGrid --json", "is named for textgrid"),
        ("align mandarin a.wav a.txt -o x.SRT --format vtt", "is named for srt"),
        ("transcribe mandarin a.wav -o x.tsv", r"cannot write \.tsv"),
        ("transcribe mandarin a.wav -o x.txt --format srt", "is named for text"),
        ("transcribe mandarin . -o x.srt", "is named like a file"),
        ("align mandarin . -o x.eaf", "is named like a file"),
        ("contours mandarin . -o x.tsv", "is named like a file"),
        ("tones mandarin . -o x.html", "is named like a file"),
    ],
)
def test_a_harmful_output_is_refused_before_any_work(monkeypatch, line, message):
    for name in ("a.wav", "a.txt", "final.npz"):
        saved(Path(), name, name)
    saved(Path(), encoded("mp4", "aac"), "unnamed")
    os.symlink("a.wav", "soft.png")
    os.symlink("loop", "loop")
    os.link("a.txt", "hard.svg")
    before = files()
    monkeypatch.setattr(msdhmm, "System", None, raising=False)
    with pytest.raises(msdhmm.UserError, match=message):
        command(*line.split())
    assert files() == before


def test_only_a_file_that_is_not_as_we_left_it_is_kept(caplog):
    path = saved(Path(), "mine", "a.txt")
    for content in (b"one", b"two", b"three"):
        write_output(path, content)
    assert files() == {"a.txt": b"three", "a.yours1.txt": b"mine"}
    assert caplog.text.count("is now a.yours1.txt") == 1
    path.write_text("edited")
    write_output(path, b"four")
    assert files() == {"a.txt": b"four", "a.yours1.txt": b"mine", "a.yours2.txt": b"edited"}


def test_a_file_that_the_first_release_wrote_is_still_ours(tmp_path):
    path = saved(Path(), "one", "a.txt")
    (receipts := tmp_path / "cache/msdhmm/written").mkdir(parents=True)
    name = hashlib.sha256(bytes(path.resolve())).hexdigest()[:32]
    saved(receipts, "7692c3ad3540bb803c020b3aee66cd8887123234ea0c6e7143c0add73ff431ed", name)
    write_output(path, b"two")
    assert files() == {"a.txt": b"two"}


def test_the_format_follows_the_ending(samples):
    model, audio, text = samples / "sat", samples / "in/ann/0.flac", samples / "in/ann/0.txt"
    system = msdhmm.System(model)
    command("align", model, audio, text, "-o", "x.eaf")
    tiers = check_elan(Path("x.eaf"))
    expected = system.align(audio, text).phones
    assert list(tiers) == ["utterances", "words", "syllables", "phones"]
    assert tiers["phones"] == [pytest.approx(phone, abs=1e-3) for phone in expected]
    command("transcribe", model, audio, "-o", "x.CTM.gz")
    rows = [line.split() for line in gzip.decompress(files()["x.CTM.gz"]).decode().splitlines()]
    assert [(*row[:2], float(row[2]), row[4], float(row[5])) for row in rows] == [
        pytest.approx(("0", "1", start, word, confidence), abs=0.0051)
        for start, _, word, confidence in system.words(audio)
    ]


@pytest.mark.parametrize("form", ["ctm", "textgrid", "eaf", "json", "srt", "folder"])
def test_align_warns_of_an_unknown_word_in_every_format(samples, caplog, form):
    text = (samples / "in/ann/0.txt").read_text("utf-8").strip()
    folder, audio = [samples / "in", "-o", "out"], [samples / "in/ann/0.flac", "--format", form]
    source, *options = folder if form == "folder" else audio
    command("align", samples / "sat", source, f"{text[:2]} xyzzy {text[2:]}", *options)
    assert caplog.text.count('"xyzzy" has no pronunciation') == 1


def test_the_encoding_reaches_a_lexicon_and_a_list_of_words(samples, capsys):
    model, audio = samples / "sat", samples / "in/ann/0.flac"
    text = audio.with_suffix(".txt").read_text("utf-8").strip()
    saved(Path(), f"{text[:2]} ma1 ma1\n".encode("gbk"), "lexicon")
    saved(Path(), f"{text[:4]}\n".encode("gbk"), "words")
    command("tones", model, audio, text, "--lexicon", "lexicon", "--encoding", "gbk")
    assert capsys.readouterr().out.splitlines()[1].split()[2:4] == ["ma", "1"]
    command("tones", model, audio.parent, text, "-o", "out", "--lexicon=lexicon", "--encoding=gbk")
    assert "\tma\t1\t" in Path("out/syllables.tsv").read_text("utf-8")
    command("transcribe", model, audio.parent, "-o", "out", "--words=words", "--encoding=gbk")
    assert Path("out/0.txt").read_text("utf-8").split()[0] == text[:4]
    capsys.readouterr()
    command("transcribe", model, audio, "--words=words", "--encoding=gbk")
    assert capsys.readouterr().out.split()[0] == text[:4]
    assert msdhmm.System(model).words(audio, words="words", encoding="gbk")[0].word == text[:4]


def test_with_no_cache_the_same_answer_still_makes_no_copy(tmp_path):
    saved(tmp_path, "", "cache")
    for _ in range(2):
        write_output(Path("x" * 255), b"one")
    assert len(files()) == 1


def test_the_commands_keep_what_they_replace(small_run):
    system, audio = small_run / "system", small_run / "sentence.flac"
    for name in ("out.txt", "out.TextGrid", "out.svg"):
        saved(Path(), "mine", name)
    for _ in range(2):
        command("transcribe", system, audio, "-o", "out.txt")
        command("align", system, audio, "out.txt", "-o", "out.TextGrid")
        command("tones", system, audio, "out.txt", "--plot", "out.svg")
    assert sorted(name for name, content in files().items() if content == b"mine") == [
        f"out.yours1.{suffix}" for suffix in ("TextGrid", "svg", "txt")
    ]
    assert len(files()) == 6


def test_a_link_stays_and_its_file_is_written():
    saved(Path(), "mine", "real").chmod(0o600)
    os.symlink("real", "link")
    write_output(Path("link"), b"new")
    assert Path("link").is_symlink() and Path("real").stat().st_mode & 0o777 == 0o600
    assert files() == {"link": b"new", "real": b"new", "real.yours1": b"mine"}


def test_a_step_does_not_write_through_a_link_into_the_corpus():
    os.symlink(saved(Path(), "mine", "original"), "text")
    write_lines(Path("text"), ["new"])
    assert Path("original").read_text() == "mine"


def test_pipes_are_written_into():
    os.mkfifo("pipe")
    read = []
    reader = threading.Thread(target=lambda: read.append(Path("pipe").read_bytes()), daemon=True)
    reader.start()
    write_lines(Path("pipe"), ["one"])
    reader.join(30)
    assert read == [b"one\n"] and Path("pipe").is_fifo()
    out, into = os.pipe()  # as the shell's >(...) gives
    write_output(Path(f"/dev/fd/{into}"), b"two")
    assert os.read(out, 10) == b"two"


def test_standard_output_is_appended_to():
    os.symlink("/dev/fd/1", "stdout")  # as /dev/stdout is
    code = "from msdhmm.io.output_file import *; write_output(Path('stdout'), b'new')"
    with saved(Path(), "old ", "log").open("ab") as log:
        subprocess.run([sys.executable, "-c", code], stdout=log, check=True)
    assert Path("log").read_text() == "old new" and sorted(os.listdir()) == ["log", "stdout"]


def test_export_fills_the_working_folder_and_does_not_replace_it(small_run):
    command("export", small_run / "system", "-o", ".")
    assert {"final.npz", "exported.json", "tasks"} <= set(os.listdir())
    assert not [name for name in os.listdir() if name.startswith(".")]
