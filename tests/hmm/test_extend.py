import numpy as np
import pytest

from msdhmm.hmm.emission import extend
from msdhmm.runtime.simd import LANES


@pytest.mark.parametrize("sizes", [[1], [7], [7, 0], [8], [39, 4]])
@pytest.mark.parametrize("count", [1, 16, 37])
def test_blocks_are_the_extended_frames_transposed(sizes, count):
    x = np.random.default_rng(0).standard_normal((count, sum(sizes)), np.float32)
    frames = extend(x, np.array(sizes), np.zeros(len(sizes), int))
    streams = np.split(x, np.cumsum(sizes)[:-1], axis=1)
    rows = np.hstack([part for own in streams for part in (np.ones((count, 1)), own, own**2)])
    np.testing.assert_array_equal(frames.rows, rows)
    turned = frames.blocks.transpose(0, 2, 1).reshape(-1, rows.shape[1])
    np.testing.assert_array_equal(turned, np.pad(rows, ((0, -count % LANES), (0, 0))))
