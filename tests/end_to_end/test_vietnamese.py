from support.scripts import ROOT, TINY, run

import msdhmm
from msdhmm.lang import vietnamese
from msdhmm.scoring.results import read_results


def words(text):
    return " ".join(
        word.spelling if word.syllables else "?" for word in vietnamese.transcribe(text)
    )


def test_the_vietnamese_demo_with_plp_and_amdf_and_its_commands(tmp_path):
    changes = (
        "features.extras=[plp, amdf]",
        "systems={quin: null, sat: null, mmi: null, toneless: {like: tri, units: ps1}}",
        "systems.mono.decode.tasks=[]",
        "streams.spectrum.features=[plp, d_plp, zeroed_f0]",
        "streams.f0.features=[amdf_log_f0, d_amdf_log_f0]",
    )
    run(
        "--conf",
        ROOT / "conf/demo_vi.yaml",
        "--work",
        tmp_path,
        *TINY[:-2],
        *(f"--set={c}" for c in changes),
    )
    results = {
        (r.system, r.set, r.metric): r.value
        for r in read_results(tmp_path / "exp/demo_vi/results.tsv")
    }
    assert results["tri", "test", "word_accuracy"] == 100 - results["tri", "test", "wer"] > 60
    assert results["tri", "test", "tone_error"] < 30 < results["toneless", "test", "tone_error"]
    audio = next(tmp_path.glob("data/demo_vi/synthetic/test/*/*.wav"))
    text, system = (
        audio.with_suffix(".txt").read_text("utf-8"),
        msdhmm.System(tmp_path / "exp/demo_vi/tri"),
    )
    assert [word.label for word in system.align(audio, text.upper()).words] == words(text).split()
    assert len(system.tones(audio, text).syllables) == len(text.split())
    assert set(system.transcribe(audio).split()) & set(words(text).split())
