"""The report's single utterances: the worst ones, and pitch contours."""

from collections.abc import Iterator, Sequence
from itertools import zip_longest

import numpy as np

from msdhmm.batch.pages import Chart, Markup, tag
from msdhmm.features.mfcc import FRAME_SHIFT_SECONDS
from msdhmm.features.store import FeatureStore
from msdhmm.io.file_names import LATTICES
from msdhmm.recipe.report.scores import TITLES
from msdhmm.scoring.edit_distance import pair_up
from msdhmm.scoring.metrics import characters
from msdhmm.scoring.scored import Scored
from msdhmm.search.lattice import best_path
from msdhmm.search.lattice_files import Lattices
from msdhmm.search.segments import Segments

_WORST, _CONTOURS, _MOST_SYLLABLES = 6, 4, 14
_RIGHT, _WRONG = "#0072b2", "#d55e00"


def worst_section(scored: Sequence[Scored]) -> Iterator[Markup]:
    """`scored` is one system on one set."""
    name = f"{scored[0].system} on {scored[0].set}"
    faulty = [each for each in scored if any(e.wrong for e in each.errors[each.metric].values())]
    legend = "what was said, above what was heard. Listen to these: a transcript may be wrong."
    yield tag("p", f"{name}: {legend if faulty else 'no errors.'}")
    for each in faulty:
        errors, split = each.errors[each.metric], characters if each.metric == "cer" else list
        yield tag("h3", TITLES[each.metric])
        worst = sorted(errors, key=lambda key: -errors[key].wrong / (errors[key].total + 1))
        for key in [key for key in worst[:_WORST] if errors[key].wrong]:
            said, heard = split(each.references[key]), split(each.hypotheses.get(key, []))
            pairs = zip_longest(said, heard) if each.task == "tone" else pair_up(said, heard)
            cells = (
                tag(
                    "span",
                    tag("span", a or "·"),
                    tag("span", b or "·"),
                    class_="pair" + " wrong" * (a != b),
                )
                for a, b in pairs
            )
            yield tag(
                "div", tag("small", f"{key}: {errors[key].wrong} wrong of {errors[key].total}")
            )
            yield tag("div", *cells)


def contours_section(scored: Sequence[Scored]) -> Iterator[Markup]:
    """From the tone task, if there is one."""
    each = min(scored, key=lambda each: each.task != "tone")
    given, store = each.task == "tone", FeatureStore(each.data)
    lattices = Lattices.load(each.folder / LATTICES)
    legend = "Above: the syllable said. Below: the tone heard, orange if it differs."
    yield tag(
        "p", "Pitch in hertz against seconds. ", legend if given else "Below: the tone heard."
    )
    keys = list(lattices.by_utterance)
    keys = [key for key in keys if 3 < len(each.references[key]) <= _MOST_SYLLABLES] or keys
    for key in keys[:: -(-len(keys) // _CONTOURS) or 1]:
        lattice = lattices.by_utterance[key]
        spans = Segments.of_path(lattice, best_path(lattice, lattices.weights)).spans(
            each.phone_set
        )
        spans = spans[:_MOST_SYLLABLES]
        if not spans:
            continue
        frames = np.arange(spans[0].start, spans[-1].end)
        hertz = store.features(key).pitch[frames, 0]
        chart = Chart(frames * FRAME_SHIFT_SECONDS, np.where(hertz > 0, hertz, np.nan))
        for place, span in enumerate(spans):
            said = heard = ""
            tone = span.tone
            if given:
                said, heard = each.references[key][place], each.hypotheses[key][place]
                tone = each.phone_set.syllables[heard].tone if tone else tone
            seconds = span.start * FRAME_SHIFT_SECONDS, span.end * FRAME_SHIFT_SECONDS
            chart.band(*seconds, said, str(tone or ""), _RIGHT if said == heard else _WRONG)
        yield chart.figure(key, digits=0)
