import numpy as np
import pytest
import soundfile

from msdhmm.io.audio.reading import read_audio
from msdhmm.io.audio.samples import samples_of
from msdhmm.runtime.errors import UserError

WHOLE = (9000 * np.sin(np.arange(4410) / 9)).astype(np.int16)


@pytest.mark.parametrize(
    "samples",
    [
        WHOLE,
        WHOLE.tolist(),
        WHOLE.astype(np.int32) << 16,
        WHOLE / 32768,
        WHOLE.astype(np.float32),
        np.column_stack([WHOLE, WHOLE]),
        np.stack([WHOLE, WHOLE]) / 32768,
        WHOLE[None],
    ],
)
def test_samples_of_any_type_and_shape_read_as_their_file_does(samples, tmp_path):
    soundfile.write(tmp_path / "a.wav", WHOLE, 44100)
    np.testing.assert_array_equal(
        samples_of(samples, 44100, 16000), read_audio(tmp_path / "a.wav", 16000)
    )


def test_the_callers_array_is_left_alone():
    samples = np.full(100, 0.5, np.float32)
    assert samples_of(samples, 16000, 16000)[0] == 16384 and samples[0] == 0.5


@pytest.mark.parametrize(
    ("samples", "rate", "message"),
    [
        (16000, WHOLE, "in that order"),
        (WHOLE, "16000", "no sample rate"),
        (WHOLE, 16, "no sample rate"),
        (WHOLE, float("nan"), "no sample rate"),
        (WHOLE.tobytes(), 16000, "not an array"),
        ([[1, 2], [3]], 16000, "not an array"),
        (np.zeros((100, 100)), 16000, "not an array"),
        (np.zeros(100, complex), 16000, "not an array"),
        (np.full(100, np.nan), 16000, "not numbers"),
    ],
)
def test_what_is_no_audio_is_refused(samples, rate, message):
    with pytest.raises(UserError, match=message):
        samples_of(samples, rate, 16000)
