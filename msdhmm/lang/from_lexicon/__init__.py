"""A language with no module of its own: all that is known of it is a lexicon with tone marks."""

from msdhmm.lang.from_lexicon.language import LexiconLanguage

__all__ = ["LexiconLanguage"]
