"""Lay out one speaker's words as a corpus, for the confs conf/compare/one_speaker*.yaml.

Usage: python utils/measure/one_speaker.py AUDIO_CMN WORDS

AUDIO_CMN is a clone of github.com/hugolpz/audio-cmn, whose HSK words are said by Yue Tan.
"""

import re
import shutil
import sys
import zlib
from pathlib import Path

# A lone character is left out, since it may have been said with another of its readings.
_RECORDING = re.compile("cmn-([\u4e00-\u9fff]{2,}).mp3")
_SETS = ("dev", "test", "train", "train", "train", "train")


def lay_out(repository: Path, corpus: Path) -> int:
    """Copy each word into the set that its checksum chooses, and return the number of words."""
    recordings = sorted((repository / "64k" / "hsk").glob("*.mp3"))
    words = [match[1] for path in recordings if (match := _RECORDING.fullmatch(path.name))]
    for number, word in enumerate(words):
        folder = corpus / _SETS[zlib.crc32(word.encode()) % len(_SETS)] / "yue_tan"
        folder.mkdir(parents=True, exist_ok=True)
        shutil.copyfile(recordings[0].with_name(f"cmn-{word}.mp3"), folder / f"{number:04d}.mp3")
        (folder / f"{number:04d}.txt").write_text(f"{word}\n", encoding="utf-8")
    return len(words)


if __name__ == "__main__":
    if len(sys.argv) != 3:
        sys.exit(__doc__)
    if not (count := lay_out(Path(sys.argv[1]), Path(sys.argv[2]))):
        sys.exit(f"{sys.argv[1]} has no words in 64k/hsk. Name a clone of hugolpz/audio-cmn.")
    print(f"{count} words in {sys.argv[2]}")
