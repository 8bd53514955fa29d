"""Whether a system hears the tone that was said, or the one that the word calls for.

One syllable of each sentence is given another tone's contour, by Praat's overlap-add. The control
gives the same syllable its own tone's contour in the same way, and so shows what the resynthesis
alone does. A syllable counts only if Praat's own tracker then finds both contours as they were
drawn: overlap-add fails in creak and noise.
"""

import tempfile
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np

from measure.race import import_peer
from msdhmm.api import System
from msdhmm.corpus.datadir import Utterance, read_data_dir
from msdhmm.features.extract import read_utterances
from msdhmm.io.audio.reading import FULL_SCALE, write_wav
from msdhmm.model.acoustic_model import Model
from msdhmm.ready_made import find_system
from msdhmm.runtime.errors import UserError
from msdhmm.runtime.parallel import Workers
from msdhmm.runtime.progress import Progress

_RATE = 16000
# On Chao's scale, from 1 to 5. Tones that need creak or a neighbour's pitch are left out.
_SHAPES = {
    "mandarin": {1: (5, 5), 2: (2.5, 2.5, 5), 3: (2, 1, 1), 4: (5, 4, 1)},
    "vietnamese": {1: (4, 4), 2: (2.5, 1.5), 5: (3, 3, 5.5)},
}
_FEWEST_VOICED_FRAMES, _NARROWEST_OCTAVES = 10, 0.5
_WIDEST_HERTZ = 60.0, 500.0
_TOLERANCE_SEMITONES, _TAKEN_SHARE, _MOST_TRIES = 1.0, 0.8, 4


Limits = tuple[float, float]  # of the pitch that Praat looks for, in hertz


class Trial(NamedTuple):
    """One sentence, with a syllable redrawn in a `new` tone, and as a control in its `own`."""

    text: str
    place: int  # among the syllables that have a tone
    own: int
    new: int
    changed: Path
    control: Path


def _praat_pitch(samples: np.ndarray, limits: Limits) -> tuple[np.ndarray, np.ndarray]:
    """Return the seconds and the hertz of the frames that Praat finds voiced."""
    pitch = import_peer("parselmouth").Sound(samples.astype(float), _RATE).to_pitch(0.01, *limits)
    hertz = pitch.selected_array["frequency"]
    return pitch.xs()[hertz > 0], hertz[hertz > 0]


def _voice_limits(samples: np.ndarray) -> Limits:
    """Return pitch limits from a voice's quartiles, which octave errors hardly move."""
    hertz = _praat_pitch(samples, _WIDEST_HERTZ)[1]
    low, high = np.percentile(hertz, [25, 75]) if len(hertz) else _WIDEST_HERTZ
    return 0.65 * low, 1.7 * high


def with_contour(
    samples: np.ndarray, start: float, end: float, hertz: np.ndarray, limits: Limits = _WIDEST_HERTZ
) -> np.ndarray:
    """Replace the pitch between two times by straight lines through the values of `hertz`."""
    praat = import_peer("parselmouth")
    call = praat.praat.call
    manipulation = call(praat.Sound(samples.astype(float), _RATE), "To Manipulation", 0.01, *limits)
    tier = call(manipulation, "Extract pitch tier")
    call(tier, "Remove points between", start, end)
    for time, value in zip(np.linspace(start, end, len(hertz)), hertz, strict=True):
        call(tier, "Add point", time, value)
    call([tier, manipulation], "Replace pitch tier")
    return np.asarray(call(manipulation, "Get resynthesis (overlap-add)").values[0])


def has_contour(
    samples: np.ndarray, start: float, end: float, hertz: np.ndarray, limits: Limits = _WIDEST_HERTZ
) -> bool:
    """Tell whether Praat finds the contour of `with_contour` over most of its stretch."""
    seconds, tracked = _praat_pitch(samples, limits)
    drawn = np.interp(seconds, np.linspace(start, end, len(hertz)), hertz)
    near = 12 * abs(np.log2(tracked / drawn)) <= _TOLERANCE_SEMITONES
    taken = np.count_nonzero(near & (seconds >= start) & (seconds <= end))
    return bool(taken * 0.01 >= _TAKEN_SHARE * (end - start))


