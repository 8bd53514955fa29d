"""Each system's gain over the first, against the signal-to-noise ratio."""

from collections import Counter
from collections.abc import Mapping, Sequence
from pathlib import Path

from matplotlib.figure import Figure

from msdhmm.corpus.noise import snr_of
from msdhmm.io.atomic import replacing
from msdhmm.scoring.results import Result


def plot_gains(by_set: Mapping[str, Sequence[Result]], path: Path) -> None:
    """`by_set` has the results for each condition of each noisy set."""
    figure = Figure((3 + 4 * len(by_set), 3.4), layout="constrained")
    panels = figure.subplots(1, len(by_set), sharey=True, squeeze=False)[0]
    for axes, (name, results) in zip(panels, by_set.items(), strict=True):
        first, errors = results[0], dict[str, Counter[float]]()
        for result in results:
            if result.metric == first.metric and (snr := snr_of(result.set)) is not None:
                errors.setdefault(result.system, Counter())[snr] += result.errors
        base = errors.pop(first.system)
        snrs = sorted(snr for snr in base if base[snr])
        for system, own in errors.items():
            axes.plot(snrs, [100 * (1 - own[snr] / base[snr]) for snr in snrs], "o-", label=system)
        axes.axhline(0, color="grey", linewidth=1)
        axes.set(title=name, xlabel="SNR (dB)", xticks=snrs)
    panels[0].set_ylabel(f"% fewer errors than {first.system}")
    if errors:
        figure.legend(*panels[-1].get_legend_handles_labels(), loc="outside right upper")
    with replacing(path) as file:
        figure.savefig(file, format="png", dpi=100)
