"""The errors and the speed of `msdhmm transcribe`, one recording at a time."""

import time
from collections.abc import Callable, Sequence
from pathlib import Path

import numpy as np

from measure.race import import_peer
from measure.recordings import recordings_in
from msdhmm.api import System, TextTask
from msdhmm.features.extract import read_utterances
from msdhmm.io.audio.reading import FULL_SCALE, resample
from msdhmm.lang.language import syllables_of
from msdhmm.model.acoustic_model import Model
from msdhmm.ready_made import find_system
from msdhmm.runtime.progress import Progress
from msdhmm.scoring.edit_distance import add_up, count_errors
from msdhmm.scoring.metrics import characters

_RATE = 16000
Change = Callable[[np.ndarray], np.ndarray]


def by_praat(formants: float, hertz: float, slowness: float = 1.0) -> Change:
    """Return a change of voice by Praat, which training has not met. 0 hertz keeps the pitch."""

    def change(samples: np.ndarray) -> np.ndarray:
        praat = import_peer("parselmouth")
        sound = praat.Sound(samples.astype(float), _RATE)
        changed = praat.praat.call(sound, "Change gender", 60, 400, formants, hertz, 1, slowness)
        return np.asarray(changed.values[0])

    return change


def _in_noise(samples: np.ndarray) -> np.ndarray:
    noise = np.random.default_rng(0).standard_normal(len(samples))
    return np.asarray(samples + noise * samples.std() * 10 ** (-15 / 20))


_CHANGES: dict[str, Change] = {
    "as recorded": np.asarray,
    "a woman's voice": by_praat(1.17, 220),
    "a child's voice": by_praat(1.35, 300),
    "1.5 times as slow": by_praat(1, 0, 1.5),
    "white noise at 15 dB": _in_noise,
    "at 8 kHz": lambda samples: resample(resample(samples, _RATE, 8000), 8000, _RATE),
}


def score_transcripts(
    models: Sequence[str],
    data: Path,
    every: int,
    task: TextTask = None,
    rescore: bool = False,
    varied: bool = False,
) -> None:
    """Print each system's errors, in characters for Chinese and Thai, and its speed once loaded."""
    utterances = recordings_in(data)[::every]
    audio = [read_utterances([clip], _RATE)[0] / FULL_SCALE for clip in utterances]
    print("| system | speech | recordings | errors % | times real time |\n|---|---|---|---|---|")
    for name in models:
        system, model = System(name), Model.load(folder := find_system(name))
        read = model.reader(folder).transcribe
        split = model.phone_set.without_tones if task == "syllable" else characters
        texts = [read(utterance.text) for utterance in utterances]
        spelt = [[word.spelling for word in text] for text in texts]
        said = list(map(syllables_of, texts)) if task == "syllable" else spelt
        system.transcribe((audio[0], _RATE), task, rescore=rescore)
        for title, change in list(_CHANGES.items())[: None if varied else 1]:
            sounds, counts, progress = list(map(change, audio)), [], Progress(title, len(audio))
            started = time.perf_counter()
            for words, sound in zip(said, sounds, strict=True):
                heard = system.transcribe((sound, _RATE), task, rescore=rescore).split()
                counts.append(count_errors(split(words), split(heard)))
                progress.advance()
            speed = sum(map(len, sounds)) / _RATE / (time.perf_counter() - started)
            print(
                f"| {name} | {title} | {len(audio)} | {add_up(counts).percent:.1f} | {speed:.1f} |",
                flush=True,
            )
