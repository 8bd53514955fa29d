"""Tiny MSD models, and brute-force answers that share no code with the search."""

import itertools
import math
from dataclasses import replace

import numpy as np
from scipy.stats import norm

from msdhmm.hmm.mixtures import Mixtures
from msdhmm.lang.language import QuestionSet, Syllable
from msdhmm.lang.lexicon import Lexicon
from msdhmm.lang.phones import SILENCE, PhoneSet
from msdhmm.model.acoustic_model import Model
from msdhmm.model.tree import Tree
from msdhmm.search.acceptor import SILENCE_COST
from msdhmm.search.state_runs import Runs
from msdhmm.settings import FeatureSettings, StreamSettings, SystemSettings, is_msd
from msdhmm.train.questions import make_questions

PHONES = PhoneSet(
    {
        f"{base}{tone}": Syllable(base, tone, (*initial, f"a{tone}"))
        for base, initial in {"a": (), "ma": ("m",), "ba": ("b",)}.items()
        for tone in (1, 2)
    }
)
WORDS = {
    "A": [("a1",)],
    "AH": [("a1",), ("a2",)],
    "MA": [("ma1",)],
    "MAA": [("ma1", "a2")],
    "BA": [("ba2",)],
}
LEXICON = Lexicon(WORDS, PHONES)
STREAMS = {
    "spectrum": StreamSettings(("mfcc",)),
    "f0": StreamSettings(("log_f0",), "pitch", weight=0.7),
    "d_f0": StreamSettings(("d_log_f0",), "pitch", weight=1.3),
}
COLUMNS = {"spectrum": slice(0, 2), "f0": slice(2, 3), "d_f0": slice(3, 4)}
STATES = 2
CONTEXTS = ("mono", "tri", "quin")


def random_tree(rng, context, phones=PHONES):
    """A root for each phone and state, then random questions about everything allowed."""
    questions = make_questions(QuestionSet({}, {}), phones, context)
    nodes, leaves = [], itertools.count()

    def grow(depth):
        if depth == 0 or context == "mono":
            return ~next(leaves)
        nodes.append([rng.integers(len(questions.names)), grow(depth - 1), grow(depth - 1)])
        return len(nodes) - 1

    roots = [[grow(4) for _ in range(STATES)] for _ in phones.phones]
    table = np.array(nodes, np.int32).reshape(-1, 3)
    return Tree(np.array(roots, np.int32), table, questions.columns, questions.answers)


def random_mixtures(rng, leaves, dimensions, msd):
    sizes = rng.integers(1, 7, leaves)
    unvoiced = rng.uniform(0.1, 0.9, leaves) * msd
    weights = np.concatenate(
        [rng.dirichlet([4] * n) * (1 - u) for n, u in zip(sizes, unvoiced, strict=True)]
    )
    shape = (sizes.sum(), dimensions)
    return Mixtures(sizes, unvoiced, weights, rng.normal(size=shape), rng.uniform(0.3, 2, shape))


def random_model(rng, context, phones=PHONES, **settings):
    trees = {name: random_tree(rng, context, phones) for name in ("spectrum", "pitch")}
    mixtures = {
        name: random_mixtures(
            rng, trees[stream.tree].leaves, 1 if is_msd(stream) else 2, is_msd(stream)
        )
        for name, stream in STREAMS.items()
    }
    return Model(
        "mandarin",
        FeatureSettings(cepstra=2),
        SystemSettings(states=STATES, context=context, streams=STREAMS, **settings),
        phones,
        trees=trees,
        mixtures=mixtures,
        stay=rng.uniform(0.2, 0.8, trees["spectrum"].leaves),
    )


def random_observations(rng, frames):
    observations = rng.normal(size=(frames, 4)).astype(np.float32)
    observations[:, 2:][rng.random((frames, 2)) < 0.4] = np.nan
    return observations


def log_b(mixtures, leaf, x):
    """Equation 3 of the one-step paper, written out."""
    if np.isnan(x).any():
        return math.log(mixtures.unvoiced[leaf])
    own = mixtures.leaf_of_gaussian() == leaf
    densities = norm.pdf(x, mixtures.means[own], np.sqrt(mixtures.variances[own])).prod(axis=1)
    return math.log(mixtures.weights[own] @ densities)


