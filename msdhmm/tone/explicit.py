"""The interface that all explicit tone models share, and the file that holds such a model."""

from pathlib import Path
from typing import Any, Protocol

import numpy as np

from msdhmm import migrations
from msdhmm.features.store import RawFeatures
from msdhmm.io.arrays import read_bundle, write_bundle
from msdhmm.io.file_names import CLASSIFIER_FILE
from msdhmm.model.acoustic_model import Model
from msdhmm.search.lattice import Lattice, Weights
from msdhmm.search.segments import Segments
from msdhmm.tone.classifier import ClassifierModel

_KIND, _VERSION = "tone classifier", 3


class ToneModel(Protocol):
    """A tone classifier as decoding sees it: the perceptrons, or the main-vowel tree."""

    @property
    def knows_lone_words(self) -> bool:
        """Whether it was trained on short recordings too."""

    def log_probabilities(self, raw: RawFeatures, segments: Segments) -> np.ndarray:
        """Return log P(tone), (syllables, tones), given one segmentation. Pauses have no row."""

    def rescore(self, lattice: Lattice, weights: Weights, raw: RawFeatures) -> Lattice:
        """Return the lattice with tone scores in its links. `weights` choose its best path."""

    def contents(self) -> tuple[dict[str, Any], dict[str, np.ndarray]]:
        """Return the header and the arrays that are saved."""


def save_tone_model(tone_model: ToneModel, folder: Path) -> None:
    write_bundle(folder / CLASSIFIER_FILE, _KIND, _VERSION, *tone_model.contents())


def load_tone_model(folder: Path, model: Model) -> ToneModel:
    """Load whichever kind of tone classifier a system's folder holds."""
    header, arrays = read_bundle(folder / CLASSIFIER_FILE, _KIND, _VERSION)
    header = migrations.tone_classifier(header)
    if header["method"] == "cart":
        from msdhmm.tone.main_vowel.tree_model import ToneTree  # few systems have one

        return ToneTree.of_contents(header, arrays, folder, model.phone_set)
    return ClassifierModel.of_contents(header, arrays, model)
