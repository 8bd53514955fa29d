"""Expand a word acceptor into HMM states, with cross-word and tone context.

A graph alternates junctions and states. A junction takes no frame; it stands for one phone
with its left context. From it hang that phone's HMMs for every right context, as a tree in
which equal leading states are shared. Their last states lead to the next junctions.

A word's label sits on the arc into its last phone. The n-gram history thus changes before the
right contexts fan out, and paths that differ only in older words merge early.

Every phone is tagged with its syllable's tone, so an initial comes in five or more versions. For
the beam search they can share one junction, and their states for as long as the leaves agree.

A phone that is not its syllable's last may be asked about the next syllable's tone. It then has
states for each tone that can follow, and the junctions up to that syllable keep the promise.
"""

from typing import NamedTuple

import numpy as np

from msdhmm.hmm.graph import ARC, FINAL, JUNCTION, NO_ENTRY, NODE, START, Graph
from msdhmm.lang.lexicon import END_ENTRY, SILENCE_ENTRY, Lexicon
from msdhmm.lang.phones import NO_TONE, SILENCE, PhoneSet
from msdhmm.model.acoustic_model import Model
from msdhmm.model.tree import (
    CONTEXT_COLUMNS,
    LEFT,
    LEFT_TONE,
    PHONE,
    RIGHT,
    RIGHT_TONE,
    STATE,
    Tree,
    find_leaf,
)
from msdhmm.runtime.jit import inline, kernel

_OPEN = -1  # in place of a promised tone

_PHONE_ARC = np.dtype(
    [
        *ARC.descr,
        *[(name, np.int32) for name in ("phone", "first_entry", "end_entry")],
        ("family", np.int32),  # the same for neighbouring arcs that may share a junction
        ("next_tones", np.int32),  # bit t is set if the next syllable to begin can have tone t
    ]
)
_PENDING = np.dtype(
    [
        *[(name, np.int32) for name in ("node", "place", "left_tone", "left", "phone", "promise")],
        ("arc", np.int32),  # the phone arc that it was first reached by
        ("members", np.int32),  # bit k is set if it also stands for phone arc `arc` + k
    ]
)
_LARGEST_FAMILY = 30


class _Units(NamedTuple):
    """A model's trees, state counts and phone tables, as graph expansion needs them."""

    spectrum: Tree
    pitch: Tree
    spectral_leaves: int
    states: int
    pause_states: int
    tones: np.ndarray
    as_right_tone: np.ndarray
    begins_syllable: np.ndarray
    looks_ahead: np.ndarray
    tone_count: int
    uses_left: bool
    uses_left_tone: bool


class _Workspace(NamedTuple):
    nodes: np.ndarray
    arcs: np.ndarray
    pending: np.ndarray  # the junctions, in the order found
    table: np.ndarray  # a hash table of indices into `pending`
    child: np.ndarray  # (nodes, 2): a node's latest child, and its elder sibling
    last_state: np.ndarray  # by phone arc: the state that leads into it, from the present junction
    context: np.ndarray
    counts: np.ndarray  # of the nodes, the arcs and the junctions so far


_NODES, _ARCS, _JUNCTIONS = range(3)


@kernel
def _spell_out(
    words: np.ndarray,
    phones: np.ndarray,
    first_phone: np.ndarray,
    path: np.ndarray,
    out: np.ndarray,
) -> int:
    """Write each acceptor state's words as a prefix tree of phones; return the number of arcs."""
    places = words[-1]["source"] + 1
    count = depth = 0  # `path` holds the previous word's arcs, but for its last
    for index in range(len(words)):
        word = words[index]
        entry = word["entry"]
        spelling = phones[first_phone[entry] : first_phone[entry + 1]]
        if index > 0 and words[index - 1]["source"] != word["source"]:
            depth = 0
        place, shared = word["source"], 0
        while (
            shared < min(depth, len(spelling) - 1)
            and out[path[shared]]["phone"] == spelling[shared]
        ):
            out[path[shared]]["end_entry"] = entry + 1
            place = out[path[shared]]["target"]
            shared += 1
        for position in range(shared, len(spelling)):
            arc = out[count]
            arc["source"], arc["phone"] = place, spelling[position]
            arc["first_entry"], arc["end_entry"] = entry, entry + 1
            if position == len(spelling) - 1:
                arc["target"], arc["entry"], arc["cost"] = word["target"], entry, word["cost"]
            else:
                arc["target"], arc["entry"], arc["cost"] = places, NO_ENTRY, 0
                place = places
                places += 1
            path[position] = count
            count += 1
        depth = len(spelling) - 1
    return count


