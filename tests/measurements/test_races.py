"""Each race runs, and the two sides agree. No speed is asserted."""

import numpy as np
import pytest
from support.files import write
from support.scripts import shared
from support.signals import voice

from measure.arrays import benchmark_arrays
from measure.features import mfcc_race, pitch_race
from measure.models import baum_welch_race, scoring_race, search_race, spectrum_only
from measure.race import Race, import_peer, run_race
from measure.speed import benchmark
from msdhmm.features.extract import compute_features
from msdhmm.features.store import FeatureStore
from msdhmm.io.arpa import read_arpa
from msdhmm.io.audio.reading import read_audio
from msdhmm.model.acoustic_model import Model
from msdhmm.ready_made import find_system
from msdhmm.runtime.errors import UserError
from msdhmm.settings import DecodeSettings


def needs(*peers):
    for name in (["kaldi_hmm_gmm"] if "kaldifst" in peers else []) + list(peers):  # see import_peer
        pytest.importorskip(name, reason=f"needs {name}, of the extra `bench`")


def assert_runs(race):
    job, peer, ours, theirs, *_ = run_race(race).strip("| ").split(" | ")
    assert (job, peer) == (race.job, race.peer)
    assert (ours + theirs).replace(",", "").isdigit()


@pytest.fixture
def model(small_run):
    return spectrum_only(Model.load(small_run / "exp/small/mono"))


@pytest.fixture
def utterances(small_run, model):
    store = FeatureStore(small_run / "data/small/test")
    return [model.observe(store.features(key)) for key in store.frames]


@pytest.fixture
def wide_beam(monkeypatch):
    """The small model is so weak that at the usual beam both decoders lose its best path."""
    settings = DecodeSettings(beam=100.0, max_active=1_000_000, lattice_beam=0.0)
    monkeypatch.setattr("measure.models.SEARCH_SETTINGS", settings)


@pytest.mark.parametrize("race", [mfcc_race, pitch_race])
def test_the_races_of_features(race):
    noise = 100 * np.random.default_rng(0).standard_normal(16000, np.float32)
    assert_runs(race([voice(np.linspace(120, 200, 16000)) + noise]))


def test_the_baum_welch_race(model, utterances):
    needs("hmmlearn")
    assert_runs(baum_welch_race(model, utterances[:1]))


def test_the_races_on_arrays_need_no_system(capsys):
    needs("hmmlearn")
    benchmark_arrays(2000)
    assert capsys.readouterr().out.count("| hmmlearn's GMMHMM |") == 2


def test_the_scoring_race(model, utterances):
    needs("kaldi_hmm_gmm")
    assert_runs(scoring_race(model, utterances[0]))


@pytest.mark.parametrize("acoustic_look_ahead", [False, True])
def test_the_searches_agree_on_real_speech_at_the_benchmarks_own_beam(acoustic_look_ahead):
    needs("kaldi_decoder", "kaldifst")
    clips, system = (
        sorted(shared("corpora/voices/sentences").glob("*.opus")),
        find_system("mandarin"),
    )
    model = spectrum_only(Model.load(system))
    features = (compute_features(read_audio(clip, 16000), model.features) for clip in clips[:7])
    ngrams = read_arpa(system / "tasks/syllable.arpa.gz")
    race = search_race(model, ngrams, list(map(model.observe, features)), acoustic_look_ahead)
    assert race.difference(race.ours(), race.theirs()) <= race.tolerance


@pytest.mark.parametrize("acoustic_look_ahead", [False, True])
def test_the_searches_agree_unpruned(small_run, model, utterances, wide_beam, acoustic_look_ahead):
    needs("kaldi_decoder", "kaldifst")
    ngrams = read_arpa(small_run / "data/small/lang/syllable.arpa.gz")
    assert_runs(search_race(model, ngrams, utterances[:1], acoustic_look_ahead))


@pytest.mark.slow
def test_the_whole_benchmark_prints_a_row_a_race(small_run, wide_beam, capsys):
    needs("hmmlearn", "kaldi_hmm_gmm", "kaldi_decoder", "kaldifst")
    data = small_run / "data/small/test"
    keys = FeatureStore(data).frames
    write(data, {"wav.scp": "".join(f"{key} {small_run}/sentence.flac\n" for key in keys)})
    benchmark(data, small_run / "data/small/lang", small_run / "exp/small/mono")
    said = capsys.readouterr().out
    assert said.count("\n| ") == 1 + 6 and "GFLOPS" in said


@pytest.mark.parametrize("theirs", [2.0, np.nan])
def test_sides_that_disagree_are_not_timed(theirs):
    race = Race("a sum", "a peer", 1, lambda: 1.0, lambda: theirs, lambda a, b: b - a, 0.1, "gap")
    with pytest.raises(UserError, match="a sum: msdhmm and a peer disagree"):
        run_race(race)


def test_an_absent_peer_gives_its_install_command():
    with pytest.raises(UserError, match=r"pip install .*bench"):
        import_peer("an_absent_peer")
