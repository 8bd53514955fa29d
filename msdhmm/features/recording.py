"""Features of one recording whose speaker is unknown."""

from collections.abc import Sequence

import numpy as np

from msdhmm.features.mfcc import FRAME_SHIFT_SECONDS, frame_samples
from msdhmm.features.store import RawFeatures, SpeakerStats

_TYPICAL_FRAMES = 100
_SHORTEST_PIECE_SECONDS, _LONGEST_PIECE_SECONDS = 5, 20
_PAUSE_FRAMES = 30


def on_its_own(raw: RawFeatures, typical_cepstra: Sequence[float]) -> RawFeatures:
    """Return the features, with this recording's own statistics in place of a speaker's.

    The mean spectrum of a few syllables shows their vowels more than the voice, so the cepstral
    mean is drawn towards `typical_cepstra`, the training speakers', which count as
    _TYPICAL_FRAMES frames. Loudness and pitch are the recording's own.
    """
    stats = {name: SpeakerStats.of(view.cepstra, view.pitch) for name, view in raw.views().items()}
    shape = slice(1, len(typical_cepstra))
    for sums, _ in stats[""]:
        frames = sums[-1]
        sums[shape] = (
            frames
            * (sums[shape] + _TYPICAL_FRAMES * np.array(typical_cepstra[shape]))
            / (frames + _TYPICAL_FRAMES)
        )
    return raw.with_speaker(stats)


def with_pitch_range(raw: RawFeatures, hertz: np.ndarray) -> RawFeatures:
    """Return the features with more of the speaker's F0 values added to their pitch statistics.

    `hertz` is 0 where unvoiced. The mean spectrum stays this recording's, as `hertz` may come from
    another microphone.
    """
    log_f0, moments = np.log(hertz[hertz > 0], dtype=np.float64), raw.speaker.voiced_frames.copy()
    count = moments[0, -1]
    if not count or not len(log_f0):
        return raw
    moments[:, :-2] *= (count + len(log_f0)) / count
    moments[:, -2:] += [[log_f0.sum(), len(log_f0)], [np.square(log_f0).sum(), 0]]
    return raw._replace(speaker=raw.speaker._replace(voiced_frames=moments))


def cut_at_pauses(samples: np.ndarray, sample_rate: int) -> list[slice]:
    """Return slices of at most 20 s, cut at the quietest points that leave 5 s on either side."""
    _, shift = frame_samples(sample_rate)
    shortest, longest = (
        round(s / FRAME_SHIFT_SECONDS) for s in (_SHORTEST_PIECE_SECONDS, _LONGEST_PIECE_SECONDS)
    )
    frames, cuts = samples[: len(samples) // shift * shift].reshape(-1, shift), [0]
    while len(frames) - cuts[-1] > longest:
        first, last = cuts[-1] + shortest, min(cuts[-1] + longest, len(frames) - shortest)
        loudness = np.convolve(frames[first:last].std(axis=1), np.ones(_PAUSE_FRAMES), "valid")
        cuts.append(first + int(loudness.argmin()) + _PAUSE_FRAMES // 2)
    bounds = [cut * shift for cut in cuts]
    return list(map(slice, bounds, [*bounds[1:], len(samples)]))
