import numpy as np
import pytest
from support.files import write
from support.signals import voice

from measure.pitch_accuracy import pitch_errors
from msdhmm.io.audio.reading import write_wav
from msdhmm.runtime.errors import UserError


@pytest.mark.parametrize("noisy", [False, True])
def test_errors_planted_in_the_reference_are_counted(tmp_path, noisy):
    write_wav(tmp_path / "a.wav", voice(np.full(16000, 150)), 16000)
    reference = [150] * 25 + [300] * 15 + [0] * 10
    write(tmp_path, {"a.f0": "".join(f"{0.2 + n / 100} {f}\n" for n, f in enumerate(reference))})
    assert pitch_errors(tmp_path, noisy) == pytest.approx(
        {"gross": 100 * 15 / 40, "voicing": 20, "frame": 50}
    )


def test_a_missing_or_bad_reference_is_named(tmp_path):
    write(tmp_path, {"a.wav": 0.1})
    with pytest.raises(UserError, match=r"with a NAME\.f0"):
        pitch_errors(tmp_path, False)
    write(tmp_path, {"a.f0": "0.01 100\n0.02\n"})
    with pytest.raises(UserError, match="line 2: expected seconds and hertz"):
        pitch_errors(tmp_path, False)
