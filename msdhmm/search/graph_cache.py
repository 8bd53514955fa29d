"""Cache a word recogniser's compiled graph on disk, since compiling it takes seconds."""

import hashlib
from collections.abc import Callable, Sequence
from pathlib import Path

from msdhmm.io.array_cache import Arrays, cached_arrays, code_digest
from msdhmm.io.digests import file_digest
from msdhmm.model.acoustic_model import Model
from msdhmm.runtime.progress import log
from msdhmm.search.recogniser import Recogniser

_SLOW_BYTES = 4_000_000  # of files, which then take seconds to compile
# The files whose code decides the arrays.
_CODE = (
    *(f"io/{name}.py" for name in ("arpa", "text")),
    *(f"lang/{name}.py" for name in ("favouring", "files", "markup", "phones")),
    "lang/lexicon.py",
    "lang/lexicon_file.py",
    "lm/ngrams.py",
    "hmm/graph.py",
    "model/tree.py",
    *(f"search/{name}.py" for name in ("acceptor", "grammar", "graph", "look_ahead", "steps")),
    "search/recogniser.py",
)


def cached_recogniser(
    model: Model, files: Sequence[Path], more: object, make: Callable[[], Recogniser]
) -> Recogniser:
    """Load a recogniser from the cache, or `make` it. The key is `model`, `files` and `more`."""
    if not all(path.is_file() for path in files):
        return make()  # which says what is lacking
    trees = [hashlib.sha256(array.tobytes()).digest() for t in model.trees.values() for array in t]
    system = model.system
    shape = system.states, system.context, system.right_tone, system.pauses  # as `expand` reads it
    states = trees, shape, model.phone_set.syllables
    key = states, list(map(file_digest, files)), more, code_digest(*_CODE)

    def compiled() -> Arrays:
        if sum(path.stat().st_size for path in files) > _SLOW_BYTES:
            log.info("  building the word graph, to keep it for next time")
        return make().as_arrays()

    return Recogniser.of_arrays(model, cached_arrays("recogniser", key, compiled))
