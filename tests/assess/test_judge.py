"""The verdicts, from hearings that are made up."""

import numpy as np
import pytest

from msdhmm.assess.advice import pronunciation_remark
from msdhmm.assess.assessment import (
    AssessedSyllable,
    Assessment,
    Expected,
    ExtraSpeech,
    Pronunciation,
    Rival,
    Text,
)
from msdhmm.assess.expected import text_of
from msdhmm.assess.tone_plot import _lines, plot_tones
from msdhmm.assess.verdicts import STRICTNESS, judge
from msdhmm.lang.loading import facts_of, load_language
from msdhmm.model.acoustic_model import Model
from msdhmm.ready_made import find_system
from msdhmm.system.sentences import Sentence


def rival(base, *differs, share=1.0, is_merged=False, tones=(1, 2, 3, 4, 5)):
    return Rival(base, share, differs, is_merged, tones)


def heard(place, tone, other=None, **more):
    start, sure = 0.01 + 0.5 * place, {t: 0.995 if t == tone else 0.001 for t in range(1, 7)}
    other = other or rival("x", "final", share=0.0)
    own = 1 - other.probability
    sounds = Pronunciation(own, 1.0 if other.is_merged else own, 1.0, (other,))
    return AssessedSyllable(
        start, start, start + 0.4 * bool(tone), tone, sure, True, sounds, **more
    )


def text_in(language, wanted=()):
    facts = facts_of(language)
    return Text(wanted, facts.tone_shapes, facts.spell, facts)


def judged(
    syllables, names, hertz=(200, 200), strictness="normal", extra=(), language="mandarin", **more
):
    pitch = np.tile(np.append(np.geomspace(*hertz, 40), np.zeros(10)), len(names))
    wanted = [Expected(n, n[:-1], int(n[-1]), frozenset([int(n[-1])]), **more) for n in names]
    assessment = Assessment(syllables, True, pitch, np.zeros(0), extra)
    return judge(assessment, text_in(language, wanted), strictness)


def test_each_kind_of_problem_and_the_score():
    other = rival("fu", "initial")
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
    merged = [heard(0, 1, rival("su", "initial", is_merged=True))]
    assert judged(merged, ["shu1"]).score == 100
    assert (
        judged(merged, ["shu1"], strictness="strict").syllables[0].remark
        == "sounded like s, where it should be sh"
    )
    han = [heard(0, 4, rival("han", "final"))]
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
    ("hertz", "did"), [((200, 280), "rose"), ((370, 250), "sounded like the second tone")]
)
def test_a_remark_agrees_with_the_contour(hertz, did):
    assert judged([heard(0, 2)], ["ma1"], hertz).syllables[0].remark.startswith(f"{did}, where")


@pytest.mark.parametrize(
    ("language", "hertz", "did", "should"),
    [
        ("thai", (200, 200), "sounded like the rising tone", "stay level (the mid tone)"),
        ("vietnamese", (200, 300), "rose (the sắc tone)", "stay level (the ngang tone)"),
        ("mandarin", (200, 200), "was short and light", "stay high and level"),
        (
            "cantonese",
            (200, 200),
            "sounded like the low rising tone",
            "stay high and level (the high level tone)",
        ),
    ],
)
def test_a_tone_is_called_by_the_name_that_learners_know(language, hertz, did, should):
    (row,) = judged([heard(0, 5)], ["ma1"], hertz, language=language).syllables
    assert row.remark == f"{did}, where it should {should}"


@pytest.mark.parametrize(
    ("text", "said", "note"),
    [
        ("你好", 3, "nǐ becomes ní before the third tone"),
        ("ni3 hao3", 3, "nǐ becomes ní before the third tone"),
        ("不是", 4, "bù becomes bú before the fourth tone"),
        ("一天", 1, "yī becomes yì before the first tone"),
        ("学习", 3, None),
    ],
)
def test_a_tone_that_sandhi_changed_is_explained(text, said, note):
    model, mandarin = Model.load(find_system("mandarin")), load_language("mandarin")
    wanted = text_of(model, mandarin, [Sentence(text, mandarin.as_spoken(text))], [False, True])
    assessment = Assessment([heard(0, said), heard(1, 1)], True, np.zeros(100), np.zeros(0))
    remark = judge(assessment, wanted, "normal").syllables[0].remark
    assert remark.endswith(f"(by sandhi, {note})") if note else remark.endswith("should rise")


