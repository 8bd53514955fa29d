"""A model's trees and states as plain data, for `msdhmm show`, the report and trees.tsv."""

from collections import Counter
from collections.abc import Iterator
from typing import Any

import numpy as np

from msdhmm.lang.phones import PhoneSet
from msdhmm.model.acoustic_model import Model
from msdhmm.model.tree import LEFT_TONE, PHONE, RIGHT_TONE, STATE
from msdhmm.settings import split_feature, stream_dimensions

Description = dict[str, Any]


def streams_of(model: Model, tree: str) -> list[str]:
    return [name for name, stream in model.system.streams.items() if stream.tree == tree]


def _pitch_column(model: Model, name: str) -> int | None:
    """Return the column of a stream's first F0 feature that is not a derivative, or None."""
    stream, cepstra = model.system.streams[name], model.features.cepstra
    column = stream.splice * stream_dimensions(stream, cepstra) // (2 * stream.splice + 1)
    for term in () if name in model.projections else stream.features:
        feature = split_feature(term)
        is_derivative = feature.order or feature.name in ("slope_f0", "curve_f0")
        if feature.name.endswith("_f0") and not is_derivative:
            return column
        column += cepstra if feature.is_cepstral else 1
    return None


def leaf_pitches(model: Model) -> dict[str, np.ndarray]:
    """Return each leaf's mean pitch when voiced, (leaves,), for each stream that holds the pitch.

    The unit is that of the stream's feature: the speaker's standard deviations of log F0.
    """
    return {
        name: mixtures.collapsed().means[:, column]
        for name, mixtures in model.mixtures.items()
        if (column := _pitch_column(model, name)) is not None
    }


def describe_tree(model: Model, name: str) -> Description:
    """Count a tree's leaves, and its questions by subject and by depth, which is 1 at a root."""
    tree, questions = model.named_trees[name], model.question_names[name]
    depths = np.ones(len(tree.nodes), int)
    for node, (_, *branches) in enumerate(tree.nodes.tolist()):  # a node comes after its parent
        depths[[branch for branch in branches if branch >= 0]] = depths[node] + 1
    subjects = np.array([questions[question].partition(":")[0] for question in tree.nodes[:, 0]])
    first_columns = tree.columns[tree.nodes[depths == 1, 0]]
    return {
        "streams": streams_of(model, name),
        "leaves": tree.leaves,
        "split_roots": len(first_columns),
        "first_questions_on_neighbouring_tones": int(
            np.isin(first_columns, (LEFT_TONE, RIGHT_TONE)).sum()
        ),
        "subjects": [
            {"subject": subject, "questions": count}
            | {f"at_depth_{d}": int(np.sum(depths[subjects == subject] == d)) for d in (1, 2, 3)}
            | {"mean_depth": round(float(depths[subjects == subject].mean()), 1)}
            for subject, count in Counter(subjects.tolist()).most_common()
        ],
    }


def summary_lines(model: Model) -> Iterator[str]:
    """Yield a TSV that counts each tree's questions by subject and depth."""
    yield "tree\tsubject\tquestions\tat_depth_1\tat_depth_2\tat_depth_3\tmean_depth"
    for name in model.named_trees:
        for row in describe_tree(model, name)["subjects"]:
            yield "\t".join(map(str, [name, *row.values()]))


def describe_model(model: Model) -> Description:
    """Summarise a model's units, streams and trees."""
    return {
        "language": model.language,
        "units": model.system.units,
        "context": model.system.context,
        "states": model.system.states,
        "phones": sorted({phone.name for phone in model.phone_set.phones}),
        "streams": {
            name: {
                "tree": stream.tree,
                "weight": stream.weight,
                "msd": bool(model.mixtures[name].unvoiced.any()),
                "dimensions": model.mixtures[name].dimensions,
                "gaussians": len(model.mixtures[name].weights),
                "features": stream.features or [stream.scp],
            }
            for name, stream in model.system.streams.items()
        },
        "trees": {name: describe_tree(model, name) for name in model.named_trees},
    }


def describe_roots(
    model: Model, name: str, phone: int | None = None, state: int | None = None
) -> list[Description]:
    """Return a tree as nested nodes, one for each root, or only what a phone or state can reach.

    A node has a `question`, its `yes` and `no` nodes, and its count of `leaves`. A leaf has its
    number, `leaf`, and a digest of each stream. `state` counts from 0, and `states` from 1.
    """
    tree, splits = model.named_trees[name], model.splits.get(name)
    mixtures = {stream: model.mixtures[stream] for stream in streams_of(model, name)}
    pitches = leaf_pitches(model)

    def leaf_digest(stream: str, leaf: int) -> Description:
        sizes, unvoiced = mixtures[stream][:2]
        pitch = {"pitch": float(pitches[stream][leaf])} if stream in pitches else {}
        return {"gaussians": int(sizes[leaf]), "voiced_weight": 1 - float(unvoiced[leaf])} | pitch

    def describe(branch: int) -> Description:
        if branch < 0:
            streams = {stream: leaf_digest(stream, ~branch) for stream in mixtures}
            return {"leaf": ~branch, "leaves": 1, "streams": streams}
        question, *children = tree.nodes[branch].tolist()
        if phone is not None and tree.columns[question] == PHONE:
            return describe(children[tree.answers[question, phone]])
        no, yes = map(describe, children)
        return {
            "question": model.question_names[name][question],
            "gain": None if splits is None else float(splits[branch, 0]),
            "leaves": yes["leaves"] + no["leaves"],
            "yes": yes,
            "no": no,
        }

    members: dict[int, list[tuple[int, int]]] = {}
    for (its_phone, its_state), root in np.ndenumerate(tree.roots):
        if phone in (None, its_phone) and state in (None, its_state):
            members.setdefault(int(root), []).append((its_phone, its_state))
    return [_root_names(model.phone_set, members[root]) | describe(root) for root in members]


def _root_names(phone_set: PhoneSet, members: list[tuple[int, int]]) -> Description:
    """Name a root by the (phone, state) pairs that start from it."""
    phones = sorted({phone_set.phones[phone].name for phone, _ in members})
    states = sorted({state + 1 for _, state in members})
    title = f"{' '.join(phones[:5])}{' …' * (len(phones) > 5)}, state {' '.join(map(str, states))}"
    return {"title": title, "phones": phones, "states": states}


def describe_state(model: Model, name: str, context: np.ndarray) -> Description:
    """Return the questions that lead a context to its leaf in a tree, and that leaf's mixtures."""
    tree, path = model.named_trees[name], []
    branch = int(tree.roots[context[PHONE], context[STATE]])
    while branch >= 0:
        question, *children = tree.nodes[branch].tolist()
        answer = bool(tree.answers[question, context[tree.columns[question]]])
        path.append({"question": model.question_names[name][question], "answer": answer})
        branch = children[answer]
    leaf, streams = ~branch, {}
    for stream in streams_of(model, name):
        mixtures = model.mixtures[stream]
        first = mixtures.first_gaussians()[leaf]
        gaussians = mixtures.some(slice(first, first + mixtures.sizes[leaf]))
        streams[stream] = {"voiced_weight": 1 - float(mixtures.unvoiced[leaf])} | {
            part: values.tolist()
            for part in ("weights", "means", "variances", "slopes")
            if (values := getattr(gaussians, part)).size
        }
    stay = {"self_loop": float(model.stay[leaf])} if name == "spectrum" else {}
    return {"path": path, "leaf": leaf, **stay, "streams": streams}
