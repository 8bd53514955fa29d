"""`msdhmm tones --fill`, on synthetic speech."""

from pathlib import Path

import numpy as np
import pytest
import soundfile
from support.annotations import grid, rows_of, srt, tiers_of
from support.elan import check_elan, session

from msdhmm import System, UserError
from msdhmm.cli.arguments import parse_arguments
from msdhmm.fill.copies import respelt_text
from msdhmm.fill.filler import unmarked_odds
from msdhmm.io.annotations.elan import read_eaf
from msdhmm.lang.loading import facts_of, load_language
from msdhmm.lang.phones import PhoneSet
from msdhmm.lang.toneless import TonelessReader

BARE = ["Qunian yisheng zai Beijing keyi lianxi.", "Wanshang Xiao Wang zai jiali bu yao he tang!"]
TONED = ["Qùnián yīshēng zài Běijīng kéyǐ liánxì.", "Wǎnshang Xiǎo Wáng zài jiālǐ bú yào hē tāng!"]


@pytest.fixture
def said(tmp_path, monkeypatch, samples):
    """The (start, end, toneless text) of the two sentences in in/a.wav."""
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path / "cache"))
    monkeypatch.chdir(tmp_path)
    (first, rate), (second, _) = (soundfile.read(samples / f"in/ann/{n}.flac") for n in (0, 1))
    Path("in").mkdir()
    soundfile.write("in/a.wav", np.concatenate([first, second]), rate)
    middle, end = round(len(first) / rate, 3), round((len(first) + len(second)) / rate, 3)
    return [(0, middle, BARE[0]), (middle, end, BARE[1])]


def fill(system, *words):
    args = parse_arguments(["tones", str(system), *words, "--fill"])
    args.handler(args)


@pytest.mark.parametrize("name", ["sat", "tdnn"])
def test_the_tones_heard_are_written_in_and_given_ones_are_kept(samples, name):
    system, audio = System(samples / name), samples / "in/ann/0.flac"
    assert system.fill_tones(audio, BARE[0]) == TONED[0]
    filled = system.fill_tones(audio, "qu1 nian yi sheng zai [cough] bei jing ke yi lian xi")
    assert filled == "qu1 nian2 yi1 sheng1 zai4 [cough] bei3 jing1 ke2 yi3 lian2 xi4"


def test_a_long_recording_is_filled_but_for_a_sentence_that_it_lacks(samples, said, caplog):
    samples_once, rate = soundfile.read("in/a.wav")
    unsaid = "Women mingtian qu Shanghai kan pengyou mai dongxi."
    text = "\n".join([*BARE * 2, unsaid, *BARE * 3])
    filled = System(samples / "sat").fill_tones((np.tile(samples_once, 5), rate), text)
    assert filled.split("\n") == [*TONED * 2, unsaid, *TONED * 3]
    assert f'"{unsaid[:-1].lower()}" stays as it is' in caplog.text


def test_silence_is_refused(samples):
    with pytest.raises(UserError, match="does not fit the audio"):
        System(samples / "sat").fill_tones((np.zeros(48000), 16000), BARE[0])


def test_an_elan_file_is_copied_with_only_its_speech_changed(samples, said):
    tiers = {
        "ref@Ann": [(*span[:2], "s") for span in said],
        "ref@Ann>old@Ann": BARE,
        "ref@Ann>tx@Ann": BARE,
    }
    Path("in/a.eaf").write_text(theirs := session(tiers), "utf-8")
    fill(samples / "sat", "in/a.wav", "in/a.eaf", "--speech-tier", "tx", "-o", "toned.eaf")
    check_elan(Path("toned.eaf"))
    copied = [
        [span.label for span in tier.intervals] for tier, *_ in read_eaf(Path("toned.eaf"))[0]
    ]
    assert copied == [["s", "s"], BARE, TONED]
    for out, fault in ("in/a.eaf", "is an input"), ("a.srt", "keeps its format"):
        with pytest.raises(UserError, match=fault):
            fill(samples / "sat", "in/a.wav", "in/a.eaf", "-o", out)
    assert Path("in/a.eaf").read_text("utf-8") == theirs


def test_a_folders_transcripts_keep_their_formats_and_an_edited_copy_stays(samples, said, capsys):
    texts = {
        "a.TextGrid": grid({"tx": said, "notes": [(0, 1, "a loud bang")]}, said[1][1]),
        "b.srt": srt(*((start, end, f"<i>{text}</i>") for start, end, text in said)),
        "c.txt": "\n\n".join(BARE),
    }
    for name, text in texts.items():
        Path("in", name).write_text(text, "utf-8")
        Path("in", name).with_suffix(".wav").write_bytes(Path("in/a.wav").read_bytes())
    fill(samples / "sat", "in", "-o", "out")
    tiers = tiers_of(Path("out/a.TextGrid"))
    assert [span.label for span in (*tiers["tx"], *tiers["notes"])] == [*TONED, "a loud bang"]
    for name in ("b.srt", "c.txt"):
        expected = texts[name].replace(BARE[0], TONED[0]).replace(BARE[1], TONED[1])
        assert Path("out", name).read_text("utf-8").strip() == expected.strip()
    Path("out/c.txt").write_text("mine")
    Path("in/b.srt").write_text(texts["b.srt"].replace("zai", "zzz", 1), "utf-8")
    fill(samples / "sat", "in", "-o", "out")
    assert "1 of 3 recordings; 1 unchanged; 1 left as you have them" in capsys.readouterr().out
    assert Path("out/c.txt").read_text() == "mine"
    assert ("b.wav", "zzz") in {(r["file"], r["word"]) for r in rows_of(Path("out/doubtful.tsv"))}


def test_a_bare_word_leans_to_the_unmarked_tone_only_among_marked_ones():
    language = load_language("vietnamese")
    reader, phone_set = (
        TonelessReader(language),
        PhoneSet(language.inventory(facts_of("vietnamese").unit_sets[0])),
    )
    level = phone_set.syllables[language.parse_syllables("ba")[0]].tone
    toned, bare = (
        unmarked_odds(reader.as_spoken(text), language, phone_set)
        for text in ("ba của chị đã về rồi", "ba cua chi đa vê rôi")
    )
    assert toned[0, level] == pytest.approx(np.log(50)) and np.count_nonzero(toned) == 1
    assert not bare.any()


@pytest.mark.parametrize(
    ("whole", "expected"),
    [
        ("Ma: ma di\nla ma\n", "Ma: má đì\nlà ma\n"),
        ("ma is a word\nma di\nla ma", "ma is a word\nmá đì\nlà ma"),
        ("0:01 <b>ma</b> di\r\n{\\la}la\\Nma", "0:01 <b>má</b> đì\r\n{\\la}là\\Nma"),
        ("0.1\tma\n0.2\tdi\n0.3\tla\n0.4\tma", "0.1\tmá\n0.2\tđì\n0.3\tlà\n0.4\tma"),
    ],
)
def test_only_the_spoken_words_of_a_file_are_respelt(whole, expected):
    assert respelt_text(whole, "ma di\nla ma", "má đì\nlà ma") == expected
