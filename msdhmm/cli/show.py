"""`msdhmm show`: print or draw a model's summary, its trees, or one state in context."""

import argparse
import json
import unicodedata
from collections.abc import Iterable, Iterator
from difflib import get_close_matches
from itertools import count
from pathlib import Path

import graphviz
import numpy as np

from msdhmm.batch.outputs import system_files
from msdhmm.io.output_file import check_output, write_output
from msdhmm.lang.phones import NO_TONE, SILENCE
from msdhmm.model import tree_summary
from msdhmm.model.acoustic_model import Model
from msdhmm.model.tree_summary import Description
from msdhmm.ready_made import READY_MADE, find_system
from msdhmm.runtime.errors import UserError, suggest
from msdhmm.train.question_files import PAUSES
from msdhmm.transcripts.evidence import counted

_FORMATS = {".txt": "text", ".json": "json"} | dict.fromkeys([".dot", ".gv"], "dot")
_PICTURES = (".svg", ".pdf", ".png")
_NEIGHBOURS = ("left_tone", "left", "right", "right_tone")
_MOST_CHOICES = 12


def _require(args: argparse.Namespace, option: str, valid: Iterable[object]) -> None:
    """Refuse an option's value unless it is one of `valid`, and name the nearest that are."""
    value, names = getattr(args, option), {*map(str, valid)}
    if value is not None and str(value) not in names:
        if nearest := get_close_matches(str(value), names, n=8):
            remedy = f"The nearest are: {', '.join(sorted(nearest))}"
        elif len(names) <= _MOST_CHOICES:
            remedy = f"Choose from: {', '.join(sorted(names))}"
        else:
            remedy = "With no options, this command prints what it has"
        flag = "--" + option.replace("_", "-")
        raise UserError(f'{flag}: {args.model} has no "{value}". {remedy}.')


def _phone_id(args: argparse.Namespace, option: str, model: Model) -> int | None:
    """Return the id of the phone that an option names, or None if the option is not given.

    Of phones that share a name the first is taken, since a tree treats them all alike.
    """
    names = [unicodedata.normalize("NFC", phone.name) for phone in model.phone_set.phones]
    if (name := getattr(args, option)) is None:
        return None
    if name in PAUSES and name not in names:
        name = names[SILENCE]
    setattr(args, option, name := unicodedata.normalize("NFC", name))
    _require(args, option, names)
    return names.index(name)


def _describe(args: argparse.Namespace, model: Model, is_drawn: bool) -> Description:
    """Return what the options ask for: the summary, or else some roots, a state, or both."""
    _require(args, "tree", model.named_trees)
    _require(args, "state", range(1, model.system.states + 1))
    for option in ("left_tone", "right_tone"):
        _require(args, option, {NO_TONE, *model.phone_set.tones.tolist()})
    left, phone, right = (_phone_id(args, option, model) for option in ("left", "phone", "right"))
    trees = [args.tree] if args.tree else list(model.named_trees)
    state, description = args.state and args.state - 1, {}
    if phone is not None and state is not None:
        left, right = left or SILENCE, right or SILENCE
        left_tone, right_tone = args.left_tone or NO_TONE, args.right_tone or NO_TONE
        context = np.array([left_tone, left, phone, right, right_tone, state])
        phones = model.phone_set.phones
        description["state"] = {
            "context": f"{left_tone}^{phones[left].name}-{args.phone}+{phones[right].name}"
            f"={right_tone}",
            "state": args.state,
            "trees": {name: tree_summary.describe_state(model, name, context) for name in trees},
        }
    elif any(getattr(args, option) is not None for option in _NEIGHBOURS):
        raise UserError("A context belongs to one state. Give --phone and --state too.")
    if is_drawn or args.tree or (not description and (phone, state) != (None, None)):
        description["roots"] = {
            name: tree_summary.describe_roots(model, name, phone, state) for name in trees
        }
    return description or tree_summary.describe_model(model)


def _label(node: Description) -> list[str]:
    """Return the lines that name a node: its question and gain, or its leaf and streams."""
    if "leaf" not in node:
        gain = [] if node["gain"] is None else [f"gain {node['gain']:,.0f}"]
        return [f"{node['question']}?", *gain]
    return [f"leaf {node['leaf']}"] + [
        f"{name}: {counted(stream['gaussians'], 'Gaussian')}"
        + (f", voiced {stream['voiced_weight']:.2f}" if stream["voiced_weight"] < 1 else "")
        + (f", pitch {stream['pitch']:+.2f}" if "pitch" in stream else "")
        for name, stream in node["streams"].items()
    ]


def _node_lines(node: Description, indent: str, answer: str = "") -> Iterator[str]:
    yield indent + answer + "  ".join(_label(node))
    for word in ("yes", "no") if "question" in node else ():
        yield from _node_lines(node[word], indent + "  ", f"{word}: ")


