"""Mandarin's phones (initials and tonal finals, main vowels or syllables), and questions."""

from msdhmm.lang.language import QuestionSet, Syllable, table_of
from msdhmm.lang.mandarin.pinyin import BASES
from msdhmm.settings import TreeName

UNIT_SETS = ("initial_final", "syllable", "main_vowel")

_TONES = (1, 2, 3, 4, 5)

# Each final as glide, main vowel and coda. There are nine main vowels, as in the paper.
_MAIN_VOWELS = table_of("""
    a=a ai=a+-i an=a+-n ang=a+-ng ao=a+-u e=e ei=eh+-i en=e+-n eng=e+-ng er=er o=o ou=o+-u
    ong=u+-ng i=i in=i+-n ing=i+-ng ia=i-+a ian=i-+eh+-n iang=i-+a+-ng iao=i-+a+-u ie=i-+eh
    iong=i-+u+-ng iu=i-+o+-u u=u ua=u-+a uai=u-+a+-i uan=u-+a+-n uang=u-+a+-ng ui=u-+eh+-i
    un=u-+e+-n uo=u-+o v=v vn=v+-n ve=v-+eh van=v-+eh+-n iz=ih ir=ih
""")
_MAIN_VOWEL_CLASSES = {
    "main_vowel": "a e eh er o i u v ih",
    "medial": "i- u- v-",
    "coda": "-i -u -n -ng",
    "nasal_coda": "-n -ng",
    "high_vowel": "i u v ih",
    "front": "i v eh i- v- -i",
    "rounded": "u v o u- v- -u",
}
_VOICING_CLASSES = {
    "voiced_initial": "m n l r y yu w",
    "sonorant_consonant": "m n l r",
    "glide": "y yu w",
    "no_consonant": "y yu w glottal",
    "voiceless": "b p d t g k j q x zh ch sh z c s f h",
    "aspirated": "p t k q ch c",
    "unaspirated": "b d g j zh z",
    "unaspirated_stop": "b d g",
    "fricative": "f h x sh s",
    "aspirated_or_fricative": "p t k q ch c f h x sh s",
    "stop": "b p d t g k",
    "affricate": "j q zh ch z c",
    "nasal": "m n",
    "nasal_coda": "an en ian in uan un van vn ang eng ong iang ing iong uang",
    "single_vowel": "a o e i u v iz ir er",
    "high_vowel": "i u v iz ir in ing vn",
    "open_vowel": "a ai an ang ao ia iao iang ua uai uan uang",
    "onglide": "ia ie iao iu ian iang iong ua uo uai ui uan un uang ve van",
}
_PLACE_CLASSES = {
    "labial": "b p m f",
    "labial_or_w": "b p m f w",
    "labial_stop": "b p",
    "alveolar": "d t n l",
    "alveolar_stop": "d t",
    "n_or_l": "n l",
    "velar": "g k h",
    "velar_stop": "g k",
    "velar_or_glottal": "g k h glottal",
    "palatal": "j q x",
    "palatal_or_y": "j q x y yu",
    "front_glide": "y yu",
    "retroflex": "zh ch sh r",
    "dental": "z c s",
    "dental_or_retroflex": "z c s zh ch sh",
    "sibilant": "z c s zh ch sh j q x",
    "coronal": "d t n l z c s zh ch sh r",
    "sibilant_fricative": "x sh s",
    "aspirated_stop": "p t k",
    "aspirated_affricate": "q ch c",
    "unaspirated_affricate": "j zh z",
    "apical_vowel": "iz ir",
    "starts_a": "a ai an ang ao",
    "starts_e": "e ei en eng er",
    "starts_o": "o ou ong",
    "starts_i": "i ia ie iao iu ian in iang ing iong",
    "starts_ia": "ia iao ian iang",
    "starts_u": "u ua uo uai ui uan un uang",
    "starts_ua": "ua uai uan uang",
    "starts_v": "v ve van vn",
    "starts_front": "i ia ie iao iu ian in iang ing iong v ve van vn",
    "starts_round": "u ua uo uai ui uan un uang o ou ong v ve van vn",
    "ends_a": "a ia ua",
    "ends_e": "ie ve",
    "ends_mid": "e o uo er",
    "ends_i": "i ai ei uai ui",
    "ends_ai": "ai uai",
    "ends_ei": "ei ui",
    "ends_front": "i ai ei uai ui v ie ve",
    "ends_u": "u ao ou iao iu",
    "ends_ao": "ao iao",
    "ends_ou": "ou iu",
    "ends_round": "u ao ou iao iu o uo",
    "ends_n": "an en ian in uan un van vn",
    "ends_an": "an ian uan van",
    "ends_ng": "ang eng ong iang ing iong uang",
    "ends_ang": "ang iang uang",
    "ends_ong": "ong iong",
    "ends_high_nasal": "in ing vn",
}
_TONE_CLASSES = {
    "starts_high": [1, 4],
    "starts_low": [2, 3],
    "ends_high": [1, 2],
    "ends_low": [3, 4],
    "ends_low_or_neutral": [3, 4, 5],
    "falling": [4, 5],
    "low": [3, 5],
    "full": [1, 2, 3, 4],
}


