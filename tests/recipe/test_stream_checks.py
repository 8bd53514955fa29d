from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

from msdhmm.features.store import FeatureStore
from msdhmm.hmm.mixtures import Mixtures
from msdhmm.io.ark import write_all
from msdhmm.model.acoustic_model import Model
from msdhmm.recipe.decoding.stream_checks import check_streams, compare_with_training, keep_widths
from msdhmm.runtime.errors import UserError
from msdhmm.settings import StreamSettings, SystemSettings

STANDARD = Mixtures(*map(np.array, ([1], [0.3], [0.7], [[0.0, 0.0]], [[1.0, 1.0]])))
FULL = np.random.default_rng(0).normal(size=(1000, 2))
GAPPED = np.where(np.arange(1000)[:, None] < 300, np.nan, FULL)


@pytest.mark.parametrize("values", [30 * GAPPED + 150, 30 * GAPPED, np.add(GAPPED, [0, 20])])
def test_values_in_other_units_are_refused(values):
    with pytest.raises(UserError, match="where training had about 0 ± 1"):
        compare_with_training(values, STANDARD, Path("egg.scp"), "egg")


@pytest.mark.parametrize(
    ("values", "warning"),
    [
        (GAPPED, ""),
        (1.5 * GAPPED + 1, ""),
        (GAPPED + 5, "where training had"),
        (GAPPED / 30, "where training had"),
        (GAPPED * np.nan, "a gap in every frame"),
        (FULL, "gaps in 0% of its frames"),
    ],
)
def test_only_doubtful_values_draw_a_warning(caplog, values, warning):
    compare_with_training(values, STANDARD, Path("egg.scp"), "egg")
    assert warning in caplog.text and bool(warning) == bool(caplog.text)


@pytest.mark.parametrize(("rate", "message"), [(1, "has 150 ± 0"), (2, "egg.ark.* frames, but")])
def test_the_users_file_is_named_in_place_of_its_copy(small_run, rate, message):
    data, streams = (
        small_run / "data/small/test",
        {"egg": StreamSettings(scp="egg.scp", columns=(0, 1))},
    )
    model = replace(
        Model.load(small_run / "exp/small/sat"),
        system=SystemSettings(streams=streams),
        unadapted={"egg": STANDARD},
    )
    frames = FeatureStore(data).frames.items()
    write_all(data / "egg.scp", [(key, np.full((rate * n, 2), 150, "f4")) for key, n in frames])
    with pytest.raises(UserError, match=f"^mine.egg.scp: .*{message}"):
        check_streams(model, small_run, data, Path("mine"))


def test_another_width_of_ark_draws_a_warning(small_run, caplog):
    data, exp = small_run / "data/small/test", small_run / "exp/small/sat"
    system = SystemSettings(streams={"egg": StreamSettings(scp="egg.scp", columns=(0, 1))})
    model = replace(Model.load(exp), system=system, unadapted={"egg": STANDARD})
    frames = FeatureStore(data).frames.items()
    for width in (2, 3):
        write_all(data / "egg.scp", [(key, np.ones((n, width), "f4")) for key, n in frames])
        if width == 2:
            keep_widths(model, exp, data)
        check_streams(model, exp, data)
        assert ("has 3 columns, but had 2" in caplog.text) == (width == 3)
