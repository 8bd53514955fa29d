r"""Praat's backslash trigraphs, in which \a' is á and \ng is ŋ."""

import re
import unicodedata

# After a letter, these put an accent on it.
_ACCENTS = {
    "'": "\u0301", "`": "\u0300", "^": "\u0302", '"': "\u0308", "~": "\u0303",
    "<": "\u030c", ";": "\u0328", ",": "\u0327", ":": "\u030b",
}  # fmt: skip
# Two characters of each entry are the trigraph, and the third is what it stands for.
_LETTERS = (
    "d-đ D-Đ aeæ AeÆ aoå AoÅ uoů UoŮ o/ø O/Ø oeœ Oeɶ l/ł L/Ł z!ż Z!Ż ssß thþ ThÞ dhð "
    "abɒ asɑ atɐ ayɒ ctɔ e-ɘ efɛ erɜ hsʊ i-ɨ icɪ idɿ irʅ kbɞ mtɯ o-ɵ rhɤ srɚ swə u-ʉ vtʌ ycʏ "
    "b^ɓ bcʙ bfβ ccɕ cfχ d.ɖ d^ɗ f.ɽ ffɸ fhɾ g^ɠ G^ʛ gcɢ gfɣ gsɡ h-ħ h^ɦ hcʜ hjɧ htɥ j-ɟ j^ʄ jcʝ "
    "l-ɬ l.ɭ l~ɫ lcʟ lzɮ mjɱ mlɰ n.ɳ ncɴ ngŋ njɲ r.ɻ rcʀ riʁ rlɺ rtɹ s.ʂ shʃ t.ʈ tfθ tSʧ tsʦ vsʋ "
    "wtʍ ytʎ z.ʐ zcʑ zhʒ ?gʔ ?-ʡ 9eʕ 9-ʢ O.ʘ |1ǀ |2ǁ |-ǂ "
    "alα beβ gaγ deδ epε zeζ etη teθ ioι kaκ laλ muμ nuν xiξ onο piπ roρ siσ s2ς taτ upυ fiφ ciχ "
    "psψ omω AlΑ BeΒ GaΓ DeΔ EpΕ ZeΖ EtΗ TeΘ IoΙ KaΚ LaΛ MuΜ NuΝ XiΞ OnΟ PiΠ RoΡ SiΣ TaΤ UpΥ FiΦ "
    "CiΧ PsΨ OmΩ ^hʰ ^Hʱ ^jʲ ^wʷ ^gˠ ^lˡ ^nⁿ ^mᵐ ^Nᵑ ^sˢ ^xˣ ^yʸ ^fᶠ ^?ˀ ^9ˁ ^Yᶣ "
    ":fː .fˑ '1ˈ '2ˌ apʼ hr˞ ^|↑ _|↓ _u‿ |f| [f[ ]f] bs\\ un_ 'a' \"l“ \"r” --– ..⋯ .c· dg° "
    "!d¡ ?d¿ <<« >>» eu€ Lp£ Y=¥ "
    "'^\u0301 `^\u0300 ^^\u0302 ~^\u0303 -^\u0304 N^\u0306 :^\u0308 0^\u030a v^\u030c cn\u031a "
    "T^\u031d Tv\u031e T(\u0318 T)\u0319 +v\u031f -v\u0320 :v\u0324 0v\u0325 |v\u0329 Nv\u032a "
    "nv\u032f ~v\u0330 ~<\u0334 3v\u0339 cv\u031c Uv\u033a Dv\u033b li\u0361"
)
_TABLE = {entry[:2]: entry[2] for entry in _LETTERS.split()}
_TABLE |= {f"{mark} ": mark for mark in "%#^_$"}  # which would otherwise set a style
_TRIGRAPH = re.compile(r"\\([ -\[\]-~]{2})")


def _character(match: re.Match[str]) -> str:
    pair = match[1]
    letter, accent = pair[0], pair[1]
    if pair in _TABLE:
        return _TABLE[pair]
    if letter.isalpha() and accent in _ACCENTS:
        composed = unicodedata.normalize("NFC", letter + _ACCENTS[accent])
        return composed if len(composed) == 1 else match[0]
    return match[0]


def without_trigraphs(label: str) -> str:
    """Return a label as Praat shows it. A backslash that begins no trigraph stays."""
    shown = _TRIGRAPH.sub(_character, label)
    return label if shown == label else unicodedata.normalize("NFC", shown)
