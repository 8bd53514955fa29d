"""The syllables that a language may have, of which its transcripts show only some."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping

from msdhmm.lang.from_spelling.orthography import Orthography
from msdhmm.lang.from_spelling.syllables import (
    SpellingSyllabifier,
    SpeltParts,
    Written,
    with_marking,
)
from msdhmm.lang.language import Syllable

_COVERED = 0.997  # of the syllables in the text, by the onsets that go with any rhyme
_MOST_BASES = 5000
_ENOUGH_CODAS, _STRAY = 50, 0.01  # to tell which tones go with a coda; the share of slips


def _common(counts: Counter[tuple[str, ...]]) -> list[tuple[str, ...]]:
    """Without the tail, which is mostly foreign words."""
    kept, left = [], _COVERED * counts.total()
    for part, count in counts.most_common():
        if left > 0:
            kept.append(part)
        left -= count
    return kept


def _tones_by_coda(seen: Iterable[tuple[SpeltParts, int, int]]) -> dict[tuple[str, ...], set[int]]:
    """Many languages have fewer tones before a stop. Only codas that are common enough tell."""
    counts = defaultdict[tuple[str, ...], Counter[int]](Counter)
    for parts, tone, times in seen:
        counts[parts.coda][tone] += times
    return {
        coda: {tone for tone, n in own.items() if n >= _STRAY * own.total()}
        for coda, own in counts.items()
        if coda and own.total() >= _ENOUGH_CODAS
    }


def make_inventory(
    orthography: Orthography, written: Mapping[Written, int]
) -> tuple[dict[str, Syllable], dict[str, float]]:
    """Each syllable that was `written`, and each common onset with each rhyme.

    They are named as the language writes them. Also returns each one's probability, as
    P(onset) · P(rhyme) · P(tone), which is all that is known of those that were never written.
    """
    numbers = {marking: tone for tone, own in orthography.tones.items() for marking in own}
    seen = [(w.parts, numbers[w.marking], n) for w, n in written.items() if w.marking in numbers]
    onsets, rhymes, tones = Counter[tuple[str, ...]](), Counter[SpeltParts](), Counter[int]()
    own_tones = defaultdict[SpeltParts, set[int]](set)
    for parts, tone, times in seen:
        onsets[parts.onset] += times
        rhymes[parts._replace(onset=())] += times
        tones[tone] += times
        own_tones[parts].add(tone)
    # Where the accent goes: as in this syllable, or else as in its rhyme.
    places = defaultdict[SpeltParts, Counter[int]](Counter)
    for each, times in written.items():
        for key in {each.parts, each.parts._replace(onset=())} if each.marking else ():
            places[key][each.marked] += times

    def share(parts: SpeltParts) -> float:
        return onsets[parts.onset] * rhymes[parts._replace(onset=())] / tones.total() ** 2

    reader, by_coda = SpellingSyllabifier(orthography), _tones_by_coda(seen)
    with_vowels = [r for r in rhymes if set(r.nucleus) - set(orthography.consonants)]
    free = [rhyme._replace(onset=onset) for rhyme in with_vowels for onset in _common(onsets)]
    syllables, shares, bases = {}, {}, set()
    for parts in [*own_tones, *sorted(free, key=share, reverse=True)[:_MOST_BASES]]:
        if parts.base in bases or not (phones := reader.phones(parts)):
            continue
        bases.add(parts.base)
        allowed = by_coda.get(parts.coda, orthography.tones.keys()) if parts.nucleus else ()
        place = places.get(parts) or places.get(parts._replace(onset=())) or Counter([0])
        for tone in sorted({*allowed, *own_tones.get(parts, ())}):
            name = with_marking(parts, orthography.tones[tone][0], place.most_common(1)[0][0])
            toned = tuple(f"{phone}{tone if bears else ''}" for phone, bears in phones)
            syllables[name] = Syllable(parts.base, tone, toned)
            shares[name] = share(parts) * (tones[tone] + 1) / tones.total()
    return syllables, shares
