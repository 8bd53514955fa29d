"""Syllable arcs against a sum over a lattice's paths, and keyword spotting in arcs made by hand."""

from collections import Counter
from itertools import pairwise

import numpy as np
import pytest
from support.toy import LEXICON, PHONES, WORDS, random_model

from msdhmm.hmm.scores import from_table
from msdhmm.lang.phones import SILENCE
from msdhmm.lm.ngrams import estimate
from msdhmm.search.beam import Pruning
from msdhmm.search.lattice import Weights, link_costs
from msdhmm.search.recogniser import Recogniser
from msdhmm.search.segments import Segments
from msdhmm.search.syllable_lattice import (
    FIRST_SYLLABLE,
    SYLLABLE_ARC,
    KeywordSpotter,
    SyllableTrie,
)

NUMBERS = {"sil": SILENCE} | {name: n for n, name in enumerate(PHONES.syllables, FIRST_SYLLABLE)}


def paths(lattice, point=0):
    if point == len(lattice.points) - 1:
        yield []
    for link in np.flatnonzero(lattice.links["source"] == point):
        yield from ([link, *rest] for rest in paths(lattice, lattice.links["target"][link]))


@pytest.mark.parametrize("seed", range(4))
def test_an_arcs_posterior_is_the_sum_over_the_paths_that_have_it(seed):
    rng, weights = np.random.default_rng(seed), Weights(2.0, 0.5, 1.0)
    model = random_model(rng, "tri")
    recogniser = Recogniser(model, LEXICON, estimate([["MA", "BA"], ["A", "MAA"]], 2, list(WORDS)))
    table = rng.normal(size=(18, sum(tree.leaves for tree in model.trees.values())))
    lattice = recogniser.decode(from_table(table, model.stay), (), weights, Pruning(20, 500, 4))
    costs, expected, total = link_costs(lattice.links, weights), Counter(), 0
    by_phones = {PHONES.spell([name]): NUMBERS[name] for name in PHONES.syllables}
    for path in paths(lattice):
        segments = Segments.of_path(lattice, lattice.links[path])
        total += (weight := np.exp(-0.6 * costs[path].sum()))
        for part in segments.syllables(PHONES):
            start, end = (round((segments.bounds[n] + 30) / 3) for n in (part.start, part.stop))
            phones = tuple(segments.phones[part.start : part.stop])
            expected[start, end - start, by_phones.get(phones, SILENCE)] += weight
    arcs = SyllableTrie(PHONES).arcs(lattice, weights, first_frame=30, scale=0.6)
    assert len(expected) > 5
    assert {tuple(arc[:3]): arc[3] for arc in arcs.tolist()} == pytest.approx(
        {key: mass / total for key, mass in expected.items() if mass / total >= 1e-4}, rel=2e-3
    )


def spot(arcs, *query, near=()):
    rows = [(start, end - start, NUMBERS[name], share) for start, end, name, share in arcs]
    similarities = np.zeros((len(query), FIRST_SYLLABLE + len(PHONES.syllables)))
    similarities[:, [NUMBERS[name] for name in near]] = 0.1
    similarities[range(len(query)), [NUMBERS[name] for name in query]] = 1
    spotter = KeywordSpotter(np.array(sorted(rows), SYLLABLE_ARC))
    return [(a, b, round(count, 2)) for a, b, count in spotter.spot(similarities, 0.001).tolist()]


def in_a_row(names, bounds):
    return [(*span, name, 1) for span, name in zip(pairwise(bounds), names.split(), strict=True)]


def test_a_query_is_found_off_the_best_path_and_its_timings_add_up():
    arcs = [(0, 5, "ma1", 0.5), (0, 6, "ma1", 0.25), (0, 5, "ba1", 0.25)]
    arcs += [(5, 12, "a2", 0.15), (5, 12, "a1", 0.6), (6, 12, "a2", 0.25)]
    assert spot(arcs, "ma1", "a2") == [(0, 12, 0.35)]
    assert spot(arcs, "ba1", "a2") == [(0, 12, 0.05)]
    assert spot(arcs, "ba2", "a1") == spot(arcs, "a2", "ma1") == spot([], "a1") == []
    assert spot(arcs, "ba2", "a1", near=["ba1"]) == [(0, 12, 0.02)]


def test_a_repeated_word_is_found_each_time():
    arcs = in_a_row("ma1 a2 ma1 a2", [0, 5, 10, 15, 20])
    assert spot(arcs, "ma1", "a2") == [(0, 10, 1), (10, 20, 1)]


def test_a_query_spans_a_short_pause_but_no_long_one():
    assert spot(in_a_row("ma1 sil a2", [0, 5, 15, 20]), "ma1", "a2") == [(0, 20, 1)]
    assert spot(in_a_row("ma1 sil a2", [0, 5, 55, 60]), "ma1", "a2") == []
