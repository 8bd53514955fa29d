"""How near `msdhmm align spelling` comes to the boundaries of a fully trained system."""

import shutil
import tempfile
import time
from pathlib import Path

import numpy as np

import msdhmm
from msdhmm.corpus.layouts import read_corpus
from msdhmm.corpus.splitting import first_utterances
from msdhmm.io.annotations.tiers import read_textgrid
from msdhmm.io.text import write_lines

_NEAR_SECONDS = 0.0301


def _word_boundaries(grid: Path) -> np.ndarray:
    tiers = read_textgrid(grid) if grid.exists() else []
    words = [span for tier in tiers if tier.name == "words" for span in tier.intervals]
    return np.ravel([(word.start, word.end) for word in words if word.label])


def percent_near(reference: Path, folder: Path) -> float:
    """Return the percentage of the words' starts and ends that are within 30 ms in two folders.

    All those of a TextGrid that is missing, or has another number of words, count as far.
    """
    near = total = 0
    for grid in reference.rglob("*.TextGrid"):
        theirs, ours = map(_word_boundaries, (grid, folder / grid.relative_to(reference)))
        near += (np.abs(ours - theirs) <= _NEAR_SECONDS).sum() if len(ours) == len(theirs) else 0
        total += len(theirs)
    return 100 * near / total


def score_self_trained(corpus: Path, model: str, utterances: int, jobs: int) -> None:
    """Align the first training clips of a Common Voice corpus, by `model` and with no system."""
    sets, _ = read_corpus("commonvoice", corpus, "utf-8", with_features=False)
    with tempfile.TemporaryDirectory() as scratch:
        folder, ours, theirs = (Path(scratch, name) for name in ("clips", "ours", "theirs"))
        for clip in first_utterances(sets["train"], utterances):
            copy = folder / clip.speaker / Path(clip.audio).name
            write_lines(copy.with_suffix(".txt"), [clip.text])
            shutil.copyfile(clip.audio, copy)
        began = time.process_time()
        msdhmm.System("spelling").align_folder(folder, ours, jobs=jobs)
        seconds = time.process_time() - began
        msdhmm.System(model).align_folder(folder, theirs, jobs=jobs)
        near = percent_near(theirs, ours)
    print(f"{near:.1f}% of word boundaries are within 30 ms; it took {seconds:.0f} s of CPU")
