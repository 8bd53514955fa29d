"""Which tiers hold speech, and at what times, with no audio to ask."""

import pytest
from support.annotations import eaf, field_eaf, grid
from support.transcripts import EN, PINYIN, TIMES, VI, ZH, read, said, speakers, timed

from msdhmm.runtime.errors import UserError

BANTU = ["wó twεrε ya poo yá bísí", "ngá ímitúsá ngá itswé", "bána bo báatúsá ambángé"]
FRENCH = ["il est resté dans le village", "je suis parti avec elle", "les enfants ont des noix"]
GLOSSES = ["3SG stay-PST village", "1SG go-PST with", "PL-child have.PRS nut"]
OFF = [(0.01, 4.01), (4.01, 7.99), (8.02, 11.4)]
SYLLABLES = [
    (start + n * 0.4, start + n * 0.4 + 0.4, name)
    for start, _, text in timed(PINYIN)
    for n, name in enumerate(text.split())
]


@pytest.mark.parametrize(
    "other", [timed(PINYIN)[:2], timed(PINYIN, OFF), SYLLABLES, [(0, 11.5, " ".join(PINYIN))]]
)
@pytest.mark.parametrize("names", [("hanzi", "pinyin"), ("Mary", "John")])
def test_pinyin_under_the_characters_is_no_second_speaker(tmp_path, other, names):
    found = read(tmp_path, {"a.TextGrid": grid({names[0]: timed(ZH), names[1]: other})})
    assert said(found) == ZH and f'left out "{names[1]}"' in found.note


def test_an_interval_that_the_characters_lack_comes_from_the_pinyin(tmp_path):
    text = grid({"hanzi": timed(ZH)[::2], "pinyin": timed(PINYIN, OFF)})
    assert said(read(tmp_path, {"a.TextGrid": text})) == [ZH[0], PINYIN[1], ZH[2]]


def test_a_second_speaker_may_overlap_the_first(tmp_path):
    text = grid({"Lan": timed(ZH), "Wei": [(1, 1.5, "对"), (5, 5.4, "对"), (10, 12, "是吗")]})
    assert speakers(read(tmp_path, {"a.TextGrid": text})) == ["Lan"] * 3 + ["Wei"] * 3
    together = eaf({"Lan": timed(ZH), "Wei": timed(ZH)})
    assert speakers(read(tmp_path, {"a.eaf": together})) == ["Lan"] * 3 + ["Wei"] * 3


@pytest.mark.parametrize("names", [("Lan", "Wei"), ("text", "Wei"), ("tier 1", "tier 2")])
@pytest.mark.parametrize(
    "under",
    [
        [(0, 4, "明天可能会下大雨")],
        [(0.3, 3.8, "明天可能会下大雨")],
        timed(["明天可能会下大雨", "他的弟弟不想上学", "那家饭馆已经关门了"]),
        [(1, 1.6, "我去")],  # both syllables are in the other's sentence
        [(1, 1.5, "对"), (5, 5.4, "对。")],
    ],
)
def test_a_speaker_may_be_wholly_overlapped(tmp_path, names, under):
    found = read(tmp_path, {"a.TextGrid": grid({names[0]: timed(ZH), names[1]: under})})
    assert said(found) == ZH + [text for *_, text in under]


def test_a_vietnamese_word_does_not_make_a_tier_spanish(tmp_path):
    text = grid({"Lan": timed(VI), "Minh": [(1, 3, "con ăn cơm chưa")]})
    assert said(read(tmp_path, {"a.TextGrid": text}, "vietnamese")) == [*VI, "con ăn cơm chưa"]


@pytest.mark.parametrize(
    "other",
    [
        {"x": timed(["张老师", "李华", "王小明"])},
        {"x": [(1, 3, "（有人进门）"), (5, 7, "汽车的噪音")]},
        {"x": [(2, 2.6, "公园"), (6, 7, "朋友")]},
        {"x": timed(["一", "二", "三"])},
        {"普通话": timed(["明天可能会下大雨", "他的弟弟不想上学", "那家饭馆已经关门了"])},
    ],
)
def test_what_is_plainly_no_speech_is_left_out_under_any_name(tmp_path, other):
    found = read(tmp_path, {"a.TextGrid": grid({"Lan": timed(ZH)} | other)})
    assert said(found) == ZH and f'left out "{next(iter(other))}"' in found.note


def test_names_are_no_speech_in_the_first_tier_either(tmp_path):
    text = grid({"x": timed(["张老师", "李华", "王小明"]), "y": timed(ZH)})
    assert said(read(tmp_path, {"a.TextGrid": text})) == ZH


def test_a_tier_in_step_with_many_utterances_is_no_second_speaker(tmp_path):
    times = [(2 * n, 2 * n + 2) for n in range(6)]
    reworded = [
        f"{text}{ending}" for text in ("明天可能下雨", "弟弟不想上学") for ending in "吧吗呢"
    ]
    spoken = [f"{text}{ending}" for text in ZH for ending in "了啊"]
    text = grid({"Lan": timed(spoken, times), "x": timed(reworded, times)})
    assert said(read(tmp_path, {"a.TextGrid": text})) == spoken