def _phones(units: str, base: str, tone: int) -> tuple[str, ...]:
    initial, final = BASES[base]
    if units == "syllable":
        return (f"{base}{tone}",)
    parts = _MAIN_VOWELS[final].split("+") if units == "main_vowel" else [final]
    return (initial, *(part if "-" in part else f"{part}{tone}" for part in parts))


def inventory(units: str) -> dict[str, Syllable]:
    """Return every syllable in every tone, with its phones in the set `units`."""
    return {
        f"{base}{tone}": Syllable(base, tone, _phones(units, base, tone))
        for base in BASES
        for tone in _TONES
    }


def _as_syllable_classes(classes: dict[str, list[str]]) -> dict[str, list[str]]:
    """Turn classes of phones into classes of the syllables whose initial or final is in them."""
    by_class = {
        name: [base for base, parts in BASES.items() if set(parts) & set(members)]
        for name, members in classes.items()
    }
    return {name: bases for name, bases in by_class.items() if len(bases) < len(BASES)}


def questions(units: str) -> dict[TreeName, QuestionSet]:
    """Make each tree's questions: voicing, manner and height, and for the spectrum place too."""
    initials, finals = (sorted(set(part)) for part in zip(*BASES.values(), strict=True))
    voicing = {"initial": initials, "final": finals}
    voicing |= {name: members.split() for name, members in _VOICING_CLASSES.items()}
    place = {name: members.split() for name, members in _PLACE_CLASSES.items()}
    if units == "main_vowel":
        voicing, place = (
            {name: members for name, members in classes.items() if members[0] in initials}
            for classes in (voicing, place)
        )
        voicing |= {name: members.split() for name, members in _MAIN_VOWEL_CLASSES.items()}
    if units == "syllable":
        voicing = _as_syllable_classes(voicing)
        place = _as_syllable_classes(
            place | {f"has_{phone}": [phone] for phone in initials + finals}
        )
    return {
        "spectrum": QuestionSet(voicing | place, _TONE_CLASSES),
        "pitch": QuestionSet(voicing, _TONE_CLASSES),
    }


_INITIALS = table_of("""
    b=p p=pʰ m=m f=f d=t t=tʰ n=n l=l g=k k=kʰ h=x j=tɕ q=tɕʰ x=ɕ zh=ʈʂ ch=ʈʂʰ sh=ʂ r=ɻ
    z=ts c=tsʰ s=s y=j w=w yu=ɥ glottal=
""")
_FINALS = table_of("""
    a=a ai=ai an=an ang=aŋ ao=au e=ɤ ei=ei en=ən eng=əŋ er=ɚ o=o ou=ou ong=ʊŋ iz=ɹ̩ ir=ɻ̩
    i=i in=in ing=iŋ ia=ja ian=jɛn iang=jaŋ iao=jau ie=je iong=jʊŋ iu=jou
    u=u ua=wa uai=wai uan=wan uang=waŋ ui=wei un=wən uo=wo v=y vn=yn ve=ɥe van=ɥɛn
""")

# In ya, wo and yue, the glide is both the initial and the start of the final.
IPA = _INITIALS | _FINALS
IPA |= {
    f"{glide} {final}": f"{sound[0]} {sound[1:]}"
    for glide in ("y", "w", "yu")
    for final, sound in _FINALS.items()
    if sound[0] == _INITIALS[glide]
}
