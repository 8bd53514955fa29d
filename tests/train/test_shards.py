import numpy as np

from msdhmm.features.store import FeatureStore
from msdhmm.io.text import read_tokens
from msdhmm.lang.lexicon import Lexicon
from msdhmm.model.acoustic_model import Model
from msdhmm.runtime.parallel import Workers
from msdhmm.train import shards
from msdhmm.train.data import TrainingData
from msdhmm.train.passes import baum_welch_pass


def test_shards_that_spill_to_disk_give_the_same_statistics(demo, tmp_path, monkeypatch):
    model, folder = Model.load(demo / "exp/demo/tri"), demo / "data/demo/train"
    lexicon = Lexicon.of_syllables(model.phone_set)
    data = TrainingData(
        FeatureStore(folder), read_tokens(folder / "syllables"), lexicon, Workers(2)
    )
    monkeypatch.setattr(shards, "_MEMORY_BYTES", 1 << 20)
    with shards.Shards(data, list(data.acceptors), model, {}, tmp_path) as kept:
        fresh, reread = baum_welch_pass(model, kept), baum_welch_pass(model, kept)
        assert kept._spilled
    np.testing.assert_array_equal(reread.sums, fresh.sums)
    assert not list(tmp_path.iterdir())
