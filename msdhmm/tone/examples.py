"""The classifier's training examples, from a system's alignments."""

from collections import Counter
from collections.abc import Iterator, Mapping
from typing import NamedTuple

import numpy as np

from msdhmm.augment.learners import LabelledFeatures, cut_out, with_changed_tones
from msdhmm.features.recording import on_its_own
from msdhmm.features.store import FeatureStore
from msdhmm.io.ark import Location, read_arrays
from msdhmm.model.acoustic_model import Model
from msdhmm.runtime.errors import UserError
from msdhmm.runtime.progress import Progress
from msdhmm.search.segments import Segments
from msdhmm.tone.predictors import Predictors, fitted_to_voicing, predictors

_MAX_UTTERANCES = 30_000  # bounds memory at about 2 GB
_KNOWN_SPEAKER_SHARE, _SYLLABLES_A_CUT = 0.5, 5
_CHANGED_WEIGHT, _CUT_WEIGHT = 0.7, 0.7


class ToneExamples(NamedTuple):
    """The training syllables, one row each, in spoken order."""

    predictors: Predictors
    tones: np.ndarray  # from 1; 0 for an unknown word
    shares: np.ndarray  # how often each is drawn
    joined: np.ndarray  # whether it follows the one before


def sample_of(alignments: Mapping[str, Location]) -> list[str]:
    return list(alignments)[:: 1 + len(alignments) // _MAX_UTTERANCES]


def _for_learners(
    spoken: LabelledFeatures, model: Model, rng: np.random.Generator
) -> Iterator[tuple[LabelledFeatures, float]]:
    """What an utterance is made into, each with how often its syllables are drawn."""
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
    """The predictors and the tone of each syllable in `sample_of(alignments)`.

    A speaker's share of the draws grows with the square root of their number of utterances, so
    that none dominates. `for_learners` adds the speech of learners.py.
    """
    keys, phone_set, rng = sample_of(alignments), model.phone_set, np.random.default_rng(0)
    counts, progress = Counter(store.speakers[key] for key in keys), Progress("contours", len(keys))
    parts, tones, shares, joined = [], [], [], []
    for key, raw, alignment in zip(
        keys, store.load(keys), read_arrays(alignments[key] for key in keys), strict=True
    ):
        spoken = LabelledFeatures(raw, Segments.of_alignment(alignment, phone_set).spans(phone_set))
        made = _for_learners(spoken, model, rng) if for_learners else [(spoken, 1.0)]
        for (features, spans), weight in made if spoken.spans else ():
            own = predictors(features, spans, lone_levels=for_learners)
            parts.append([part.astype(np.float32) for part in own])
            tones += [span.tone for span in spans]
            shares += [weight * counts[store.speakers[key]] ** -0.5] * len(spans)
            joined += [place > 0 for place in range(len(spans))]
        progress.advance()
    if not any(tones):
        raise UserError(
            f"{store.folder}: no syllable has a tone to learn from. Check the transcripts."
        )
    return ToneExamples(
        Predictors(*map(np.concatenate, zip(*parts, strict=True))),
        np.array(tones),
        np.array(shares),
        np.array(joined),
    )
