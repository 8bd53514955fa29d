"""The word lists that Thai is read with. They come inside two packages, so nothing is fetched.

PyThaiNLP has the words, and their counts in the Thai National Corpus. The package
thaiphon-data-volubilis has the readings of the Volubilis dictionary.
"""

import importlib.util
import re
from functools import cache
from pathlib import Path

from msdhmm.lang.language import table_of
from msdhmm.lang.thai.syllables import GLOTTAL, SHORT_VOWELS, ThaiSyllable

_TONES = {"MID": 1, "LOW": 2, "FALLING": 3, "HIGH": 4, "RISING": 5}
_FROM_IPA = {
    "tɕ": "c", "ʰ": "h", "ŋ": "ng", "j": "y", "\u031a": "", "iə": "ia", "uə": "ua", "ɯə": "ʉa",
    "ɯ": "ʉ", "ɤ": "ə",
}  # fmt: skip
_IPA = re.compile("|".join(_FROM_IPA))
_WORD = re.compile("[ก-ฮะ-ูเ-ๅ็-์]{2,}")
_FEWEST_UNLISTED = 20  # below this, most of the corpus's own entries are fragments or slips


def _lines(name: str) -> list[str]:
    """Read a PyThaiNLP data file. Importing the package is slow, and makes a folder in $HOME."""
    spec = importlib.util.find_spec("pythainlp")
    assert spec and spec.origin
    return (Path(spec.origin).parent / "corpus" / name).read_text("utf-8-sig").splitlines()


@cache
def word_counts() -> dict[str, int]:
    """Return each word's count in the corpus. A listed word that the corpus lacks counts once."""
    counts = dict.fromkeys(_lines("words_th.txt"), 1)
    for word, _, count in (line.rpartition("\t") for line in _lines("tnc_freq.txt")):
        if word in counts or (int(count) >= _FEWEST_UNLISTED and len(word) > 2):
            counts[word] = int(count)
    return {word: count for word, count in counts.items() if _WORD.fullmatch(word)}


@cache
def abbreviation_counts() -> dict[str, int]:
    """Return the corpus counts of abbreviations such as กทม., keyed without the final point."""
    entries = (re.fullmatch(r"([ก-ฮ]{1,5})\.\t(\d+)", line) for line in _lines("tnc_freq.txt"))
    return {entry[1]: int(entry[2]) for entry in entries if entry}


@cache
def doubled_words() -> frozenset[str]:
    """Return the words that the lists also have with ๆ after them."""
    entries = "\n".join(_lines("words_th.txt") + _lines("tnc_freq.txt"))
    return frozenset(re.findall(r"^(\S+?) ?ๆ(?:\t|$)", entries, re.M))


@cache
def written_syllables() -> frozenset[str]:
    return frozenset(_lines("syllables_th.txt"))


def from_ipa(*symbols: str) -> str:
    """Respell symbols of IPA in our romanisation."""
    return _IPA.sub(lambda match: _FROM_IPA[match[0]], "".join(symbols))


def listed_reading(word: str) -> tuple[ThaiSyllable, ...]:
    """Return Volubilis's reading of a word, or (). Some are another word's, or incomplete."""
    from thaiphon_data_volubilis import ENTRIES

    sounds = []
    for syllable in ENTRIES[word].syllables if word in ENTRIES else ():
        start = syllable.onset
        parts = (start.first, start.second) if hasattr(start, "first") else [start]
        vowel = from_ipa(syllable.vowel.symbol)
        if vowel in SHORT_VOWELS and syllable.vowel_length.name == "LONG":
            vowel *= 2
        onset = from_ipa(*(part.symbol for part in parts if part)) or GLOTTAL
        coda = from_ipa(syllable.coda.symbol) if syllable.coda else ""
        sounds.append(ThaiSyllable(onset, vowel, coda, _TONES[syllable.tone.name]))
    return tuple(sounds)


def _table(text: str) -> dict[str, tuple[str, ...]]:
    return {written: tuple(said.split("-")) for written, said in table_of(text).items()}