def _state_lines(state: Description) -> Iterator[str]:
    yield f"{state['context']}, state {state['state']}"
    for name, tree in state["trees"].items():
        yield f"\n{name} tree"
        for step in tree["path"]:
            yield f"  {step['question']}? {'yes' if step['answer'] else 'no'}"
        loop = f", self-loop {tree['self_loop']:.3f}" if "self_loop" in tree else ""
        yield f"  leaf {tree['leaf']}{loop}"
        for stream, mixtures in tree["streams"].items():
            yield f"  stream {stream}: voiced weight {mixtures['voiced_weight']:.3f}"
            for place, weight in enumerate(mixtures["weights"]):
                yield f"    Gaussian {place + 1}: weight {weight:.3f}"
                for part in ("means", "variances", "slopes"):
                    if part in mixtures:
                        yield f"      {part:9} " + " ".join(
                            f"{x:.3g}" for x in mixtures[part][place]
                        )


def _summary_lines(summary: Description) -> Iterator[str]:
    yield "language {language}, units {units}, context {context}".format_map(summary)
    phones = summary["phones"]
    yield f"{len(phones)} phones of {summary['states']} states: {' '.join(phones)}"
    for name, tree in summary["trees"].items():
        yield f"\n{name} tree: {tree['leaves']} {'leaf' if tree['leaves'] == 1 else 'leaves'}"
        for key in tree["streams"]:
            stream = summary["streams"][key]
            yield (
                f"  {'MSD ' * stream['msd']}stream {key}: "
                f"{counted(stream['gaussians'], 'Gaussian')} in "
                f"{counted(stream['dimensions'], 'dimension')}, weight {stream['weight']:g}, "
                f"from {' '.join(stream['features'])}"
            )
        if tree["subjects"]:
            yield "  questions  at a root  mean depth  about"
        for row in tree["subjects"]:
            yield "  {questions:9}  {at_depth_1:9}  {mean_depth:10}  {subject}".format_map(row)


def _text_lines(description: Description) -> Iterator[str]:
    if "language" in description:
        yield from _summary_lines(description)
    for name, roots in description.get("roots", {}).items():
        for root in roots:
            yield f"{name} tree: {root['title']}"
            yield from _node_lines(root, "  ")
            yield ""
    if "state" in description:
        yield from _state_lines(description["state"])


def _graph(description: Description) -> graphviz.Digraph:
    """Draw the roots from left to right. The leaf of the state in context, if any, is orange."""
    style = {"fontname": "sans-serif", "fontsize": "11"}
    graph = graphviz.Digraph(
        # Packing lays each root out alone, in a column. All at once they take minutes.
        graph_attr={"rankdir": "LR", "nodesep": "0.1", "pack": "16", "packmode": "array_cti1"},
        node_attr=style | {"shape": "box", "style": "filled", "height": "0.3"},
        edge_attr=style,
    )
    ids, reached = map(str, count()), description.get("state", {}).get("trees", {})

    def add(lines: list[str], colour: str) -> str:
        # Graphviz reads backslashes and HTML entities even in a quoted label.
        label = r"\n".join(graphviz.escape(line.replace("&", "&amp;")) for line in lines)
        graph.node(name := next(ids), graphviz.nohtml(label), fillcolor=colour)
        return name

    def add_branch(node: Description, leaf: int | None, answer: str = "") -> str:
        # The answer is in the box, since packing drops the labels of edges.
        first, *rest = _label(node)
        if "leaf" in node:
            return add([answer + first, *rest], "#fde3d3" if node["leaf"] == leaf else "#eaf3f9")
        parent = add([answer + first, *rest], "white")
        graph.edge(parent, add_branch(node["yes"], leaf, "yes: "))
        graph.edge(parent, add_branch(node["no"], leaf, "no: "), style="dashed")
        return parent

    for name, roots in reversed(description["roots"].items()):  # dot stacks them from the bottom
        for root in reversed(roots):
            title = add([f"{name} tree", root["title"]], "#e4e4e4")
            graph.edge(title, add_branch(root, reached.get(name, {}).get("leaf")))
    return graph


def _format(out: Path | None, asked: str | None) -> str:
    """Return the format that the output's ending names, or else the one asked for, or text."""
    if not out or not out.suffix:
        return asked or "text"
    formats = _FORMATS | dict.fromkeys(_PICTURES, "dot")
    endings = [ending for ending, form in formats.items() if asked in (None, form)]
    if out.suffix.lower() not in endings:
        writer = f"--format {asked}" if asked else "this command"
        raise UserError(
            f"{out}: {writer} cannot write {out.suffix}. End the name in: {', '.join(endings)}."
        )
    return formats[out.suffix.lower()]


def show(args: argparse.Namespace) -> None:
    out, form, folder = args.output, _format(args.output, args.format), find_system(args.model)
    if not folder.exists():
        raise UserError(
            f"{folder}: is neither a system's folder nor a ready-made system. "
            + suggest(args.model, READY_MADE)
        )
    if out:
        check_output(out, system_files(folder) if folder.is_dir() else [folder])
    description = _describe(args, Model.load(folder), form == "dot")
    if form == "dot":
        text = _graph(description).source
    elif form == "json":
        text = json.dumps(description, ensure_ascii=False, indent=1) + "\n"
    else:
        text = "\n".join(_text_lines(description)).rstrip() + "\n"
    if not out:
        print(text, end="")
    elif out.suffix.lower() not in _PICTURES:
        write_output(out, text.encode())
    else:
        try:
            write_output(out, graphviz.pipe("dot", out.suffix[1:].lower(), text.encode()))
        except graphviz.ExecutableNotFound:
            raise UserError(
                f"{out}: drawing needs the program dot. Install Graphviz, or end the name in .dot."
            ) from None
