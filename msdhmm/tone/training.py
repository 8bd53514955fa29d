"""Train a system's tone classifier on its alignments."""

from pathlib import Path

from msdhmm.features.store import FeatureStore
from msdhmm.io.ark import read_scp
from msdhmm.io.atomic import copy_file
from msdhmm.io.file_names import ALIGNER_FILE, MODEL_FILE
from msdhmm.model.acoustic_model import Model
from msdhmm.runtime.parallel import Workers
from msdhmm.settings import ClassifierSettings
from msdhmm.tone.classifier import ToneClassifier
from msdhmm.tone.classifier_model import ClassifierModel
from msdhmm.tone.examples import collect_examples
from msdhmm.tone.explicit import ToneModel, save_tone_model
from msdhmm.tone.main_vowel.tree_model import ToneTree


def train_classifier(settings: ClassifierSettings, data: Path, exp: Path, workers: Workers) -> None:
    """Train on the data directory `data` and the alignments in `exp`, and save the result there."""
    model, alignments = Model.load(exp), read_scp(exp / "ali.scp")
    store, phone_set = FeatureStore(data, model.features.extras), model.phone_set
    trained: ToneModel
    if settings.method == "cart":
        if settings.aligner:
            copy_file(exp.parent / settings.aligner / MODEL_FILE, exp / ALIGNER_FILE)
        aligner = exp / ALIGNER_FILE if settings.aligner else None
        trained = ToneTree.train(store, alignments, phone_set, settings, aligner, workers)
    else:
        examples = collect_examples(store, alignments, model, settings.for_learners)
        trained = ClassifierModel(
            ToneClassifier.train(examples, phone_set.tone_count, settings, workers), model
        )
    save_tone_model(trained, exp)
