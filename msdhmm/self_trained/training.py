"""Run the recipe's steps on a folder's clips, in this process and with none held out."""

from pathlib import Path

from msdhmm import ready_made
from msdhmm.corpus.datadir import write_data_dir
from msdhmm.io.file_names import STORED_SPELLING
from msdhmm.lang.from_spelling import SpellingLanguage
from msdhmm.lang.prepare.transcripts import Findings, normalise
from msdhmm.recipe.run import Run
from msdhmm.recipe.steps.decode import decode
from msdhmm.recipe.steps.make_features import make_features
from msdhmm.recipe.steps.prepare_lang import prepare_lang
from msdhmm.recipe.steps.train_gaussians import train_system
from msdhmm.self_trained.clips import Clips

# By their place in the package, since a user's folder may have such a name.
_LENDERS = [Path(ready_made.__file__).with_name(name) for name in ("mandarin", "thai")]
_CALIBRATED_SECONDS = 60  # of the training speech, on which probabilities are calibrated


def train_on_clips(run: Run, clips: Clips, language: SpellingLanguage, work: Path) -> Path:
    """Train the conf's systems in the folder `work`, and return the folder of the last."""
    data, exp = work / "data", work / "exp"
    train, sample, lang = data / "train", data / "sample", data / "lang"
    language.save(data / STORED_SPELLING)
    clips.tier_names.save(data)
    utterances = list(normalise(clips.utterances(), language, {}, Findings()))
    write_data_dir(train, utterances)
    write_data_dir(sample, utterances[:: max(round(clips.seconds / _CALIBRATED_SECONDS), 1)])
    for part in (train, sample):
        make_features(run, part)
    prepare_lang(run, train, lang)
    for name, system in run.settings.systems.items():
        start = exp / system.start_from if system.start_from else None
        train_system(run, name, train, lang, start, exp / name, () if start else _LENDERS)
    decode(run, name, lang, [sample], exp / name)
    return exp / name
