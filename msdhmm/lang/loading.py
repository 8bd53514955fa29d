"""Find a language by its name."""

import importlib.util
import pkgutil
from pathlib import Path
from typing import cast

from msdhmm.io.file_names import STORED_SPELLING
from msdhmm.lang.files import read_dictionary
from msdhmm.lang.from_lexicon import LexiconLanguage
from msdhmm.lang.from_spelling import SpellingLanguage
from msdhmm.lang.language import Language, LanguageFacts
from msdhmm.settings import FROM_LEXICON, FROM_SPELLING, Settings, corpus_path

MANDARIN = "mandarin"
WITHOUT_RULES = (FROM_SPELLING, FROM_LEXICON)  # what users give defines these, and no module


def facts_of(name: str) -> LanguageFacts:
    """Return a language's `LanguageFacts`. For an unknown name, `unit_sets` is empty."""
    if name in WITHOUT_RULES:
        return LanguageFacts(["phones"])
    if not name.isidentifier() or importlib.util.find_spec(f"msdhmm.lang.{name}") is None:
        return LanguageFacts([])
    return getattr(importlib.import_module(f"msdhmm.lang.{name}"), "FACTS", LanguageFacts([]))


def language_names() -> list[str]:
    """List the names that the setting `language` may take."""
    modules = [module.name for module in pkgutil.iter_modules([str(Path(__file__).parent)])]
    return [name for name in dict.fromkeys([*modules, *WITHOUT_RULES]) if facts_of(name).unit_sets]


def load_language(name: str, lexicon: Path | None = None, encoding: str = "utf-8") -> Language:
    """Return a language by its name, with the user's `lexicon` if it can take one.

    The language "lexicon" is defined by that file alone.
    """
    if name == FROM_LEXICON:
        assert lexicon is not None
        return LexiconLanguage(lexicon, encoding)
    language = cast(Language, importlib.import_module(f"msdhmm.lang.{name}"))
    if not (with_lexicon := facts_of(name).with_lexicon):
        return language
    if not lexicon or not lexicon.exists():  # a system need not have one
        return with_lexicon({})
    return with_lexicon(read_dictionary(lexicon, language.parse_syllables, encoding))


def language_of(settings: Settings, data: Path) -> Language:
    """Return a recipe's language. `data` is the folder that holds its data directories."""
    if settings.language == FROM_SPELLING:
        return SpellingLanguage.load(data / STORED_SPELLING)
    return load_language(
        settings.language, corpus_path(settings, settings.lang.lexicon), settings.corpus.encoding
    )
