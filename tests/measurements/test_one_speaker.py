"""The split of one speaker's words is the same everywhere."""

from support.files import write

from measure.one_speaker import lay_out


def test_a_words_set_depends_on_the_word_alone(tmp_path):
    words = ["你好", "学习", "朋友", "图书馆", "谢谢", "老师", "今天", "电脑"]

    def sets(name, chosen):
        write(tmp_path / name / "64k/hsk", {f"cmn-{word}.mp3": word for word in chosen})
        lay_out(tmp_path / name, corpus := tmp_path / name / "words")
        recordings = list(corpus.glob("*/yue_tan/*.mp3"))
        for path in recordings:
            assert path.with_suffix(".txt").read_text("utf-8").strip() == path.read_text("utf-8")
        return {path.read_text("utf-8"): path.parts[-3] for path in recordings}

    whole = sets("whole", [*words, "好"])
    assert set(whole) == set(words) and len(set(whole.values())) > 1
    assert sets("part", words[3:]).items() <= whole.items()