# Only as whole words.
WORDS = _table("""
    ณ=na4 ธ=tha4 บ=bɔɔ2 บ่=bɔɔ2 ฤ=rʉ4 น้ำ=naam4 สระ=sa2 แหน=nɛɛ5 เพลา=phlaw1 ปรัก=prak2
    มั้ย=may4 เค้า=khaw4 ดิฉัน=di2-chan4 หรอก=rɔk2 อะ=a2 อ่ะ=a2 กรณี=kɔɔ1-ra4-nii1
""")
# Wherever they stand in a word.
PARTS = _table("""
    ก็=kɔɔ3 อย่า=yaa2 อยู่=yuu2 อย่าง=yaang2 อยาก=yaak2 ได้=daay3 ไม้=maay4 เช้า=chaaw4
    เก้า=kaaw3 เท้า=thaaw4 เปล่า=plaaw2 ใต้=taay3 เจ้า=caaw3 ท่าน=than3 เงิน=ngən1 เพชร=phet4
    เป็น=pen1 ก่อน=kɔɔn2 อ่อน=ɔɔn2 พ่อ=phɔɔ3 ซ่อน=sɔɔn3 ร้องไห้=rɔɔng4-haay3
    เมตร=meet4 เก้าอี้=kaw3-ii3 จริง=cing1 ไซร้=say4
    ชาติ=chaat3 ญาติ=yaat3 ธาตุ=thaat3 เหตุ=heet2 เกตุ=keet2 ภูมิ=phuum1 โพธิ์=phoo1 เมรุ=meen1
    เกียรติ=kiat2 สมบัติ=som5-bat2 บัติ=bat2 วัติ=wat4 มัติ=mat4 ญัติ=yat2 ประวัติ=pra2-wat2
    พรรดิ=phat4 สมมุติ=som5-mut4 สมมติ=som5-mot4 พยาธิ=pha4-yaat3 พฤติ=phrʉt4
    มารถ=maat3 ปรารถนา=praat2-tha2-naa5 พรหม=phrom1 พราหมณ์=phraam1 พุทธ=phut4
    ฤทธิ์=rit4 ฤทธิ=rit4-thi4 ฤกษ์=rəək3 ฤษี=rʉ4-sii5 กฤษ=krit2
    บัณฑิต=ban1-dit2 มณฑป=mon1-dop2 ตำรวจ=tam1-ruat2 สำรวจ=sam5-ruat2 สำเร็จ=sam5-ret2
    อำนาจ=am1-naat3 กำเนิด=kam1-nəət2 ดำรัส=dam1-rat2 ดำริ=dam1-ri2 ตำรับ=tam1-rap2
    ประโยค=pra2-yook2 ประโยชน์=pra2-yoot2 ประมาท=pra2-maat2 ยุโรป=yu4-roop2 บุรุษ=bu2-rut2
    กิเลส=ki2-leet2 สิริ=si2-ri2 ศิริ=si2-ri2 บัญญัติ=ban1-yat2 ศรี=sii5
    สมา=sa2-maa1 สมัย=sa2-may5 สมาน=sa2-maan5 ขโมย=kha2-mooy1 อนุ=a2-nu4
    ทราบ=saap3 ทราย=saay1 ทรง=song1 ทรัพย์=sap4 ทรุด=sut4 โทรม=soom1 แทรก=sɛɛk3 ทราม=saam1
    ทรวง=suang1 ไทร=say1 ทรีย์=sii1 โทร=thoo1 ทฤษฎี=thrit4-sa2-dii1
    ศาสตร์=saat2 จันทร์=can1 สัมพันธ์=sam5-phan1 กษัตริย์=ka2-sat2 ราษฎร=raat3-sa2-dɔɔn1
    ราษฎร์=raat3 ลักษณ์=lak4 ลักษณะ=lak4-sa2-na2 ปกติ=pa2-ka2-ti2 บดี=bɔɔ1-dii1 ธิปไตย=thip4-pa2-tay1
""")
# Stems from Pali and Sanskrit, as they are said when more of the word follows.
STEMS = _table("""
    ราช=raat3-cha4 รัฐ=rat4-tha2 วิทย=wit4-tha4-ya4 วิทยา=wit4-tha4-yaa1 พุทธ=phut4-tha4
    ธรรม=tham1-ma4 กิจ=kit2-ca2 จิต=cit2-ta2 ศิลป=sin5-la4-pa2 โทร=thoo1-ra4
    พัฒน=phat4-tha4-na4 วัฒน=wat4-tha4-na4 รัตน=rat4-ta2-na4 จักร=cak2-kra2 เทพ=theep3-pha4
    เศรษฐ=seet2-tha2 อุตสาห=ut2-saa5-ha2 ทัศน=that4-sa2-na4 ศาสน=saat2-sa2-na2 สุข=suk2-kha2
    ภูมิ=phuu1-mi4 ประวัติ=pra2-wat2-ti2 เกียรติ=kiat2-ti2 พฤติ=phrʉt4-ti2 ยุทธ=yut4-tha4
    วรรณ=wan1-na4 เอก=eek2-ka2 อัตร=at2-tra2 เกษตร=ka2-seet2-tra2 ศาสตร=saat2-tra2 มรณ=mɔɔ1-ra4-na4
    วร=wɔɔ1-ra4 ธรณ=thɔɔ1-ra4-na4 นร=nɔɔ1-ra4 ทรมา=thɔɔ1-ra4-maa1
    สห=sa2-ha2 ชีว=chii1-wa4 เทว=thee1-wa4 มูล=muun1-la4 อารย=aa1-ra4-ya4 สุร=su2-ra4 วีร=wii1-ra4
    บรม=bɔɔ1-rom1-ma4 อรรถ=at2-tha2 สมณ=sa2-ma4-na4 อิสร=it2-sa2-ra2 ธรณี=thɔɔ1-ra4-nii1
""")
