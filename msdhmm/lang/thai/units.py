"""Thai's phones, their IPA, and the questions that trees may ask of them."""

from msdhmm.lang.language import QuestionSet, Syllable, tree_questions
from msdhmm.lang.thai.syllables import (
    CLUSTERS,
    CODAS,
    INITIALS,
    SHORT_VOWELS,
    VOWELS,
    all_syllables,
)
from msdhmm.settings import TreeName

UNIT_SETS = ("phones",)  # the vowel and the coda bear the tone

_VOWEL_IPA = {vowel: vowel.replace("ʉ", "ɯ").replace("ə", "ɤ") for vowel in VOWELS}
IPA = (
    {"ph": "pʰ", "th": "tʰ", "kh": "kʰ", "c": "tɕ", "ch": "tɕʰ", "ng": "ŋ", "y": "j"}
    | {vowel: ipa.replace(2 * ipa[0], f"{ipa[0]}ː") for vowel, ipa in _VOWEL_IPA.items()}
    | {"-m": "m", "-n": "n", "-ng": "ŋ", "-y": "j", "-w": "w", "-p": "p̚", "-t": "t̚", "-k": "k̚"}
)

_VOICING_CLASSES = {
    "initial": " ".join(INITIALS),
    "vowel": " ".join(VOWELS),
    "coda": " ".join(f"-{coda}" for coda in CODAS),
    "voiced_initial": "b d m n ng l r w y",
    "sonorant_initial": "m n ng l r w y",
    "liquid": "l r",
    "voiced_stop": "b d",
    "plain_stop": "p t c k ʔ",
    "aspirated": "ph th ch kh h",
    "fricative": "f s h ch",
    "glottal": "ʔ h",
    "nasal": "m n ng -m -n -ng",
    "nasal_coda": "-m -n -ng",
    "stop_coda": "-p -t -k",
    "sonorant_coda": "-m -n -ng -y -w",
    "glide": "w y -y -w",
    "short_vowel": " ".join(SHORT_VOWELS),
    "diphthong": "ia ʉa ua",
    "high_vowel": "i ii ʉ ʉʉ u uu ia ʉa ua",
    "low_vowel": "a aa ɛ ɛɛ ɔ ɔɔ",
}
_PLACE_CLASSES = {
    "labial": "p ph b f m w -m -p -w",
    "alveolar": "t th d s n l r -n -t",
    "palatal": "c ch y -y",
    "sibilant": "s c ch",
    "velar": "k kh ng -ng -k",
    "front": "i ii e ee ɛ ɛɛ ia y -y",
    "close_front": "i ii ia y -y",
    "central": "ʉ ʉʉ ə əə a aa ʉa",
    "ends_open": "a aa ia ʉa ua",
    "open_central": "a aa",
    "rounded": "u uu o oo ɔ ɔɔ ua w -w",
    "mid_vowel": "e ee ə əə o oo",
}
_TONE_CLASSES = {
    "level": [1, 2],
    "starts_high": [3, 4],
    "starts_low": [2, 5],
    "ends_high": [4, 5],
    "ends_low": [2, 3],
    "not_low": [1, 3, 4],
}


def inventory(units: str) -> dict[str, Syllable]:
    """Return every tonal syllable that an onset and a rhyme make. A cluster is two phones."""
    syllables = {}
    for name, parts in all_syllables().items():
        onset = (parts.onset[:-1], parts.onset[-1]) if parts.onset in CLUSTERS else (parts.onset,)
        rhyme = (parts.vowel, f"-{parts.coda}") if parts.coda else (parts.vowel,)
        phones = (*onset, *(f"{phone}{parts.tone}" for phone in rhyme))
        syllables[name] = Syllable(parts.base, parts.tone, phones)
    return syllables


def questions(units: str) -> dict[TreeName, QuestionSet]:
    return tree_questions(_VOICING_CLASSES, _PLACE_CLASSES, _TONE_CLASSES)
