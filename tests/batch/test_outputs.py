from pathlib import Path

import pytest

from msdhmm.batch.outputs import writing_into
from msdhmm.io.text import tsv_text
from msdhmm.runtime.errors import UserError
from msdhmm.system.words import HeardWord
from msdhmm.transcribe.captions import as_text

NAME = Path("a/b.txt")


def test_only_what_is_still_as_we_wrote_it_is_overwritten(tmp_path):
    with writing_into(tmp_path) as outputs:
        assert outputs.write(NAME, "one", "old") and outputs.write(NAME, "two", "new")
        assert outputs.is_current(NAME, "new") and not outputs.is_current(NAME, "old")
        (tmp_path / NAME).write_text("one")  # as a kill before the second write leaves it
        assert not outputs.is_current(NAME, "new") and not outputs.is_users(NAME)
        (tmp_path / NAME).write_text("mine")
        assert not outputs.write(NAME, "three") and (tmp_path / NAME).read_text() == "mine"
        outputs.replace([("a/b.txt", "four")])
        assert [path.read_text() for path in sorted(tmp_path.glob("a/*"))] == ["four", "mine"]
        with pytest.raises(UserError, match="Another run"), writing_into(tmp_path):
            pass


def test_text_in_a_table_stays_text():
    assert tsv_text([["=1+1", 'a "b"\tc\nd', None, -1.5]]) == '\'=1+1\t"a ""b"" c d"\t\t-1.5\n'


def test_subtitles_break_at_pauses():
    words = [(1, 1.4, "你好"), (1.4, 2, "朋友"), (3661.5, 3662, "<b>")]
    heard = [HeardWord(*word, 0.5) for word in words]
    srt = "1\n00:00:01,000 --> 00:00:02,000\n你好朋友\n\n2\n01:01:01,500 --> 01:01:02,000\n<b>\n"
    assert as_text(heard, 4000, "srt") == srt
    vtt = "WEBVTT\n\n" + srt.replace(",", ".").replace("<b>", "&lt;b&gt;")
    assert as_text(heard, 4000, "vtt") == vtt