@inline
def _add_node(work: _Workspace, spectrum: int, pitch: int, phone: int, state: int) -> int:
    number: int = work.counts[_NODES]
    work.counts[_NODES] += 1
    node = work.nodes[number]
    node["spectrum"], node["pitch"], node["phone"], node["state"] = spectrum, pitch, phone, state
    node["first_entry"], node["end_entry"] = 2**31 - 1, 0
    work.child[number, 0] = -1
    return number


@inline
def _add_arc(work: _Workspace, source: int, target: int, entry: int, cost: float) -> None:
    arc = work.arcs[work.counts[_ARCS]]
    work.counts[_ARCS] += 1
    arc["source"], arc["target"], arc["entry"], arc["cost"] = source, target, entry, cost


@inline
def _widen(node: np.void, following: np.void) -> None:
    node["first_entry"] = min(node["first_entry"], following["first_entry"])
    node["end_entry"] = max(node["end_entry"], following["end_entry"])


@inline
def _junction(
    work: _Workspace,
    phone_arcs: np.ndarray,
    arc: int,
    members: int,
    left_tone: int,
    left: int,
    promise: int,
) -> int:
    """Return the node of this junction. If it is new, it is made and queued."""
    place, phone, mask = phone_arcs[arc]["target"], phone_arcs[arc]["phone"], len(work.table) - 1
    slot = (place * 7919 + left_tone * 104729 + left * 1299709 + phone * 15485863 + promise) & mask
    while work.table[slot] >= 0:
        old = work.pending[work.table[slot]]
        is_alike = old["left_tone"] == left_tone and old["left"] == left and old["phone"] == phone
        if (
            is_alike
            and old["place"] == place
            and old["members"] == members
            and old["promise"] == promise
        ):
            return int(old["node"])
        slot = (slot + 1) & mask
    work.table[slot] = work.counts[_JUNCTIONS]
    work.counts[_JUNCTIONS] += 1
    new = work.pending[work.table[slot]]
    new["place"], new["phone"], new["left_tone"], new["left"] = place, phone, left_tone, left
    new["arc"], new["members"], new["promise"] = arc, members, promise
    new["node"] = _add_node(work, JUNCTION, JUNCTION, phone, 0)
    return int(new["node"])


@inline
def _states(work: _Workspace, units: _Units, junction: int, following: np.void) -> int:
    """Find or add the states of `work.context` under a junction, and return the last.

    A state is shared with an earlier context for as long as the leaves agree. Each node notes the
    range of words that can follow it, for the look-ahead. START has no states.
    """
    context, node = work.context, junction
    _widen(work.nodes[node], following)
    states = units.pause_states if context[PHONE] == SILENCE else units.states
    for place in range(0 if junction == START else states):
        context[STATE] = state = min(place, units.states - 1)
        spectrum = find_leaf(units.spectrum, context)
        pitch = units.spectral_leaves + find_leaf(units.pitch, context)
        child = work.child[node, 0]
        while child >= 0 and (
            work.nodes[child]["spectrum"] != spectrum or work.nodes[child]["pitch"] != pitch
        ):
            child = work.child[child, 1]
        if child < 0:
            child = _add_node(work, spectrum, pitch, context[PHONE], state)
            work.child[child, 1], work.child[node, 0] = work.child[node, 0], child
            _add_arc(work, node, child, NO_ENTRY, 0.0)
            _add_arc(work, child, child, NO_ENTRY, 0.0)
        node = child
        _widen(work.nodes[node], following)
    return node


@inline
def _claim_members(last_state: np.ndarray, phone_arcs: np.ndarray, arc: int) -> int:
    """Return a bit mask of the arcs in `arc`'s family that have the same `last_state` as it.

    Bit k stands for arc + k. Their `last_state` is set to -1, so that each is claimed once.
    """
    members, state, other = 0, last_state[arc], arc
    while other < len(phone_arcs) and phone_arcs[other]["family"] == phone_arcs[arc]["family"]:
        if last_state[other] == state:
            members, last_state[other] = members | 1 << other - arc, -1
        other += 1
    return members


