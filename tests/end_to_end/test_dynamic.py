"""The dynamic HMM's comparison, on synthetic speech."""

import numpy as np
import pytest
from support.scripts import ROOT, TINY, run

from msdhmm.features.store import FeatureStore
from msdhmm.model.acoustic_model import Model
from msdhmm.scoring.results import read_results


@pytest.fixture(scope="module")
def comparison(tmp_path_factory):
    """The work folder of the comparison on synthetic speech, with MMI on top of `measured`."""
    work = tmp_path_factory.mktemp("dynamic")
    mmi = "systems.mmi={like: measured, start_from: measured, train: {criterion: mmi, passes: 1}}"
    output = run(
        *("--conf", ROOT / "conf/compare/dynamic.yaml", "--work", work, *TINY[:4]),
        *("--set", "corpus={layout: demo, syllables: null}", "--set", mmi, "--verbose"),
        *("--set", "systems.estimated_three=null", "--set", "decode.tune=false", *TINY[6:8]),
    )
    assert "of the Gaussians stay stationary" in output
    return work


def test_every_system_of_the_comparison_is_scored_clean_and_in_noise(comparison):
    results = read_results(comparison / "exp/dynamic/results.tsv")
    for system in ("baseline", "measured", "segmented", "estimated", "appended", "mmi"):
        errors = {
            r.set: r.value for r in results if (r.system, r.metric) == (system, "toneless_error")
        }
        assert errors["test"] < 50 and "test_white_20db" in errors


def test_mmi_refines_the_slopes_of_a_trained_model(comparison):
    before, after = (
        Model.load(comparison / "exp/dynamic" / system).mixtures["spectrum"].slopes.ravel()
        for system in ("measured", "mmi")
    )
    assert not np.allclose(before, after)
    assert np.corrcoef(before, after)[0, 1] > 0.9


def test_estimated_needs_no_pitch(comparison):
    store = FeatureStore(comparison / "data/dynamic/test")
    raw = store.features(next(iter(store.frames)))
    for system, same in (("estimated", True), ("measured", False)):
        model = Model.load(comparison / "exp/dynamic" / system)
        assert (
            np.array_equal(model.observe(raw), model.observe(raw._replace(pitch=0 * raw.pitch)))
            == same
        )