def walk(tree, context):
    branch = tree.roots[context[2], context[5]]
    while branch >= 0:
        question, no, yes = tree.nodes[branch]
        branch = yes if tree.answers[question, context[tree.columns[question]]] else no
    return ~branch


def contexts_of(syllables):
    """Each state's (left tone, left, phone, right, right tone, state). None is a pause."""
    spelt = [PHONES.spell([name]) if name else (SILENCE,) for name in [None, *syllables, None]]
    tones = [0, *(PHONES.syllables[name].tone if name else 0 for name in syllables), 0]
    for i in range(1, len(spelt) - 1):
        around = [spelt[i - 1][-1], *spelt[i], spelt[i + 1][0]]
        for j in range(len(spelt[i])):
            right_tone = tones[i + 1] if j == len(spelt[i]) - 1 else 0
            for state in range(STATES):
                yield (tones[i - 1], *around[j : j + 3], right_tone, state)


def with_pauses(pronunciations, frames):
    """Every way to put pauses around the words: the syllables, and the pauses' cost."""
    phones = sum(len(PHONES.spell(syllables)) for syllables in pronunciations)
    for count in range(frames // STATES - phones + 1):
        for places in itertools.combinations_with_replacement(
            range(len(pronunciations) + 1), count
        ):
            syllables = []
            for place, word in enumerate([*pronunciations, ()]):
                syllables += [None] * places.count(place) + list(word)
            if syllables:
                yield syllables, count * SILENCE_COST


class BruteForce:
    def __init__(self, model, observations):
        self.model, self.observations, self._known = model, observations, {}

    def _scores(self, tree, leaf):
        if (tree, leaf) not in self._known:
            self._known[tree, leaf] = sum(
                stream.weight
                * np.array(
                    [
                        log_b(self.model.mixtures[name], leaf, x[COLUMNS[name]])
                        for x in self.observations
                    ]
                )
                for name, stream in STREAMS.items()
                if stream.tree == tree
            )
        return self._known[tree, leaf]

    def paths(self, syllables, pitch_weight=1.0):
        """Every split of the frames among the states: log-likelihood, and each frame's leaf."""
        frames = len(self.observations)
        states = [
            [walk(tree, context) for tree in self.model.trees.values()]
            for context in contexts_of(syllables)
        ]
        for cuts in itertools.combinations(range(1, frames), len(states) - 1):
            total, leaves = 0.0, []
            for (spectrum, pitch), start, end in zip(
                states, (0, *cuts), (*cuts, frames), strict=True
            ):
                stay = self.model.stay[spectrum]
                total += (end - start - 1) * math.log(stay) + math.log(1 - stay)
                total += self._scores("spectrum", spectrum)[start:end].sum()
                total += pitch_weight * self._scores("pitch", pitch)[start:end].sum()
                leaves += [spectrum] * (end - start)
            yield total, leaves


def arpa_log10(ngrams, words):
    """A sentence's probability, straight from the definition of back-off."""

    def conditional(gram):
        if gram in ngrams[len(gram) - 1]:
            return ngrams[len(gram) - 1][gram][0]
        return ngrams[len(gram) - 2].get(gram[:-1], (0, 0))[1] + conditional(gram[1:])

    padded = ("<s>", *words, "</s>")
    return sum(
        conditional(padded[max(0, end - len(ngrams)) : end]) for end in range(2, len(padded) + 1)
    )


def adaptive_model_and_runs(rng, frames_a_state):
    model = random_model(rng, "tri")
    streams = model.system.streams | {"spectrum": StreamSettings(("mfcc",), fmllr=True)}
    contexts = np.array(list(contexts_of([*PHONES.syllables])), np.int32)
    lengths = np.full(len(contexts), frames_a_state)
    runs = Runs(contexts, np.cumsum(lengths) - lengths, lengths)
    return replace(model, system=replace(model.system, streams=streams)), runs


def all_paths(lattice, point=0):
    if point == len(lattice.points) - 1:
        yield []
    for index in np.flatnonzero(lattice.links["source"] == point):
        yield from ([index, *rest] for rest in all_paths(lattice, lattice.links["target"][index]))


def path_cost(path, weights):
    acoustic = (path["spectrum"] + weights.pitch_weight * path["pitch"]).sum()
    words = (path["entry"] > 1).sum()
    return path["grammar"].sum() + weights.insertion_penalty * words - acoustic / weights.lm_weight
