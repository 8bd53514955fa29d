from dataclasses import replace

import numpy as np
import pytest
from support.toy import LEXICON, WORDS, random_model

from msdhmm.hmm.scores import from_table
from msdhmm.io import array_cache
from msdhmm.io.arpa import write_arpa
from msdhmm.io.file_names import LEXICON as LEXICON_FILE
from msdhmm.io.file_names import ngram_file
from msdhmm.lang.files import write_dictionary
from msdhmm.lm.ngrams import estimate
from msdhmm.search import graph_cache as kept
from msdhmm.search.beam import Pruning
from msdhmm.search.lattice import Weights
from msdhmm.search.recogniser import Recogniser
from msdhmm.system import tasks

MODEL = random_model(np.random.default_rng(0), "quin")


@pytest.fixture
def lang(tmp_path, monkeypatch):
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path / "cache"))
    monkeypatch.setattr(array_cache, "_LEAST_BYTES", 0)
    write_dictionary(tmp_path / LEXICON_FILE, WORDS)
    write_arpa(ngram_file(tmp_path, "word"), estimate([["MA", "BA"]], 2, WORDS))
    return tmp_path


def test_a_kept_recogniser_gives_the_lattice_of_a_new_one_and_reads_no_n_gram(lang, monkeypatch):
    new = Recogniser(MODEL, LEXICON, tasks.read_arpa(ngram_file(lang, "word")))
    tasks.make_recogniser(MODEL, lang, "word")
    monkeypatch.setattr(tasks, "read_arpa", None)
    old = tasks.make_recogniser(MODEL, lang, "word")
    table = np.random.default_rng(1).normal(0, 3, (40, MODEL.leaves["pitch"].stop))
    search = from_table(table, MODEL.stay), (), Weights(1.0, 0.0, 0.5), Pruning(9.0, 50, 4.0, True)
    for own, expected in zip(old.decode(*search), new.decode(*search), strict=True):
        np.testing.assert_array_equal(own, expected)
    assert (old.order, old.lexicon.entries) == (2, LEXICON.entries)


@pytest.mark.parametrize("changed", ["n-gram", "lexicon", "trees", "pauses"])
def test_a_change_to_what_it_was_made_from_is_followed(lang, changed):
    model, before = MODEL, tasks.make_recogniser(MODEL, lang, "word").as_arrays()
    if changed == "n-gram":
        write_arpa(ngram_file(lang, "word"), estimate([["BA", "MA"]], 2, WORDS))
    elif changed == "lexicon":
        write_dictionary(lang / LEXICON_FILE, {"MA": WORDS["MA"]})
    elif changed == "trees":
        model = replace(model, trees=random_model(np.random.default_rng(0), "mono").trees)
    else:
        pauses = replace(model.system.pauses, cost=5.0)
        model = replace(model, system=replace(model.system, pauses=pauses))
    after = tasks.make_recogniser(model, lang, "word").as_arrays()
    assert any(before[name].tobytes() != after[name].tobytes() for name in before)


def test_every_file_of_code_in_the_key_exists():
    assert array_cache.code_digest() not in map(array_cache.code_digest, kept._CODE)


def test_a_system_that_differs_only_in_training_takes_the_same_graph(lang, monkeypatch):
    tasks.make_recogniser(MODEL, lang, "word")
    monkeypatch.setattr(tasks, "read_arpa", None)
    system = replace(MODEL.system, train=replace(MODEL.system.train, criterion="mmi"))
    assert tasks.make_recogniser(replace(MODEL, system=system), lang, "word").order == 2
