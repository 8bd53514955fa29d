"""The report's charts. Each but the noise plot is returned as an <svg> element."""

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from msdhmm.batch.pages import svg_element, tone_colour
from msdhmm.corpus.noise import snr_of
from msdhmm.features.mfcc import FRAME_SHIFT_SECONDS
from msdhmm.features.store import FeatureStore
from msdhmm.io.atomic import replacing
from msdhmm.io.file_names import LATTICES
from msdhmm.lang.loading import facts_of
from msdhmm.model.acoustic_model import Model
from msdhmm.recipe.report.tone_contexts import tones_in_context
from msdhmm.scoring.results import Result
from msdhmm.scoring.scored import Scored
from msdhmm.search.lattice import best_path
from msdhmm.search.lattice_files import Lattices
from msdhmm.search.segments import Segments
from msdhmm.system.trained_system import TrainedSystem

_CONTOURS, _MOST_SYLLABLES = 4, 14
_RIGHT, _WRONG = "#0072b2", "#d55e00"
_NETWORK_CURVES = {
    "loss": "the network's loss in training",
    "spectrum": "% of dev's frames given the right spectral leaf",
    "tone": "% of dev's frames given the right tone",
}


def _curve(x: np.ndarray, y: np.ndarray, inches: float) -> tuple[Figure, Axes]:
    """Draw one curve in a low figure, `inches` wide. Its margins are fixed, as layout is slow."""
    figure = Figure((inches, 1.9))
    axes = figure.add_axes((0.7 / inches, 0.14, 1 - 0.8 / inches, 0.73))
    axes.plot(x, y, color="#1a1a1a", marker="." if len(x) < 4 else "")
    axes.spines[["top", "right"]].set_visible(False)
    axes.locator_params("y", nbins=3)
    axes.locator_params("x", nbins=6, integer=x.dtype.kind == "i", min_n_ticks=1)
    axes.ticklabel_format(useOffset=False)
    return figure, axes


def training_curves(systems: Mapping[str, TrainedSystem]) -> Iterator[tuple[str, str]]:
    """Yield a caption and a chart for each measure that each system's training recorded."""

    def chart(values: Sequence[float], last: int) -> str:
        return svg_element(_curve(np.arange(-len(values), 0) + last + 1, np.array(values), 4)[0])

    for name, system in systems.items():
        if system.network:  # its Gaussians are those of the system that it starts from
            for key, title in _NETWORK_CURVES.items():
                values = [epoch[key] for epoch in system.network.history]
                yield f"{name}: {title}, by epoch.", chart(values, len(values))
        elif (model := system.model).history:
            measure = "MMI criterion" if model.system.train.criterion == "mmi" else "log-likelihood"
            caption = f"{name}: {measure} a frame, by pass. " + "".join(
                f"{mixtures.stationary_share:.0%} of the Gaussians of {stream} are stationary. "
                for stream, mixtures in model.mixtures.items()
                if mixtures.slopes.size
            )
            yield caption, chart(model.history, model.passes)


