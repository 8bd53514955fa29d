"""A language that only a lexicon defines, through every stage."""

import random

import numpy as np
from support.scripts import ROOT, run
from support.texts import cantonese_in

import msdhmm
from msdhmm.corpus.synthetic import Synthesiser
from msdhmm.io.audio.reading import write_wav
from msdhmm.scoring.results import read_results


def test_every_stage_runs_on_synthetic_cantonese(tmp_path):
    cantonese, voice = cantonese_in(tmp_path), Synthesiser()
    choose, noise = random.Random(0), np.random.default_rng(0)
    for variant in ("m1", "m2", "m3", "m4", "m5", "m6"):
        for number in range(15):
            text, path = (
                "".join(choose.choices(list(cantonese.dictionary), k=6)),
                tmp_path / variant / f"{number}.wav",
            )
            jyutping = " ".join(
                name for word in cantonese.transcribe(text) for name in word.syllables
            )
            samples = np.pad(voice.say(jyutping, f"yue-latn-jyutping+{variant}", 130, 50), 4000)
            write_wav(path, 0.7 * samples + 60 * noise.standard_normal(len(samples)), 16000)
            path.with_suffix(".txt").write_text(text, "utf-8")
    conf = tmp_path / "cantonese.yaml"
    conf.write_text(
        f"extends: {ROOT}/conf/recipe.yaml\nlanguage: lexicon\nlang: {{lexicon: lexicon.txt}}\n"
        "decode: {tasks: []}\ntrain: {transcripts: words}\n"
        "systems: {quin: {decode: {tasks: [word, tone]}}, sat: null, mmi: null}\n"
    )
    run("--conf", conf, "--corpus", tmp_path, "--work", tmp_path / ".work")
    exp = tmp_path / ".work/exp/cantonese"
    results = {
        r.metric: r.value
        for r in read_results(exp / "results.tsv")
        if (r.system, r.set) == ("quin", "test")
    }
    assert results["cer"] < 40 and results["tone_error"] < 50  # chance is 83
    (tmp_path / "lexicon.txt").unlink()
    report = msdhmm.System(exp / "quin").tones(path, text)
    assert " ".join(f"{row.syllable}{row.expected}" for row in report.syllables) == jyutping
