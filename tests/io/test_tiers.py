"""TextGrids and ELAN files, as Praat, ELAN and people write them."""

import parselmouth
import pytest
from parselmouth.praat import call
from support.annotations import eaf
from support.files import saved

from msdhmm.io.annotations.elan import read_eaf
from msdhmm.io.annotations.tiers import Interval, Tier, read_textgrid, textgrid_text
from msdhmm.io.annotations.trigraphs import without_trigraphs
from msdhmm.runtime.errors import UserError

SAID = [Interval(0.00005, 1.5, '他说 "好" 2\nitem [3]: xmin = 9'), Interval(2, 2.25, "hoà !")]
TIERS = [Tier('Ann "A"', SAID), Tier("marks", [Interval(1.25, 1.25, "H*")], True), Tier("no", [])]


def labelled(tiers):
    return [tier._replace(intervals=[i for i in tier.intervals if i.label]) for tier in tiers]


@pytest.mark.parametrize(
    "form",
    [f"Save as {kind} file" for kind in ("text", "short text", "binary", "chronological text")],
)
def test_what_praat_saves_of_our_textgrid_reads_back_the_same(tmp_path, form):
    grid = parselmouth.read(str(saved(tmp_path, textgrid_text(TIERS, 3) + "\n")))
    assert call(grid, "Get label of interval", 1, 2) == SAID[0].label
    call(grid, form, str(tmp_path / "praat"))  # in UTF-16, with 5e-05
    assert labelled(read_textgrid(tmp_path / "praat")) == TIERS


def test_layout_comments_and_decimal_commas_do_not_matter(tmp_path):
    text = (
        '"ooTextFile" "TextGrid" 0 3 <exists> 1 ! one "tier"\r\n"IntervalTier" "a" 0 3 1\t0,5 2 "x"'
    )
    assert read_textgrid(saved(tmp_path, text)) == [Tier("a", [Interval(0.5, 2, "x")])]


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ("size = 5", "size = 6", r"line \d+: expected a number"),
        ("size = 3", "size = 2", r"line \d+: there is more"),
        ("xmax = 1.5", "xmax = 2.1", "overlaps"),
        ("xmax = 1.5", "xmax = soon", "expected a number"),
        ('"TextGrid"', '"Pitch"', "not a TextGrid"),
        ('File type = "ooTextFile"', "ooBinaryFile\0", "Save as text file"),
    ],
)
def test_a_damaged_textgrid_is_refused(tmp_path, old, new, cause):
    with pytest.raises(UserError, match=cause):
        read_textgrid(saved(tmp_path, textgrid_text(TIERS, 3).replace(old, new)))


def test_a_textgrid_that_is_cut_short_anywhere_is_refused(tmp_path):
    text = textgrid_text(TIERS, 3)
    for length in range(0, len(text) - 1, 7):
        with pytest.raises(UserError):
            read_textgrid(saved(tmp_path, text[:length]))


def test_elan_tiers_have_their_participants_and_their_parents_times(tmp_path):
    text = eaf({"A": [(2, 3, "再见"), (0.5, 1, "你好 &amp;")]}, translations=["bye", "hello"])
    spoken, translated = read_eaf(saved(tmp_path, text.encode("utf-16"))).tiers
    assert spoken == (Tier("tx@A", [(0.5, 1, "你好 &"), (2, 3, "再见")]), "A", "tx@A")
    assert translated == (Tier("ft@A", [(0.5, 1, "hello"), (2, 3, "bye")]), "A", "tx@A")


def test_elan_annotations_without_times_of_their_own_are_joined(tmp_path):
    text = eaf({"A": [(0, 1, "你"), (1, 2, "好")]}).replace(' TIME_VALUE="1000"', "")
    assert read_eaf(saved(tmp_path, text)).tiers[0].tier.intervals == [(0, 2, "你 好")]


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ("</TIER>", "", r"line \d+: not well-formed"),
        ('TIME_SLOT_ID="ts1"', 'TIME_SLOT_ID="ts9"', "lacks its times"),
        (
            "<ANNOTATION_DOCUMENT ",
            '<!DOCTYPE a [<!ENTITY b "c">]><ANNOTATION_DOCUMENT ',
            "entities",
        ),
    ],
)
def test_a_damaged_elan_file_is_refused(tmp_path, old, new, cause):
    with pytest.raises(UserError, match=cause):
        read_eaf(saved(tmp_path, eaf({"A": [(0, 1, "好")]}).replace(old, new)))


def test_praats_trigraphs_are_read_as_praat_shows_them(tmp_path):
    printable = [chr(code) for code in range(33, 127) if chr(code) != "\\"]
    trigraphs = [f"\\{a}{b}" for a in printable for b in printable]
    grid = call("Create TextGrid", 0, 1, "a", "")
    call(grid, "Set interval text", 1, 1, "\n".join(trigraphs))
    call(grid, "Convert to Unicode")
    shown = call(grid, "Get label of interval", 1, 1).split("\n")
    pairs = [(own, its) for own, its in zip(trigraphs, shown, strict=True) if own != its]
    assert [own for own, its in pairs if without_trigraphs(own) not in (own, its)] == []
    assert sum(without_trigraphs(own) == its for own, its in pairs) > 300
    text = textgrid_text([Tier("a", [Interval(0, 1, r'\d-\a^u nhi\e^\`^u n\u"\v^ C:\12')])], 1)
    assert read_textgrid(saved(tmp_path, text))[0].intervals[0].label == r"đâu nhiều nǚ C:\12"


def test_latin_1_is_read_and_other_encodings_are_not_taken_for_it(tmp_path):
    def encoded(label, encoding):
        return saved(
            tmp_path, textgrid_text([Tier("a", [Interval(0, 1, label)])], 1).encode(encoding)
        )

    for label in ("nü3 lüe4", "duì ruò", "cô bé có cá"):
        assert read_textgrid(encoded(label, "latin-1"))[0].intervals[0].label == label
    for label, encoding in (
        ("你好", "gbk"),
        ("是", "gbk"),
        ("你好", "big5"),
        ("đi ca\u0301", "cp1258"),
    ):
        with pytest.raises(UserError, match="--encoding"):
            read_textgrid(encoded(label, encoding))
        assert read_textgrid(encoded(label, encoding), encoding)[0].intervals[0].label == label


def test_a_binary_textgrid_has_any_character_and_is_refused_if_cut_short(tmp_path):
    tiers = [Tier("𠮷", [Interval(0, 1, "𠮷 hoà")])]
    call(
        parselmouth.read(str(saved(tmp_path, textgrid_text(tiers, 1) + "\n"))),
        "Save as binary file",
        str(tmp_path / "b"),
    )
    assert read_textgrid(tmp_path / "b") == tiers
    for length in range(len(raw := (tmp_path / "b").read_bytes())):
        with pytest.raises(UserError):
            read_textgrid(saved(tmp_path, raw[:length]))