@inline
def _add_phone(
    work: _Workspace,
    units: _Units,
    junction: np.void,
    phone_arcs: np.ndarray,
    first: int,
    end: int,
    right_tone: int,
) -> None:
    """Add the states of `work.context`'s phone after a junction, for each of phone_arcs[first:end].

    1. Take each arc as the right context, and find or add the states. Unless `right_tone` is
       _OPEN, only the arcs that lead on to a syllable of that tone count.
    2. Join each last state to the right phone's junction, by an arc that takes the phone arc's
       word label and cost. Arcs of one family that follow the same state get one junction.
    """
    context, phone = work.context, work.context[PHONE]
    for arc in range(first, end):
        work.last_state[arc] = -1
        if right_tone == _OPEN or phone_arcs[arc]["next_tones"] >> right_tone & 1:
            context[RIGHT] = right = phone_arcs[arc]["phone"]
            context[RIGHT_TONE] = max(right_tone, units.as_right_tone[right])
            work.last_state[arc] = _states(work, units, junction["node"], phone_arcs[arc])
    for arc in range(first, end):
        following, state, target = phone_arcs[arc], work.last_state[arc], FINAL
        if state < 0:
            continue
        if following["entry"] != END_ENTRY:
            new_syllable = units.begins_syllable[following["phone"]]
            left, left_tone = phone if units.uses_left else SILENCE, NO_TONE
            if units.uses_left_tone:
                left_tone = units.tones[phone] if new_syllable else junction["left_tone"]
            members = _claim_members(work.last_state, phone_arcs, arc)
            promise = _OPEN if new_syllable else right_tone
            target = _junction(work, phone_arcs, arc, members, left_tone, left, promise)
        _add_arc(work, state, target, following["entry"], following["cost"])


@kernel
def _expand(phone_arcs: np.ndarray, first_arc: np.ndarray, units: _Units, work: _Workspace) -> bool:
    """Expand the phone arcs into tied HMM states, breadth first from START.

    A place is a state of the phone acceptor, and its arcs are
    phone_arcs[first_arc[place] : first_arc[place + 1]]. A junction is a phone that is about to be
    spoken, the place after it, and as much left context as the model uses. It may stand for
    several members of a family of phones. `work.pending` is the queue of junctions, and each
    member of each gets its states from `_add_phone`.

    Returns False if the workspace is too small.
    """
    context, start = work.context, work.pending[0]
    for _ in (START, FINAL):
        _add_node(work, JUNCTION, JUNCTION, SILENCE, 0)
    start["node"], start["place"], start["phone"], start["promise"] = START, 0, SILENCE, _OPEN
    start["left_tone"], start["left"], start["members"] = NO_TONE, SILENCE, 1
    work.counts[_JUNCTIONS], done = 1, 0
    while done < work.counts[_JUNCTIONS]:
        junction = work.pending[done]
        done += 1
        context[LEFT_TONE], context[LEFT] = junction["left_tone"], junction["left"]
        for member in range(_LARGEST_FAMILY):
            if not junction["members"] >> member & 1:
                continue
            place, phone = junction["place"], junction["phone"]
            if member:
                member_arc = phone_arcs[junction["arc"] + member]
                place, phone = member_arc["target"], member_arc["phone"]
            first, end, context[PHONE] = first_arc[place], first_arc[place + 1], phone
            most = (end - first) * (units.pause_states + 1)
            lowest = highest = junction["promise"]
            if lowest == _OPEN and units.looks_ahead[phone]:
                lowest, highest = NO_TONE, units.tone_count
            for right_tone in range(lowest, highest + 1):
                if (
                    work.counts[_NODES] + most > len(work.nodes)
                    or work.counts[_ARCS] + 2 * most > len(work.arcs)
                    or work.counts[_JUNCTIONS] + end - first > len(work.pending)
                ):
                    return False
                _add_phone(work, units, junction, phone_arcs, first, end, right_tone)
    return True


def _next_tones(phone_arcs: np.ndarray, first_arc: np.ndarray, phone_set: PhoneSet) -> np.ndarray:
    """Return, for each arc, a bit mask of the tones of syllables that can begin at it or next."""
    begins = phone_set.begins_syllable[phone_arcs["phone"]]
    tones: np.ndarray = begins << phone_set.tones[phone_arcs["phone"]]
    while True:
        by_place = np.bitwise_or.reduceat(tones, first_arc[:-1])
        before, tones = tones, np.where(begins, tones, by_place[phone_arcs["target"]])
        if (tones == before).all():
            return tones


