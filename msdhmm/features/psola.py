"""Change the pitch and timing of speech by pitch-synchronous overlap-add (PSOLA).

1. Mark one instant in each period of the voiced speech, always at the same phase.
2. Step through the output, one period of the new pitch at a time. At each step, add the two periods
   around the mark that is nearest to the wanted place in the source, under a Hann window.
3. Where there is no pitch, add overlapping grains at a fixed step. Each is taken from where it best
   continues the last, so that creak and hiss keep their texture.

The spectral envelope stays. To move the formants, the source is first resampled.
"""

import math
from typing import NamedTuple

import numpy as np

from msdhmm.features.mfcc import frame_samples
from msdhmm.io.audio.reading import resample
from msdhmm.runtime.jit import inline, kernel

_GRAIN_SECONDS = 0.008  # half of an unvoiced grain
_PERIOD_SLACK = 0.15  # how far a period may be from the tracker's
_LOWEST_HZ, _SHORTEST_PERIOD = 30.0, 4  # the second in samples, so that every step advances


class Plan(NamedTuple):
    """The source position, pitch and gain of each 10 ms frame that PSOLA is to synthesise."""

    source: np.ndarray  # its place in the source, in frames; need not be whole
    hertz: np.ndarray  # its pitch; with 0, or where the source has none, the sound stays as it is
    gain: np.ndarray


@inline
def _best_match(signal: np.ndarray, model: int, first: int, last: int, half: int) -> int:
    """Return the place from `first` to `last` whose surroundings are most like those of `model`."""
    best, best_score = first, -1e30
    a = signal[model - half : model + half]
    for place in range(first, last + 1):
        b = signal[place - half : place + half]
        product, energy = np.float32(0), np.float32(1)
        for i in range(2 * half):
            product += a[i] * b[i]
            energy += b[i] * b[i]
        score = float(product) / math.sqrt(energy)
        if score > best_score:
            best, best_score = place, score
    return best


@kernel
def _mark(signal: np.ndarray, periods: np.ndarray, shift: float, marks: np.ndarray) -> None:
    """Set `marks` to 1 at one sample per pitch period, working out from each voiced run's peak."""
    start = 0
    while start < len(periods):
        end = start
        while end < len(periods) and periods[end] > 0:
            end += 1
        first, last = int(start * shift), int(end * shift)
        peak = first
        for place in range(first, last):
            if abs(signal[place]) > abs(signal[peak]):
                peak = place
        for direction in (-1, 1):
            at = peak
            while first <= at < last:
                marks[at] = 1
                period = periods[min(max(int(at / shift), start), end - 1)]
                guess, slack = at + direction * int(period), int(_PERIOD_SLACK * period)
                at = _best_match(signal, at, guess - slack, guess + slack, int(period / 2))
        start = end + 1


@kernel
def _overlap_add(
    signal: np.ndarray,
    marks: np.ndarray,
    places: np.ndarray,
    periods: np.ndarray,
    steps: np.ndarray,
    gains: np.ndarray,
    shift: int,
    grain: int,
    out: np.ndarray,
) -> None:
    """Overlap-add windowed periods of `signal` into `out`: steps 2 and 3 of the module docstring.

    For each output frame, `places` has its place in the signal, `periods` the period there, and
    `steps` the new period.
    """
    at, last = 0.0, int(places[0])
    while at < len(out):
        frame = min(int(at / shift), len(places) - 1)
        other = min(frame + 1, len(places) - 1)
        share, advance = at / shift - frame, places[other] - places[frame]
        place = int(places[frame] + share * (advance if abs(advance) < 4 * shift else shift))
        step, half, gain = float(grain), grain, gains[frame] + share * (gains[other] - gains[frame])
        if steps[frame] > 0:
            half, step = int(periods[frame]), steps[frame]
            if steps[other] > 0:
                step += share * (steps[other] - step)
            gain *= math.sqrt(min(step / half, 1.0))  # more pulses a second must not be louder
            for distance in range(half):
                if marks[place - distance] or marks[place + distance]:
                    place += -distance if marks[place - distance] else distance
                    break
        else:
            place = _best_match(signal, last, place - grain // 2, place + grain // 2, grain)
        centre = int(at + 0.5)
        for i in range(max(-half, -centre), min(half, len(out) - centre)):
            out[centre + i] += gain * (0.5 + 0.5 * math.cos(math.pi * i / half)) * signal[place + i]
        at, last = at + step, place + int(step)


def _periods(hertz: np.ndarray, rate: float) -> np.ndarray:
    """Return each frame's period in samples, or 0 where it is unvoiced."""
    return np.where(hertz > 0, rate / np.clip(hertz, _LOWEST_HZ, rate / _SHORTEST_PERIOD), 0.0)


def psola(
    samples: np.ndarray, rate: int, hertz: np.ndarray, plan: Plan, formants: float = 1.0
) -> np.ndarray:
    """Resynthesise speech as `plan` says. `hertz` is the source's pitch, 0 where unvoiced.

    `formants` multiplies their frequencies: about 1.17 from a man to a woman, and 1.35 to a child.
    """
    length, shift = frame_samples(rate)
    source_shift, lead = shift / formants, (length - shift) // 2
    margin = math.ceil(3 * rate / _LOWEST_HZ / shift)  # frames, so no grain leaves the array
    signal = resample(np.asarray(samples[lead:], np.float32), rate * formants, rate)
    signal = np.pad(signal, (round(margin * source_shift), round((margin + 4) * shift / formants)))
    signal = np.pad(
        signal, (0, max(round((len(hertz) + 2 * margin) * source_shift) - len(signal), 0))
    )
    periods = _periods(hertz, rate / formants)
    marks = np.zeros(len(signal), np.uint8)
    _mark(signal, np.pad(periods.astype(float), (margin, 0)), source_shift, marks)
    source = np.clip(plan.source, 0, len(hertz) - 1).astype(float)
    periods = periods[np.rint(source).astype(int)].astype(float)
    steps = np.where(periods > 0, _periods(plan.hertz, rate), 0)
    out = np.zeros(len(source) * shift + length - shift - lead, np.float32)
    places, grain = (source + margin) * source_shift, round(_GRAIN_SECONDS * rate)
    gains = np.asarray(plan.gain, float)
    _overlap_add(signal, marks, places, periods, steps.astype(float), gains, shift, grain, out)
    return np.pad(out, (lead, 0))
