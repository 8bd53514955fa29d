"""The contours that the report reads from a model's pitch tree."""

from dataclasses import replace

import numpy as np
import pytest
from support.toy import PHONES, STATES, random_model

from msdhmm.batch.pages import plain_text_figures
from msdhmm.hmm.mixtures import Mixtures
from msdhmm.model.acoustic_model import Model
from msdhmm.model.tree import LEFT_TONE, RIGHT_TONE, Tree
from msdhmm.ready_made import find_system
from msdhmm.recipe.report.charts import tone_contexts
from msdhmm.recipe.report.tone_contexts import tones_in_context


@pytest.mark.parametrize(("side", "column"), [(-1, LEFT_TONE), (1, RIGHT_TONE)])
def test_only_the_neighbour_that_the_tree_asks_about_moves_the_contour(side, column):
    model = random_model(np.random.default_rng(0), "quin")
    # The first state of tone 1 asks whether that neighbour has tone 2. All else is leaf 0.
    roots = np.full((len(PHONES), STATES), ~0, np.int32)
    roots[PHONES.bears_tone & (PHONES.tones == 1), 0] = 0
    is_two = (np.arange(10) == 2).astype(np.uint8)[None]
    tree = Tree(roots, np.array([[0, ~0, ~1]], np.int32), np.array([column], np.int32), is_two)
    weights, means = np.array([0.9, 0.3, 0.1]), np.array([[-1.0], [1.0], [5.0]])
    f0 = Mixtures(np.array([1, 2]), np.array([0.1, 0.6]), weights, means, np.ones((3, 1)))
    model = replace(model, trees=model.trees | {"pitch": tree}, mixtures={"f0": f0})
    contours = tones_in_context(model, side)
    assert np.allclose(contours[1].pop(2), [[2, -1], [0.4, 0.9]])
    others = [*contours[1].values(), *contours[2].values()]
    assert len(others) == 5 and np.allclose(others, [[-1, -1], [0.9, 0.9]])
    unasked = tones_in_context(model, -side)[1]
    assert np.allclose(unasked[0], unasked[1]) and np.allclose(unasked[0], unasked[2])


def test_a_model_without_pitch_has_no_contours():
    model = random_model(np.random.default_rng(0), "tri")
    model = replace(model, mixtures={"spectrum": model.mixtures["spectrum"]})
    assert list(tone_contexts(model)) == []


@plain_text_figures()
def test_mandarin_has_learnt_that_tone_3_rises_only_before_a_pause():
    model = Model.load(find_system("mandarin"))
    rises = {n: np.diff(c.pitch)[-1] for n, c in tones_in_context(model, 1)[3].items()}
    assert rises.pop(0) > 0.5 > max(rises.values())
    after, before = tone_contexts(model)
    assert ">after<" in after and ">before<" in before and ">3 ǎ<" in before