def _families(phone_arcs: np.ndarray, phone_set: PhoneSet) -> np.ndarray:
    """Number the runs of arcs from one place that differ only in the tone tag of an initial."""
    phones = phone_arcs["phone"]
    may_share = phone_set.is_initial[phones] & (phone_arcs["entry"] == NO_ENTRY)
    kinds = np.column_stack([phone_arcs["source"], phone_set.in_tone[phones].max(axis=1)])
    joins = may_share[1:] & may_share[:-1] & (kinds[1:] == kinds[:-1]).all(axis=1)
    return (
        np.append(0, np.cumsum(~joins))
        if phone_set.tone_count < _LARGEST_FAMILY
        else np.arange(len(phones))
    )


@kernel
def _group_by_source(nodes: np.ndarray, arcs: np.ndarray, grouped: np.ndarray) -> None:
    for index in range(len(arcs)):
        nodes[arcs[index]["source"]]["end_arc"] += 1
    total = 0
    for index in range(len(nodes)):
        node = nodes[index]
        count = node["end_arc"]
        node["first_arc"] = node["end_arc"] = total
        total += count
    for index in range(len(arcs)):
        node = nodes[arcs[index]["source"]]
        grouped[node["end_arc"]] = arcs[index]
        node["end_arc"] += 1


def group_by_source(nodes: np.ndarray, arcs: np.ndarray) -> Graph:
    """Make a graph: sort `arcs` by source, and set each node's range of arcs in place."""
    graph = Graph(nodes, np.empty_like(arcs))
    nodes["end_arc"] = 0
    _group_by_source(nodes, arcs, graph.arcs)
    return graph


def expand(
    acceptor: np.ndarray,
    lexicon: Lexicon,
    model: Model,
    share_initials: bool = False,
    acoustic_scale: float = 1.0,
) -> Graph:
    """Build the graph of `model`'s tied HMM states for a word acceptor.

    The words are first spelt out as prefix trees of phones (`_spell_out`). Each phone is then
    replaced by its states in every context that it can have, across words too (`_expand`).
    With `share_initials`, an initial's nodes name only one of the tone tags that they stand for.
    The system's cost of a pause is a log-likelihood, so `acoustic_scale` multiplies it.
    """
    entries = acceptor["entry"]
    lengths = lexicon.first_phone[entries + 1] - lexicon.first_phone[entries]
    phone_arcs = np.empty(lengths.sum(), _PHONE_ARC)
    path = np.empty(lengths.max(), np.int64)
    count = _spell_out(acceptor, lexicon.phones, lexicon.first_phone, path, phone_arcs)
    phone_arcs = phone_arcs.take(np.argsort(phone_arcs["source"][:count], kind="stable"))
    sources = phone_arcs["source"]
    phone_arcs["family"] = (
        _families(phone_arcs, model.phone_set) if share_initials else np.arange(count)
    )
    first_arc = np.searchsorted(sources, np.arange(sources[-1] + 2))

    system, phone_set = model.system, model.phone_set
    phone_arcs["cost"][phone_arcs["entry"] == SILENCE_ENTRY] += acoustic_scale * system.pauses.cost
    if system.right_tone != "last_unit":
        phone_arcs["next_tones"] = _next_tones(phone_arcs, first_arc, phone_set)
    units = _Units(
        model.trees["spectrum"],
        model.trees["pitch"],
        model.leaves["spectrum"].stop,
        system.states,
        max(system.states, system.pauses.min_frames),
        phone_set.tones,
        phone_set.as_right_tone,
        phone_set.begins_syllable,
        phone_set.looks_ahead(system.right_tone),
        phone_set.tone_count,
        uses_left=system.context != "mono",
        uses_left_tone=system.context == "quin",
    )
    junctions = 8 << count.bit_length()
    while True:
        size = 4 * system.states * junctions
        work = _Workspace(
            nodes=np.empty(size, NODE),
            arcs=np.empty(4 * size, ARC),
            pending=np.empty(junctions, _PENDING),
            table=np.full(2 * junctions, -1, np.int32),
            child=np.empty((size, 2), np.int32),
            last_state=np.empty(count, np.int32),
            context=np.zeros(CONTEXT_COLUMNS, np.int32),
            counts=np.zeros(3, np.int64),
        )
        if _expand(phone_arcs, first_arc, units, work):
            nodes, arcs, _ = work.counts
            return group_by_source(work.nodes[:nodes], work.arcs[:arcs])
        junctions *= 4
