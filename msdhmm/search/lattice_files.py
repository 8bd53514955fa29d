"""Lattices on disk, and in Kaldi's text format."""

from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import NamedTuple

import numpy as np

from msdhmm.hmm.graph import NO_ENTRY
from msdhmm.io.arrays import read_bundle, write_bundle
from msdhmm.io.text import write_lines
from msdhmm.lang.lexicon import END_ENTRY, SILENCE_ENTRY
from msdhmm.search.lattice import LINK, POINT, Lattice, Weights

_VERSION = 1


class Lattices(NamedTuple):
    """A set's lattices, with the words and the weights that are needed to read them."""

    by_utterance: Mapping[str, Lattice]
    words: list[str]  # of each lexicon entry
    weights: Weights

    def save(self, path: Path) -> None:
        lattices = self.by_utterance.values()
        header = {
            "sizes": {
                key: [len(points), len(links)] for key, (points, links) in self.by_utterance.items()
            },
            "words": self.words,
            "weights": self.weights._asdict(),
        }
        arrays = {
            "points": np.concatenate(
                [np.zeros(0, POINT), *(lattice.points for lattice in lattices)]
            ),
            "links": np.concatenate([np.zeros(0, LINK), *(lattice.links for lattice in lattices)]),
        }
        write_bundle(path, "lattice file", _VERSION, header, arrays)

    @classmethod
    def load(cls, path: Path) -> "Lattices":
        header, arrays = read_bundle(path, "lattice file", _VERSION)
        ends = np.cumsum(np.reshape(list(header["sizes"].values()), (-1, 2)), axis=0, dtype=int)
        lattices = map(
            Lattice, np.split(arrays["points"], ends[:, 0]), np.split(arrays["links"], ends[:, 1])
        )
        return cls(
            dict(zip(header["sizes"], lattices, strict=False)),
            header["words"],
            Weights(**header["weights"]),
        )


def _kaldi_arcs(lattice: Lattice, word_ids: list[int], weights: Weights) -> Iterator[str]:
    """Join each word's phones into one arc.

    A state is a point where a word begins, with that word's label if it has only one phone.
    """
    points = lattice.points.tolist()
    leaving: dict[int, list[tuple[int, int, float, float]]] = {}
    for source, target, entry, spectrum, pitch, grammar, tone in lattice.links.tolist():
        leaving.setdefault(source, []).append(
            (
                target,
                entry,
                grammar - weights.classifier_weight * tone,
                -spectrum - weights.pitch_weight * pitch,
            )
        )
    states = {(0, SILENCE_ENTRY): 0}  # the first link takes no frames, and becomes an empty arc
    waiting = list(states)
    for state in waiting:
        if state[1] == END_ENTRY:
            yield f"{states[state]} 0,0,"
        partial = [(*state, 0.0, 0.0, "")]
        while partial:
            point, label, grammar, acoustic, ids = partial.pop()
            frame, phone = points[point]
            for target, entry, more_grammar, more_acoustic in leaving.get(point, ()):
                path = (
                    grammar + more_grammar,
                    acoustic + more_acoustic,
                    ids + f"_{phone + 1}" * (points[target][0] - frame),
                )
                if label == NO_ENTRY:
                    partial.append((target, entry, *path))
                    continue
                if (target, entry) not in states:
                    states[target, entry] = len(states)
                    waiting.append((target, entry))
                weight = f"{path[0]:.3f},{path[1]:.3f},{path[2][1:]}"
                yield f"{states[state]} {states[target, entry]} {word_ids[label]} {weight}"


def write_kaldi_lattices(lattices: Lattices, path: Path, words_path: Path) -> None:
    """Write word lattices in Kaldi's text format, and their symbol table to `words_path`.

    Acoustic costs are not scaled. In place of a transition id, each frame has its phone's number
    plus one.
    """
    ids = {"<eps>": 0}
    word_ids = [
        0 if entry <= SILENCE_ENTRY else ids.setdefault(word, len(ids))
        for entry, word in enumerate(lattices.words)
    ]
    write_lines(words_path, (f"{word} {number}" for word, number in ids.items()))
    write_lines(
        path,
        (
            line
            for key, lattice in lattices.by_utterance.items()
            for line in (key, *_kaldi_arcs(lattice, word_ids, lattices.weights), "")
        ),
    )
