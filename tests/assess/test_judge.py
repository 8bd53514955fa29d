"""The verdicts, from hearings that are made up."""

import numpy as np
import pytest

from msdhmm.assess.advice import pronunciation_remark
from msdhmm.assess.assessment import AssessedSyllable, Assessment, ExtraSpeech, Pronunciation, Rival
from msdhmm.assess.tone_plot import _lines, plot_tones
from msdhmm.assess.verdicts import Expected, Text, judge
from msdhmm.lang.loading import facts_of


def heard(place, tone, rival=None, **more):
    start, sure = 0.01 + 0.5 * place, {t: 0.996 if t == tone else 0.001 for t in range(1, 6)}
    sounds = Pronunciation(1.0, 1.0, (Rival("x", 0.0, ("final",), False),))
    if rival:
        sounds = Pronunciation(1e-12, 1.0 if rival.is_merged else 1e-12, (rival,))
    return AssessedSyllable(
        start, start, start + 0.4 * bool(tone), tone, sure, True, sounds, **more
    )


def judged(syllables, names, hertz=(200, 200), strictness="normal", extra=(), **more):
    pitch = np.tile(np.append(np.geomspace(*hertz, 40), np.zeros(10)), len(names))
    wanted = [Expected(n, n[:-1], int(n[-1]), frozenset([int(n[-1])]), **more) for n in names]
    text = Text(wanted, facts_of("mandarin").tone_shapes, facts_of("mandarin").spell)
    return judge(Assessment(syllables, True, pitch, np.zeros(0), extra), text, strictness)


def test_each_kind_of_problem_and_the_score():
    other = Rival("fu", 1.0, ("initial",), False)
    syllables = [heard(0, 1), heard(1, 1, other), heard(2, 0), heard(3, 1, other)]
    report = judged(
        syllables, ["shu1", "shu1", "shu1", "shu4"], extra=[ExtraSpeech(2, 2.4, range(1))]
    )
    assert [row.verdict for row in report.syllables] == ["right", "wrong", "wrong", "wrong"]
    assert [row.problems for row in report.syllables] == [
        (),
        ("initial",),
        ("missing",),
        ("tone", "initial"),
    ]
    assert report.syllables[1].remark == "sounded like f, where it should be sh"
    assert (report.extra, report.score) == ([(2, 2.4)], round(100 / 4.5, 1))
    assert "said twice" in report.warnings[0]


def test_what_natives_say_too_is_right():
    merged = [heard(0, 1, Rival("su", 1.0, ("initial",), True))]
    assert judged(merged, ["shu1"]).score == 100
    assert (
        judged(merged, ["shu1"], strictness="strict").syllables[0].remark
        == "sounded like s, where it should be sh"
    )
    han = [heard(0, 4, Rival("han", 1.0, ("final",), False))]
    assert [judged(han, ["he4"], other_bases=each).score for each in ({"han"}, set())] == [100, 0]
    assert judged([heard(0, 0)], ["er5"], is_weak=True).score == 100


@pytest.mark.parametrize(
    ("tone", "is_light", "verdict"), [(4, True, "right"), (4, False, "wrong"), (2, True, "wrong")]
)
def test_a_neutral_tone_is_light_and_lies_where_the_tone_before_calls_for(tone, is_light, verdict):
    assert (
        judged([heard(0, 1), heard(1, tone, is_light=is_light)], ["ma1", "ma5"])
        .syllables[1]
        .verdict
        == verdict
    )


@pytest.mark.parametrize(
    ("hertz", "did"), [((200, 280), "rose"), ((370, 250), "sounded like tone 2")]
)
def test_a_remark_agrees_with_the_contour(hertz, did):
    assert judged([heard(0, 2)], ["ma1"], hertz).syllables[0].remark.startswith(f"{did}, where")


@pytest.mark.parametrize(("language", "name"), [("thai", "rising"), ("vietnamese", "sắc")])
def test_a_tone_is_called_by_the_name_that_learners_know(language, name):
    facts, unvoiced = facts_of(language), np.zeros(50)
    wanted = [Expected("ma", "ma", 1, frozenset([1]))]
    text = Text(wanted, facts.tone_shapes, lambda base, _: base, facts.tone_names)
    report = judge(Assessment([heard(0, 5)], True, unvoiced, np.zeros(0), ()), text, "normal")
    assert report.syllables[0].remark.startswith(f"sounded like the {name} tone, where")


def test_a_right_first_tone_lies_on_its_target():
    (row,) = judged([heard(0, 1)], ["ma1"], (300, 300)).syllables
    assert [hertz for _, hertz in row.expected_pitch] == pytest.approx([300, 300], abs=1)


@pytest.mark.parametrize(
    ("said", "wanted", "differs", "remark"),
    [
        ("ai", "jun", ("initial", "final"), "sounded like ai, where it should be jun"),
        ("ban", "bang", ("final",), "sounded like an, where it should be ang"),
        ("an", "han", ("initial",), "sounded like an, where it should be han"),
        ("lu", "lü", ("final",), "sounded like u, where it should be ü"),
        ("đi", "thi", ("initial",), "sounded like đ, where it should be th"),
    ],
)
def test_what_was_heard_instead(said, wanted, differs, remark):
    assert pronunciation_remark(said, wanted, differs) == remark


def test_a_long_list_is_drawn_in_lines_with_characters_and_tone_marks(tmp_path):
    report = judged([heard(n, 3) for n in range(20)], ["lv3"] * 20, character="旅")
    assert [len(line) for line in _lines(report.syllables)] == [8, 8, 4]
    plot_tones(report, tmp_path / "a.svg")
    picture = (tmp_path / "a.svg").read_text("utf-8")
    assert picture.count(">旅<") == picture.count(">lǚ<") == 20
