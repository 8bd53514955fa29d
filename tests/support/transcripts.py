"""Read a transcript with the language and the recording's length, but with no audio."""

from msdhmm.align.verification import reader_of
from msdhmm.lang.loading import load_language
from msdhmm.transcripts.evidence import Choices, Evidence
from msdhmm.transcripts.reading import read_files
from support.files import saved

ZH = ["今天我们去公园散步", "路上遇到一位老朋友", "大家一起喝茶聊天"]
PINYIN = [
    "jīn tiān wǒ men qù gōng yuán sàn bù",
    "lù shàng yù dào yī wèi lǎo péng you",
    "dà jiā yī qǐ hē chá liáo tiān",
]
VI = ["Hôm nay chúng tôi đi dạo", "Trên đường gặp một người bạn", "Mọi người cùng uống trà"]
EN = ["Today we walk in the park", "On the way we met an old friend", "So to a tea"]
TIMES = [(0, 4), (4, 8), (8, 11.5)]


def timed(texts, times=TIMES):
    return [(*span, text) for span, text in zip(times, texts, strict=False)]


def read(folder, files, language="mandarin", seconds=12.0, **choices):
    """`files` gives each one's content by its name; or it is that of a.txt."""
    files = files if isinstance(files, dict) else {"a.txt": files}
    paths = [saved(folder, content, name) for name, content in files.items()]
    evidence = Evidence(lambda: seconds, language and reader_of(load_language(language)))
    return read_files(str(folder / "a.wav"), paths, Choices(**choices), evidence)


def said(transcript):
    return [line.text.strip() for line in transcript.lines if line.text.strip()]


def speakers(transcript):
    return [line.speaker for line in transcript.lines if line.text.strip()]
