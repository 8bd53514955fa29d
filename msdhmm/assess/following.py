"""Follow a reader through a text. They may skip a syllable, say another, repeat, or talk between.

What is not in the text is matched by a filler: in each frame the best unit of speech, at a cost.
"""

from collections.abc import Collection, Iterator, Sequence
from typing import NamedTuple

import numpy as np

from msdhmm.assess.chains import SKIPPED, Arc, ChainStep, best_steps
from msdhmm.assess.pronunciation import UnitScorer
from msdhmm.io.arpa import UNKNOWN

# In nats, chosen on dev with altered texts.
_FILLER_COST, _EXTRA_COST, _OTHER_COST, _PAUSE_COST = 3.0, 14.0, 6.0, 2.0
# Within a phrase, a syllable that seems to be missing has more often been slurred.
_SKIP_COST, _SKIP_COST_IN_LISTS = 30.0, 20.0
_LIST_SHARE = 0.7  # stretches of speech for each syllable
_JOINING_COST = 10.0
_SLOW_COST, _USUAL_FRAMES, _SLOWEST = 0.8, 25, 50  # for each frame that syllables last beyond that
_FILLER_FRAMES = 12  # the least that another syllable, or other speech, lasts
_JOINED_FRAMES = 60  # other speech with less of a pause in it is one stretch
_LONGEST_REPEAT, _REPEAT_COST = 8, 0.7 * _FILLER_COST  # syllables; nats a frame


class Extra(NamedTuple):
    """Speech that the text lacks."""

    start: int  # frames
    end: int
    repeats: range  # the syllables of the text that it says too, if any


class Followed(NamedTuple):
    """The frame span of each syllable of a text, and the stretches of speech outside the text."""

    spans: list[tuple[int, int]]  # of each syllable; one that was not said takes no frames
    extra: list[Extra]


def _repeat_of(
    units: UnitScorer, table: np.ndarray, bases: Sequence[str], at: int
) -> tuple[range, list[ChainStep]]:
    """Find which syllables next to place `at` are repeated in the frames of `table`.

    Return their range and their steps of the Viterbi path; both are empty if none fit.
    """
    lengths = range(1, _LONGEST_REPEAT + 1)
    runs = [run for n in lengths for run in (range(at - n, at), range(at, at + n))]
    least, best = -_REPEAT_COST * (table[:, units.pause] < 0).sum(), (range(0), list[ChainStep]())
    for run in runs:
        if run.start >= 0 and run.stop <= len(bases) and UNKNOWN not in bases[run.start : run.stop]:
            arcs = [Arc(n, n + 1, 0, units.chain(bases[place])) for n, place in enumerate(run)]
            arcs += [Arc(n, n, _PAUSE_COST, [units.pause]) for n in range(len(run) + 1)]
            score, steps = best_steps(table, arcs, [np.inf] * len(run))
            if score > least:
                least, best = score, (run, [step for step in steps if step.arc < len(run)])
    return best


def _joins_a_syllable(
    units: UnitScorer,
    table: np.ndarray,
    spans: list[tuple[int, int]],
    at: int,
    other: tuple[int, int],
    slack: float,
) -> bool:
    """Merge the frames `other` into an adjacent syllable's span if they belong; tell if they did.

    The filler model also captures a mispronounced sound. The frames belong if one syllable of the
    language explains both stretches about as well as two syllables do.
    """
    for place in range(max(at - 1, 0), min(at + 1, len(spans))):
        span = spans[place]
        if span[1] > span[0] and (span[0] == other[1] or span[1] == other[0]):
            both = min(span[0], other[0]), max(span[1], other[1])
            one, first, second = (units.best_score(table[a:b]) for a, b in (both, span, other))
            if one > first + second - slack:
                spans[place] = both
                return True
    return False


def _give_back_halves(
    units: UnitScorer,
    table: np.ndarray,
    spans: list[tuple[int, int]],
    replaced: Sequence[int],
    slack: float,
) -> None:
    """Rejoin a slowly spoken list word whose other part was taken for a skipped neighbour.

    `replaced` has the places that the filler model matched. `spans` is changed in place.
    """
    for place in replaced:
        start, end = span = spans[place]
        for other in (n for n in (place - 1, place + 1) if end > start and 0 <= n < len(spans)):
            if _joins_a_syllable(units, table, whole := [spans[other]], 0, span, slack):
                (spans[other],) = whole
                due = spans[other][1 if other < place else 0]
                spans[place] = due, due
                break


