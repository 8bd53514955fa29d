"""Where the network's targets come from: a Gaussian system's alignments of train and of dev."""

from collections.abc import Mapping
from pathlib import Path

import numpy as np

from msdhmm.features.store import FeatureStore
from msdhmm.io.ark import Location, read_arrays, read_scp
from msdhmm.io.text import read_tokens
from msdhmm.lang.lexicon import Lexicon
from msdhmm.model.hmm import Model
from msdhmm.neural.examples import Examples
from msdhmm.runtime.errors import UserError
from msdhmm.runtime.parallel import Workers
from msdhmm.search.forced import align_syllables

_DEV_UTTERANCES = 100  # enough to follow the training by


def training_examples(
    model: Model, sets: Mapping[Path, Path], encoding: str, damps_mean: bool
) -> Examples:
    """`sets` gives each data directory's ali.scp."""
    stores: dict[str, FeatureStore] = {}
    aligned: dict[str, Location] = {}
    for data, scp in sets.items():
        store, own = FeatureStore(data, model.features.extras, encoding=encoding), read_scp(scp)
        if not (keys := [key for key in store.frames if key in own]):
            raise UserError(f"{scp}: aligns none of the utterances in {data}. Train on those.")
        stores |= dict.fromkeys(keys, store)
        aligned |= own

    def alignment(key: str) -> np.ndarray:
        (found,), store = read_arrays([aligned[key]]), stores[key]
        if len(found) != store.frames[key]:
            raise UserError(
                f'{sets[store.folder]}: "{key}" was aligned on other features. Train it again.'
            )
        return found

    return Examples(model, stores, alignment, damps_mean)


def dev_examples(
    model: Model, dev: Path, encoding: str, damps_mean: bool, workers: Workers
) -> Examples:
    """A sample of dev, aligned by the Gaussians without adaptation."""
    store = FeatureStore(dev, model.features.extras, encoding=encoding)
    said, lexicon = read_tokens(dev / "syllables"), Lexicon.of_syllables(model.phone_set)
    keys = list(store.frames)[:: 1 + len(store.frames) // _DEV_UTTERANCES]

    def work(key: str) -> np.ndarray | None:
        scores = model.new_speaker_scores(store.features(key))
        return align_syllables(model, lexicon, scores, said.get(key, []))

    with workers.keeping(model):
        found = zip(keys, workers.map(work, keys, "aligning dev"), strict=True)
        aligned = {key: alignment for key, alignment in found if alignment is not None}
    return Examples(model, dict.fromkeys(aligned, store), aligned.__getitem__, damps_mean)
