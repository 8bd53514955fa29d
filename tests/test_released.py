"""What a released version stored must give the answers that it gave then.

Each archive has a small system trained on synthetic speech, one sentence, and those answers.
"""

import json
import tarfile

import pytest
from conftest import ROOT

import msdhmm
from msdhmm.io.text import read_tokens
from msdhmm.search.lattice import best_path, spoken_entries
from msdhmm.search.lattice_files import Lattices


@pytest.mark.parametrize("name", ["version1"])
def test_a_released_system_and_its_lattices(name, tmp_path):
    with tarfile.open(ROOT / f"tests/released/{name}.tar.xz") as archive:
        archive.extractall(tmp_path, filter="data")
    answers = json.loads((tmp_path / "answers.json").read_text("utf-8"))
    system, audio = msdhmm.System(tmp_path / "system"), tmp_path / "sentence.flac"
    assert system.transcribe(audio) == answers["heard"]
    found = system.tones(audio, answers["text"]).syllables
    assert [list(row) for row in found] == [
        pytest.approx(row, abs=1e-3) for row in answers["tones"]
    ]
    lattices, words, weights = Lattices.load(tmp_path / "lattices.npz")
    assert read_tokens(tmp_path / "hyp.txt") == {
        key: [words[entry] for entry in spoken_entries(best_path(lattice, weights))]
        for key, lattice in lattices.items()
    }
