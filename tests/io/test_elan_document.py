"""A copy of the user's ELAN file keeps all that it had, and ELAN finds its recording."""

from urllib.parse import quote
from xml.etree.ElementTree import canonicalize

import pytest
from support.elan import check_elan, media_of, parents_of, root_of, session
from support.files import saved

from msdhmm.io.annotations.elan import read_eaf
from msdhmm.io.annotations.elan_document import ElanDocument
from msdhmm.io.annotations.tiers import Interval

TIERS = {"ref": [(3, 4, "1"), (5, 7, "2")], "ref>tx": [None, "b & c"], "tx>ft": [None, None]}
WORDS = [Interval(4.99, 6, "b"), Interval(6.5, 7.01, "c\x0b")]
NAMES = ["my story.wav", "เรื่อง 1.wav", "a&b #2.wav", "a%20b.wav"]


def opened(folder, text, **options):
    return ElanDocument.copy_of(saved(folder, text, "a.eaf"), folder / "a.wav", **options)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_a_copy_has_all_that_the_file_had(tmp_path, encoding):
    (tmp_path / "a.wav").touch()
    text = session(TIERS).replace("b &amp; c", " b&#13;\n c ") + "\n<!-- end -->"
    copy = opened(tmp_path, text.replace("\n", "\r\n").encode(encoding)).text()
    same = {"with_comments": True, "strip_text": True}
    assert canonicalize(copy, **same) == canonicalize(text, **same)
    assert check_elan(copy)["tx"] == [(5, 7, " b\r\n c ")]


def test_timed_tiers_depend_on_the_nearest_timed_one_in_the_files_own_time(tmp_path):
    document = opened(tmp_path, session(TIERS, origin=2))
    document.add_tier("words", WORDS, "words", "tx")
    assert check_elan(document.text())["words"] == [(3, 4, "b"), (4.5, 5, "c")]
    assert parents_of(document.text())["words"] == "ref"


def test_what_no_annotation_can_hold_is_kept_in_a_tier_at_the_top(tmp_path):
    document = opened(tmp_path, session(TIERS))
    assert document.add_tier("ft", [*WORDS, Interval(8, 8, "d")], "hits", "tx") == "ft (msdhmm)"
    assert len(check_elan(document.text())["ft (msdhmm)"]) == 3
    assert parents_of(document.text())["ft (msdhmm)"] is None


def test_a_missing_annotation_is_made_under_its_parent(tmp_path):
    document = opened(tmp_path, session(TIERS))
    document.set_labels("tx", [document.segments("tx")[0]._replace(label="<a>")])
    assert check_elan(document.text())["tx"] == [(3, 4, "<a>"), (5, 7, "b & c")]


def with_words(folder, text):
    document = opened(folder, text)
    kept = document.remove_added(["words"])
    document.add_tier("words", WORDS, "words", "tx")
    return document.text(), kept


def test_our_tiers_are_replaced_unless_the_user_has_built_on_them(tmp_path):
    once, _ = with_words(tmp_path, session(TIERS))
    assert with_words(tmp_path, once) == (once, [])
    assert [tier.name for tier, *_ in read_eaf(tmp_path / "a.eaf").tiers] == ["ref", "tx", "ft"]
    glossed = once.replace('PARENT_REF="tx"', 'PARENT_REF="words"')
    again, kept = with_words(tmp_path, glossed)
    assert kept == ["words"] and list(check_elan(again))[3:] == ["words", "words (msdhmm)"]
    assert with_words(tmp_path, again)[0] == again


@pytest.mark.parametrize("name", NAMES)
def test_elan_finds_a_new_files_recording_after_the_project_is_moved(tmp_path, name):
    (old := tmp_path / "[100%] #1 #2/audio").mkdir(parents=True)
    (out := old.with_name("out")).mkdir()
    (old / name).touch()
    path = saved(out, ElanDocument.new(old / name, out / "a.eaf").text(), "a.eaf")
    check_elan(path)
    assert media_of(path).samefile(old / name) and read_eaf(path).origin_in(name) == 0
    moved = old.parent.rename(tmp_path / "new")
    assert media_of(moved / "out/a.eaf").samefile(moved / "audio" / name)


@pytest.mark.parametrize("name", NAMES[:3])
@pytest.mark.parametrize("spelt", [str, quote])
def test_elan_finds_the_recording_from_a_copy_in_another_folder(tmp_path, name, spelt):
    (tmp_path / name).touch()
    (out := tmp_path / "out").mkdir()
    theirs = saved(tmp_path, session(TIERS, spelt(name), origin=2), "a.eaf")
    assert read_eaf(theirs).origin_in(name) == 2
    copy = saved(out, ElanDocument.copy_of(theirs, tmp_path / name, out / "a.eaf").text(), "a.eaf")
    assert media_of(copy).samefile(tmp_path / name)
    assert media_of(copy.replace(theirs)).samefile(tmp_path / name)
    assert root_of(theirs).find("HEADER/MEDIA_DESCRIPTOR").get("TIME_ORIGIN") == "2000"