def _repeats_in_place_of(
    units: UnitScorer,
    table: np.ndarray,
    bases: Sequence[str],
    spans: list[tuple[int, int]],
    replaced: Sequence[int],
) -> Iterator[Extra]:
    """Yield the stretches where a neighbouring list word was repeated instead of the word due.

    The word that was due is marked as missing in `spans`.
    """
    for place in replaced:
        (start, end) = spans[place]
        beside = [n for n in (place - 1, place + 1) if 0 <= n < len(bases)]
        if bases[place] != UNKNOWN and not any({start, end} & {*spans[n]} for n in beside):
            run, _ = _repeat_of(units, table[start:end], [bases[n] for n in beside], min(place, 1))
            if run:
                spans[place] = start, start
                yield Extra(start, end, range(beside[run.start], beside[run.start] + 1))


def follow(
    units: UnitScorer, table: np.ndarray, bases: Sequence[str], optional: Collection[int]
) -> Followed:
    """Find the frames of each of the toneless syllables `bases`, and any speech besides them.

    `table` is from `UnitScorer.table`. The places in `optional` may be left out at no cost. Of two
    tries at a word, the last counts.
    """
    filler, charged = [units.best_speech] * _FILLER_FRAMES, table.copy()
    charged[:, units.best_speech] -= _FILLER_COST
    is_speech = table[:, units.pause] < 0
    # Or a slow syllable, which fits less well, would gain by being taken for two.
    slow = _SLOW_COST * float(np.clip(is_speech.sum() / len(bases) - _USUAL_FRAMES, 0, _SLOWEST))
    arcs = [Arc(n, n, _EXTRA_COST + slow, filler) for n in range(len(bases) + 1)]
    arcs += [Arc(n, n, _PAUSE_COST, [units.pause]) for n in range(len(bases) + 1)]
    for n, base in enumerate(bases):
        arcs.append(Arc(n, n + 1, _OTHER_COST * (base != UNKNOWN) + slow, filler))
        arcs += [Arc(n, n + 1, slow, units.chain(base))] if base != UNKNOWN else []
    stretches = np.diff(np.flatnonzero(np.diff(np.pad(is_speech, 1))))[::2]
    is_list = (stretches >= _FILLER_FRAMES).sum() >= _LIST_SHARE * len(bases)
    skip_cost = _SKIP_COST_IN_LISTS if is_list else _SKIP_COST
    skips = [skip_cost * (n not in optional) for n in range(len(bases))]
    spans, others, replaced = [], list[ChainStep](), []
    for step in best_steps(charged, arcs, skips)[1]:
        if step.arc == SKIPPED or arcs[step.arc].target > step.source:
            spans.append((step.start, step.end))
            replaced += [step.source] * (step.arc != SKIPPED and arcs[step.arc].units is filler)
        elif step.arc <= len(bases):
            last = others[-1] if others else None
            if last and last.source == step.source and step.start - last.end < _JOINED_FRAMES:
                step = step._replace(start=others.pop().start)
            others.append(step)
    extra = list(_repeats_in_place_of(units, table, bases, spans, replaced))
    known = [place for place in replaced if is_list and bases[place] != UNKNOWN]
    _give_back_halves(units, table, spans, known, _JOINING_COST + slow)
    for _, at, start, end in others:
        if _joins_a_syllable(units, table, spans, at, (start, end), _JOINING_COST + slow):
            continue
        run, steps = _repeat_of(units, table[start:end], bases, at)
        if steps and run.stop == at and all(b > a for a, b in spans[run.start : at]):
            first_try = spans[run.start][0], spans[at - 1][1]
            spans[run.start : at] = [(start + step.start, start + step.end) for step in steps]
            start, end = first_try
        extra.append(Extra(start, end, run))
    return Followed(spans, sorted(extra, key=lambda stretch: stretch.start))
