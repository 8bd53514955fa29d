"""What is read from a lattice, against a list of all its paths."""

from itertools import combinations

import numpy as np
import pytest
from support.toy import (
    LEXICON,
    PHONES,
    STREAMS,
    WORDS,
    BruteForce,
    all_paths,
    contexts_of,
    path_cost,
    random_mixtures,
    random_model,
    random_observations,
)

from msdhmm.hmm.trellis import Trellis
from msdhmm.lang.lexicon import Lexicon
from msdhmm.lm.ngrams import estimate
from msdhmm.scoring.edit_distance import count_errors
from msdhmm.scoring.oracle import oracle_errors
from msdhmm.search.acceptor import loop
from msdhmm.search.beam import Pruning
from msdhmm.search.graph import expand
from msdhmm.search.lattice import Weights, best_path, spoken_entries
from msdhmm.search.lattice_files import Lattices, write_kaldi_lattices
from msdhmm.search.lattice_graph import rescored, timed_graph
from msdhmm.search.lattice_paths import best_entries, link_posteriors
from msdhmm.search.recogniser import Recogniser, word_loop
from msdhmm.search.segments import Segments

WEIGHTS, FRAMES = Weights(2.0, 0.0, 1.5), 16


@pytest.fixture(scope="module")
def lattice():
    rng = np.random.default_rng(0)
    recogniser = Recogniser(random_model(rng, "quin"), LEXICON, estimate([["MA", "BA"]], 2, WORDS))
    return recogniser.decode(
        recogniser.model.scores(random_observations(rng, FRAMES)),
        (),
        WEIGHTS,
        Pruning(99.0, 9999, 4.0),
    )


def sentences(lattice):
    for indices in all_paths(lattice):
        path = lattice.links[indices]
        yield tuple(LEXICON.words[entry] for entry in spoken_entries(path)), path


def test_the_oracle_is_the_best_of_all_paths(lattice):
    rng, found = np.random.default_rng(1), {words for words, _ in sentences(lattice)}
    assert len(found) > 3
    for split in (list, lambda words: list("".join(words))):
        for _ in range(20):
            reference = [str(word) for word in rng.choice(list(WORDS), rng.integers(0, 5))]
            expected = min(count_errors(split(reference), split(words)).wrong for words in found)
            lattices = Lattices({"u": lattice}, LEXICON.words, WEIGHTS)
            assert oracle_errors(lattices, {"u": reference}, split) == expected


def test_kaldi_text_holds_the_same_paths_costs_and_phone_times(lattice, tmp_path):
    Lattices({"u": lattice, "v": lattice}, LEXICON.words, WEIGHTS).save(tmp_path / "stored")
    write_kaldi_lattices(Lattices.load(tmp_path / "stored"), tmp_path / "lat", tmp_path / "words")
    words = dict(line.split()[::-1] for line in (tmp_path / "words").read_text().splitlines())
    key, *lines = map(str.split, (tmp_path / "lat").read_text().split("\n\n")[1].splitlines())
    assert key == ["v"]

    def walk(state):
        for fields in (fields for fields in lines if fields[0] == state):
            if len(fields) == 2:
                yield (), (), 0.0
                continue
            grammar, acoustic, ids = fields[3].split(",")
            said = () if fields[2] == "0" else (words[fields[2]],)
            phones = tuple(int(number) - 1 for number in ids.split("_") if number)
            for more_said, more_phones, cost in walk(fields[1]):
                yield (
                    said + more_said,
                    phones + more_phones,
                    cost + float(grammar) + float(acoustic) / WEIGHTS.lm_weight,
                )

    expected = sorted(
        (
            said,
            tuple(np.repeat(segments.phones, np.diff(segments.bounds)).tolist()),
            path_cost(path, WEIGHTS),
        )
        for said, path in sentences(lattice)
        for segments in [Segments.of_path(lattice, path)]
    )
    found = sorted(walk("0"))
    assert [row[:2] for row in found] == [row[:2] for row in expected]
    assert {len(row[1]) for row in found} == {FRAMES}
    np.testing.assert_allclose([row[2] for row in found], [row[2] for row in expected], atol=0.01)


@pytest.mark.parametrize("context", ["tri", "quin"])
def test_a_lattice_as_a_graph_gives_back_the_best_path_and_its_score(context):
    rng, weights = np.random.default_rng(3), Weights(2.0, 0.0, 1.0)
    model, observations = random_model(rng, context), random_observations(rng, 60)
    recogniser = Recogniser(model, LEXICON, estimate([["MA", "BA"]], 2, WORDS))
    lattice = recogniser.decode(
        recogniser.model.scores(observations), (), weights, Pruning(99.0, 9999, 5.0)
    )
    path, graph = best_path(lattice, weights), timed_graph(lattice, lattice.links["grammar"], model)
    score, visits = Trellis(0.5).viterbi(graph, model.scores(observations), np.inf)
    assert score == pytest.approx(
        (0.5 * (path["spectrum"] + path["pitch"]) - path["grammar"]).sum(), abs=1e-2
    )
    phones, bounds = Segments.of_path(lattice, path)
    assert visits["phone"].tolist() == np.repeat(phones, np.diff(bounds)).tolist()