@pytest.mark.parametrize(
    ("language", "texts", "tiers", "speaker"),
    [
        ("mandarin", ZH, {"说话人": timed(["张老师"] * 3)}, "张老师"),
        ("mandarin", ZH, {"备注": [(1, 2.5, "背景有噪音")]}, ""),
        ("mandarin", ZH, {"序号": timed(["10", "11", "12"])}, ""),
        ("vietnamese", VI, {"ghi chú": [(11.6, 12, "có tiếng ồn")]}, ""),
        ("vietnamese", VI, {"người nói": timed(["Lan"] * 3), "x": timed(EN)}, "Lan"),
    ],
)
def test_tiers_of_names_numbers_and_remarks_are_not_speech(
    tmp_path, language, texts, tiers, speaker
):
    found = read(tmp_path, {"a.TextGrid": grid(tiers | {"1. tier": timed(texts)})}, language)
    assert (said(found), speakers(found)) == (texts, [speaker] * 3)


@pytest.mark.parametrize(
    "tiers",
    [
        {"ref@A": ["t.001", "t.002", "t.003"], "ft@A": FRENCH, "tx@A": BANTU, "ge@A": GLOSSES},
        {"A_phrase-segnum-en": "123", "A_phrase-gls-fr": FRENCH, "A_phrase-txt-mdw": BANTU},
        {"Transcription": BANTU, "Phrase Free Translation": EN},
        {"one": ["s_1", "s_2", "s_3"], "two": FRENCH, "three": GLOSSES, "four": BANTU},
        {"default": ["", "", ""], "Mboshi": BANTU, "notes": ["", "noisy", ""], "Lingala": VI},
    ],
)
def test_a_field_linguists_tiers_are_told_apart_with_no_language(tmp_path, tiers):
    found = read(tmp_path, {"a.eaf": field_eaf(TIMES, tiers)}, None)
    assert [line[:3] for line in found.lines] == [(text, *span) for *span, text in timed(BANTU)]
    assert "took the speech from" in found.note


def test_the_tiers_of_speech_can_be_named(tmp_path):
    files = {"a.eaf": field_eaf(TIMES, {"tx@A": BANTU, "ft@A": FRENCH})}
    assert said(read(tmp_path, files, None, speech_tiers=["ft"])) == FRENCH
    with pytest.raises(UserError, match=r"\(tx@A, ft@A\) has that name"):
        read(tmp_path, files, None, speech_tiers=["text"])
    with pytest.raises(UserError, match=r"corpus\.speech_tiers"):
        read(tmp_path, {"a.eaf": field_eaf(TIMES, {"ref": "123", "ft": FRENCH})}, None)


@pytest.mark.parametrize(
    ("media", "start"),
    [
        ({"file:///d/a.wav": 1000}, 1),
        ({"file:///d/a.mp4": 5000, "file:///C:\\d\\A.WAV": 250}, 0.25),
        ({"file:///d/a.mp4": 5000, "file:///d/a.wav": ""}, 0),
        ({"file:///d/b.wav": 5000, "file:///d/%61.mp4": 1000}, 1),
        ({"file:///d/b.wav": 5000}, 0),
    ],
)
def test_elans_offset_is_that_of_this_recording(tmp_path, media, start):
    linked = (f'<MEDIA_DESCRIPTOR MEDIA_URL="{u}" TIME_ORIGIN="{t}"/>' for u, t in media.items())
    files = {"a.eaf": field_eaf(TIMES, {"tx": ZH}, f"<HEADER>{''.join(linked)}</HEADER>")}
    found = read(tmp_path, files)
    assert found.lines[0].start == found.tiers[0].intervals[0].start == start
    assert read(tmp_path, files, time_offset=2).lines[0].start == 2


def test_a_textgrid_that_begins_late_is_moved_if_it_is_as_long_as_the_audio(tmp_path):
    text = '"ooTextFile" "TextGrid" 60 72 <exists> 1 "IntervalTier" "text" 60 72 1 61 64 "你好"'
    found = read(tmp_path, {"a.TextGrid": text})
    assert found.lines[0][1:3] == (1, 4) and "begins at 60 s" in found.note
    whole = read(tmp_path, {"a.TextGrid": text}, seconds=100)
    assert whole.lines[0][1:3] == (61, 64) and "begins at 60 s" in whole.note
    with pytest.raises(UserError, match=r"begins at 60 s.*--time-offset=-60"):
        read(tmp_path, {"a.TextGrid": text}, seconds=20)
    assert read(tmp_path, {"a.TextGrid": text}, seconds=20, time_offset=-60).lines[0].start == 1


def test_annotations_that_overlap_are_trimmed_on_any_tier(tmp_path):
    text = eaf({"A": timed(ZH, [(0, 4.01), (4, 8.3), (8, 11)]), "B": [(0, 9, "x"), (2, 3, "y")]})
    found = read(tmp_path, {"a.eaf": text})
    assert [line[1:3] for line in found.lines] == [(0, 4), (4, 8), (8, 11)]
    assert found.tiers[1].intervals == [(0, 9, "x y")] and "trimmed" in found.note


def test_tiers_are_known_by_any_name_and_may_be_empty(tmp_path):
    for text in (grid({"text": timed(ZH)}), eaf({"": timed(ZH)})):
        assert said(read(tmp_path, text.encode("utf-16"))) == ZH
    with pytest.raises(UserError, match="the transcript is empty"):
        read(tmp_path, {"a.TextGrid": grid({"text": []})}).require_words()
