"""The speed benchmark: every race, on one core, over a data directory's first utterances."""

import logging
from pathlib import Path

from measure.features import SETTINGS, mfcc_race, pitch_race
from measure.models import baum_welch_race, gigaflops, scoring_race, search_race, spectrum_only
from measure.race import HEADING, run_race
from msdhmm.corpus.datadir import read_data_dir
from msdhmm.features.extract import read_utterances
from msdhmm.features.store import FeatureStore
from msdhmm.io.arpa import read_arpa
from msdhmm.io.file_names import ngram_file
from msdhmm.model.acoustic_model import Model

_UTTERANCES = 20


def benchmark(data: Path, lang: Path, exp: Path) -> None:
    logging.getLogger("hmmlearn").setLevel(logging.ERROR)  # it calls a one-pass fit degenerate
    model = spectrum_only(Model.load(exp))
    everything = read_data_dir(data)
    chosen = everything[:: max(1, len(everything) // _UTTERANCES)][:_UTTERANCES]
    audio = [read_utterances([utterance], SETTINGS.sample_rate)[0] for utterance in chosen]
    frames = [
        model.observe(raw)
        for raw in FeatureStore(data, model.features.extras).load([u.id for u in chosen])
    ]
    longest, ngrams = max(frames, key=len), read_arpa(ngram_file(lang, "syllable"))
    print(HEADING)
    for race in (
        mfcc_race(audio),
        pitch_race(audio),
        baum_welch_race(model, frames),
        scoring_race(model, longest),
        search_race(model, ngrams, frames, acoustic_look_ahead=False),
        search_race(model, ngrams, frames, acoustic_look_ahead=True),
    ):
        print(run_race(race), flush=True)
    ours, product = gigaflops(model, longest)
    print(
        f"\nGaussian scoring runs at {ours:.0f} GFLOPS: {ours / product:.0%} "
        f"of the {product:.0f} of numpy's float32 matrix product."
    )
