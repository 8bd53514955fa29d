"""Train on a corpus that has stray noises in its pauses, and see what becomes of them."""

import tempfile
from collections import defaultdict
from collections.abc import Sequence
from itertools import groupby
from pathlib import Path

import numpy as np

from measure.stray_noises import RATE, with_noises
from msdhmm.corpus.datadir import Utterance, read_data_dir, write_data_dir
from msdhmm.io.audio.reading import read_audio, write_wav
from msdhmm.io.text import read_lines
from msdhmm.recipe.conf import load_conf, recipe_folder
from msdhmm.recipe.run import Run
from msdhmm.recipe.steps.align import align_data
from msdhmm.recipe.steps.decode import decode
from msdhmm.recipe.steps.make_features import make_features
from msdhmm.recipe.steps.prepare_data import prepare_data
from msdhmm.recipe.steps.prepare_lang import prepare_lang
from msdhmm.recipe.steps.train_gaussians import train_system
from msdhmm.runtime.parallel import Workers
from msdhmm.scoring.scored import Scored

Spans = dict[str, list[tuple[float, float]]]  # by utterance


def _add_noises(clean: Path, noisy: Path, kinds: Sequence[str], is_everywhere: bool) -> Spans:
    """Copy a data directory with noises. With `is_everywhere`, a speaker's clips go in pairs."""
    rng, utterances, spans = np.random.default_rng(0), [], Spans()
    for speaker, group in groupby(read_data_dir(clean), lambda utterance: utterance.speaker):
        spoken, size = list(group), 1 + is_everywhere
        for phrases in (spoken[first : first + size] for first in range(0, len(spoken), size)):
            key, clips = phrases[0].id, [read_audio(phrase.audio, RATE) for phrase in phrases]
            samples, _, spans[key] = with_noises(clips, kinds, is_everywhere, rng)
            write_wav(audio := noisy / f"{key}.wav", samples, RATE)
            text = " ".join(phrase.text for phrase in phrases)
            syllables = " ".join(phrase.syllables or "" for phrase in phrases)
            utterances.append(Utterance(key, speaker, str(audio), text, syllables))
    write_data_dir(noisy, utterances)
    return spans


def _percent_taken(noises: Spans, ctm: Path) -> float:
    """Return the percentage of the noises of which one syllable covers over a third."""
    syllables = defaultdict[str, list[tuple[float, float]]](list)
    for _, line in read_lines(ctm):
        key, _, start, duration, *_ = line.split()
        syllables[key].append((float(start), float(start) + float(duration)))
    taken = [
        any(min(end, b) - max(start, a) > (end - start) / 3 for a, b in syllables[key])
        for key, spans in noises.items()
        for start, end in spans
    ]
    return 100 * sum(taken) / max(len(taken), 1)


def score_noises(
    corpus: Path, utterances: int, kinds: Sequence[str], is_everywhere: bool, workers: Workers
) -> None:
    """Train conf/compare/spelling.yaml with the noises, and decode and align dev with them too."""
    changes = [f"corpus.dir={corpus}", f"corpus.max_utterances={utterances}"]
    run = Run(load_conf(recipe_folder() / "conf/compare/spelling.yaml", changes), workers)
    with tempfile.TemporaryDirectory() as scratch:
        data, exp = Path(scratch, "data"), Path(scratch, "exp")
        train, dev, lang = data / "noisy_train", data / "noisy_dev", data / "lang"
        prepare_data(run, run.settings.corpus.layout, data)
        _add_noises(data / "train", train, kinds, is_everywhere)
        noises = _add_noises(data / "dev", dev, kinds, is_everywhere)
        for part in (train, dev):
            make_features(run, part)
        prepare_lang(run, data / "train", lang)
        for name, system in run.settings.systems.items():
            start = exp / system.start_from if system.start_from else None
            train_system(run, name, train, lang, start, exp / name)
        decode(run, name, lang, [dev], exp / name)
        errors = Scored(exp, name, dev, "word").write_details()
        align_data(dev, exp / name, times := exp / "times", workers)
        taken = _percent_taken(noises, times / "syllables.ctm")
    print(f"{errors}; a syllable lies on {taken:.1f}% of {sum(map(len, noises.values()))} noises")
