"""The Viterbi alignment of known syllables, and its log-likelihood ratio to a free loop."""

from collections.abc import Sequence

import numpy as np

from msdhmm.features.mfcc import envelope_db
from msdhmm.hmm.emission import score_all
from msdhmm.hmm.graph import JUNCTION
from msdhmm.hmm.scores import LeafScores, as_table
from msdhmm.hmm.trellis import Trellis
from msdhmm.lang.lexicon import Lexicon
from msdhmm.lang.phones import NOISE, SILENCE
from msdhmm.model.acoustic_model import Model
from msdhmm.search.acceptor import sequence
from msdhmm.search.background import PAUSE_FRAMES, above_background, pause_costs, with_tight_pauses
from msdhmm.search.filler import with_filler
from msdhmm.search.graph import expand
from msdhmm.search.state_runs import alignment_of


def judged_frames(phones: np.ndarray, hertz: np.ndarray) -> np.ndarray:
    """Return the frames on which a text's fit is judged: known words, and voiced frames in pauses.

    Voicing in a pause may be speech that the text omits.
    """
    return np.flatnonzero((phones > NOISE) | ((phones == SILENCE) & (hertz > 0)))


def misfits(
    model: Model, observations: np.ndarray, leaves: np.ndarray, is_adapted: bool = False
) -> np.ndarray:
    """Return each frame's log-likelihood ratio of the best spectral leaf to its aligned one."""
    emissions = model.emissions if is_adapted else model.unadapted_emissions
    spectral = np.arange(model.leaves["spectrum"].stop)
    scores = score_all(emissions, model.frames(observations), spectral)[:, : len(spectral)]
    return np.asarray(scores.max(axis=1) - scores[np.arange(len(leaves)), leaves])


_BEAM = 300.0
# Slow syllables fit badly for longer, and a path that runs ahead of the speech then leads by more.
_BEAM_A_FRAME, _WIDEST_BEAM = 10.0, 2000.0


def align_syllables(
    model: Model,
    lexicon: Lexicon,
    scores: LeafScores,
    names: Sequence[str],
    cepstra: np.ndarray | None = None,
) -> np.ndarray | None:
    """Force-align syllables: each frame's phone and state, or None. `lexicon` is of syllables.

    With the `cepstra`, the first path's pauses tell the recording's background, for a second path.
    """
    graph, trellis = (
        expand(sequence([lexicon.look_up(name) for name in names]), lexicon, model),
        Trellis(),
    )
    scores = with_filler(scores, graph)
    beam = min(max(_BEAM, _BEAM_A_FRAME * scores.length / max(len(names), 1)), _WIDEST_BEAM)
    if (path := trellis.viterbi(graph, scores, beam)) is None:
        return None
    is_pause = path.visits["phone"] == SILENCE
    if cepstra is None or is_pause.sum() < PAUSE_FRAMES:
        return alignment_of(path.visits)
    excess = above_background(envelope_db(cepstra, model.features), is_pause)
    states = graph.nodes[graph.nodes["spectrum"] != JUNCTION]
    table = as_table(scores, np.union1d(states["spectrum"], states["pitch"]))
    table[:, np.unique(path.visits["spectrum"][is_pause])] -= pause_costs(excess, is_pause)[:, None]
    path = trellis.viterbi(graph, scores._replace(table=table), beam) or path
    return with_tight_pauses(
        alignment_of(path.visits), excess, model.phone_set, model.system.states
    )
