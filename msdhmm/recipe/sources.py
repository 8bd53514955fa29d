"""Take settings from the trained system that a conf's system names in `adapts`."""

from pathlib import Path
from typing import Any

from msdhmm import migrations
from msdhmm.io.arrays import read_bundle
from msdhmm.io.file_names import (
    CLASSIFIER_FILE,
    LEXICON,
    MODEL_FILE,
    MODEL_VERSION,
    SOURCE_LEXICON,
    ngram_file,
    tasks_folder,
    tuning_file,
)
from msdhmm.ready_made import READY_MADE, find_system
from msdhmm.settings import FROM_LEXICON, FROM_SPELLING, FeatureSettings, SystemSettings
from msdhmm.settings.schema import SettingError, build

Values = dict[str, Any]
# The settings that are part of a model, and so cannot be changed in adapting it.
_FIXED = ("units", "states", "context", "right_tone", "streams", "trees")
# The beam is wide, since the model does not yet fit the new speech.
_TRAINING = {"criterion": "likelihood", "passes": 2, "max_hours": None, "beam": 400.0}


def has_classifier(system: SystemSettings) -> bool:
    """Whether a system has a tone classifier: its own, or that of the system that it adapts."""
    return system.classifier.wanted or bool(
        system.adapts and (find_system(system.adapts) / CLASSIFIER_FILE).exists()
    )


def _language_models(folder: Path, language: str, given: Values) -> Values:
    """Return the `lang` settings `given`, with the source's lexicon and n-grams as defaults.

    If `given` names any text, frequencies or language model, the source's n-grams are not used,
    nor is its lexicon unless the language is defined by one.
    """
    tasks = tasks_folder(folder).absolute()
    lexicon = folder.absolute() / SOURCE_LEXICON if language == FROM_LEXICON else tasks / LEXICON
    taken: Values = {"lexicon": str(lexicon)} if lexicon.exists() else {}
    if given.keys() & {"text", "texts", "frequencies", "syllable_lm", "word_lm"}:
        return (taken if language == FROM_LEXICON else {}) | given
    for task in ("syllable", "word"):
        if ngram_file(tasks, task).exists():
            taken[f"{task}_lm"] = {"arpa": str(ngram_file(tasks, task))}
    return taken | given


def _section(values: Values, key: str) -> Values:
    return values[key] if isinstance(values.get(key), dict) else {}


def with_source(values: Values, name: str) -> tuple[Values, Values]:
    """Take over the settings of the trained model that the system `name` adapts.

    Return the conf with that model's language and features, and the default settings for `name`.
    """
    key, given = f"systems.{name}.adapts", values["systems"][name]
    folder = find_system(str(given["adapts"]))
    if not (folder / MODEL_FILE).is_file():
        raise SettingError(
            key, f"names no system. Give {', '.join(READY_MADE)} or a trained system's folder."
        )
    header, _ = migrations.model(*read_bundle(folder / MODEL_FILE, "model", MODEL_VERSION))
    source, features = header["system"], _section(values, "features")
    if clash := given.keys() & {*_FIXED, "start_from", "rescores", "like"}:
        raise SettingError(f"systems.{name}.{min(clash)}", "cannot go with adapts. Remove it.")
    if any(stream.get("dynamic") for stream in source["streams"].values()):
        raise SettingError(key, "has dynamic streams, which cannot be adapted. Train anew.")
    if header["language"] == FROM_SPELLING:
        raise SettingError(
            key, "has the letters of its own transcripts only. Train anew, on all the recordings."
        )
    if values.get("language", header["language"]) != header["language"]:
        raise SettingError("language", f'must be "{header["language"]}", as in {given["adapts"]}.')
    theirs = header["features"] | {"skip_unreadable": features.get("skip_unreadable", False)}
    wanted, needed = (vars(build(FeatureSettings, item)) for item in (theirs | features, theirs))
    for setting in (item for item in wanted if wanted[item] != needed[item]):
        raise SettingError(
            f"features.{setting}", f"must be {needed[setting]}, as in {given['adapts']}."
        )
    defaults = source | {"train": source["train"] | _TRAINING}
    tasks = [task for task in ("syllable", "word", "tone") if tuning_file(folder, task).exists()]
    defaults["decode"] = {"tasks": tasks}
    lang = _language_models(folder, header["language"], _section(values, "lang"))
    return values | {"language": header["language"], "features": theirs, "lang": lang}, defaults
