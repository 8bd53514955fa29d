"""The pitch tracker's errors against reference contours."""

from pathlib import Path

import numpy as np

from measure.features import GROSS_ERROR, SETTINGS, hertz_at
from msdhmm.features.pitch import track_pitch
from msdhmm.io.audio.reading import read_audio
from msdhmm.io.text import read_lines
from msdhmm.runtime.errors import UserError

_NOISE_DB = 5  # below each file's mean power


def _read_reference(path: Path) -> np.ndarray:
    rows = []
    for number, line in read_lines(path):
        try:
            seconds, hertz = map(float, line.split())
        except ValueError:
            raise UserError(f"{path}, line {number}: expected seconds and hertz.") from None
        rows.append((seconds, hertz))
    return np.array(rows).reshape(-1, 2)


def pitch_errors(folder: Path, noisy: bool) -> dict[str, float]:
    """Return percentages of errors, over each audio file with a NAME.f0 of `seconds hertz`."""
    audio = (path for path in sorted(folder.iterdir()) if path.suffix in (".flac", ".wav"))
    files = [path for path in audio if path.with_suffix(".f0").exists()]
    if not files:
        raise UserError(f"{folder}: no NAME.flac or NAME.wav with a NAME.f0 beside it.")
    rng, tracked, true = np.random.default_rng(0), [], []
    for path in files:
        samples = read_audio(str(path), SETTINGS.sample_rate)
        reference = _read_reference(path.with_suffix(".f0"))
        if noisy:
            level = np.sqrt(np.mean(samples**2) / 10 ** (_NOISE_DB / 10))
            samples = (samples + level * rng.standard_normal(len(samples))).astype(np.float32)
        tracked.append(hertz_at(track_pitch(samples, SETTINGS), reference[:, 0]))
        true.append(reference[:, 1])
    ours, truth = np.concatenate(tracked), np.concatenate(true)
    both, voicing = (ours > 0) & (truth > 0), (ours > 0) != (truth > 0)
    gross = both & (np.abs(ours - truth) > GROSS_ERROR * truth)
    return {
        "gross": 100 * gross.sum() / max(both.sum(), 1),
        "voicing": 100 * voicing.mean(),
        "frame": 100 * (gross | voicing).mean(),
    }
