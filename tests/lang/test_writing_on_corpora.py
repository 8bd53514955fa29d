"""The figures of docs/text.md. Run with -s to see them.

The rules were written with the corpora's other lines and clips in view.
"""

import csv
import re

import pytest
from support.scripts import shared

import msdhmm
from msdhmm.io.text import read_text
from msdhmm.lang import mandarin, vietnamese
from msdhmm.lang.spelling import punctuated_forms, sentences_of
from msdhmm.lang.writing import TimedWord, written_sentences

TATOEBA, VIETNAMESE = "everyday/tatoeba.txt.gz", "vietnamese/lm/sentences.txt.gz"


def held_out(name):
    lines = read_text(shared(f"corpora/{name}")).split("\n")[1::2]
    sentences = [each for line in lines for each in sentences_of(line) if each[-1] in "。.?？!！"]
    return (
        list(map(mandarin.FACTS.scripts["simplified"], sentences)) if name == TATOEBA else sentences
    )


def spellings(language, text):
    return [word.spelling for word in language.transcribe(text)]


def precision_and_recall(what, pairs):
    """From pairs of whether the rules give a thing, and whether the text has it."""
    right = sum(ours and theirs for ours, theirs in pairs)
    given, wanted = map(sum, zip(*pairs, strict=True))
    precision, recall = right / given, right / wanted
    print(f"\n{what}: {wanted} in the text, precision {precision:.0%}, recall {recall:.0%}")
    return precision, recall


@pytest.mark.slow
@pytest.mark.parametrize(
    ("language", "name", "least"), [(mandarin, TATOEBA, 0.9), (vietnamese, VIETNAMESE, 0.4)]
)
def test_question_marks(language, name, least):
    pairs = []
    for text in held_out(name):
        clauses = [spellings(language, clause) for clause in re.split("[,，]", text)]
        pairs.append((language.FACTS.writing.is_question(clauses), text[-1] in "?？"))
    assert min(precision_and_recall(f"question marks in {name}", pairs)) > least


@pytest.mark.slow
def test_capitals_within_vietnamese_sentences():
    pairs = []
    for text in held_out(VIETNAMESE):
        theirs, ours = re.findall(r"\w+", text), spellings(vietnamese, text)
        if len(theirs) == len(ours) and text[0].isupper():
            both = zip(vietnamese.FACTS.writing.capitals(ours)[1:], theirs[1:], strict=True)
            pairs += [(a[0].isupper(), b[0].isupper()) for a, b in both]
    assert precision_and_recall("capitals", pairs)[0] > 0.95


@pytest.mark.slow
def test_mandarin_figures():
    pairs = []
    for clause in re.split("[，。？！,?!]", "。".join(held_out(TATOEBA))):
        written = "".join(
            each for each, _ in mandarin.FACTS.writing.figures(spellings(mandarin, clause))
        )
        if not re.search("[a-zA-Z]", clause):
            pairs.append(tuple(bool(re.search(r"\d", each)) for each in (written, clause)))
    assert precision_and_recall("clauses with figures", pairs)[1] > 0.7


@pytest.mark.slow
def test_marks_at_the_pauses_of_read_mandarin():
    corpus, system, pairs = shared("corpora/mandarin"), msdhmm.System("mandarin"), []
    table = read_text(corpus / "dev.tsv").splitlines()
    for row in list(csv.DictReader(table, delimiter="\t", quoting=csv.QUOTE_NONE))[2::6]:
        text, words = row["sentence"], mandarin.as_spoken(row["sentence"])
        aligned = system.align(corpus / "clips" / row["path"], text).words
        forms = punctuated_forms(text, words, mandarin)
        if len(forms) == len(aligned):
            heard = [TimedWord(*each[:3], 1) for each in aligned]
            ours = [
                each for own in written_sentences(heard, mandarin.FACTS.writing) for each in own
            ]
            marked = {each.end for each in ours if each.word[-1] in "，。？"}
            pairs += [
                (each.end in marked, bool(re.search("[，、；：。]", label)))
                for each, (label, _) in zip(heard[:-1], forms[:-1], strict=True)
            ]
    assert min(precision_and_recall("marks within sentences", pairs)) > 0.3
