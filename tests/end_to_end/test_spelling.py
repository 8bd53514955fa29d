"""From one speaker's ELAN file, in a language of which nothing is known, to a draft and contours.

The speech is synthetic Mandarin, in made-up words that are written in pinyin with tone marks.
"""

import random

import numpy as np
import pympi
import pytest
from support.annotations import field_eaf, rows_of
from support.scripts import ROOT, cli, run

import msdhmm
from msdhmm.corpus.synthetic import Synthesiser
from msdhmm.io.audio.reading import write_wav
from msdhmm.lang.mandarin import spell
from msdhmm.scoring.results import read_results

SYLLABLES = [
    (a + b, tone) for a in ("m", "l", "sh", "b") for b in ("a", "u", "an") for tone in (1, 2, 4)
]


def spelt(words):
    return " ".join("".join(spell(*each) for each in word) for word in words)


def record(path, sentences):
    """Returns each sentence's times."""
    voice, noise = Synthesiser(), np.random.default_rng(0)
    said = [" ".join(f"{a}{b}" for word in words for a, b in word) for words in sentences]
    clips = [np.pad(voice.say(text, "cmn-latn-pinyin+m1", 150, 50), 3000) for text in said]
    samples = 0.7 * np.concatenate(clips)
    write_wav(path, samples + 60 * noise.standard_normal(len(samples)), 16000)
    ends = np.cumsum([0, *map(len, clips)]) / 16000
    return np.column_stack([ends[:-1], ends[1:]]).round(2)


@pytest.fixture(scope="module")
def field(tmp_path_factory):
    """The folder, the options of its run, and what that printed."""
    root, rng = tmp_path_factory.mktemp("field"), random.Random(0)
    sentences = [[rng.choices(SYLLABLES, k=rng.randint(1, 3)) for _ in "abc"] for _ in range(120)]
    times = record(root / "corpus/story.wav", sentences)
    tiers = {
        "ref": [f"story.{n:03d}" for n in range(len(times))],
        "tx": [f"{spelt(words).capitalize()}." for words in sentences],
        "ft": ["and then she went to the river"] * len(times),
    }
    (root / "corpus/story.eaf").write_text(field_eaf(times, tiers), "utf-8")
    (conf := root / "mine.yaml").write_text(
        f"extends: {ROOT}/conf/template.yaml\nlanguage: spelling\ndecode: {{tasks: []}}\n"
        "systems: {sat: {decode: {tasks: [word, tone]}}, mmi: null}\n"
    )
    options = "--conf", conf, "--corpus", root / "corpus", "--work", root
    return root, options, run(*options)


def test_the_run_tells_what_it_inferred_and_scores_letters_and_tones(field):
    root, _, output = field
    assert "the tones 1 ◌̄, 2 ◌́, 3 ◌̀" in output
    assert "onsets: b l m sh\ncodas: n\n" in (root / "data/mine/spelling.yaml").read_text("utf-8")
    errors = {
        r.metric: r.value for r in read_results(root / "exp/mine/results.tsv") if r.set == "test"
    }
    assert max(errors[name] for name in ("spelling_error", "letter_error", "tone_mark_error")) < 15
    assert "letters and tone marks" in (root / "exp/mine/report.html").read_text("utf-8")


def test_an_exported_system_spells_new_words_into_an_elan_file(field, tmp_path):
    root, rng = field[0], random.Random(1)
    sentences = [[rng.choices(SYLLABLES, k=2) for _ in "abc"] for _ in range(6)]
    record(tmp_path / "new.wav", sentences)
    cli("export", root / "exp/mine/best", "-o", tmp_path / "system")
    cli("transcribe", tmp_path / "system", tmp_path / "new.wav", "-o", tmp_path / "new.eaf")
    draft = pympi.Eaf(tmp_path / "new.eaf")
    (tier,) = [name for name in draft.get_tier_names() if draft.get_annotation_data_for_tier(name)][
        :1
    ]
    heard = " ".join(text for _, _, text in sorted(draft.get_annotation_data_for_tier(tier)))
    assert "‿" not in heard
    assert set(heard.split()) - set((root / "data/mine/train/text").read_text("utf-8").split())
    words = [spelt([word]) for words in sentences for word in words]
    assert sum(word in heard.replace(" ", "") for word in words) >= 0.7 * len(words)


def test_tones_draws_targets_and_gives_advice_from_the_measured_shapes(field, tmp_path):
    record(tmp_path / "a.wav", [[[("ma", 1), ("lan", 4)], [("shu", 2), ("ba", 1)]]])
    rows = (
        msdhmm.System(field[0] / "exp/mine/best").tones(tmp_path / "a.wav", "Mālán shúbā").syllables
    )
    assert [(row.spelling, row.verdict == "wrong") for row in rows] == [
        ("mā", False), ("lán", True), ("shú", False), ("bā", False),
    ]  # fmt: skip
    assert "where it should rise" in rows[1].remark
    assert rows[1].expected_pitch[-1][1] > 1.05 * rows[1].expected_pitch[0][1]


def test_contours_are_labelled_in_the_languages_own_spelling(field, tmp_path):
    root = field[0]
    cli("contours", root / "exp/mine/best", root / "corpus", "-o", tmp_path)
    rows = rows_of(tmp_path / "contours.tsv")
    assert {row["syllable"] for row in rows} == {spell(*each) for each in SYLLABLES}

    def rise(tone):
        own = [row for row in rows if row["tone"] == tone and row["hertz_2"] and row["hertz_8"]]
        return np.median([float(row["semitones_8"]) - float(row["semitones_2"]) for row in own])

    assert rise("2") > 1 > rise("1") > -1 > rise("3")
