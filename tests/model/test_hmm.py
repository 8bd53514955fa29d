import numpy as np
from support.toy import PHONES, random_model

from msdhmm.model.acoustic_model import Model


def test_a_model_survives_its_file(tmp_path):
    model = random_model(np.random.default_rng(6), "quin")
    model.save(tmp_path / "final.npz")
    loaded = Model.load(tmp_path)
    assert (loaded.system, loaded.features, loaded.phone_set.phones) == (
        model.system,
        model.features,
        PHONES.phones,
    )
    np.testing.assert_array_equal(loaded.emissions.coefficients, model.emissions.coefficients)
    np.testing.assert_array_equal(loaded.trees["pitch"].nodes, model.trees["pitch"].nodes)
