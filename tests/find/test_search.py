"""`msdhmm search`: its hits, its index and its outputs, on synthetic speech."""

import os
import shutil
from dataclasses import FrozenInstanceError
from pathlib import Path

import pytest
from support.annotations import rows_of
from support.elan import check_elan, session

from msdhmm import System, UserError
from msdhmm.cli.arguments import parse_arguments
from msdhmm.io.annotations.elan_document import ElanDocument
from msdhmm.system.trained_system import TrainedSystem
from msdhmm.transcribe.transcriber import Transcriber

# 0.flac says 去年医生在北京可以联系, and 1.flac 晚上小王在家里不要喝汤.


@pytest.fixture
def decoded(tmp_path, monkeypatch, samples):
    """The names of the recordings that have been decoded. The folder `in` has two."""
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path / "cache"))
    monkeypatch.chdir(tmp_path)
    shutil.copytree(samples / "in/ann", "in", ignore=shutil.ignore_patterns("*.txt"))
    names, lattices = [], Transcriber.lattices

    def noted(self, speech, *rest):
        names.append(speech.short_name)
        return lattices(self, speech, *rest)

    monkeypatch.setattr(Transcriber, "lattices", noted)
    return names


def files(system, word, folder="in"):
    return sorted(hit.file for hit in System(system).search(folder, word, jobs=1))


def search(*words):
    args = parse_arguments(["search", *map(str, words)])
    args.handler(args)


@pytest.mark.parametrize("name", ["sat", "tdnn"])
def test_a_word_is_found_however_it_is_typed(samples, decoded, name):
    words = ["北京", "běijīng", "bei3 jing1", "Beijing"]
    hits = System(samples / name).search("in", [*words, "bei4 jing4", "上海"])
    assert sorted(hit.word for hit in hits) == sorted(words)
    for hit in hits:
        assert hit.file == "0.flac" and 0.9 < hit.score <= 1
        assert (hit.start, hit.end) == pytest.approx((1.8, 2.43), abs=0.06)
    with pytest.raises(FrozenInstanceError):
        hits[0].score = 0


def test_a_word_outside_the_lexicon_and_one_changed_by_sandhi_are_found(samples, decoded):
    assert files(samples / "sat", "生在北") == files(samples / "sat", "可") == ["0.flac"]


def test_a_near_miss_comes_after_the_word_itself(samples, decoded):
    hits = System(samples / "sat").search("in", ["bei4jing1", "bei3jing1"], threshold=0.01)
    assert [hit.word for hit in hits] == ["bei3jing1", "bei4jing1"] and hits[1].score < 0.25


def test_only_what_is_new_is_decoded(samples, decoded):
    sat = samples / "sat"
    assert files(sat, "北京") == ["0.flac"] and files(sat, "喝汤") == ["1.flac"]
    assert decoded == ["0.flac", "1.flac"] and sorted(os.listdir("in")) == decoded
    Path("in/more").mkdir()
    Path("in/0.flac").rename("in/more/moved.flac")
    assert files(sat, "北京") == ["more/moved.flac"]
    assert files(sat, "北京", "in/more") == ["moved.flac"] and len(decoded) == 2
    shutil.copyfile("in/more/moved.flac", "in/1.flac")
    assert files(sat, "北京") == ["1.flac", "more/moved.flac"] and decoded[2:] == ["1.flac"]
    shutil.rmtree("in/more")
    assert files(sat, "北京") == ["1.flac"] and len(decoded) == 3


def test_a_retrained_system_or_a_damaged_index_is_noticed(samples, decoded):
    shutil.copytree(samples / "sat", "mine")
    files("mine", "北京")
    shutil.copytree(samples / "tdnn", "mine", dirs_exist_ok=True)
    assert files("mine", "北京") == ["0.flac"] and len(decoded) == 4
    first, _ = Path("cache").glob("**/search/*/*.npz")  # the older two are gone
    first.write_bytes(first.read_bytes()[:-99])
    assert files("mine", "北京") == ["0.flac"] and len(decoded) == 5


def test_an_interrupted_search_keeps_what_it_has_done(samples, decoded, monkeypatch):
    lattices = Transcriber.lattices

    def interrupted(self, speech, *rest):
        if decoded:
            raise KeyboardInterrupt
        return lattices(self, speech, *rest)

    monkeypatch.setattr(Transcriber, "lattices", interrupted)
    with pytest.raises(KeyboardInterrupt):
        files(samples / "sat", "北京")
    monkeypatch.setattr(Transcriber, "lattices", lattices)
    assert files(samples / "sat", "北京") == ["0.flac"] and decoded == ["0.flac", "1.flac"]


def test_a_bad_recording_word_or_cache_does_not_stop_the_rest(samples, decoded, caplog):
    Path("cache").write_text("no folder")
    Path("in/bad.wav").write_text("no audio")
    assert files(samples / "sat", ["zzz", "北京"]) == ["0.flac"]
    assert all(part in caplog.text for part in ("bad.wav", '"zzz"', "cannot keep the index"))


@pytest.mark.parametrize(
    ("words", "fault"),
    [
        (["zzz"], "Cannot tell how"),
        (["?"], "nothing to say"),
        (["ma " * 99], "over 200 characters"),
        (["ma", "--threshold", "50"], "Give 0 to 1"),
        (["ma", "-o", "hits.pdf"], "cannot write .pdf"),
        (["ma", "-o", "hits.eaf"], "for one recording"),
        (["ma", "-o", "in"], "folder of recordings"),
        (["ma", "--format", "eaf"], "with -o OUT"),
    ],
)
def test_a_mistake_is_refused_before_any_work(samples, decoded, words, fault):
    with pytest.raises(UserError, match=fault):
        search(samples / "sat", "in", *words)
    assert not decoded


def test_hits_are_printed_or_added_to_a_copy_of_the_users_elan_file(samples, decoded, capsys):
    sat, theirs = samples / "sat", session({"notes": [(1, 2, "a place")]}, "0.flac", origin=1)
    Path("in/0.eaf").write_text(theirs, "utf-8")
    search(sat, "in", "北京")
    header, row = capsys.readouterr().out.splitlines()
    assert header == "file\tstart\tend\tword\tscore" and row.split("\t")[::3] == ["0.flac", "北京"]
    search(sat, "in", "北京", "在北京", "喝汤", "-o", "out")
    assert len(rows_of(Path("out/hits.tsv"))) == 3
    for name in ("out/0.eaf", "out/1.eaf"):
        check_elan(Path(name))
    copy = ElanDocument.copy_of(Path("out/0.eaf"), Path("in/0.flac"))
    spans = [span for name in ("notes", "hits", "hits 2") for span in copy.segments(name)]
    assert [span.label.split()[0] for span in spans] == ["a", "在北京", "北京"]
    assert spans[2].start == pytest.approx(1.8, abs=0.06)
    search(sat, "in", "北京", "-o", "out")
    assert not Path("out/1.eaf").exists()
    with pytest.raises(UserError, match="is an input"):
        search(sat, "in/0.flac", "北京", "-o", "in/0.eaf")
    assert Path("in/0.eaf").read_text("utf-8") == theirs


def test_what_was_indexed_without_the_encoder_is_redone_once_that_comes(
    samples, decoded, monkeypatch
):
    with monkeypatch.context() as offline:
        offline.setattr(TrainedSystem, "acoustics_if_any", lambda _: None)
        assert files(samples / "tdnn", "北京") == files(samples / "tdnn", "医生") == ["0.flac"]
    assert len(decoded) == 2
    assert files(samples / "tdnn", "北京") == ["0.flac"] and len(decoded) == 4
