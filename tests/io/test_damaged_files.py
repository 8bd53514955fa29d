"""Seeded damage to each kind of file gives one message."""

import random
from contextlib import suppress

import numpy as np
import pytest
import soundfile
from support.fuzz import damaged
from support.scripts import ROOT

from msdhmm.io.ark import read_all, write_all
from msdhmm.io.arpa import read_arpa, write_arpa
from msdhmm.io.audio.reading import read_audio
from msdhmm.lang.from_lexicon import LexiconLanguage
from msdhmm.lm.ngrams import estimate
from msdhmm.recipe.conf import load_conf
from msdhmm.runtime.errors import UserError

SENTENCES = [["a", "b", "好"], ["b", "a"], ["好"]]


def sample(kind, folder):
    """A sound file of this kind, and what reads it."""
    path = folder / f"sample.{kind}"
    if kind == "arpa":
        write_arpa(path, estimate(SENTENCES, 2, ()))
        return path, read_arpa
    if kind in ("ark", "scp"):
        write_all(
            path.with_suffix(".scp"),
            [("a", np.ones((2, 3), "f4")), ("b", np.arange(3, dtype="i4"))],
        )
        return path, lambda path: read_all(path.with_suffix(".scp"))
    if kind == "wav":
        soundfile.write(path, np.zeros(40), 16000)
        return path, lambda path: read_audio(path, 16000)
    if kind == "lexicon":
        path.write_text("詩 s i1\n香港 h oe1 ng . g o2 ng\n", "utf-8")
        return path, LexiconLanguage
    path.write_bytes((ROOT / "conf/recipe.yaml").read_bytes())
    return path, load_conf


@pytest.mark.parametrize("kind", ["arpa", "ark", "scp", "wav", "lexicon", "yaml"])
def test_a_damaged_file_is_read_or_refused_but_never_crashes(tmp_path, kind):
    (path, read), rng, survived = sample(kind, tmp_path), random.Random(6), 0
    raw = path.read_bytes()
    read(path)
    for _ in range(300):
        path.write_bytes(damaged(raw, rng))
        with suppress(UserError, OSError):  # the command line makes one message of either
            read(path)
            survived += 1
    assert survived < 300
