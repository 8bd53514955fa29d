"""Name syllables that are said alone by the checker, which hears them better than a search does.

A search weighs every frame alike, so a long vowel and the n-gram drown a consonant's few frames.
"""

from itertools import pairwise

from msdhmm.assess.checker import NO_VOICE
from msdhmm.assess.network_checker import NetworkChecker
from msdhmm.assess.recording import load_checker
from msdhmm.lang.phones import PhoneSet
from msdhmm.system.speech import Speech
from msdhmm.system.trained_system import TrainedSystem
from msdhmm.system.words import HeardWord

_PAUSE_SECONDS, _REACH_SECONDS = 0.15, 0.3


def _renamed(
    checker: NetworkChecker, phone_set: PhoneSet, speech: Speech, word: HeardWord
) -> HeardWord:
    """Give the one syllable in `speech` its likeliest sounds and tone, and their probability."""
    base = phone_set.syllables[word.word].base
    (heard,) = checker.assess_phrase(speech, [base], NO_VOICE)
    if not (heard and heard.pronunciation):
        return word
    rival = heard.pronunciation.rivals[0]
    probability, base = max(
        (heard.pronunciation.probability, base), (rival.probability, rival.base)
    )
    tone_probability, name = max(
        (heard.probabilities[phone_set.syllables[name].tone], name)
        for name in phone_set.in_every_tone[base]
    )
    return word._replace(word=name, confidence=probability * tone_probability)


def with_lone_syllables_named(
    system: TrainedSystem, speech: Speech, words: list[HeardWord]
) -> list[HeardWord]:
    """Hear recognised syllables again if all stand between pauses, and the system has an ear."""
    are_lone = all(b.start - a.end >= _PAUSE_SECONDS for a, b in pairwise(words))
    tone = system.tuning("tone").tone if words and are_lone and system.has_task("tone") else None
    if not (tone and tone.ear):
        return words
    checker = load_checker(system, for_verdicts=True)
    assert isinstance(checker, NetworkChecker)
    bounds = [speech.start, *((a.end + b.start) / 2 for a, b in pairwise(words)), speech.end]
    parts = (
        speech.cut(max(word.start - _REACH_SECONDS, first), min(word.end + _REACH_SECONDS, last))
        for word, (first, last) in zip(words, pairwise(bounds), strict=True)
    )
    phone_set = system.model.phone_set
    return [_renamed(checker, phone_set, *pair) for pair in zip(parts, words, strict=True)]
