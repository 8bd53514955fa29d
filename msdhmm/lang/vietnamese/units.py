"""The phone sets PS1 and PS2, and the questions that trees may ask of them."""

from msdhmm.lang.language import QuestionSet, Syllable, table_of, tree_questions
from msdhmm.lang.vietnamese.quoc_ngu import INITIALS, ONSET, RHYMES, STOPS, bases, with_tone
from msdhmm.settings import TreeName

# ps1 has no tone. ps2 has it on nucleus and coda, and ps2_eight calls stopped sắc and nặng 7 and 8.
UNIT_SETS = ("ps2", "ps1", "ps2_eight")

_VOICING_CLASSES = {
    "initial": " ".join(sorted(set(INITIALS.values()))),
    "nucleus": " ".join(RHYMES),
    "coda": "-m -n -ng -p -t -k -j -w",
    "voiced_initial": "b d z g v r l m n nh ng w",
    "sonorant_initial": "l m n nh ng w",
    "voiced_stop": "b d",
    "voiceless_stop": "p t th tr ch k",
    "voiceless_fricative": "ph x s kh h",
    "voiced_fricative": "v z r g",
    "nasal": "m n nh ng -m -n -ng",
    "nasal_coda": "-m -n -ng",
    "stop_coda": " ".join(STOPS),
    "glide": "w -j -w",
    "short_vowel": "ah eh oh aa",
    "diphthong": "ie uo uow",
    "high_vowel": "i uw u ie uo uow",
    "low_vowel": "a ah e eh o oh",
    "before_nucleus": " ".join([*sorted(set(INITIALS.values())), ONSET]),
}
_PLACE_CLASSES = {
    "labial": "b p m ph v -m -p",
    "alveolar": "t th d n l x z -n -t",
    "palatal_or_retroflex": "ch tr nh s r",
    "sibilant": "x s z r ch tr",
    "velar": "k kh g ng -ng -k",
    "front": "i ee e eh ie -j",
    "close_front": "i ee ie",
    "central": "uw ow aa a ah uow",
    "open_central": "a ah",
    "rounded": "u oo o oh uo w -w",
    "mid_vowel": "ee ow aa oo",
}
_TONE_CLASSES = {
    "level": [1, 2],
    "high": [1, 4, 5, 7],
    "low": [2, 3, 6, 8],
    "rising": [4, 5, 7],
    "glottalised": [4, 6],
    "broken": [3, 4],
    "sac": [5, 7],
    "nang": [6, 8],
    "stopped": [7, 8],
}


def inventory(units: str) -> dict[str, Syllable]:
    """Return every legal tonal syllable by its spelling, with its phones in the set `units`."""
    syllables = {}
    for base, parts in bases().items():
        for written in parts.tones:
            tone = written + 2 * (units == "ps2_eight" and parts.coda in STOPS)
            mark = "" if units == "ps1" else str(tone)
            rhyme = parts.nucleus + mark, parts.coda and parts.coda + mark
            phones = parts.initial, parts.onset, *rhyme
            syllables[with_tone(base, written)] = Syllable(base, tone, tuple(filter(None, phones)))
    return syllables


def questions(units: str) -> dict[TreeName, QuestionSet]:
    """Make each tree's questions, about the tones that the unit set has."""
    highest = 8 if units == "ps2_eight" else 6
    tones = {name: [t for t in members if t <= highest] for name, members in _TONE_CLASSES.items()}
    return tree_questions(_VOICING_CLASSES, _PLACE_CLASSES, {k: v for k, v in tones.items() if v})


IPA = table_of("""
    b=ɓ d=ɗ p=p t=t th=tʰ tr=ʈ ch=c k=k m=m n=n nh=ɲ ng=ŋ ph=f v=v x=s z=z s=ʂ r=ʐ kh=x g=ɣ h=h l=l
    w=w a=aː ah=a e=ɛ eh=ɛ̆ ee=e i=i o=ɔ oh=ɔ̆ oo=o ow=əː aa=ə u=u uw=ɨ ie=iə uo=uə uow=ɨə
    -m=m -n=n -ng=ŋ -p=p -t=t -k=k -j=j -w=w
""")
