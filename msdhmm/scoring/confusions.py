"""Confusions of words and of tones, and whether the tones' probabilities can be trusted."""

from collections import Counter
from collections.abc import Iterator, Mapping
from itertools import zip_longest

from msdhmm.io.text import cell
from msdhmm.lang.phones import PhoneSet
from msdhmm.scoring.edit_distance import pair_up
from msdhmm.scoring.metrics import Tokens

MAX_WORDS = 100  # a larger matrix cannot be read


def count_pairs(
    references: Mapping[str, Tokens], hypotheses: Mapping[str, Tokens]
) -> Counter[tuple[str, str]]:
    """Count the aligned (reference, hypothesis) token pairs. An insertion or deletion has a ""."""
    return Counter(
        pair for key, said in references.items() for pair in pair_up(said, hypotheses.get(key, ()))
    )


def word_confusion_lines(
    references: Mapping[str, Tokens], hypotheses: Mapping[str, Tokens]
) -> Iterator[str]:
    """Yield a TSV of counts: a row for each word said, a column for each word heard."""
    counts = count_pairs(references, hypotheses)
    words = [*sorted({word for pair in counts for word in pair if word}), ""]
    yield "\t".join(["said", *(cell(word) or "deleted" for word in words)])
    for said in words:
        yield "\t".join([cell(said) or "inserted", *(str(counts[said, heard]) for heard in words)])


_CONFIDENT = 0.9


def confusion_lines(
    references: Mapping[str, Tokens], hypotheses: Mapping[str, Tokens], phone_set: PhoneSet
) -> Iterator[str]:
    """Yield a TSV of counts: a row for each tone said, a column for each tone heard."""
    known, tones = phone_set.syllables, range(1, phone_set.tone_count + 1)
    counts = Counter(
        (known[said].tone, known[heard].tone)
        for key, reference in references.items()
        for said, heard in zip(reference, hypotheses.get(key, ()), strict=False)
        if said in known and heard in known
    )
    yield "\t".join(["said", *(f"heard_{tone}" for tone in tones)])
    for said in tones:
        yield "\t".join(map(str, [said, *(counts[said, heard] for heard in tones)]))


def confidence_line(
    references: Mapping[str, Tokens],
    hypotheses: Mapping[str, Tokens],
    probabilities: Mapping[str, Tokens],
) -> str:
    """Return the %SURE line: how many tones with a probability of 0.9 or more are right."""
    right = [
        said == heard
        for key, row in probabilities.items()
        for said, heard, probability in zip(
            references.get(key, ()), hypotheses.get(key, ()), row, strict=False
        )
        if float(probability) >= _CONFIDENT
    ]
    percent = 100 * sum(right) / max(len(right), 1)
    return f"%SURE {percent:.2f} [ {sum(right)} / {len(right)} right at {_CONFIDENT} or more ]"


def full_tone_line(
    references: Mapping[str, Tokens], heard: Mapping[str, Tokens], phone_set: PhoneSet, neutral: int
) -> str:
    """Return the %FULL line: errors among the full tones, with the neutral one ruled out."""
    known = phone_set.syllables
    wrong = [
        str(known[said].tone) != tone
        for key, reference in references.items()
        for said, tone in zip_longest(reference, heard.get(key, ()))
        if said in known and known[said].tone != neutral
    ]
    percent = 100 * sum(wrong) / max(len(wrong), 1)
    return f"%FULL {percent:.2f} [ {sum(wrong)} / {len(wrong)} wrong without the neutral tone ]"
