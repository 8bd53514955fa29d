"""Find each syllable's expected tone in a text, and the variants a native speaker might say."""

import re
from collections.abc import Collection, Iterator, Sequence
from itertools import islice

from msdhmm.assess.assessment import Expected, Text
from msdhmm.lang.hanzi import HANZI
from msdhmm.lang.language import HasSandhi, HasVariants, Language, TonelessWord, Word, syllables_of
from msdhmm.lang.loading import facts_of
from msdhmm.lang.phones import NO_TONE
from msdhmm.model.acoustic_model import Model
from msdhmm.system.sentences import Sentence


def _characters(word: Word) -> Sequence[str]:
    """Return each syllable's Chinese character, or "" for each if the word has none."""
    count = len(word.syllables) or 1
    return word.spelling if re.fullmatch(f"[{HANZI}]{{{count}}}", word.spelling) else [""] * count


def _expected(
    model: Model,
    language: Language,
    sentence: Sentence,
    pauses: Sequence[bool],
    merged: Sequence[Collection[int]],
) -> Iterator[Expected]:
    known, names = model.phone_set.syllables, syllables_of(sentence.words)
    weak = facts_of(model.language).weak_syllables
    tones: Sequence[Collection[int]] = [()] * len(names)
    bases: Sequence[Collection[str]] = [()] * len(names)
    if isinstance(language, HasVariants):
        tones = language.native_tones(sentence.text, pauses)
        bases = language.native_bases(sentence.text)
    listed = (
        language.before_sandhi(sentence.text, names) if isinstance(language, HasSandhi) else names
    )
    owners = [(word, character) for word in sentence.words for character in _characters(word)]
    for (word, character), name, other_tones, other_bases, unchanged in zip(
        owners, names, tones, bases, listed, strict=True
    ):
        if name not in known:
            yield Expected(word.spelling)
        elif isinstance(word, TonelessWord):
            yield Expected(word.spelling, known[name].base)
        else:
            base, tone, _ = known[name]
            alike = [other for group in merged if tone in group for other in group]
            accepted = frozenset([tone, *other_tones, *alike])
            yield Expected(
                word.spelling,
                base,
                tone,
                accepted,
                frozenset(other_bases),
                name in weak,
                character,
                known[unchanged].tone if unchanged in known else NO_TONE,
            )


def text_of(
    model: Model,
    language: Language,
    sentences: Sequence[Sentence],
    pauses: Sequence[bool],
    merged: Sequence[Collection[int]] = (),
) -> Text:
    """Return the tones and syllables that count as right at each place in `sentences`.

    `pauses` says after which syllables, or unknown words, the speaker paused. `merged` has the sets
    of tones that the speaker's dialect does not tell apart.
    """
    paused, expected = iter(pauses), list[Expected]()
    for sentence in sentences:
        its_pauses = list(islice(paused, len(syllables_of(sentence.words))))
        expected += _expected(model, language, sentence, its_pauses, merged)
    return Text(expected, model.tone_shapes, model.speller, facts_of(model.language))
