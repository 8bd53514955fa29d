"""Find queries in the recordings' syllable lattices, and give each hit its probability."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any

import numpy as np

from msdhmm.batch.audio_reader import AudioReader
from msdhmm.features.mfcc import seconds_at
from msdhmm.find.index import Index, recordings_at
from msdhmm.find.queries import Query, Similarity, read_queries
from msdhmm.lang.phones import PhoneSet
from msdhmm.runtime.parallel import Workers
from msdhmm.search.syllable_lattice import STEP_FRAMES, KeywordSpotter

# Logistic regression on dev, with queries of one to three syllables, half of which are never said.
_BIAS, _COUNT_WEIGHT, _LENGTH_WEIGHT, _LONGEST = -0.4, 0.39, 5.19, 4
_LEAST_COUNT, _MOST_COUNT = 1e-5, 0.99
_ARCS_AT_ONCE = 300_000  # about an hour


@dataclass(frozen=True)
class Hit:
    """A place where a word that was searched for may have been said."""

    file: str  # the recording's path within the folder
    start: float  # seconds
    end: float
    word: str  # as it was typed
    score: float  # the probability that it is said there

    def to_dict(self) -> dict[str, Any]:
        return asdict(self)


def _logit(counts: np.ndarray) -> np.ndarray:
    counts = counts.clip(_LEAST_COUNT, _MOST_COUNT)
    return np.asarray(np.log(counts / (1 - counts)))


def scored_matches(
    spotter: KeywordSpotter, similarities: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Return the places (MATCH) where a query may be, and the probability of each:

        σ(a + b · logit(exact count) + b · logit(count with near misses) + c · log(syllables))

    A long query seldom matches by chance, so a small posterior is good evidence for it.
    """
    least = max(0.01 ** len(similarities), _LEAST_COUNT)
    near = spotter.spot(similarities, least)
    exact = spotter.spot(np.floor(similarities), _LEAST_COUNT)
    exact, middles = np.append(np.zeros(1, exact.dtype), exact), (near["start"] + near["end"]) / 2
    before = exact[np.searchsorted(exact["start"], middles, "right") - 1]
    evidence = _logit(near["count"]) + _logit(before["count"] * (before["end"] >= middles))
    length = np.log(min(len(similarities), _LONGEST))
    return near, 1 / (1 + np.exp(-_BIAS - _COUNT_WEIGHT * evidence - _LENGTH_WEIGHT * length))


def _batches(index: Mapping[Path, np.ndarray]) -> Iterator[list[Path]]:
    """Group the recordings, since many short ones are quicker to search as one."""
    names, size = [], 0
    for name, arcs in index.items():
        names.append(name)
        if (size := size + len(arcs)) >= _ARCS_AT_ONCE:
            yield names
            names, size = [], 0
    yield from [names] * bool(names)


def find_hits(
    index: Mapping[Path, np.ndarray],
    queries: Sequence[Query],
    phone_set: PhoneSet,
    threshold: float,
) -> list[Hit]:
    """Return the hits whose score reaches `threshold`, best first. `index` has each file's arcs."""
    similarity, hits = Similarity(phone_set), list[tuple[float, Hit]]()
    similarities = {query.text: similarity.of(query) for query in queries}
    for names in _batches(index):
        parts = [index[name] for name in names]
        lengths = [1 + int((arcs["start"] + arcs["steps"]).max(initial=0)) for arcs in parts]
        firsts, joined = np.cumsum([0, *lengths[:-1]]), np.concatenate(parts)
        joined["start"] += firsts.repeat(list(map(len, parts)))
        spotter = KeywordSpotter(joined)
        for word, rows in similarities.items():
            matches, scores = scored_matches(spotter, rows)
            is_kept = scores >= threshold
            for (*steps, _), score in zip(
                matches[is_kept].tolist(), scores[is_kept].tolist(), strict=True
            ):
                number = np.searchsorted(firsts, steps[0], "right") - 1
                frames = (STEP_FRAMES * (step - int(firsts[number])) for step in steps)
                start, end = (round(seconds_at(frame), 2) for frame in frames)
                hits.append(
                    (score, Hit(names[number].as_posix(), start, end, word, round(score, 3)))
                )
    return [hit for _, hit in sorted(hits, key=lambda pair: -pair[0])]


def search(
    reader: AudioReader, place: Path, texts: Sequence[str], threshold: float, workers: Workers
) -> list[Hit]:
    """Search a folder or a recording for some words, and index whatever is new there first."""
    system, phone_set = reader.system, reader.system.model.phone_set
    system.require_own_features()
    queries = read_queries(texts, system.language, phone_set)
    index = Index(reader, place).arcs(recordings_at(place), workers)
    return find_hits(index, queries, phone_set, threshold)
