"""Store each task's n-gram, lexicon and tuning in the system's folder, so it can be copied."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any, NamedTuple

from msdhmm import migrations
from msdhmm.features.store import FeatureStore
from msdhmm.io.arpa import read_arpa
from msdhmm.io.atomic import copy_file
from msdhmm.io.file_names import (
    CONDITIONS,
    LEXICON,
    WORD_ENDS,
    ngram_file,
    tasks_folder,
    tuning_file,
)
from msdhmm.io.text import read_json, read_table, write_json
from msdhmm.lang.favouring import own_cuts, with_terms
from msdhmm.lang.files import read_lexicon, read_pronunciations
from msdhmm.lang.language import Language
from msdhmm.lang.lexicon import Lexicon
from msdhmm.lang.loading import facts_of
from msdhmm.lang.user_words import Term
from msdhmm.lang.word_ends import WordEndModel, WordSpacer
from msdhmm.model.acoustic_model import Model
from msdhmm.runtime.errors import UserError
from msdhmm.search.beam import Pruning
from msdhmm.search.graph_cache import cached_recogniser
from msdhmm.search.lattice import Weights
from msdhmm.search.recogniser import Recogniser
from msdhmm.settings import DecodeSettings, Task
from msdhmm.tone.calibration import ToneTuning

_VERSION = 2
_TUNING_UTTERANCES = 1000
_MORE_TOKENS_BEYOND_BIGRAMS = 2.5


class Tuning(NamedTuple):
    """The weights, beams and calibrations that were chosen on dev for one task."""

    weights: Weights
    pruning: Pruning
    adaptations: int
    tone: ToneTuning | None = None
    gaussian_share: float = 0.0
    confidence: tuple[float, ...] = ()  # its calibration; see words.py
    small: "Tuning | None" = None  # the small network's own
    small_share: float = 0.0

    def _stored(self) -> dict[str, object]:
        optional = {
            "gaussian_share": self.gaussian_share,
            "small_share": self.small_share,
            "tone": self.tone and self.tone.stored(),
            "confidence": self.confidence,
            "small": self.small and self.small._stored(),
        }
        return {
            "weights": self.weights._asdict(),
            "pruning": self.pruning._asdict(),
            "adaptations": self.adaptations,
        } | {name: value for name, value in optional.items() if value}

    @classmethod
    def _of_stored(cls, stored: Mapping[str, Any]) -> "Tuning":
        weights = Weights(**{key: float(value) for key, value in stored["weights"].items()})
        return cls(
            weights,
            Pruning(**stored["pruning"]),
            stored["adaptations"],
            ToneTuning.of_stored(stored["tone"], weights) if stored.get("tone") else None,
            float(stored.get("gaussian_share", 0)),
            tuple(map(float, stored.get("confidence", ()))),
            cls._of_stored(stored["small"]) if stored.get("small") else None,
            float(stored.get("small_share", 0)),
        )

    def save(self, path: Path) -> None:
        write_json(path, _VERSION, self._stored())

    @classmethod
    def load(cls, path: Path) -> "Tuning":
        try:
            return cls._of_stored(migrations.tuning(read_json(path, _VERSION)))
        except (KeyError, TypeError, ValueError):
            raise UserError(f"{path}: damaged. Redo stage 6 with --force.") from None


def pruning_of(settings: DecodeSettings, order: int) -> Pruning:
    """Return the beams and the number of tokens for searching an n-gram of this order.

    The acoustic look-ahead cannot tell apart tokens that differ only in their histories, of which a
    trigram has more.
    """
    tokens, looks_ahead = settings.max_active, settings.acoustic_look_ahead
    if looks_ahead and order > 2:
        tokens = round(_MORE_TOKENS_BEYOND_BIGRAMS * tokens)
    return Pruning(settings.beam, tokens, settings.lattice_beam, looks_ahead)


def _task_files(lang: Path, task: Task) -> list[Path]:
    needed = {
        "tone": [],
        "syllable": [ngram_file(lang, task)],
        "word": [ngram_file(lang, task), lang / LEXICON],
    }
    return needed[task]


def keep_task(exp: Path, lang: Path, task: Task, tuning: Tuning) -> None:
    """Copy into the system's folder `exp` a task's n-gram and lexicon, and save its tuning."""
    for path in _task_files(lang, task):
        copy_file(path, tasks_folder(exp) / path.name)
    if task == "word" and (lang / WORD_ENDS).exists():
        copy_file(lang / WORD_ENDS, tasks_folder(exp) / WORD_ENDS)
    elif task == "word":
        (tasks_folder(exp) / WORD_ENDS).unlink(missing_ok=True)
    tuning.save(tuning_file(exp, task))


def with_spacer(
    recogniser: Recogniser, lang: Path, task: Task, terms: Sequence[Term] = ()
) -> Recogniser:
    """Give a recogniser of a spelling's word pieces the model of word ends in `lang`."""
    if task == "word" and (spelling := recogniser.model.spelling):
        whole = {term.spelling for term in terms}
        recogniser.spacer = WordSpacer(spelling, WordEndModel.load(lang / WORD_ENDS), whole)
    return recogniser


def task_lexicon(model: Model, lang: Path, task: Task) -> Lexicon:
    """Return the word lexicon in `lang` for the word task, or else a lexicon of syllables."""
    if task == "word":
        return read_lexicon(lang / LEXICON, model.phone_set)
    return Lexicon.of_syllables(model.phone_set)


def make_recogniser(model: Model, lang: Path, task: Task, tone_prior: bool = True) -> Recogniser:
    """Build a task's recogniser from the files in `lang`, or take it from the graph cache."""
    if task == "tone":
        return Recogniser(model, task_lexicon(model, lang, task), None, tone_prior)

    def make() -> Recogniser:
        ngrams = read_arpa(ngram_file(lang, task))
        return Recogniser(model, task_lexicon(model, lang, task), ngrams)

    return with_spacer(cached_recogniser(model, _task_files(lang, task), task, make), lang, task)


def recogniser_with_terms(
    model: Model, lang: Path, language: Language, terms: Sequence[Term]
) -> Recogniser:
    """Build the word recogniser with the user's `terms` added to its lexicon and favoured."""
    respellings = facts_of(model.language).scripts.values()

    def make() -> Recogniser:
        listed = read_pronunciations(lang / LEXICON, model.phone_set)
        ngrams = read_arpa(ngram_file(lang, "word"))
        dictionary, ngrams = with_terms(terms, language, listed, ngrams, respellings)
        return Recogniser(model, Lexicon(dictionary, model.phone_set), ngrams)

    cuts = [own_cuts(term, language, respellings) for term in terms]
    recogniser = cached_recogniser(model, _task_files(lang, "word"), (terms, cuts), make)
    return with_spacer(recogniser, lang, "word", terms)


def tuning_sample(dev: FeatureStore) -> list[str]:
    """Choose evenly spaced dev utterances to tune on, at most 1,000 per noise condition."""
    path, keys = dev.folder / CONDITIONS, list(dev.frames)
    conditions = {entry.value for entry in read_table(path).values()} if path.exists() else {""}
    count = min(len(keys), _TUNING_UTTERANCES * len(conditions))
    return [keys[index * len(keys) // count] for index in range(count)]
