"""With made-up scores: each syllable has two units of its own."""

from types import SimpleNamespace

import numpy as np
import pytest

from msdhmm.assess.chains import Chains, chain_scores
from msdhmm.assess.following import follow

LETTERS = "abcdx"


def chain(letter):
    return [2 * LETTERS.index(letter) + n for n in (0, 0, 0, 1, 1, 1)]


UNITS = SimpleNamespace(
    pause=10,
    best_speech=11,
    chain=chain,
    best_score=lambda table: chain_scores(table, Chains.of(list(map(chain, LETTERS)))).max(),
)


def followed(said, text, optional=()):
    """Each letter or space takes 30 frames. Returns where the text's lie, in those steps."""
    table = np.full((30 * len(said), 12), -9, np.float32)
    for place, letter in enumerate(said):
        for half, unit in enumerate([10, 10] if letter == " " else UNITS.chain(letter)[::3]):
            table[30 * place + 15 * half :][:15, [unit, unit if letter == " " else 11]] = 0
    spans, extra = follow(UNITS, table, [each.replace("?", "<unk>") for each in text], optional)
    return (
        [start / 30 if end > start else None for start, end in spans],
        [(start / 30, end / 30, list(repeats)) for start, end, repeats in extra],
    )


@pytest.mark.parametrize(
    ("said", "text", "places", "extra"),
    [
        (" ab c ", "abc", [1, 2, 4], []),
        (" a c ", "abc", [1, None, 3], []),
        ("ac", "abc", [0, None, 1], []),
        (" axc ", "abc", [1, 2, 3], []),  # another syllable in its place
        (" axc ", "a?c", [1, 2, 3], []),
        ("a xx b", "ab", [0, 5], [(2, 4, [])]),
        ("a b b c", "abc", [0, 4, 6], [(2, 3, [1])]),
        ("ab abcd", "abcd", [3, 4, 5, 6], [(0, 2, [0, 1])]),  # a restart
        ("a a c", "abc", [0, None, 4], [(2, 3, [0])]),
        ("   ", "ab", [None, None], []),
    ],
)
def test_a_reader_is_followed(said, text, places, extra):
    assert followed(said, text) == (places, extra)


def test_a_wrong_initial_stays_in_its_syllable():
    """The text has c, which shares its second half with the x that was said."""
    table = np.full((100, 12), -9, np.float32)
    for frames, units in (
        (np.s_[:20], 10),
        (np.s_[20:40], [8, 11]),
        (np.s_[40:80], [5, 9, 11]),
        (np.s_[80:], 10),
    ):
        table[frames, units] = 0
    assert follow(UNITS, table, ["c"], ()) == ([(20, 80)], [])


def scores(*runs):
    """Runs of (frames, the units that fit them). Others cost 4 nats a frame."""
    table = np.full((len(runs), 12), -4, np.float32)
    for row, (_, units) in zip(table, runs, strict=True):
        row[units] = 0
    return table.repeat([frames for frames, _ in runs], axis=0)


@pytest.mark.parametrize(("pause", "is_missing"), [(30, True), (0, False)])
def test_a_syllable_is_taken_for_missing_less_readily_within_a_phrase(pause, is_missing):
    """To find b, which was not said, costs 24 nats."""
    a, c, d = ([(12, [2 * n, 11]), (12, [2 * n + 1, 11]), (pause, [10])] for n in (0, 2, 3))
    start, end = follow(UNITS, scores(*a, *c, *d), "abcd", ()).spans[1]
    assert (start == end) == is_missing


def test_a_skipped_word_takes_no_part_of_its_slow_neighbour():
    """The text has a, but the word before the pause ends as x does, and is one syllable."""
    table = scores((20, [0, 8, 11]), (20, [1, 9, 11]), (40, [9, 11]), (30, [10]))
    assert follow(
        UNITS,
        np.vstack([table] + [scores((20, [4, 11]), (20, [5, 11]), (30, [10]))] * 2),
        "abcc",
        (),
    ).spans[:2] == [(0, 80), (80, 80)]