@pytest.mark.parametrize(("written", "said"), [("ma4", 3), ("ma3", 4)])
def test_hoi_and_nga_for_each_other_are_unsure_unless_strict(written, said):
    for strictness, verdict in (("normal", "unsure"), ("strict", "wrong")):
        report = judged([heard(0, said)], [written], strictness=strictness, language="vietnamese")
        (row,) = report.syllables
        assert row.verdict == verdict and "right in a southern accent" in row.remark
    assert judged([heard(0, 5)], [written], language="vietnamese").syllables[0].verdict == "wrong"


@pytest.mark.parametrize("strictness", STRICTNESS)
def test_what_is_not_likeliest_is_never_right(strictness):
    close = {1: 0.51, 2: 0.49, 3: 0, 4: 0, 5: 0}
    flat, b_for_m = heard(0, 1)._replace(probabilities=close), rival("ba", "initial", share=0.51)
    for said, written in ((flat, "ni2"), (heard(0, 1, b_for_m), "ma1")):
        assert judged([said], [written], strictness=strictness).syllables[0].verdict == "unsure"


def test_only_the_initial_is_judged_before_a_weak_syllable():
    wanted = [Expected("哪", "na", 3, frozenset([3])), Expected("儿", "er", 5, is_weak=True)]
    for other, verdict in ((rival("nao", "final"), "right"), (rival("ma", "initial"), "wrong")):
        assessment = Assessment([heard(0, 3, other), heard(1, 0)], True, np.zeros(100), np.zeros(0))
        report = judge(assessment, text_in("mandarin", wanted), "normal")
        assert report.syllables[0].verdict == verdict


def test_a_right_first_tone_lies_on_its_target():
    (row,) = judged([heard(0, 1)], ["ma1"], (300, 300)).syllables
    assert [hertz for _, hertz in row.expected_pitch] == pytest.approx([300, 300], abs=1)


@pytest.mark.parametrize(
    ("language", "other", "wanted", "said", "written"),
    [
        ("mandarin", rival("ai", "initial", "final"), "jun", "āi", "jūn"),
        ("mandarin", rival("ban", "final"), "bang", "an", "ang"),
        ("mandarin", rival("an", "initial"), "han", "ān", "hān"),
        ("mandarin", rival("lu", "final"), "lv", "u", "ü"),
        ("mandarin", rival("jiu", "final"), "ju", "iu", "ü"),
        ("vietnamese", rival("đi", "initial"), "thi", "đ", "th"),
        ("vietnamese", rival("quan", "final"), "quang", "an", "ang"),
        ("vietnamese", rival("hat", "initial", "final", tones=(5, 6)), "ma", "hát", "ma"),
        ("thai", rival("phɔɔ", "initial"), "pɔɔ", "ph", "p"),
        ("thai", rival("yʉʉn", "final"), "yɛɛn", "ʉʉn", "ɛɛn"),
    ],
)
def test_what_was_heard_instead(language, other, wanted, said, written):
    remark = pronunciation_remark(other, Expected("", wanted, 1), text_in(language))
    assert remark == f"sounded like {said}, where it should be {written}"


def test_a_long_list_is_drawn_in_lines_with_characters_and_tone_marks(tmp_path):
    report = judged([heard(n, 3) for n in range(20)], ["lv3"] * 20, character="旅")
    assert [len(line) for line in _lines(report.syllables)] == [8, 8, 4]
    plot_tones(report, tmp_path / "a.svg")
    picture = (tmp_path / "a.svg").read_text("utf-8")
    assert picture.count(">旅<") == picture.count(">lǚ<") == 20
