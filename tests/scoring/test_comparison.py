"""utils/score.sh compare."""

import argparse
import csv

import pytest
from support.files import write

from measure.scores import score
from msdhmm.runtime.errors import UserError
from msdhmm.scoring.comparison import plain_words

IDS = [f"u{n:02}" for n in range(20)]


def lines(*texts):
    return "".join(f"{key} {texts[n % len(texts)]}\n" for n, key in enumerate(IDS))


@pytest.fixture
def compare(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    write(tmp_path, {"ref": lines("Xin chào, các bạn!"), "old/hyp.txt": lines("xin chao bạn")})
    write(tmp_path, {"new/hyp.txt": lines("xin chào các bạn", "xin chào các bạn à")})

    def table(*args):
        score(argparse.ArgumentParser(), ["compare", "ref", *args])
        text = capsys.readouterr().out.splitlines()
        return list(csv.DictReader(text, delimiter="\t")) if "tsv" in args else text

    return table


def test_errors_intervals_and_the_paired_test(compare):
    old, new, same = compare("old/hyp.txt", "new/hyp.txt", "old/hyp.txt", "--format", "tsv")
    assert list(old.values()) == "old,wer,50.0,50.0,50.0,40,80,0,20,20,0,,".split(",")
    assert (new["value"], new["ins"], new["fewer_errors_percent"]) == ("12.5", "10", "75.0")
    assert 5 < float(new["low"]) < 12.5 < float(new["high"]) < 20 and float(new["p"]) < 0.001
    assert float(same["p"]) == 1


def test_speakers_beside_the_references_are_resampled_whole(compare, tmp_path):
    (alone,) = compare("new/hyp.txt", "--format", "tsv")
    write(tmp_path, {"utt2spk": lines(*"aabbccddeeffgghhiijj")})
    (by_speaker,) = compare("new/hyp.txt", "--format", "tsv")
    assert float(alone["low"]) < float(by_speaker["low"]) == 12.5


def test_missing_utterances_are_errors_and_are_told(compare, tmp_path, caplog):
    write(tmp_path, {"part": "u00 xin chào các bạn\nstray a\n", "other": "x a\n"})
    (row,) = compare("part", "--format", "tsv")
    assert (row["del"], row["total"], row["missing"]) == ("76", "80", "19")
    assert '"u01" is missing' in caplog.text and '"stray" has no reference' in caplog.text
    assert "Missing utterances" in compare("part")[0]
    with pytest.raises(UserError, match="other: has no utterance of the references"):
        compare("other")


def test_names_stay_text(compare):
    files = ("old/hyp.txt", "new/hyp.txt", "--name", r"a_b&50%\x{}", "--name", "[*c|<d>--~")
    assert compare(*files, "--format", "latex")[2:6] == [
        r"System & WER \% & 95\% interval & Errors & Fewer errors \% & $p$ \\",
        r"\hline",
        r"a\_b\&50\%\textbackslash{}x\{\} & 50.00 & 50.00--50.00 & 40 / 80 &  &  \\",
        r"{[}{*}c\textbar{}\textless{}d\textgreater{}-{}-\textasciitilde{} & 12.50 & 6.25--18.75 "
        r"& 10 / 80 & 75.0 & $<$0.001 \\",
    ]
    assert compare(*files, "--format", "markdown")[3].startswith(r"| \[\*c\|\<d\>--\~ | 12.50 |")


def test_chinese_is_counted_in_characters_and_a_system_reads_numbers(compare, tmp_path, samples):
    write(tmp_path, {"ref": "a 我有3本书。\n", "hyp": "a 我 有 三 本书\n"})
    counts = [
        compare("hyp", "--format", "tsv", *option)[0]
        for option in ([], ["--literal"], ["--model", str(samples / "sat")])
    ]
    assert [(row["metric"], row["errors"]) for row in counts] == [("cer", n) for n in "120"]


def test_plain_words():
    assert plain_words("“Don’t,” E-mail 3.5 <UNK> [noise] 好，吗? — a\u0300") == (
        "don't e-mail 3.5 <unk> [noise] 好 吗 à".split()
    )


HANZI, PINYIN = "今天 天气 很好 我们 一起 去公园", "jin1 tian1 qi4 hen3 hao3 wo3 men5 yi4 qi3 qu4"


@pytest.mark.parametrize(
    ("said", "heard"),
    [(HANZI, PINYIN), (PINYIN, "今 天 气 很 好 我 们 一 起 去"), ("jin qi", PINYIN)],
)
def test_hypotheses_in_other_units_are_refused(compare, tmp_path, said, heard):
    write(tmp_path, {"ref": lines(f"{said} <unk>"), "hyp": lines(f"{heard} <unk>")})
    with pytest.raises(UserError, match=r"hyp: shares almost no token.*ref.txt"):
        compare("hyp")


@pytest.mark.parametrize(
    "heard", ["", "啊 啊", "今天天气很好我们一起去公园", "甲乙丙丁戊己庚辛壬天"]
)
def test_poor_hypotheses_and_other_word_bounds_are_scored(compare, tmp_path, heard):
    write(tmp_path, {"ref": lines(HANZI), "hyp": lines(heard)})
    assert compare("hyp", "--format", "tsv")[0]["total"] == "260"
