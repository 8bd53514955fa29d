"""Thai abbreviations, written out as they are read. The lists are model-labelled."""

import re

from msdhmm.lang.language import table_of
from msdhmm.lang.thai.dictionary import abbreviation_counts, word_counts
from msdhmm.lang.thai.numbers import DIGITS, MONTHS, PLACES
from msdhmm.lang.thai.words import abbreviation_start

_SHORT_MONTHS = "ม.ค. ก.พ. มี.ค. เม.ย. พ.ค. มิ.ย. ก.ค. ส.ค. ก.ย. ต.ค. พ.ย. ธ.ค.".split()
_IN_FULL = dict(zip(_SHORT_MONTHS, MONTHS, strict=True)) | table_of("""
    ดร.=ดอกเตอร์ น.ส.=นางสาว ด.ช.=เด็กชาย ด.ญ.=เด็กหญิง นพ.=นายแพทย์ พญ.=แพทย์หญิง
    รศ.=รองศาสตราจารย์ ผศ.=ผู้ช่วยศาสตราจารย์ พล.อ.=พลเอก พล.ต.อ.=พลตำรวจเอก พ.ต.อ.=พันตำรวจเอก
    กม.=กิโลเมตร ซม.=เซนติเมตร มม.=มิลลิเมตร กก.=กิโลกรัม ชม.=ชั่วโมง ตร.ม.=ตารางเมตร
    ตร.กม.=ตารางกิโลเมตร รร.=โรงเรียน ร.ร.=โรงเรียน รพ.=โรงพยาบาล โทร.=โทร
""")
# Before a name.
_PLACES = {"จ.": "จังหวัด", "ต.": "ตำบล", "ถ.": "ถนน", "ซ.": "ซอย"}
_LETTER = "[ก-ฮะ-ฺเ-ๅ็-์]"
# After a number ชม. is hours, and not the word ชม. A title may follow another.
_PARTED = re.compile(
    "(?:" + "|".join(f"(?<={word})" for word in (*DIGITS, *PLACES, "ครึ่ง", "กี่")) + r")(?=ชม\.)"
    r"|(?<=[ผร]ศ\.)(?=ดร\.|นพ\.|พญ\.)"
)
_BEFORE_POINT = re.compile(rf"(?<!{_LETTER}){_LETTER}{{3,}}+(?=\.(?!\.))")
_LISTED = re.compile(
    # Some are also how a word ends, so they must begin one.
    rf"(?<!\.)(?:(?<!{_LETTER})|(?=.{{1,2}}\..{{1,2}}\.))"
    rf"(?:{'|'.join(map(re.escape, sorted(_IN_FULL, key=len, reverse=True)))})(?![ก-ฮ]\.)"
    rf"|(?<!{_LETTER})(?<!\.)[จตถซ]\.(?={_LETTER}{{3}})"
)
_INITIALS = re.compile(
    rf"(?:(?<!{_LETTER})[ก-ฮ]{{1,3}}|[ก-ฮ])\.(?:[ก-ฮ]{{1,2}}\.)+|(?<!{_LETTER})[ก-ฮ]{{1,5}}\."
)
# At the end of a sentence, with a full stop.
_WORDS_WITH_NO_VOWEL_SIGN = re.compile(".+[อว].*|.*รร.*|(คน|ลง|ผม|จบ|หมด|ตรง|ครบ|รถ|นม|ฝน)")


def _letter_by_letter(match: re.Match[str]) -> str:
    letters = match[0][:-1]
    is_commoner = abbreviation_counts().get(letters, 0) > word_counts().get(letters, 0)  # ผอ.
    if _WORDS_WITH_NO_VOWEL_SIGN.fullmatch(letters) and "." not in letters and not is_commoner:
        return match[0]
    return "".join(f" {letter}อ " for letter in match[0].replace(".", ""))


def _set_apart(run: re.Match[str]) -> str:
    """Put a space before an abbreviation that is joined to the words before it, as in ไปรพ."""
    start = abbreviation_start(run[0], _IN_FULL)
    return f"{run[0][:start]} {run[0][start:]}" if start else run[0]


def written_out(text: str) -> str:
    """Write abbreviations out. Unlisted ones are said by letter, พ.ศ. as พอ ศอ, and ฯ is silent."""
    text = re.sub("ฯลฯ", " และ อื่น อื่น ", text.replace("ฯพณฯ", " พะณะ ท่าน ")).replace("ฯ", " ")
    text = _BEFORE_POINT.sub(_set_apart, _PARTED.sub(" ", text))
    text = _LISTED.sub(lambda match: f" {(_IN_FULL | _PLACES)[match[0]]} ", text)
    return _INITIALS.sub(_letter_by_letter, text)
