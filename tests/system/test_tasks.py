from collections import Counter
from types import SimpleNamespace

from msdhmm.system.tasks import tuning_sample


def test_a_large_dev_set_is_sampled_evenly_and_a_small_one_is_used_whole(tmp_path):
    keys = [f"speaker{number // 1000}-{number}" for number in range(10_000)]
    sample = tuning_sample(SimpleNamespace(folder=tmp_path, frames=keys))
    assert list(Counter(key.partition("-")[0] for key in set(sample)).values()) == [100] * 10
    assert tuning_sample(SimpleNamespace(folder=tmp_path, frames=keys[:999])) == keys[:999]
