"""No line of subtitles or of a label file is passed over unlisted."""

from pathlib import Path

import pytest

from msdhmm.io.annotations.lines import label_lines
from msdhmm.io.annotations.subtitles import subtitle_text
from msdhmm.runtime.errors import UserError


def test_words_before_the_first_cue_are_listed():
    cue = "1\n00:00:01,000 --> 00:00:02,000\n好\n"
    assert subtitle_text(cue, Path("a.srt"))[1] == []
    assert subtitle_text(f"你好\n\n{cue}", Path("a.srt"))[1] == ["opening line"]


def test_a_dialogue_with_bad_times_is_named():
    text = (
        "[Script Info]\nDialogue: 0,0:00:01.00,0:00:02.00,,,0,0,0,,好\nDialogue: 0,3,4,,,0,0,0,,吗"
    )
    with pytest.raises(UserError, match="line 3: cannot read the times"):
        subtitle_text(text, Path("a.ass"))


def test_a_label_files_title_and_comments_are_listed_and_no_row_is_cut():
    rows, unread = "0.5\t1.0\t你好\n# 再说\n1.5\t2.0\t吗", []
    assert len(label_lines(f"故事\n{rows}", Path("a.txt"), unread)) == 2
    assert unread == ["故事", "# 再说"]
    with pytest.raises(UserError, match="line 3: has over 100,000"):
        label_lines(rows + "吗" * 100_000, Path("a.txt"))
