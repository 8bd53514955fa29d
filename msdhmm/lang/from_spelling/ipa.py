"""The phonetic features of letters, as IPA and most practical orthographies use them."""

import re
from collections import defaultdict
from collections.abc import Collection, Iterator
from itertools import combinations

from msdhmm.lang.from_spelling.glyphs import APOSTROPHES, decomposed, glyphs_of
from msdhmm.lang.language import QuestionSet

VOWELS = "aeiouæøœɐɑɒɔəǝɘɚɛɜɝɞɤɨɩɪɯɵɶɷɿʅʉʊʋʌʏʮʯıαεηιουωаеиоуыэюяієәөү"
NASALS = "mnŋɲɳɴɱȵμνмнң"
LIQUIDS = "lrɫɭʎʟɺɹɻɾɽʀλρлр"
GLIDES = "jwyɥɰ"
_STOPS, _GLOTTAL = "pbtdkgɡqcɟɢʈɖȶȡɓɗʄɠƙƴđπτκбпдтгкқ", "ʔ" + APOSTROPHES
_SIBILANTS = "szʃʒɕʑʂʐʦʣʧʤʨʥσςζсзшжщцч"
_FRICATIVES = _SIBILANTS + "fvɸβθðçʝxɣχʁħʕhɦɬɮφγδфвх"
_FEATURES = {
    "front": "ieɛεæɪɩıyøœʏηιиеэіє",
    "central": "aαɐəǝɘɚɜɝɞɨɵʉɿʅаыяә",
    "back": "uoɔɑɒɤɯɷʊʋʌουωоуюөү",
    "close": "iuyɨɩɪıɯɷɿʅʉʊʋʏιυиуыіүю",
    "close_mid": "eoøɘɤɵəǝηοеоөє",
    "open_mid": "ɛεɔωœɜɞʌэ",
    "open": "aαæɐɑɒɶаяә",
    "rounded": "uoɔɒøœɵɷʉʊʋʏwɥουωоуюөү",
    "nasal": NASALS,
    "liquid": LIQUIDS,
    "glide": GLIDES,
    "sonorant": NASALS + LIQUIDS + GLIDES,
    "stop": _STOPS + _GLOTTAL,
    "implosive": "ɓɗʄɠƴ",
    "fricative": _FRICATIVES,
    "sibilant": _SIBILANTS,
    "obstruent": _STOPS + _FRICATIVES,
    "voiced_obstruent": "bdgɡɟɢɖȡɓɗʄɠđvβðzʒʑʐʣʤʥʝɣʁʕɦɮγδζбдгвзж",
    "voiceless": "ptkqcʈȶƙfɸθsʃɕʂʦʧʨçxχħhɬπτκφσςпткқфсшщцчх" + _GLOTTAL,
    "click": "ǀǁǂǃʘ",
    "labial": "pbɓmɱfvɸβwπμφпбмфв",
    "alveolar": "tdɗđnszʦʣθðlɫɬɮrɹɺɾτδνσςζλρтднсзцлр",
    "palatal": "cɟʄƴȶȡɲȵʃʒɕʑʧʤʨʥçʝjyɥʎшжщч",
    "retroflex": "ʈɖɳʂʐɭɻɽ",
    "velar": "kgɡƙɠŋxɣɰqɢɴχʁʀκγкгқхң",
    "glottal": "hɦħʕ" + _GLOTTAL,
}
# What an accent or a modifier says of its letter.
_MARKED = {"long": "ːˑ:\u0304", "nasalised": "\u0303\u0328", "aspirated": "ʰʱ", "creaky": "\u0330ˀ"}
# The usual sounds of some digraphs. They serve the questions only, and merge nothing.
_DIGRAPHS = {"ng": "ŋ", "ngh": "ŋ", "ny": "ɲ", "nh": "ɲ", "ñ": "ɲ", "sh": "ʃ", "š": "ʃ"}
_DIGRAPHS |= {"ch": "tʃ", "č": "tʃ", "zh": "ʒ", "ž": "ʒ", "gh": "ɣ", "bh": "β", "ư": "ɯ", "ơ": "ɤ"}


def classes_of(phone: str) -> Iterator[str]:
    """Yield a phone's phonetic classes; its first and last letters give those of its two edges."""
    sounds = decomposed(_DIGRAPHS.get(phone, phone))
    letters = [char for char in sounds if char.isalpha() and char not in "ʰʱːˑʷʲˀ"] or sounds
    for side, letter in (("begins", letters[0]), ("ends", letters[-1])):
        yield f"{side}_as_{letter}"
        yield from (f"{side}_{name}" for name, members in _FEATURES.items() if letter in members)
    yield from (name for name, members in _MARKED.items() if set(members) & set(sounds))
    if len(glyphs_of(sounds)) > 1:
        yield "long" if re.fullmatch(r"(.+)\1", sounds) else "complex"


def questions_about(roles: dict[str, set[str]], tones: Collection[int]) -> QuestionSet:
    """Make questions about phones, by their features and `roles`, and about pairs of tones.

    `roles` has the phones of onsets, nuclei and codas. Classes of the same phones count once.
    """
    classes = defaultdict(set, {name: set(members) for name, members in roles.items()})
    classes["rhyme"] = roles["nucleus"] | roles["coda"]
    for role, phones in roles.items():
        for phone in sorted(phones):
            for name in classes_of(phone.removeprefix("-")):
                classes[name].add(phone)
                classes[f"{name}_{role}"].add(phone)
    broadest_first = sorted(classes.items(), key=lambda item: (-len(item[1]), len(item[0]), item))
    named: dict[tuple[str, ...], str] = {}
    for name, members in broadest_first:
        if len(members) > 1:
            named.setdefault(tuple(sorted(members)), name)
    pairs = {f"{a}_or_{b}": [a, b] for a, b in combinations(sorted(tones), 2) if len(tones) > 2}
    return QuestionSet({name: list(members) for members, name in named.items()}, pairs)
