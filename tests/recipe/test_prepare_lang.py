import sys

import pytest
from support.files import write
from support.scripts import ROOT, run

from msdhmm.io.arpa import BEGIN, END, read_arpa
from msdhmm.lang.prepare.frequencies import listed_counts, read_frequencies
from msdhmm.lm.ngrams import log_probability
from msdhmm.recipe.conf import load_conf
from msdhmm.runtime.errors import UserError

CONF = f"extends: {ROOT}/conf/commonvoice_zh.yaml\n"
MIXED = """lang:
  texts: [talk.txt]
  frequencies: list.txt
  script: simplified
  held_out: [dev, talk.txt]
  keep_out: [scored]
  syllable_lm: {order: 3, alone: 0.1}
  word_lm: {alone: 0.1, max_ngrams: 60}
"""
FILES = {
    "data/train/text": "a 我们 去 学校\nb 他们 去 北京\n",
    "data/train/syllables": "a wo3 men5 qu4 xue2 xiao4\nb ta1 men5 qu4 bei3 jing1\n",
    "data/dev/text": "c 我们 去 上海\n",
    "data/test/text": "d 熊猫 睡觉\n",
    "talk.txt": "謝謝你。再見！\n請幫我\n熊貓睡覺。\n好的。老虎唱歌\n我们去上海\n",
    "list.txt": "word,count\n办法,30\n谢谢,50\nlike,90\n00,70\n",
    "scored/one.txt": "老虎唱歌\n",
}


def prepare(folder, *options, fails=False):
    conf, data = ("--conf", folder / "conf.yaml", "--corpus", folder), folder / "data/train"
    return run(*conf, *options, data, folder / "lang", script="steps/prepare_lang.sh", fails=fails)


def test_a_mixture_has_every_source_and_no_scored_sentence(tmp_path):
    write(tmp_path, FILES | {"conf.yaml": CONF + MIXED})
    prepare(tmp_path)
    lexicon = (tmp_path / "lang/lexicon.txt").read_text("utf-8").splitlines()
    words = {line.split()[0] for line in lexicon}
    assert {"学校", "再见", "办法"} <= words
    assert not words & {"再見", "熊猫", "老虎", "上海", "li5ke5", "零"}
    ngrams = read_arpa(tmp_path / "lang/word.arpa.gz")
    assert sum(map(len, ngrams)) == 60
    assert log_probability(ngrams, (BEGIN, "办法", END)) > log_probability(ngrams, ("办法", END))
    assert ("ban4", "fa3") in read_arpa(tmp_path / "lang/syllable.arpa.gz")[1]
    prepare(tmp_path, "--check")
    for name in ("talk.txt", "list.txt", "scored/one.txt", "data/test/text"):
        write(tmp_path, {name: FILES[name] + "x 1\n"})
        prepare(tmp_path, "--check", fails=True)
        write(tmp_path, {name: FILES[name]})


@pytest.mark.parametrize(
    ("lang", "message"),
    [
        ("{syllable_lm: {alone: 0.1}}", "needs a trigram"),
        ("{word_lm: {arpa: a, max_ngrams: 9}}", "used as it is"),
        ("{texts: a, word_lm: {order: 0}}", "1 or more"),
        ("{texts: a, script: simple}", "simplified"),
        ("{texts: a, held_out: []}", "is empty"),
        ("{keep_out: a}", "needs lang.texts"),
        ("{texts: a, frequency_weight: 0.1}", "needs lang.frequencies"),
    ],
)
def test_keys_that_do_not_go_together(tmp_path, lang, message):
    write(tmp_path, {"conf.yaml": f"{CONF}lang: {lang}\n"})
    with pytest.raises(UserError, match=message):
        load_conf(tmp_path / "conf.yaml")


def test_frequency_lists(tmp_path):
    write(tmp_path, {"a": 'word;n\nhà nội\t1,200\n"b",2.5e-1\nc;3;\nc 4\n;\n', "b": "a 1\n2 b\n"})
    assert read_frequencies(tmp_path / "a") == {"hà nội": 1200, "b": 0.25, "c": 7}
    with pytest.raises(UserError, match="line 2: expected a word and then its count"):
        read_frequencies(tmp_path / "b")
    for count in ("1.200", "1 200"):
        write(tmp_path, {"c": f"a\t{count}\n"})
        with pytest.raises(UserError, match=r"line 1: .* two ways"):
            read_frequencies(tmp_path / "c")


def test_without_wordfreq_the_message_says_how_to_install_it(monkeypatch):
    monkeypatch.setitem(sys.modules, "wordfreq", None)
    with pytest.raises(UserError, match="pip install wordfreq"):
        listed_counts(load_conf(ROOT / "conf/text_mandarin.yaml"))


def test_lang_text_loses_the_sentences_of_dev_and_test(tmp_path):
    text = "我们去上海\n再见！熊猫睡觉。\n老虎唱歌\n"
    write(tmp_path, FILES | {"conf.yaml": CONF + "lang: {text: talk.txt}", "talk.txt": text})
    assert "left out 2" in prepare(tmp_path)
    words = {word for (word,) in read_arpa(tmp_path / "lang/word.arpa.gz")[0]}
    assert {"再见", "老虎"} <= words and not words & {"上海", "熊猫"}
    assert ("xiong2",) not in read_arpa(tmp_path / "lang/syllable.arpa.gz")[0]
    write(tmp_path, {"data/test/text": "d 老虎 唱歌\n"})
    assert "the test text changed" in prepare(tmp_path, "--check", fails=True)


def test_an_adapted_system_gains_the_words_and_syllables_of_its_transcripts(tmp_path, small_run):
    conf = f"systems: {{adapted: {{adapts: {small_run / 'system'}}}}}"
    own = {"data/train/text": "a 骆驼\n", "data/train/syllables": "a luo4 tuo5\n"}
    write(tmp_path, FILES | own | {"conf.yaml": conf})
    prepare(tmp_path)
    for task, new in (("word", "骆驼"), ("syllable", "luo4")):
        old = read_arpa(small_run / f"system/tasks/{task}.arpa.gz")
        ngrams = read_arpa(tmp_path / f"lang/{task}.arpa.gz")
        assert (new,) not in old[0] and log_probability(ngrams, (BEGIN, new)) > -3
        assert ngrams[0].keys() > old[0].keys() and ngrams[1].keys() == old[1].keys()
        assert sum(10**p for p, _ in ngrams[0].values()) == pytest.approx(1, abs=1e-3)
    assert "骆驼" in (tmp_path / "lang/lexicon.txt").read_text("utf-8")
