"""MFCC beside kaldi-native-fbank, and pitch beside Praat."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from measure.race import Race, import_peer
from msdhmm.features.mfcc import FRAME_LENGTH_SECONDS, FRAME_SHIFT_SECONDS, mfcc
from msdhmm.features.pitch import track_pitch
from msdhmm.settings import FeatureSettings

SETTINGS = FeatureSettings(
    cepstra=13, mel_bins=23, use_energy=True, voicing_threshold=0.5, dither=0.0
)
GROSS_ERROR = 0.2


def _seconds(audio: Sequence[np.ndarray]) -> float:
    return sum(map(len, audio)) / SETTINGS.sample_rate


def mfcc_race(audio: Sequence[np.ndarray]) -> Race:
    knf = import_peer("kaldi_native_fbank")
    options = knf.MfccOptions()
    options.frame_opts.dither = 0
    # The peer's time leaves out turning arrays into lists and fetching its frames.
    lists = [samples.tolist() for samples in audio]

    def theirs() -> list[Any]:
        computers = [knf.OnlineMfcc(options) for _ in lists]
        for computer, samples in zip(computers, lists, strict=True):
            computer.accept_waveform(SETTINGS.sample_rate, samples)
        return computers

    def difference(ours: list[np.ndarray], computers: list[Any]) -> float:
        frames = [part.get_frame(t) for part in computers for t in range(part.num_frames_ready)]
        return float(np.abs(np.concatenate(ours) - frames).mean())

    return Race(
        "MFCC",
        "kaldi-native-fbank",
        _seconds(audio),
        lambda: [mfcc(samples, SETTINGS) for samples in audio],
        theirs,
        difference,
        1e-3,
        "mean difference",
    )


def pitch_race(audio: Sequence[np.ndarray]) -> Race:
    praat = import_peer("parselmouth")
    sounds = [praat.Sound(samples.astype(np.float64), SETTINGS.sample_rate) for samples in audio]

    def theirs() -> list[Any]:
        return [
            sound.to_pitch_ac(
                FRAME_SHIFT_SECONDS, SETTINGS.min_f0_hz, pitch_ceiling=SETTINGS.max_f0_hz
            )
            for sound in sounds
        ]

    def difference(ours: list[np.ndarray], tracks: list[Any]) -> float:
        pairs = zip(ours, tracks, strict=True)
        mine = np.concatenate([hertz_at(pitch, track.xs()) for pitch, track in pairs])
        other = np.concatenate([track.selected_array["frequency"] for track in tracks])
        both = (mine > 0) & (other > 0)
        return float(np.mean(np.abs(mine[both] / other[both] - 1) > GROSS_ERROR))

    return Race(
        "pitch",
        "praat-parselmouth",
        _seconds(audio),
        lambda: [track_pitch(samples, SETTINGS) for samples in audio],
        theirs,
        difference,
        0.05,
        "share of voiced frames over 20% apart",
    )


def hertz_at(pitch: np.ndarray, seconds: np.ndarray) -> np.ndarray:
    """Return our track, read at the frame nearest each time."""
    frames = np.rint((seconds - FRAME_LENGTH_SECONDS / 2) / FRAME_SHIFT_SECONDS).astype(int)
    return np.asarray(pitch[np.clip(frames, 0, len(pitch) - 1), 0])
