"""Cantonese's phones, their IPA, and the questions that trees may ask of them."""

from msdhmm.lang.cantonese.jyutping import INITIALS, TONES, VOWELS, JyutpingParts, bases
from msdhmm.lang.language import QuestionSet, Syllable, table_of, tree_questions
from msdhmm.settings import TreeName

UNIT_SETS = ("phones",)  # the nucleus and the coda bear the tone

IPA = table_of("""
    b=p p=pʰ d=t t=tʰ g=k k=kʰ gw=kʷ kw=kʷʰ z=ts c=tsʰ ng=ŋ
    aa=aː a=ɐ e=ɛː eh=e i=iː ih=ɪ o=ɔː oh=o u=uː uh=ʊ oe=œː eo=ɵ yu=yː mm=m̩ nng=ŋ̍
    -i=i̯ -u=u̯ -y=y̯ -m=m -n=n -ng=ŋ -p=p̚ -t=t̚ -k=k̚
""")
# Where Jyutping writes two sounds with one letter.
_OTHER_SOUNDS = {
    ("e", "i"): ("eh", "i"),
    ("o", "u"): ("oh", "u"),
    ("i", "ng"): ("ih", "ng"),
    ("i", "k"): ("ih", "k"),
    ("u", "ng"): ("uh", "ng"),
    ("u", "k"): ("uh", "k"),
    ("eo", "i"): ("eo", "y"),
    ("a", ""): ("aa", ""),
    ("m", ""): ("mm", ""),
    ("ng", ""): ("nng", ""),
}

_VOICING_CLASSES = {
    "initial": " ".join(INITIALS),
    "nucleus": " ".join([*VOWELS, "eh oh ih uh mm nng"]),
    "coda": "-i -u -y -m -n -ng -p -t -k",
    "sonorant_initial": "m n ng l w j",
    "plain_stop": "b d g gw z",
    "aspirated": "p t k kw c h",
    "fricative": "f s h",
    "nasal": "m n ng mm nng -m -n -ng",
    "nasal_coda": "-m -n -ng",
    "stop_coda": "-p -t -k",
    "glide": "w j -i -u -y",
    "short_vowel": "a eh ih oh uh eo",
    "high_vowel": "i u yu",
    "low_vowel": "aa a e o oe",
}
_PLACE_CLASSES = {
    "labial": "b p m f mm -m -p",
    "alveolar": "d t n l z c s -n -t",
    "sibilant": "z c s",
    "velar": "g k gw kw ng nng -ng -k",
    "front": "i ih e eh oe yu j -i -y",
    "close_front": "i yu j -i -y",
    "central": "aa a eo",
    "open_central": "aa a",
    "rounded": "o oh u uh oe eo yu w gw kw -u -y",
    "back": "o oh u uh w -u",
}
_TONE_CLASSES = {
    "level": [1, 3, 6],
    "rising": [2, 5],
    "upper": [1, 2, 3],
    "ends_high": [1, 2],
    "ends_mid": [3, 5],
    "ends_low": [4, 6],
    "starts_low": [2, 4, 5, 6],
}


def _phones(parts: JyutpingParts, tone: int) -> tuple[str, ...]:
    nucleus, coda = _OTHER_SOUNDS.get((parts.nucleus, parts.coda), (parts.nucleus, parts.coda))
    return tuple(filter(None, (parts.initial, f"{nucleus}{tone}", coda and f"-{coda}{tone}")))


def inventory(units: str) -> dict[str, Syllable]:
    """Return every syllable in every tone. Before a stop, 1, 3 and 6 are the entering tones."""
    return {
        f"{base}{tone}": Syllable(base, tone, _phones(parts, tone))
        for base, parts in bases().items()
        for tone in TONES
    }


def questions(units: str) -> dict[TreeName, QuestionSet]:
    return tree_questions(_VOICING_CLASSES, _PLACE_CLASSES, _TONE_CLASSES)