@pytest.mark.parametrize("context", ["tri", "quin"])
def test_rescoring_gives_each_link_the_best_split_of_its_frames_under_the_new_model(context):
    rng = np.random.default_rng(3)
    first, second = random_model(rng, context), random_model(rng, context)
    observations = random_observations(rng, 11)
    recogniser = Recogniser(
        first, Lexicon.of_syllables(PHONES), estimate([["ma1", "ba2"]], 2, PHONES.syllables)
    )
    old = recogniser.decode(first.scores(observations), (), WEIGHTS, Pruning(99.0, 9999, 4.0))
    new, brute = (
        rescored(old, second, second.scores(observations), 1.5),
        BruteForce(second, observations),
    )
    paths = list(all_paths(new))
    assert len(paths) > 5
    for indices in paths[:: 1 + len(paths) // 20]:
        path = new.links[indices]
        segments, names = Segments.of_path(new, path), iter(spoken_entries(path))
        syllables = [
            recogniser.lexicon.words[next(names)] if segments.phones[own.start] else None
            for own in segments.syllables(PHONES)
        ]
        states = list(contexts_of(syllables))
        best = max(
            score
            for (score, _), cuts in zip(
                brute.paths(syllables, 1.5),
                combinations(range(1, 11), len(states) - 1),
                strict=True,
            )
            if list(cuts[1::2]) == segments.bounds[1:-1].tolist()
        )
        assert (path["spectrum"] + 1.5 * path["pitch"]).sum() == pytest.approx(best, abs=1e-2)


def test_shared_initials_come_back_with_the_tones_of_their_finals():
    rng = np.random.default_rng(5)
    model, lexicon = random_model(rng, "mono"), Lexicon.of_syllables(PHONES)
    # With no initial's leaves depending on its tone, its versions share all their states.
    for tree in model.trees.values():
        tree.roots[PHONES.is_initial] = tree.roots[PHONES.in_tone[PHONES.is_initial, 1]]
    for name, stream in STREAMS.items():  # the trees have lost leaves
        leaves, dimensions = model.trees[stream.tree].leaves, model.mixtures[name].dimensions
        model.mixtures[name] = random_mixtures(rng, leaves, dimensions, name != "spectrum")
    ngrams = estimate([["ma1", "ba2"]], 2, PHONES.syllables)
    whole = expand(loop(range(3, len(lexicon))), lexicon, model)
    assert len(word_loop(model, lexicon, ngrams).nodes) < len(whole.nodes)
    scores = model.scores(random_observations(rng, 12))
    lattice = Recogniser(model, lexicon, ngrams).decode(
        scores, (), WEIGHTS, Pruning(99.0, 9999, 4.0)
    )
    heard = set()
    for indices in all_paths(lattice):
        names = [lexicon.words[entry] for entry in spoken_entries(lattice.links[indices])]
        phones = Segments.of_path(lattice, lattice.links[indices]).phones
        assert tuple(phones[phones > 0]) == PHONES.spell(names)
        heard |= set(names)
    assert {"ma1", "ma2"} <= heard or {"ba1", "ba2"} <= heard


def test_a_tone_network_reaches_its_end_even_where_that_costs_far_more_than_the_beam():
    rng = np.random.default_rng(6)
    recogniser = Recogniser(random_model(rng, "quin"), Lexicon.of_syllables(PHONES), None)
    observations = 2 * random_observations(rng, 44)  # barely enough for ten syllables
    lattice = recogniser.decode(
        recogniser.model.scores(observations), ["ma"] * 10, WEIGHTS, Pruning(5.0, 9999, 1.0)
    )
    assert len(recogniser.words(lattice, WEIGHTS)) == 10


def test_a_links_posterior_sums_the_paths_through_it(lattice):
    expected = np.zeros(len(lattice.links))
    paths = {
        tuple(path): np.exp(-path_cost(lattice.links[path], WEIGHTS)) for path in all_paths(lattice)
    }
    for path, weight in paths.items():
        expected[list(path)] += weight / sum(paths.values())
    np.testing.assert_allclose(link_posteriors(lattice, WEIGHTS), expected, atol=1e-4)


def test_the_best_paths_under_many_weights_are_those_under_each(lattice):
    grid = np.random.default_rng(0).uniform([0.1, -40, 0, 0], [20, 6, 3, 0], (37, 4))
    expected = [tuple(spoken_entries(best_path(lattice, Weights(*row)))) for row in grid.tolist()]
    assert best_entries(lattice, grid) == expected and len(set(expected)) > 2
