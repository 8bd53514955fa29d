"""Whether Praat finds the target contour in a tone that the practice page has corrected."""

from pathlib import Path

import numpy as np

from measure.changed_tones import has_contour
from measure.recordings import recordings_in
from msdhmm.api import marking_of, open_system
from msdhmm.assess.correction import needs_correction, with_right_tones
from msdhmm.assess.recording import check
from msdhmm.assess.report import SyllableTone
from msdhmm.features.mfcc import seconds_at
from msdhmm.model.acoustic_model import Model
from msdhmm.runtime.errors import UserError
from msdhmm.runtime.parallel import Workers
from msdhmm.runtime.progress import Progress, log


def _with_another_tone(model: Model, syllable: str, rng: np.random.Generator) -> str:
    syllables = model.phone_set.syllables
    others = [
        name
        for name in model.phone_set.in_every_tone[syllables[syllable].base]
        if name != syllable and model.tone_shapes[syllables[name].tone].levels
    ]
    return str(rng.choice(others))


def _has_target(corrected: np.ndarray, row: SyllableTone, pitch_hz: np.ndarray) -> bool:
    """Whether Praat finds the target within a semitone, over 80% of the final's voiced stretch."""
    when, target = np.transpose(row.expected_pitch)
    voiced = np.array([seconds_at(frame) for frame in np.flatnonzero(pitch_hz).tolist()])
    if not len(voiced := voiced[(voiced >= when[0]) & (voiced <= when[-1])]):
        return False
    drawn = np.interp(np.linspace(voiced[0], voiced[-1], 50), when, target)
    return has_contour(corrected, voiced[0], voiced[-1], drawn, (60.0, 600.0))


def found_contours(model: str, folder: Path, every: int) -> list[bool]:
    """Correct each recording, and return for each corrected syllable whether it has its target.

    A lone syllable is checked against another tone. A sentence is checked against its own text, so
    its speaker should be a learner.
    """
    trained, rng, found = open_system(model), np.random.default_rng(0), []
    marking, recordings = marking_of(trained, "normal", False), recordings_in(folder)[::every]
    progress = Progress("correcting", len(recordings))
    for recording in recordings:
        progress.advance()
        text, speech = recording.text.strip(), trained.speech(Path(recording.audio))
        if len(names := trained.language.parse_syllables(text)) == 1:
            text = _with_another_tone(trained.model, names[0], rng)
        try:
            report = check(trained, speech, text, marking, np.zeros(0), Workers())
        except UserError as error:
            log.warning(f"{recording.id} is left out. {error}")
            continue
        if (corrected := with_right_tones(speech.samples, speech.rate, report)) is not None:
            rows = filter(needs_correction, report.syllables)
            found += [_has_target(corrected, row, report.pitch_hz) for row in rows]
    return found


def score_playback(model: str, folder: Path, every: int) -> None:
    found = found_contours(model, folder, every)
    print(f"Praat finds the target in {sum(found)} of {len(found)} corrected syllables.")
