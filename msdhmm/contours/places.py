"""Find each syllable's tone before sandhi, its phones, and its place in word and phrase."""

from collections.abc import Iterator, Mapping, Sequence
from functools import cache
from itertools import groupby, pairwise
from typing import NamedTuple

from msdhmm.contours.measures import SpeakerTiers, overlapping
from msdhmm.io.annotations.tiers import Interval
from msdhmm.lang.language import HasSandhi, Language, Syllable
from msdhmm.lang.loading import facts_of, load_language
from msdhmm.model.acoustic_model import Model

PAUSE_SECONDS = 0.2  # syllables that are further apart are in different phrases


class Place(NamedTuple):
    """The columns of contours.tsv that come from the text. Places count from 1."""

    tone_before_sandhi: int | None
    phones: str
    ipa: str
    place_in_word: int | None
    syllables_in_word: int | None
    phrase: int
    place_in_phrase: int
    syllables_in_phrase: int


@cache
def _in_default_units(name: str) -> Mapping[str, Syllable]:
    """Return a language's syllables in its default phone units, or {} if it has no IPA for them."""
    return load_language(name).inventory(facts_of(name).unit_sets[0]) if facts_of(name).ipa else {}


def _in_words(words: Sequence[Interval | None]) -> Iterator[tuple[int | None, int | None]]:
    for word, syllables in groupby(words):
        count = len(list(syllables))
        yield from ((place + 1, count) if word else (None, None) for place in range(count))


def places(
    tiers: SpeakerTiers, names: Sequence[str], language: Language, model: Model
) -> Iterator[Place]:
    """Yield a `Place` for each of a speaker's syllables.

    `names` has each syllable as the system spells it, or "" if the system does not know it.
    """
    syllables, known = tiers.syllables, model.phone_set.syllables
    words = [next(iter(overlapping(tiers.words, syllable)), None) for syllable in syllables]
    in_words, default = list(_in_words(words)), _in_default_units(model.language)
    pauses = [
        n for n, (a, b) in enumerate(pairwise(syllables), 1) if b.start - a.end >= PAUSE_SECONDS
    ]
    for phrase, (first, end) in enumerate(pairwise([0, *pauses, len(syllables)]), 1):
        before = names[first:end]
        if isinstance(language, HasSandhi):
            text = " ".join(word.label for word, _ in groupby(words[first:end]) if word)
            before = language.before_sandhi(text, before)
        for place, (name, underlying) in enumerate(zip(names[first:end], before, strict=True)):
            phones = known[name].phones if name else ()
            yield Place(
                known[underlying].tone if underlying in known else None,
                " ".join(phones),
                " ".join(
                    facts_of(model.language).in_ipa(
                        default[name].phones if name in default else phones
                    )
                ),
                *in_words[first + place],
                phrase,
                place + 1,
                end - first,
            )
