"""Vietnamese spelling: from a written syllable to initial, onset, nucleus, coda and tone."""

import re
import unicodedata
from collections.abc import Sequence
from functools import cache
from typing import NamedTuple

from msdhmm.lang.language import ToneMarks, table_of

# Tones 1 to 6: ngang, huyền, hỏi, ngã, sắc, nặng.
_MARKS = ("", "\u0300", "\u0309", "\u0303", "\u0301", "\u0323")
SAC, NANG = 5, 6
STOPS = ("-p", "-t", "-k")
ONSET = "w"

# Spelling -> phone. d and gi sound alike in every dialect; the other pairs differ in the south.
INITIALS = {name: name for name in "b ch g h kh l m n ng nh p ph r s t th tr v x".split()}
INITIALS |= {"c": "k", "d": "z", "gi": "z", "đ": "d", "": ""}
_BEFORE_FRONT_VOWELS = {"c": "k", "g": "gh", "ng": "ngh"}

# Letters of other alphabets that print like ours: eth, African d, dotless i, Cyrillic and Greek.
_LOOK_ALIKES = str.maketrans("ðɖıɑɡаеіорсухο", "đđiagaeiopcyxo")
# Initials as place names and informal writing spell them: Bắc Kạn, Dzũng, fải, nghành, ngỉ.
_OTHER_INITIALS = (
    ("^k(?=[aăâoôơuư])", "c"),
    ("^d?z", "d"),
    ("^f", "ph"),
    ("^(n?g)h(?=[aăâoôơuư])", r"\1"),
    ("^(ng|g(?!i))(?=[ieê])", r"\1h"),
    ("^c(?=[ieêy])", "k"),
)

# Nucleus -> its rhymes. A doubled letter or -h marks another vowel, in ASCII.
RHYMES = {
    "a": "a ai ao am an ang ap at ac",
    "ah": "ay au ăm ăn ăng ăp ăt ăc",  # short a
    "eh": "anh ach",  # short e
    "e": "e eo em en eng ep et ec",
    "ee": "ê êu êm ên ênh êng êp êt êch êc",
    "i": "i iu im in inh ip it ich ic",
    "o": "o oi om on oong op ot ooc",
    "oh": "ong oc",  # short o
    "oo": "ô ôi ôm ôn ông ôp ôt ôc",
    "ow": "ơ ơi ơu ơm ơn ơp ơt",
    "aa": "ây âu âm ân âng âp ât âc",
    "u": "u ui um un ung up ut uc",
    "uw": "ư ưi ưu ưm ưn ưng ưt ưc",
    "ie": "ia iêu iêm iên iêng iêp iêt iêc",
    "uo": "ua uôi uôm uôn uông uôp uôt uôc",
    "uow": "ưa ươi ươu ươm ươn ương ươp ươt ươc",
}
_CODAS = table_of("ng=-ng nh=-ng ch=-k c=-k m=-m n=-n p=-p t=-t i=-j y=-j o=-w u=-w")


class QuocNguParts(NamedTuple):
    """The four phones of a Vietnamese syllable. Those that it lacks are empty."""

    initial: str
    onset: str
    nucleus: str
    coda: str

    @property
    def tones(self) -> tuple[int, ...]:
        """The tones that the syllable can take."""
        return (SAC, NANG) if self.coda in STOPS else (1, 2, 3, 4, SAC, NANG)


def _coda(rhyme: str) -> str:
    return next((phone for end, phone in _CODAS.items() if rhyme[1:].endswith(end)), "")


def _plain(initial: str, rhyme: str) -> str:
    if not initial and (rhyme == "i" or rhyme.startswith("iê")):
        return "y" + rhyme[1:]
    if initial == "gi":
        return initial + rhyme.removeprefix("i")
    return (_BEFORE_FRONT_VOWELS.get(initial, initial) if rhyme[0] in "ieê" else initial) + rhyme


def _rounded(initial: str, rhyme: str) -> str:
    """Spell a syllable with the medial glide /w/: u after q and before close vowels, else o."""
    rhyme = re.sub("^i", "y", rhyme)
    return "qu" + rhyme if initial == "c" else initial + ("o" if rhyme[0] in "aăe" else "u") + rhyme


@cache
def bases() -> dict[str, QuocNguParts]:
    """Return the phones of every legal toneless syllable, by its standard spelling."""
    syllables: dict[str, QuocNguParts] = {}
    for nucleus, rhymes in RHYMES.items():
        for rhyme in rhymes.split():
            for initial, phone in INITIALS.items():
                parts = QuocNguParts(phone, "", nucleus, _coda(rhyme))
                # gi swallows an i: giêng is gi + iêng, but gia is gi + a.
                if initial != "gi" or rhyme not in ("ia", "iu"):
                    syllables[_plain(initial, rhyme)] = parts
                if rhyme[0] in "aăâeêiơ" and initial != "gi":
                    syllables[_rounded(initial, rhyme)] = parts._replace(onset=ONSET)
    syllables["quôc"] = syllables["cuôc"]
    return syllables


