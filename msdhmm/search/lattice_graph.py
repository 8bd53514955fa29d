"""Score a lattice with another model. Its phones keep their times, and their states may move."""

import numpy as np

from msdhmm.hmm.graph import ARC, FINAL, JUNCTION, NODE, Graph
from msdhmm.hmm.scores import LeafScores, leaf_score
from msdhmm.model.acoustic_model import Model
from msdhmm.model.tree import CONTEXT_COLUMNS, LEFT, LEFT_TONE, PHONE, RIGHT, RIGHT_TONE, STATE
from msdhmm.runtime.jit import kernel
from msdhmm.search.graph import group_by_source
from msdhmm.search.lattice import Lattice
from msdhmm.settings import TREES


def _point_contexts(lattice: Lattice, model: Model) -> np.ndarray:
    """Return the context that all links at a point agree on, as far as the model uses it.

    It is that of the phone that begins there, but with no right phone. Its right tone is the one
    that the phone before has promised, if any.
    """
    phone_set, phones = model.phone_set, lattice.points["phone"]
    begins, tones = phone_set.begins_syllable[phones], phone_set.tones[phones]
    source, target = lattice.links["source"], lattice.links["target"]
    previous, following = np.zeros((2, len(phones)), int)
    previous[target], following[source] = source, target

    def syllable_start(steps: np.ndarray) -> np.ndarray:
        points = np.arange(len(phones))
        while not begins[points].all():
            points = np.where(begins[points], points, steps[points])
        return points

    contexts = np.zeros((len(phones), CONTEXT_COLUMNS), np.int32)
    contexts[:, LEFT_TONE] = tones[previous[syllable_start(previous)]]
    contexts[:, LEFT], contexts[:, PHONE] = phones[previous], phones
    is_promised = phone_set.looks_ahead(model.system.right_tone)[phones[previous]] & ~begins
    contexts[:, RIGHT_TONE] = tones[syllable_start(following)] * is_promised
    return contexts


def _contexts(lattice: Lattice, model: Model) -> np.ndarray:
    """Return each link's tree context."""
    by_point = _point_contexts(lattice, model)
    contexts, onward = (by_point.take(lattice.links[end], axis=0) for end in ("source", "target"))
    contexts[:, RIGHT] = right = onward[:, PHONE]
    contexts[:, RIGHT_TONE] = model.phone_set.as_right_tone[right] + onward[:, RIGHT_TONE]
    return contexts


def merged(first: Lattice, second: Lattice, model: Model) -> Lattice:
    """Merge two lattices of one utterance, so that paths may cross from either to the other.

    Points are the same if their frames and contexts are. Of links that then have the same ends
    and entry, the one in `first` is kept.
    """
    rows, links, offset = [], [], 0
    for lattice in (first, second):
        is_later = np.arange(len(lattice.points)) > 0  # more points than the first are at frame 0
        contexts = _point_contexts(lattice, model)
        contexts[-1] = 0  # every path ends in the last point, whatever came before
        rows.append(np.column_stack([lattice.points["frame"], is_later, contexts]))
        links.append(lattice.links.copy())
        for end in ("source", "target"):
            links[-1][end] += offset
        offset += len(lattice.points)
    kept, numbers = _distinct(np.concatenate(rows))
    both = np.concatenate(links)
    for end in ("source", "target"):
        both[end] = numbers[both[end]]
    unique, _ = _distinct(np.column_stack([both["target"], both["source"], both["entry"]]))
    return Lattice(np.concatenate([first.points, second.points]).take(kept), both.take(unique))


