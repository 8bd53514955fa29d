"""Whole-word models: no unit is shared between words."""

from collections.abc import Mapping

from msdhmm.lang.language import Syllable
from msdhmm.lang.lexicon import Dictionary
from msdhmm.lang.phones import in_word
from msdhmm.runtime.errors import UserError

_MAX_WORDS = 2000


def whole_word_inventory(
    dictionary: Dictionary, syllables: Mapping[str, Syllable]
) -> dict[str, Syllable]:
    """Return an inventory with a separate unit for each syllable of each word.

    A syllable's plain name maps to the unit of the first word that contains it.
    """
    if len(dictionary) > _MAX_WORDS:
        raise UserError(
            f"The lexicon has {len(dictionary)} words, and whole-word models take up to "
            f"{_MAX_WORDS}. Choose other units."
        )
    inventory = {}
    for word, pronunciations in sorted(dictionary.items()):
        for names in pronunciations:
            for place, name in enumerate(names):
                base, tone, _ = syllables[name]
                unit = Syllable(base, tone, (f"{word}.{place + 1}.{base}{tone}",))
                inventory[in_word(word, place, name)] = unit
                inventory.setdefault(name, unit)
    return inventory
