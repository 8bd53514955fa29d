"""Read each kind of audio and run each command, on synthetic speech and with no download.

    python tests/support/every_command.py EMPTY_FOLDER

It needs only the installed package, so it serves an environment that has no pytest.
"""

import io
import json
import os
import sys
import tarfile
from contextlib import redirect_stdout
from pathlib import Path

import numpy as np
import soundfile

import msdhmm
from msdhmm.cli.arguments import parse_arguments
from msdhmm.io.audio.reading import read_audio

sys.path.insert(0, str(Path(__file__).parents[1]))
from support.annotations import eaf, rows_of
from support.media import encoded, sound

SPEECH = Path(__file__).parents[1] / "released/version2.tar.xz"
BY_FFMPEG = {
    "a.m4a": ("mp4", "aac"),
    "a.aac": ("adts", "aac"),
    "a.webm": ("webm", "libopus"),
    "a.ts": ("mpegts", "mp2"),
    "a.mkv": ("matroska", "ac3"),
    "a.mp3": ("mp3", "libmp3lame"),
}


def read_each_kind():
    files = {name: encoded(*kind, 48000) for name, kind in BY_FFMPEG.items()}
    files["a.mp4"] = encoded("mp4", "aac", 48000, video="mpeg4")
    files["piped.flac"] = encoded("flac", "flac", piped=True)
    assert b"Lavf" in files["a.m4a"]
    files["gbk_tag.m4a"] = files["a.m4a"].replace(b"Lavf", "录音".encode("gbk"))
    for name in ("a.wav", "a.flac", "a.ogg", "a.aiff", "a.nist"):
        soundfile.write(name, sound(), 16000)
        files[name] = Path(name).read_bytes()
    for name, raw in files.items():
        Path(name).write_bytes(raw)
        for source in (Path(name), raw):
            samples = read_audio(source, 16000)
            assert 1.9 < len(samples) / 16000 < 2.2, name
            assert np.abs(np.fft.rfft(samples[10000:26000])).argmax() == 220, name


def command(line):
    args = parse_arguments(line.split())
    with redirect_stdout(io.StringIO()) as printed:
        args.handler(args)
    return printed.getvalue()


def run_each_command():
    with tarfile.open(SPEECH) as archive:
        archive.extractall("run", filter="data")
    text = json.loads(Path("run/answers.json").read_bytes())["text"]
    audio = Path("run/sentence.flac").read_bytes()
    seconds = len(read_audio(audio, 16000)) / 16000
    Path("in/lan").mkdir(parents=True)
    for name, transcript in {"a.txt": text, "b.eaf": eaf({"wei": [(0, seconds, text)]})}.items():
        Path("in/lan", name).write_text(transcript, "utf-8")
        Path("in/lan", name).with_suffix(".flac").write_bytes(audio)
    Path("hanzi.txt").write_text("銀行有12个人", "utf-8")
    Path("viet.txt").write_text("xin chào các bạn", "utf-8")

    assert "mandarin" in command("models")
    assert "run.sh" in command("init recipe")
    assert "MB" in command("export run/system -o exported")
    assert json.loads(command("tones mandarin in/lan/a.flac in/lan/a.txt --json --plot a.png"))
    assert "verdict" in command("tones vietnamese in/lan/a.flac viet.txt")
    assert "verdict" in command("tones mandarin in/lan/a.flac hanzi.txt")
    for _ in range(2):
        command("align exported in/lan/a.flac in/lan/a.txt -o a.TextGrid")
    assert "2 of 2" in command("align exported in -o out --tones")
    assert "2 of 2" in command("tones exported in in/lan/a.txt -o out")
    assert "-->" in command("align exported in/lan/a.flac in/lan/a.txt --format srt")
    assert "2 of 2" in command("contours exported in -o out")
    assert {row["speaker"] for row in rows_of(Path("out/contours.tsv"))} == {"lan", "wei"}
    assert "2 of 2" in command("transcribe exported in -o out --format srt")
    assert "2 of 2" in command("tones exported in --fill -o toned")
    assert command("search exported in ma").startswith("file\tstart")
    assert command("transcribe mandarin in/lan/a.flac --task syllable").strip()
    assert msdhmm.System("exported").words(soundfile.read("in/lan/a.flac"))


def main(folder):
    os.chdir(folder)
    own = {"HF_HOME": os.path.abspath("hub"), "XDG_CACHE_HOME": os.path.abspath("cache")}
    os.environ.update(own, HF_HUB_OFFLINE="1")
    read_each_kind()
    run_each_command()
    print(f"Each kind of audio was read, and each command ran, on Python {sys.version.split()[0]}.")


if __name__ == "__main__":
    main(sys.argv[1])