def with_tone(base: str, tone: int) -> str:
    """Write a toneless syllable in a tone. The mark goes on the nucleus: hoà, thuý, múa."""
    parts = bases()[base]
    vowels = [match.start() for match in re.finditer("[aăâeêioôơuưy]", base)]
    if parts.coda in ("-j", "-w") or (not parts.coda and parts.nucleus in ("ie", "uo", "uow")):
        vowels.pop()
    end = vowels[-1] + 1
    return unicodedata.normalize("NFC", base[:end] + _MARKS[tone - 1] + base[end:])


def _in_latin_letters(token: str) -> str:
    """Return a token in lower case and NFD, with look-alikes such as Cyrillic о made Latin.

    Look-alikes are kept if the token has no Latin letter.
    """
    letters = unicodedata.normalize("NFD", token.lower())
    if re.search("[a-zđð]", letters):
        letters = letters.translate(_LOOK_ALIKES)
    return letters.replace("a\u030c", "a\u0306")  # ǎ for ă


@cache
def parse(token: str) -> tuple[str, int] | None:
    """Return a written syllable's base and tone, or None if it is no syllable.

    It may be in any case and normal form, with the mark on any vowel, and with i or y.
    Spellings such as Đắk and Kạn are read where a letter or mark shows the word to be
    Vietnamese, so that "book" and "ko" stay unknown.
    """
    letters = _in_latin_letters(token)
    marks = [letter for letter in letters if letter in _MARKS]
    tone = _MARKS.index(marks[0]) + 1 if marks else 1
    base = unicodedata.normalize("NFC", "".join(c for c in letters if c not in _MARKS))
    if not letters.isascii() or base == "kon":  # Kon Tum
        for pattern, initial in _OTHER_INITIALS:
            base = re.sub(pattern, initial, base)
        if base.endswith("k"):  # Đắk is often written Đăk or Đak
            base, tone = base.replace("đak", "đăk")[:-1] + "c", tone if marks else SAC
    base = re.sub("^(qu|)i(?=$|ê)", r"\1y", re.sub("^qui", "quy", base))
    base = re.sub("^quo(?=[aă])", "qu", base)
    base = re.sub("^([^aăâeêioôơuưy]+)y$", r"\1i", base)
    if len(marks) > 1 or base not in bases() or tone not in bases()[base].tones:
        return None
    return base, tone


_TO_ASCII = str.maketrans("ăâđêôơư", "aadeoou")


@cache
def _by_ascii() -> dict[str, str]:
    """Map each base without its diacritics to the likeliest base: duoc is đươc, not duôc."""
    likeliest_last = sorted(bases(), key=lambda base: ("ươ" in base, "â" in base, "đ" in base))
    return {base.translate(_TO_ASCII): base for base in likeliest_last}


def _toneless_base(word: str) -> str | None:
    """Return the base of a syllable with no tone mark, which may lack its other diacritics too."""
    if set(unicodedata.normalize("NFD", word)) & set(_MARKS):
        return None
    if parsed := parse(word):
        return parsed[0]
    return word if word in bases() else _by_ascii().get(word.translate(_TO_ASCII))


def _stand_ins(word: str) -> tuple[str, ...]:
    base = _toneless_base(word)
    return (with_tone(base, bases()[base].tones[0]),) if base else ()


def _with_tones(word: str, tones: Sequence[int], in_digits: bool) -> str:
    """Write a tone into a syllable in NFD, on the letter where `with_tone` puts it."""
    base, (tone,) = _toneless_base(unicodedata.normalize("NFC", word.lower())), tones
    assert base
    # Initials may be spelt otherwise, so the place is counted from the end.
    place = next(n for n in range(-1, -len(base) - 1, -1) if with_tone(base, SAC)[n] != base[n])
    letters = re.findall(".[\u0300-\u036f]*", word)
    letters[place] += _MARKS[tone - 1 - 2 * (tone > NANG)]  # tones 7 and 8 are 5 and 6
    return unicodedata.normalize("NFD", "".join(letters))


# Under a third of syllables are ngang, but they come in runs, above all in lessons.
TONE_MARKS = ToneMarks(r"[\w\u0300-\u036f]+", _stand_ins, _with_tones, unmarked_share=0.4)
