"""State tying, on data whose answer is known."""

import numpy as np
from support.toy import PHONES

from msdhmm.lang.language import QuestionSet
from msdhmm.model.tree import LEFT, PHONE, RIGHT_TONE
from msdhmm.settings import TreeSettings
from msdhmm.train.questions import make_questions, make_roots
from msdhmm.train.tying import ContextStats, StreamColumns, grow_tree


def planted_tree(settings, context="quin"):
    """The mean depends on the left phone, and the share of voiced frames on the right tone."""
    rng = np.random.default_rng(5)
    contexts = np.zeros((400, 6), np.int32)
    contexts[:, PHONE] = PHONES.spell(["ma1"])[1]
    contexts[:, LEFT], contexts[:, RIGHT_TONE] = (
        rng.integers(0, len(PHONES), 400),
        rng.integers(0, 3, 400),
    )
    sums = []
    for row in contexts:
        mean = 3.0 * (PHONES.phones[row[LEFT]].base in "mb")
        x = rng.normal(mean, 1, rng.binomial(20, 0.3 if row[RIGHT_TONE] == 2 else 0.9))
        sums.append([20, len(x), x.sum(), (x * x).sum()])
    questions = make_questions(QuestionSet({"labial": ["m", "b"]}, {}), PHONES, context)
    roots, streams = make_roots(PHONES, 2, None), [StreamColumns(slice(1, 4), True)]
    tree, splits = grow_tree(
        ContextStats(contexts, np.array(sums)), streams, roots, questions, settings, 0.01
    )
    assert splits[0, 1:].sum() == 20 * 400 and (splits[:, 0] > 0).all()
    return tree, [questions.names[question] for question in tree.nodes[:, 0]]


def test_mdl_stops_after_the_planted_splits():
    tree, asked = planted_tree(TreeSettings(mdl_factor=1.0))
    assert asked == ["left phone: labial", *["right syllable's tone: 2"] * 2]
    unseen = np.array(
        [[2, PHONES.spell([name])[0], 0, 3, 1, 1] for name in ("ma2", "ba1", "a1")], np.int32
    )
    first, second, other = tree.look_up(unseen)
    assert first == second != other


def test_leaf_count_stops_a_tree_and_triphones_cannot_see_syllable_tones():
    tree, asked = planted_tree(TreeSettings(leaves=5), "tri")
    assert tree.leaves == 5
    assert not any("syllable" in question for question in asked)
