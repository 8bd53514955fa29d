"""The report on the run itself: training curves, trees, what was skipped, and times."""

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path

import numpy as np

from msdhmm.batch.pages import Chart, Markup, folded, join, table, tag
from msdhmm.io.text import read_lines, read_table
from msdhmm.model.acoustic_model import Model
from msdhmm.model.tree import Tree
from msdhmm.neural.network import Network
from msdhmm.recipe.report.scores import tsv_rows
from msdhmm.runtime.progress import clock
from msdhmm.system.trained_system import TrainedSystem

_ROOTS, _DEPTH, _MOST_LISTED = 4, 2, 50
_NETWORK_CURVES = {
    "loss": "the network's loss in training",
    "spectrum": "% of dev's frames given the right spectral leaf",
    "tone": "% of dev's frames given the right tone",
}


def _network_curves(name: str, network: Network) -> Iterator[Markup]:
    epochs = np.arange(len(network.history)) + 1
    for key, title in _NETWORK_CURVES.items():
        values = np.array([figures[key] for figures in network.history])
        yield Chart(epochs, values, 380).figure(f"{name}: {title}, by epoch.", digits=2)


def curves_section(systems: Mapping[str, TrainedSystem]) -> Iterator[Markup]:
    figures: list[Markup] = []
    for name, system in systems.items():
        if system.network:  # its Gaussians are those of the system that it starts from
            figures += _network_curves(name, system.network)
            continue
        model = system.model
        measure = "MMI criterion" if model.system.train.criterion == "mmi" else "log-likelihood"
        caption = f"{name}: {measure} a frame, by pass. " + "".join(
            f"{mixtures.stationary_share:.0%} of the Gaussians of {stream} are stationary. "
            for stream, mixtures in model.mixtures.items()
            if mixtures.slopes.size
        )
        if model.history:
            passes = np.arange(len(model.history)) + 1 + model.passes - len(model.history)
            figures.append(Chart(passes, np.array(model.history), 380).figure(caption, digits=2))
    yield tag("p", "Passes on fixed alignments come first, and have no likelihood to show.")
    yield tag("div", *figures, class_="side")


def _leaves_under(tree: Tree, branch: int) -> int:
    count, waiting = 0, [branch]
    for node in waiting:
        count += node < 0
        waiting += tree.nodes[node, 1:].tolist() if node >= 0 else []
    return count


def _branch(tree: Tree, names: Sequence[str], branch: int, depth: int) -> Markup:
    if branch < 0 or depth == 0:
        return tag("small", "a leaf" if branch < 0 else f"{_leaves_under(tree, branch)} leaves")
    question, no, yes = tree.nodes[branch].tolist()
    answers = (
        tag("li", f"{word}: ", _branch(tree, names, child, depth - 1))
        for word, child in (("yes", yes), ("no", no))
    )
    return join([f"{names[question]}?", tag("ul", *answers)])


def trees_section(name: str, model: Model) -> Iterator[Markup]:
    for kind, tree in model.trees.items():
        streams = [key for key, stream in model.system.streams.items() if stream.tree == kind]
        if not streams:
            continue
        yield tag("h3", f"{name}, {kind} tree: {tree.leaves} leaves, for {', '.join(streams)}")
        roots = sorted(
            set(tree.roots[tree.roots >= 0].tolist()), key=lambda root: -_leaves_under(tree, root)
        )
        tops = []
        for root in roots[:_ROOTS]:
            phones, states = np.nonzero(tree.roots == root)
            units = sorted({model.phone_set.phones[phone].name for phone in phones})
            title = f"{' '.join(units[:5])}{' …' * (len(units) > 5)}, state {states[0] + 1}"
            tops.append(
                tag(
                    "figure",
                    tag("b", title),
                    tag("div", _branch(tree, model.question_names[kind], root, _DEPTH)),
                )
            )
        note = (
            "The roots with the most leaves. Tone 0 is none, as in a pause."
            if tops
            else "It asks no questions."
        )
        yield join([tag("p", note), tag("div", *tops, class_="side")])


def _listing(title: str, header: Sequence[str], rows: Sequence[Sequence[str]]) -> Markup:
    shown = f", the first {_MOST_LISTED} shown" * (len(rows) > _MOST_LISTED)
    return folded(f"{title}: {len(rows)}{shown}", table(header, rows[:_MOST_LISTED], "words"))


def skipped_section(data: Path, exp: Path, systems: Sequence[str]) -> Iterator[Markup]:
    """`data` holds the data directories."""
    found = []
    if rows := tsv_rows(data / "skipped_files.tsv")[1:]:
        found.append(_listing("Files of the corpus that were not used", ["file", "why"], rows))
    if (path := data / "unknown_words.txt").exists() and (
        words := [line.split() for _, line in read_lines(path)]
    ):
        found.append(
            _listing("Words with no pronunciation, taken as noise", ["word", "times"], words)
        )
    places = {
        f"Audio of {path.parent.name}": path for path in sorted(data.glob("*/skipped_audio.txt"))
    }
    for system in systems:
        places[f"Left out in training {system}"] = exp / system / "skipped.txt"
        for path in sorted((exp / system).glob("decode_*/skipped.txt")):
            places[f"Counted as errors in {system}/{path.parent.name}"] = path
    for title, path in places.items():
        if path.exists() and (reasons := read_table(path)):
            found.append(
                _listing(
                    title, ["utterance", "why"], [[key, why] for key, (why, _) in reasons.items()]
                )
            )
    yield from found or [tag("p", "Nothing.")]


def times_section(exp: Path) -> Iterator[Markup]:
    if steps := tsv_rows(exp / "times.tsv")[1:]:
        seconds, peaks = Counter[str](), Counter[str]()
        for stage, _, time, peak in steps:
            seconds[stage] += round(1000 * float(time))
            peaks[stage] = max(peaks[stage], int(peak))
        rows = [
            [stage, clock(seconds[stage] / 1000), peaks[stage]] for stage in seconds if stage != "7"
        ]
        yield table(["stage", "minutes:seconds", "peak MB"], rows)
        yield folded(
            "Each step, as last run", table(["stage", "step", "seconds", "peak MB"], steps, "names")
        )
