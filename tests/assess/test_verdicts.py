"""Verdicts, and the API's checks, with a small released system."""

import copy
import json
import pickle
from dataclasses import asdict, replace

import pytest
import soundfile
from support.scripts import cli

import msdhmm
from msdhmm.assess.verdicts import tone_verdict


@pytest.fixture
def given(small_run):
    text = json.loads((small_run / "answers.json").read_text("utf-8"))["text"]
    return msdhmm.System(small_run / "system"), small_run / "sentence.flac", text


@pytest.mark.parametrize(
    ("accepted", "right"),
    [
        ((1,), "right right right"),
        ((2,), "unsure unsure wrong"),
        ((3,), "unsure wrong wrong"),
        ((4,), "wrong wrong wrong"),
        ((2, 3, 5), "unsure unsure unsure"),
        ((1, 2), "right right right"),
        ((), "unsure unsure unsure"),
    ],
)
def test_strictness_moves_the_lines(accepted, right):
    heard = {1: 0.6, 2: 0.24, 3: 0.05, 4: 0.001, 5: 0.109}
    assert [
        tone_verdict(heard, 1, accepted, each) for each in ("lenient", "normal", "strict")
    ] == right.split()


def test_a_row_has_every_tones_probability(given):
    system, audio, text = given
    for row in system.tones(audio, text).syllables:
        heard, probability = row.heard, row.probability
        assert list(row.probabilities) == [1, 2, 3, 4, 5]
        assert row.probabilities[heard] == probability
        assert sum(row.probabilities.values()) == pytest.approx(1)
        assert row.verdict == "right" or heard != row.expected


def test_another_tone_in_the_text_is_called_wrong_in_plain_words(given, small_run):
    system, audio, text = given
    rows = system.tones(audio, text).syllables
    place = max(range(len(rows)), key=lambda n: rows[n].probabilities[4])
    pinyin = " ".join(f"{r.syllable}{2 if n == place else r.heard}" for n, r in enumerate(rows))
    changed = system.tones(audio, pinyin).syllables
    assert [row.probabilities for row in changed] == [row.probabilities for row in rows]
    assert (changed[place].verdict, changed[place].remark) == (
        "wrong",
        "fell, where it should rise",
    )
    assert changed[place].expected_pitch[0][1] < changed[place].expected_pitch[-1][1]
    line = cli("tones", small_run / "system", audio, pinyin).stdout.splitlines()[1 + place]
    assert line.split()[4] == "4*" and line.endswith("fell, where it should rise")


def test_every_verdict_is_unsure_if_the_text_does_not_match_or_has_no_tones(given):
    system, audio, text = given
    toneless = " ".join(row.syllable for row in system.tones(audio, text).syllables)
    for other in ("吃糖喝汤", toneless):
        assert {row.verdict for row in system.tones(audio, other).syllables} == {"unsure"}


def test_a_system_that_judges_tones_alone_says_so(given):
    system, audio, text = given
    (warning,) = system.tones(audio, text).warnings
    assert "judges tones alone" in warning


def test_audio_in_memory_gives_the_files_answers(given):
    system, audio, text = given
    sound = soundfile.read(audio)
    assert system.tones(sound, text).syllables == system.tones(audio, text).syllables
    assert system.align(sound, text) == system.align(audio, text)
    assert system.transcribe(sound) == system.transcribe(audio)
    ways = (sound, audio, [audio], [sound])
    assert len({tuple(system.tones(audio, text, voice=each).syllables) for each in ways}) == 1


def test_a_higher_voice_raises_the_expected_shapes_and_changes_what_is_heard(given):
    system, audio, text = given
    samples, rate = soundfile.read(audio)
    plain = system.tones(audio, text).syllables
    higher = system.tones(audio, text, voice=[(samples, 1.5 * rate)] * 3).syllables
    assert higher[0].expected_pitch[0][1] > 1.2 * plain[0].expected_pitch[0][1]
    assert [row.probabilities for row in higher] != [row.probabilities for row in plain]


def test_reports_are_equal_if_all_their_fields_are(given):
    system, audio, text = given
    report = system.tones(audio, text)
    assert report == system.tones(audio, text) == pickle.loads(pickle.dumps(report))
    for change in (
        {"syllables": report.syllables[1:]},
        {"matches_text": False},
        {"warnings": ["a warning"]},
        {"pitch_hz": report.pitch_hz + 1},
        {"pitch_hz": report.pitch_hz[1:]},
        {"extra": [(0.0, 1.0)]},
        {"score": report.score - 1},
    ):
        assert report != replace(report, **change)
    assert report != report.to_dict()


def test_a_row_keeps_all_its_fields(given):
    system, audio, text = given
    report = system.tones(audio, text)
    row = report.syllables[0]
    for other in (
        copy.copy(row),
        copy.deepcopy(row),
        pickle.loads(pickle.dumps(row)),
        replace(row),
    ):
        assert other == row and other.to_dict() == row.to_dict() and other.verdict == "right"
    assert replace(row, start=9.0).probabilities == row.probabilities
    assert replace(row, verdict="wrong") != row and "verdict='right'" in repr(row)
    assert json.loads(json.dumps(asdict(row)))["verdict"] == "right"
    assert json.loads(json.dumps(report.to_dict())) == report.to_dict()
    printed = cli("tones", system._name, audio, text, "--json").stdout
    assert json.loads(printed) == report.to_dict()
    with pytest.raises(AttributeError):
        row.verdict = "wrong"


@pytest.mark.parametrize(
    "call",
    [
        lambda system, audio, text: msdhmm.System(None),
        lambda system, audio, text: system.tones(None, text),
        lambda system, audio, text: system.tones(b"RIFF", text),
        lambda system, audio, text: system.align(soundfile.read(audio)[0], text),
        lambda system, audio, text: system.align(audio, [text]),
        lambda system, audio, text: system.transcribe(3),
        lambda system, audio, text: system.transcribe(audio, "tone"),
        lambda system, audio, text: system.tones(audio, text, strictness=["strict"]),
        lambda system, audio, text: system.tones(audio, text, southern=True),
        lambda system, audio, text: system.tones(audio, text, voice=7),
        lambda system, audio, text: system.tones(audio, text, voice=([0.0] * 9000, 16000)),
    ],
)
def test_a_wrong_argument_is_a_user_error(given, call):
    with pytest.raises(msdhmm.UserError):
        call(*given)
