import pytest

from msdhmm.recipe.stamps import Stamp
from msdhmm.settings import SystemSettings, TrainSettings
from msdhmm.settings.schema import build


def test_a_setting_that_a_later_release_adds_makes_nothing_stale(tmp_path):
    Stamp(tmp_path, "step", {"train.passes": 4}, {}).write(finished=True)
    assert (
        str(Stamp(tmp_path, "step", {"train": TrainSettings(passes=4)}, {}).status()) == "finished"
    )
    changed = Stamp(tmp_path, "step", {"train": TrainSettings(passes=4, beam=5.0)}, {})
    assert str(changed.status()) == "stale: train.beam was set to 5.0"


@pytest.mark.parametrize(
    "base, change, is_stale",
    [
        ({}, {"train": {"mmi_scale": 0.2}}, False),
        ({"train": {"criterion": "mmi"}}, {"train": {"criterion": "mmi", "mmi_scale": 0.2}}, True),
        ({}, {"train": {"fmllr_frames": 7}}, False),
        ({"streams": {"a": {"fmllr": True}}}, {"train": {"fmllr_frames": 7}}, True),
        ({}, {"trees": {"pitch": {"leaves": 7}}}, False),
        ({"context": "tri"}, {"trees": {"pitch": {"leaves": 7}}}, True),
        ({}, {"train": {"passes": 7}}, True),
    ],
)
def test_only_a_setting_that_is_in_force_makes_a_system_stale(tmp_path, base, change, is_stale):
    def stamp(values):
        return Stamp(tmp_path, "training", {"systems.a": build(SystemSettings, values)}, {})

    stamp(base).write(finished=True)
    assert stamp(base | change).status().state == ("stale" if is_stale else "finished")