def _distinct(rows: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return each distinct row's first index, in the rows' sorted order, and each row's group."""
    order = np.lexsort(rows.T[::-1])
    is_new = np.append(True, np.diff(rows[order], axis=0).any(axis=1))
    numbers = np.empty(len(rows), int)
    numbers[order] = np.cumsum(is_new) - 1
    return order[is_new], numbers


def _state_contexts(lattice: Lattice, model: Model) -> np.ndarray:
    """Return the tree context of each state of each link, except links from the first point."""
    states = model.system.states
    contexts = _contexts(lattice, model)[lattice.links["source"] > 0].repeat(states, axis=0)
    contexts[:, STATE] = np.arange(len(contexts)) % states
    return contexts


@kernel
def _rescore(
    lattice: Lattice, leaves: np.ndarray, scores: LeafScores, pitch_weight: float, best: np.ndarray
) -> None:
    """Run Viterbi within each link. `leaves` is (links that take frames, states, trees).

    `best[s]` is the best path so far to state s: its weighted log-likelihood, and the pitch's part.
    """
    row, last = 0, len(best) - 1
    for index in range(len(lattice.links)):
        link = lattice.links[index]
        if link["source"] == 0:
            continue
        chain, start = leaves[row], lattice.points[link["source"]]["frame"]
        row += 1
        best[:, 0] = -np.inf
        for t in range(start, lattice.points[link["target"]]["frame"]):
            for state in range(min(t - start, last), -1, -1):
                total, pitch = best[state, 0] + scores.log_stay[chain[state, 0]], best[state, 1]
                if t == start:
                    total = pitch = 0.0
                elif state:
                    entering = best[state - 1, 0] + scores.log_leave[chain[state - 1, 0]]
                    if entering > total:
                        total, pitch = entering, best[state - 1, 1]
                more = leaf_score(scores, chain[state, 1], t)
                best[state, 0] = (
                    total + leaf_score(scores, chain[state, 0], t) + pitch_weight * more
                )
                best[state, 1] = pitch + more
        total, link["pitch"] = best[last, 0] + scores.log_leave[chain[last, 0]], best[last, 1]
        link["spectrum"] = total - pitch_weight * best[last, 1]


def rescored(lattice: Lattice, model: Model, scores: LeafScores, pitch_weight: float) -> Lattice:
    """Return the lattice with its links' acoustic scores recomputed from `scores`.

    The lattice must come from a model with the same contexts as `model`.
    """
    contexts, states = _state_contexts(lattice, model), model.system.states
    leaves = [model.leaves[name].start + model.trees[name].look_up(contexts) for name in TREES]
    new = lattice._replace(links=lattice.links.copy())
    by_link = np.column_stack(leaves).reshape(-1, states, len(TREES))
    _rescore(new, by_link, scores, float(pitch_weight), np.zeros((states, 2)))
    return new


def timed_graph(lattice: Lattice, costs: np.ndarray, model: Model) -> Graph:
    """Build the graph for rescoring a lattice with `model` in a `Trellis`, as MMI training does.

    Each point becomes a junction that is fixed to its frame, and each link the chain of its
    phone's states, so only the state boundaries within a phone are free. `costs`, (links,), go on
    the arcs into the chains.
    """
    points, links, states = lattice.points, lattice.links, model.system.states
    junction = np.append(0, np.roll(np.arange(FINAL, len(points)), -1))  # the last point is FINAL
    spoken = links["source"] > 0  # those from the first point take no frames
    contexts = _state_contexts(lattice, model)

    nodes, frames = (
        np.zeros(len(points) + len(contexts), NODE),
        np.empty(len(points) + len(contexts), np.int32),
    )
    nodes["spectrum"][: len(points)] = JUNCTION
    chain = nodes[len(points) :]
    chain["phone"], chain["state"] = contexts[:, PHONE], contexts[:, STATE]
    for name, tree in model.trees.items():
        chain[name] = model.leaves[name].start + tree.look_up(contexts)
    frames[junction] = points["frame"]
    frames[len(points) :] = points["frame"][links["target"][spoken]].repeat(states)

    chains = np.arange(len(points), len(nodes)).reshape(-1, states)
    entered = junction[links["target"]]
    onward = np.column_stack([chains[:, 1:], entered[spoken]])
    entered[spoken] = chains[:, 0]
    arcs = np.zeros(len(links) + 2 * chains.size, ARC)
    arcs["source"] = np.concatenate([junction[links["source"]], chains.ravel(), chains.ravel()])
    arcs["target"] = np.concatenate([entered, chains.ravel(), onward.ravel()])
    arcs["cost"][: len(links)] = costs
    return group_by_source(nodes, arcs)._replace(frames=frames)
