"""Each system's errors against its decoding time, over the beam."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import NamedTuple

from matplotlib.figure import Figure
from matplotlib.ticker import LogLocator, NullFormatter, ScalarFormatter

from msdhmm.io.atomic import replacing


class Point(NamedTuple):
    beam: float
    max_active: int
    acoustic_look_ahead: bool
    seconds: float  # of one core, for an hour of speech
    errors: float  # percent


def plot_beams(curves: Mapping[str, Sequence[Point]], path: Path) -> None:
    figure = Figure((9, 5), layout="constrained")
    axes = figure.subplots()
    for number, (name, points) in enumerate(curves.items()):
        for ahead, style, label in ((True, "o-", name), (False, "o:", f"{name}, no look-ahead")):
            curve = [(p.seconds, p.errors) for p in points if p.acoustic_look_ahead == ahead]
            axes.plot(*zip(*curve, strict=True), style, color=f"C{number}", label=label)
        for place, p in enumerate(p for p in points if p.acoustic_look_ahead):
            label = f"{p.beam:g}/{p.max_active}"
            axes.annotate(
                label,
                (p.seconds, p.errors),
                (-12, -12 - 8 * (place % 2)),
                textcoords="offset points",
                size=7,
            )
    axes.set(xscale="log", xlabel="seconds of one core, for an hour of speech", ylabel="errors (%)")
    axes.xaxis.set_major_formatter(ScalarFormatter())
    axes.xaxis.set_major_locator(LogLocator(subs=(1, 2, 5)))
    axes.xaxis.set_minor_formatter(NullFormatter())
    axes.margins(0.08)
    figure.legend(loc="outside right upper", title="at beam/max_active")
    with replacing(path) as file:
        figure.savefig(file, format="png", dpi=100)
