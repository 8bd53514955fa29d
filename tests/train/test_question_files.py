from unittest.mock import Mock

import numpy as np
import pytest
from support.toy import PHONES

from msdhmm.model.tree import LEFT, LEFT_TONE, PHONE, RIGHT, RIGHT_TONE
from msdhmm.recipe.steps import train_gaussians
from msdhmm.runtime.errors import UserError
from msdhmm.settings import SystemSettings
from msdhmm.train.question_files import load_questions


def load(tmp_path, text, context="quin"):
    (tmp_path / "q.hed").write_text(text, "utf-8-sig")
    return load_questions(tmp_path / "q.hed", PHONES, context)


@pytest.mark.parametrize(
    ("line", "column", "members"),
    [
        ('QS "q" {*^m-*,*^b-*}', LEFT, {"m", "b"}),
        ("QS 'q' { m-*, b-* }", LEFT, {"m", "b"}),
        ('QS\tq\t{"*-a+*"}\r', PHONE, {"a1", "a2"}),
        ('QS "q" {*-*2+*}', PHONE, {"a2"}),
        ('QS "q" {-a1+}', PHONE, {"a1"}),
        ('QS "q" {*+a?=*}', RIGHT, {"a1", "a2"}),
        ('QS "q" {*+pau}', RIGHT, {"sil"}),
        ('QS "q" {1^*,0^*}', LEFT_TONE, {0, 1}),
        ('QS "q" {*=2}', RIGHT_TONE, {2}),
    ],
)
def test_a_qs_line_asks_about_its_field(tmp_path, line, column, members):
    questions, unasked = load(tmp_path, f"# mine\n{line}\n")
    assert (questions.names, questions.columns.tolist(), unasked) == (["q"], [column], {})
    values = np.flatnonzero(questions.answers[0]).tolist()
    is_tone = column in (LEFT_TONE, RIGHT_TONE)
    assert {value if is_tone else PHONES.phones[value].name for value in values} == members


def test_all_that_cannot_be_asked_is_told(tmp_path):
    lines = {
        'QS "LL" {m^*}': "two places away",
        'QS "RR" {*=a1@*}': "two places away",
        'QS "unknown" {*-zz+*}': "among the language's phones",
        'QS "stress" {*/A:1_*}': "matches nothing",
        'QS "whole" {m-a1+*}': "several places",
        'QS "either" {m-*,*+m}': "several places",
        'QS "tone" {*=1}': "needs context: quin",
        'QS "nasal" {m-*,ng-*}': "is asked, but nothing matches ng-*",
        'CQS "place" {@(\\d+)_}': "not a QS line",
    }
    questions, unasked = load(tmp_path, "\n".join(lines), "tri")
    assert questions.names == ["nasal"]
    for number, (told, cause) in enumerate(zip(unasked, lines.values(), strict=True), 1):
        assert f"q.hed, line {number}: " in told and cause in told


@pytest.mark.parametrize(
    ("text", "message"),
    [('QS "q" {m-*', "line 1: expected"), ('QS "q" {zz-*}', "no other question can be asked")],
)
def test_a_useless_file_is_refused_even_for_monophones(tmp_path, text, message):
    with pytest.raises(UserError, match=message):
        load(tmp_path, text, "mono")


def test_our_own_form(tmp_path):
    questions, unasked = load(tmp_path, "# mine\nphones labial m b\ntones any 1 2\n")
    assert {"left phone: labial", "right syllable's tone: any"} <= {*questions.names}
    assert not unasked


def test_training_warns_once_for_each_cause(tmp_path, monkeypatch):
    load(tmp_path, "QS a {*=1}\nQS b {m^*}\nQS c {b^*}\nQS d {m-*}")
    monkeypatch.setattr(train_gaussians, "log", log := Mock())
    files, listing = dict.fromkeys(["spectrum", "pitch"], tmp_path / "q.hed"), tmp_path / "unasked"
    train_gaussians._questions(files, SystemSettings(context="tri"), PHONES, listing)
    tone, far = (call.args[0] for call in log.warning.call_args_list)
    assert "needs context: quin. See" in tone
    assert "two places away" in far and "(1 more like it)" in far
    assert len(listing.read_text("utf-8").splitlines()) == 3