def pitch_contours(scored: Scored) -> Iterator[tuple[str, str]]:
    """Yield a few utterances' ids, each with a chart of its pitch and the tones recognised."""
    store, lattices = FeatureStore(scored.data), Lattices.load(scored.folder / LATTICES)
    keys = list(lattices.by_utterance)
    keys = [key for key in keys if 3 < len(scored.references[key]) <= _MOST_SYLLABLES] or keys
    for key in keys[:: -(-len(keys) // _CONTOURS) or 1]:
        lattice = lattices.by_utterance[key]
        segments = Segments.of_path(lattice, best_path(lattice, lattices.weights))
        if not (spans := segments.spans(scored.phone_set)[:_MOST_SYLLABLES]):
            continue
        frames = np.arange(spans[0].start, spans[-1].end)
        hertz = store.features(key).pitch[frames, 0]
        figure, axes = _curve(frames * FRAME_SHIFT_SECONDS, np.where(hertz > 0, hertz, np.nan), 9.5)
        axes.margins(0, 0.3)
        for place, span in enumerate(spans):
            said, heard, tone = "", "", span.tone
            if scored.task == "tone":
                said, heard = scored.references[key][place], scored.hypotheses[key][place]
                tone = tone and scored.phone_set.syllables[heard].tone
            start, end = span.start * FRAME_SHIFT_SECONDS, span.end * FRAME_SHIFT_SECONDS
            colour = _RIGHT if said == heard else _WRONG
            axes.axvspan(start, end, facecolor=f"{colour}26", edgecolor="white")
            for height, label, ink in ((1.04, said, "black"), (0.04, str(tone or ""), colour)):
                across = axes.get_xaxis_transform()
                axes.text((start + end) / 2, height, label, c=ink, ha="center", transform=across)
        yield key, svg_element(figure)


def tone_contexts(model: Model) -> Iterator[str]:
    """Yield two charts of the model's tone contours: by preceding tone, and by following tone.

    Nothing is yielded if it does not model pitch.
    """
    names = {0: "a pause", **facts_of(model.language).tone_names}
    for side, word in ((-1, "after"), (1, "before")):
        if not (contours := tones_in_context(model, side)):
            return
        figure, tones = Figure((9.5, 4)), list(contours)
        pitch_axes = figure.add_axes((0.07, 0.28, 0.8, 0.64))
        voicing_axes = figure.add_axes((0.07, 0.03, 0.8, 0.21))
        for place, tone in enumerate(tones):
            for rank, (neighbour, (pitch, voiced)) in enumerate(contours[tone].items()):
                # Neighbours that share leaves have equal lines, so each is moved aside a little.
                across = place + np.linspace(0.1, 0.8, len(pitch)) + 0.1 * rank / len(tones)
                label = None if place else names.get(neighbour, f"tone {neighbour}")
                style = ".-" if neighbour else ".--"
                pitch_axes.plot(across, pitch, style, c=tone_colour(neighbour), label=label)
                voicing_axes.plot(across, 100 * voiced, style, c=tone_colour(neighbour), ms=4)
            title, above = names.get(tone, f"tone {tone}"), pitch_axes.get_xaxis_transform()
            pitch_axes.text(place + 0.5, 1.03, title, ha="center", weight="bold", transform=above)
        for axes, label in ((pitch_axes, "pitch"), (voicing_axes, "% voiced")):
            axes.set(xlim=(0, len(tones)), xticks=[], ylabel=label)
            axes.locator_params("y", nbins=4)
            for border in range(1, len(tones)):
                axes.axvline(border, color="#cccccc", linewidth=0.8)
        pitch_axes.axhline(0, color="#cccccc", linewidth=0.8, zorder=0)
        voicing_axes.set(ylim=(0, 105), yticks=[0, 50, 100])
        pitch_axes.legend(title=word, loc="upper left", bbox_to_anchor=(1, 1), frameon=False)
        yield svg_element(figure)


def plot_gains(by_set: Mapping[str, Sequence[Result]], path: Path) -> None:
    """Save a PNG of each system's gain over the first against SNR, with a panel for each set."""
    figure = Figure((3 + 4 * len(by_set), 3.4), layout="constrained")
    panels = figure.subplots(1, len(by_set), sharey=True, squeeze=False)[0]
    for axes, (name, results) in zip(panels, by_set.items(), strict=True):
        first, errors = results[0], dict[str, Counter[float]]()
        for result in results:
            if result.metric == first.metric and (snr := snr_of(result.set)) is not None:
                errors.setdefault(result.system, Counter())[snr] += result.errors
        base = errors.pop(first.system)
        snrs = sorted(snr for snr in base if base[snr])
        for system, wrong in errors.items():
            axes.plot(
                snrs, [100 * (1 - wrong[snr] / base[snr]) for snr in snrs], "o-", label=system
            )
        axes.axhline(0, color="grey", linewidth=1)
        axes.set(title=name, xlabel="SNR (dB)", xticks=snrs)
    panels[0].set_ylabel(f"% fewer errors than {first.system}")
    if errors:
        figure.legend(*panels[-1].get_legend_handles_labels(), loc="outside right upper")
    with replacing(path) as file:
        figure.savefig(file, format="png", dpi=100)