def _make_trial(
    system: System, model: Model, utterance: Utterance, text: str, stem: Path, seed: int
) -> Trial | None:
    """Redraw one syllable, or return None if none takes a contour or the text does not fit."""
    (samples,), rng = read_utterances([utterance], _RATE), np.random.default_rng(seed)
    known, shapes = model.phone_set.syllables, _SHAPES[model.language]
    try:
        aligned = system.align((samples / FULL_SCALE, _RATE), text).syllables
    except UserError:
        return None
    spoken, limits = [timed for timed in aligned if timed.label in known], _voice_limits(samples)
    # Praat's own pitch, since overlap-add changes only what Praat takes for voiced.
    (seconds, hertz), tries = _praat_pitch(samples, limits), 0
    for place in rng.permutation(len(spoken)).tolist():
        start, end, name = spoken[place]
        voiced = seconds[(seconds >= start) & (seconds < end)]
        base, own, _ = known[name]
        allowed = {known[other].tone for other in model.phone_set.in_every_tone[base]}
        others = sorted(allowed & shapes.keys() - {own})
        if own not in shapes or not others or len(voiced) < _FEWEST_VOICED_FRAMES:
            continue
        low, high = np.percentile(np.log2(hertz), [5, 95])
        span, new = max(high - low, _NARROWEST_OCTAVES), int(rng.choice(others))
        paths = {new: stem.with_suffix(".changed.wav"), own: stem.with_suffix(".control.wav")}
        for tone, path in paths.items():
            contour = 2 ** ((low + high) / 2 + span * (np.array(shapes[tone]) - 3) / 4)
            changed = with_contour(samples, voiced[0], voiced[-1], contour, limits)
            if not has_contour(changed, voiced[0], voiced[-1], contour, limits):
                break
            write_wav(path, changed, _RATE)
        else:
            return Trial(text, place, own, new, *paths.values())
        if (tries := tries + 1) == _MOST_TRIES:
            break
    return None


def _row(exp: Path, trials: Sequence[Trial], workers: Workers) -> str:
    system = System(exp)

    def work(trial: Trial) -> tuple[bool, bool, bool]:
        changed, control = (
            rows[trial.place].heard if (rows := system.tones(path, trial.text).syllables) else 0
            for path in (trial.changed, trial.control)
        )
        return changed == trial.new, changed == trial.own, control == trial.own

    shares = 100 * np.mean(list(workers.map(work, trials, exp.name)), axis=0)
    return f"| {exp.name} | {len(trials)} | " + " | ".join(f"{x:.1f}" for x in shares) + " |"


def make_trials(
    exp: Path, utterances: Sequence[Utterance], folder: Path, from_text: bool = False
) -> list[Trial]:
    """Make a trial of each utterance, with the corpus's syllables unless read `from_text`."""
    system, model = System(exp), Model.load(find_system(str(exp)))
    if model.language not in _SHAPES:
        raise UserError(f"{exp}: the tones' shapes are known for {' and '.join(_SHAPES)} only.")
    trials, progress = [], Progress("changing tones", len(utterances))
    for number, clip in enumerate(utterances):
        # The commas keep sandhi from changing tones that are already the spoken ones.
        text = clip.text if from_text else (clip.syllables or clip.text).replace(" ", ", ")
        if trial := _make_trial(system, model, clip, text, folder / str(number), number):
            trials.append(trial)
        progress.advance()
    if not trials:
        raise UserError(f"{exp}: found no syllable to change. Check the audio and its language.")
    return trials


def score_changed_tones(systems: Sequence[Path], data: Path, every: int, workers: Workers) -> None:
    """Print which tones each system hears. The first makes the trials, so all get the same."""
    with tempfile.TemporaryDirectory() as folder:
        trials = make_trials(systems[0], read_data_dir(data)[::every], Path(folder))
        print(
            "| system | syllables | heard the new tone % | heard the word's % | control right % |"
        )
        print("|---|---|---|---|---|")
        for exp in systems:
            print(_row(exp, trials, workers), flush=True)
