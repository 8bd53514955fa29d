import numpy as np
import pytest

from msdhmm.features.extract import compute_features
from msdhmm.features.own_arks import StoredUtterance, read_stream
from msdhmm.features.streams import Observation
from msdhmm.io.ark import write_all, writing_ark
from msdhmm.runtime.errors import UserError
from msdhmm.settings import FeatureSettings, StreamSettings

RAMP = np.arange(30, dtype=np.float32).reshape(10, 3)


def read(tmp_path, matrix, frames=10, key="u", columns=(2, 0), **settings):
    write_all(tmp_path / "mine.scp", [("u", matrix)])
    stream = StreamSettings(scp="mine.scp", columns=columns, **settings)
    return read_stream(StoredUtterance(tmp_path, key), stream, frames)


def with_value(value, dtype=np.float32):
    matrix = RAMP.astype(dtype)
    matrix[4] = value
    return matrix


@pytest.mark.parametrize("dtype", [np.float32, np.float64])
@pytest.mark.parametrize("gap", [np.nan, -1e10])
def test_columns_are_taken_and_both_marks_are_gaps(tmp_path, gap, dtype):
    expected = with_value(np.nan)[:, [2, 0]]
    np.testing.assert_array_equal(read(tmp_path, with_value(gap, dtype)), expected)


@pytest.mark.parametrize(
    ("frames", "rows"), [(8, range(1, 9)), (12, [0, *range(10), 9]), (9, range(1, 10))]
)
def test_a_few_frames_are_cut_or_added_at_both_ends(tmp_path, frames, rows):
    np.testing.assert_array_equal(read(tmp_path, RAMP, frames), RAMP[np.ix_(rows, [2, 0])])


def test_a_vector_is_one_column(tmp_path):
    np.testing.assert_array_equal(read(tmp_path, RAMP[:, 0], columns=(0,)), RAMP[:, :1])


@pytest.mark.parametrize(
    ("matrix", "options", "message"),
    [
        (RAMP, {"frames": 20}, "has 10 frames, but its audio gives 20"),
        (RAMP, {"key": "v"}, 'lacks "v"'),
        (RAMP, {"columns": (3,)}, "has 3 columns, and a stream asks for column 3"),
        (RAMP[:0], {}, "is empty"),
        (with_value(-np.inf), {}, "holds infinity"),
        (with_value(-1e10), {"fmllr": True}, "has gaps, so its stream takes no LDA or fMLLR"),
    ],
)
def test_faults_are_named(tmp_path, matrix, options, message):
    with pytest.raises(UserError, match=f"mine.scp: .*{message}"):
        read(tmp_path, matrix, **options)


def test_values_that_compression_has_destroyed_are_refused(tmp_path):
    with writing_ark(tmp_path / "mine.scp") as ark:
        ark.write_compressed("u", with_value(-1e10))
    with pytest.raises(UserError, match="without compression"):
        read_stream(
            StoredUtterance(tmp_path, "u"), StreamSettings(scp="mine.scp", columns=(0,)), 10
        )


def test_new_audio_has_no_such_stream():
    raw = compute_features(np.zeros(800, np.float32), FeatureSettings())
    with pytest.raises(UserError, match="cannot make for new audio"):
        Observation(raw).columns(StreamSettings(scp="mine.scp", columns=(0,)))
