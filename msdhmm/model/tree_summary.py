"""What the trees ask about, and how near their roots."""

from collections import Counter
from collections.abc import Iterator

import numpy as np

from msdhmm.model.acoustic_model import Model
from msdhmm.model.tree import Tree


def _depths(tree: Tree) -> np.ndarray:
    """Each node's depth, which is 1 at a root. A node always comes after its parent."""
    depths = np.ones(len(tree.nodes), int)
    for node, (_, *branches) in enumerate(tree.nodes.tolist()):
        depths[[branch for branch in branches if branch >= 0]] = depths[node] + 1
    return depths


def summary_lines(model: Model) -> Iterator[str]:
    """A TSV: for each tree and subject, the number of questions, by depth."""
    yield "tree\tsubject\tquestions\tat_depth_1\tat_depth_2\tat_depth_3\tmean_depth"
    for name, tree in model.trees.items():
        subjects = np.array(
            [model.question_names[name][q].partition(":")[0] for q in tree.nodes[:, 0]]
        )
        depths = _depths(tree)
        for subject, count in Counter(subjects.tolist()).most_common():
            own = depths[subjects == subject]
            near = "\t".join(str((own == depth).sum()) for depth in (1, 2, 3))
            yield f"{name}\t{subject}\t{count}\t{near}\t{own.mean():.1f}"
