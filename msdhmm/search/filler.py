"""A score for an unknown word that fits any speech, although less well than the right states.

Transcripts hold few unknown words, so the trained noise phone fits too little speech, and pushes
the words around it out of place. In each frame it is given the score of a near-best leaf instead:
the on-line garbage model of keyword spotting.
"""

import numpy as np

from msdhmm.hmm.graph import JUNCTION, Graph
from msdhmm.hmm.scores import LeafScores, as_table
from msdhmm.lang.phones import NOISE

_BETTER_SHARE = 0.02  # of the spectral leaves, which score above the filler


def with_filler(scores: LeafScores, graph: Graph) -> LeafScores:
    """Give the unknown words in a transcript's graph a filler's scores, if it has any."""
    nodes = graph.nodes
    leaves = np.unique(
        nodes["spectrum"][(nodes["phone"] == NOISE) & (nodes["spectrum"] != JUNCTION)]
    )
    if not len(leaves) or not scores.length:
        return scores
    table, spectral = as_table(scores), len(scores.log_stay)
    place = spectral - 1 - int(_BETTER_SHARE * spectral)
    filler = np.partition(table[:, :spectral], place, axis=1)[:, place, None]
    table[:, leaves] = np.maximum(table[:, leaves], filler)
    return scores._replace(table=table)
