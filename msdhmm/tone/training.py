"""Train a system's tone classifier on its alignments."""

from collections import Counter
from collections.abc import Iterator, Mapping
from pathlib import Path

import numpy as np

from msdhmm.augment.learners import LabelledFeatures, cut_out, with_changed_tones
from msdhmm.features.recording import on_its_own
from msdhmm.features.store import FeatureStore
from msdhmm.io.ark import Location, read_arrays, read_scp
from msdhmm.io.atomic import copy_file
from msdhmm.io.file_names import ALIGNER_FILE, MODEL_FILE
from msdhmm.model.acoustic_model import Model
from msdhmm.runtime.errors import UserError
from msdhmm.runtime.parallel import Workers
from msdhmm.runtime.progress import Progress
from msdhmm.search.segments import Segments
from msdhmm.settings import ClassifierSettings
from msdhmm.tone.classifier import ClassifierModel, ToneClassifier, ToneExamples
from msdhmm.tone.explicit import ToneModel, save_tone_model
from msdhmm.tone.main_vowel.tree_model import ToneTree
from msdhmm.tone.predictors import Predictors, fitted_to_voicing, predictors

_MAX_UTTERANCES = 30_000  # bounds memory at about 2 GB
_KNOWN_SPEAKER_SHARE, _SYLLABLES_A_CUT = 0.5, 5
_CHANGED_WEIGHT, _CUT_WEIGHT = 0.7, 0.7


def _for_learners(
    spoken: LabelledFeatures, model: Model, rng: np.random.Generator
) -> Iterator[tuple[LabelledFeatures, float]]:
    """Yield an utterance and its augmented copies, each with its weight in the draws."""
    shapes = model.tone_shapes
    shapes = {tone: shapes[tone] for tone in shapes if tone <= model.phone_set.tone_count}
    alone = LabelledFeatures(on_its_own(spoken.raw, model.typical_cepstra), spoken.spans)
    yield spoken if rng.random() < _KNOWN_SPEAKER_SHARE else alone, 1.0
    yield with_changed_tones(alone, shapes, rng), _CHANGED_WEIGHT
    for _ in range(1 + len(spoken.spans) // _SYLLABLES_A_CUT):
        if cut := cut_out(spoken, shapes, rng):
            yield LabelledFeatures(cut.raw, fitted_to_voicing(*cut)), _CUT_WEIGHT


def collect_examples(
    store: FeatureStore, alignments: Mapping[str, Location], model: Model, for_learners: bool
) -> ToneExamples:
    """Return the predictors and the tone of each aligned syllable.

    A speaker's share of the draws grows with the square root of their number of utterances, so that
    none dominates. `for_learners` adds the speech of augment/learners.py.
    """
    keys, phone_set, rng = list(alignments), model.phone_set, np.random.default_rng(0)
    counts, progress = Counter(store.speakers[key] for key in keys), Progress("contours", len(keys))
    parts, tones, shares, joined = [], [], [], []
    states = read_arrays(alignments.values())
    for key, raw, alignment in zip(keys, store.load(keys), states, strict=True):
        spoken = LabelledFeatures(raw, Segments.of_alignment(alignment, phone_set).spans(phone_set))
        made = _for_learners(spoken, model, rng) if for_learners else [(spoken, 1.0)]
        for (features, spans), weight in made if spoken.spans else ():
            inputs = predictors(features, spans, lone_levels=for_learners)
            parts.append([part.astype(np.float32) for part in inputs])
            tones += [span.tone for span in spans]
            shares += [weight * counts[store.speakers[key]] ** -0.5] * len(spans)
            joined += [place > 0 for place in range(len(spans))]
        progress.advance()
    if not any(tones):
        raise UserError(
            f"{store.folder}: no syllable has a tone to learn from. Check the transcripts."
        )
    stacked = Predictors(*map(np.concatenate, zip(*parts, strict=True)))
    return ToneExamples(stacked, np.array(tones), np.array(shares), np.array(joined))


def train_classifier(settings: ClassifierSettings, data: Path, exp: Path, workers: Workers) -> None:
    """Train on the data directory `data` and the alignments in `exp`, and save the result there."""
    model, aligned = Model.load(exp), read_scp(exp / "ali.scp")
    alignments = dict(list(aligned.items())[:: 1 + len(aligned) // _MAX_UTTERANCES])
    store, phone_set = FeatureStore(data, model.features.extras), model.phone_set
    tone_model: ToneModel
    if settings.method == "cart":
        if settings.aligner:
            copy_file(exp.parent / settings.aligner / MODEL_FILE, exp / ALIGNER_FILE)
        aligner = exp / ALIGNER_FILE if settings.aligner else None
        tone_model = ToneTree.train(store, alignments, phone_set, settings, aligner, workers)
    else:
        examples = collect_examples(store, alignments, model, settings.for_learners)
        classifier = ToneClassifier.train(examples, phone_set.tone_count, settings, workers)
        tone_model = ClassifierModel(classifier, model)
    save_tone_model(tone_model, exp)
