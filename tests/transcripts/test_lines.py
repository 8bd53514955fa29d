"""Times, speakers' names, translations and repeats among the lines of a text or of subtitles."""

import pytest
from support.annotations import grid, srt
from support.transcripts import EN, PINYIN, VI, ZH, read, said, speakers, timed

from msdhmm.io.annotations.tiers import Interval, Tier, textgrid_text
from msdhmm.runtime.errors import UserError

A, B, C = ZH
POINTS = Tier("points", [Interval(5, 5, B)], has_points=True)


def ass(*events):
    """Of (start, end, style, text)."""
    return "[Script Info]\n[Events]\n" + "".join(
        f"Dialogue: 0,0:00:{start:05.2f},0:00:{end:05.2f},{style},,0,0,0,,{text}\n"
        for start, end, style, text in events
    )


@pytest.mark.parametrize(("language", "texts"), [("mandarin", ZH), ("vietnamese", VI), (None, VI)])
@pytest.mark.parametrize(
    "form",
    [
        "0:0{s}\n{t}",
        "0:0{s}\n{s} seconds\n{t}",
        "0:0{s}{s} giây{t}",
        "00:00:0{s} {t}",
        "00:0{s}\t{t}",
        "00:00:0{s}.000 - {t}",
        "[00:00:0{s}] {t}",
        "[00:0{s}.00]{t}",
        "(0:0{s}) {t}",
        "【00:0{s}】{t}",
        "00:0{s}-00:{e:02} {t}",
        "[00:00:0{s} - 00:00:{e:02}]\n{t}\n",
        "[{s}.00s -> {e}.00s] {t}",
        "{t} (0:0{s})",
        "{s}.000000\t{e}.000000\t{t}\n\\\t100.0\t4000.0",
        "{s},000000\t{e},000000\t{t}",
        "{s}.0\t{s}.0\t{t}",
        "{s}.00 {e}.00 {t}",
        "{s}0000000 {e}0000000 {t}\n{e}0000000 {e}0000000 sil",
        "{s}000\t{e}000\t{t}",
        "{s}.0,{e}.0,{t}",
        "default\t\t00:00:0{s}.000\t{s}.0\t00:00:{e:02}.000\t{e}.0\t00:00:04.000\t4.0\t{t}",
    ],
)
def test_times_are_hints_and_not_words(tmp_path, language, texts, form):
    text = "\n".join(form.format(s=4 * n, e=4 * n + 4, t=t) for n, t in enumerate(texts))
    found = read(tmp_path, text, language)
    assert said(found) == texts and not any(speakers(found))
    assert [line.start for line in found.lines] == [0, 4, 8] and found.lines[1].end == 8
    assert "--keep times" in found.note
    assert read(tmp_path, text, language, keep=["times", "labels", "translations"]).text == text


def test_tables_with_a_heading_and_times_that_end_a_paragraph(tmp_path):
    for text in (
        f'start,end,text\n0,4000,"{A}"\n4000,8000,{B}',
        f"start\tend\ttext\n0\t4000\t{A}\n4000\t8000\t{B}",
        f'#!MLF!#\n"*/a.lab"\n0 40000000 {A} -812.5\n40000000 80000000 {B} -90.25\n.',
        f'Take 1\n# by Lan\n"0.0"\t"4e+00"\t"{A}"\n4.0\t8.0\t{B}',
        f"0.0\t4.0\tLan\t{A}\n4.0\t8.0\tWei\t{B}",
        f"{A} #00:00:04-0#\n\n{B} #00:00:08-0#",
    ):
        assert [line[:3] for line in read(tmp_path, text).lines] == [(A, 0, 4), (B, 4, 8)]


def test_a_damaged_row_of_a_label_file_is_named(tmp_path):
    with pytest.raises(UserError, match="line 1: expected a start, an end and a label"):
        read(tmp_path, f"n/a\t4.0\t{A}\n4.0\t8.0\t{B}\n8.0\t9.0\t{C}")


def test_labels_of_single_words_are_read_together(tmp_path):
    text = "".join(f"{n / 4}\t{(n + 1) / 4}\t{word}\n" for n, word in enumerate("去银行"))
    assert [line[:3] for line in read(tmp_path, text).lines] == [("去 银 行", 0, 0.75)]


@pytest.mark.parametrize(
    "text",
    [
        "7:30 我们出发",
        "7:30 起床\n8:00 上班\n12:00 吃饭",
        "现在几点\n7:30\n该走了",
        "火车开车的时间是 7:30\n到站的时间是 9:45",
        "1 2 3\n4 5 6",
        "1990 1995 在北京\n1995 2000 在上海",
        "他说：今天很好\n他说：明天也好",
        "老师问：你去哪儿\n小明回答：我回家",
        "注意：前面有车",
        "第一：多喝水\n第二：早睡觉",
        "[笑声] 今天很好\n[笑声] 明天也好",
        "你好\n你好\n你好",
        "妈\nba4\n麻\nge1",
    ],
)
def test_what_was_spoken_stays(tmp_path, text):
    found = read(tmp_path, text)
    assert (found.text, found.notes) == (text, [])


def test_a_time_of_day_stays_among_the_recordings_times(tmp_path):
    text = "0:00\n7:30 我们出发\n0:04\n现在是\n9:15\n0:08\nAnh ấy nói: 8:00"
    assert said(read(tmp_path, text)) == ["7:30 我们出发", "现在是", "9:15", "Anh ấy nói: 8:00"]
    assert said(read(tmp_path, "00:00:00 7:30 出发\n00:00:04 8:00 到"))[1] == "8:00 到"


@pytest.mark.parametrize(
    ("form", "names"),
    [
        ("{n}: {t}", ("王小明", "李华")),
        ("{n}：{t}", ("采访者", "受访者")),
        ("{n}：\n{t}\n", ("问", "答")),
        ("{n}:{t}", ("A", "B")),
        ("[{n}]: {t}", ("SPEAKER_00", "SPEAKER_01")),
        ("[{n}] {t}", ("SPEAKER_00", "SPEAKER_01")),
        ("【{n}】{t}", ("主持人", "嘉宾")),
        ("（{n}）{t}", ("男", "女")),
        ("- {n}: {t}", ("Ann Lee", "Bo")),
        (">> {n}: {t}", ("HOST", "GUEST")),
        ("**{n}:** {t}", ("Nguyễn Văn An", "Phóng viên")),
        ("{n}\t{t}", ("甲", "乙")),
        ("{n}\n{t}\n", ("Speaker 1", "Speaker 2")),
        ("{n} 00:00:0{s}\n{t}\n", ("说话人1", "说话人2")),
        ("{n}  0:0{s}\n{t}\n", ("Speaker 1", "Lan")),
        ("{n}(00:00:0{s}): {t}", ("王小明", "李华")),
        ("00:00:0{s} {n}\n{t}", ("发言人 1", "发言人 2")),
        ("[00:0{s}] {n}: {t}", ("Người nói 1", "Lan")),
    ],
)
def test_labels_name_the_speakers(tmp_path, form, names):
    turns = [names[0], names[1], names[0]]
    lines = [
        form.format(n=n, t=t, s=4 * at) for at, (n, t) in enumerate(zip(turns, ZH, strict=True))
    ]
    files = [{"a.txt": "\n".join(lines)}] + [{"a.srt": srt(*timed(lines))}] * ("{s}" not in form)
    for own in files:
        for language in ("mandarin", None):
            found = read(tmp_path, own, language)
            assert (said(found), speakers(found)) == (ZH, turns)
            assert f'"{names[0]}", "{names[1]}" for speakers' in found.note


def test_a_speaker_goes_on_until_the_next_and_their_words_stay(tmp_path):
    found = read(tmp_path, f"王：他说：{A}\n{B}。李：{C}\n李：好\n王：好")
    assert said(found) == [f"他说：{A}", f"{B}。", C, "好", "好"]
    assert speakers(found) == ["王", "王", "李", "李", "王"]
    voices = f"WEBVTT\n\n00:00.000 --> 00:04.000\n<v Lan>{A}</v>\n<v.loud Wei>{B}</v>"
    assert speakers(read(tmp_path, {"a.vtt": voices})) == ["Lan", "Wei"]


def test_options_overrule_the_guess_about_labels(tmp_path):
    text = f"王：{A}\n王：{B}"
    assert read(tmp_path, text, keep=["labels"]).text == text
    found = read(tmp_path, f"小说：{A}", speaker_labels=["小说"])
    assert (said(found), speakers(found)) == ([A], ["小说"])


FRENCH = ["Nous allons au parc", "Il est sur la route", "Tous prennent du thé"]
JAPANESE = ["今日は公園を散歩します", "道で旧友に会いました", "皆でお茶を飲みます"]
TRADITIONAL = ["今天我們去公園散步", "路上遇到一位老朋友。", "大家一起喝茶聊天。"]


@pytest.mark.parametrize(
    ("language", "ours", "theirs"),
    [
        ("mandarin", ZH, EN),
        ("mandarin", ZH, PINYIN),
        ("mandarin", ZH, VI),
        ("mandarin", ZH, JAPANESE),
        ("mandarin", PINYIN, EN),
        ("vietnamese", VI, EN),
        ("vietnamese", VI, FRENCH),
        ("vietnamese", VI, ZH),
        (None, VI, EN),
    ],
)
def test_lines_beside_the_spoken_ones_are_left_out(tmp_path, language, ours, theirs):
    pairs = list(zip(ours, theirs, strict=True))
    forms = ("{0}\n{1}", "{1}\n{0}", "{0} | {1}", "{0} ({1})")
    late = [(start + 0.2, end - 0.1, text) for start, end, text in timed(theirs)]
    for files in (
        *({"a.srt": srt(*timed([form.format(*own) for own in pairs]))} for form in forms),
        {"a.srt": srt(*timed(ours), *late)},
        {"a.ass": ass(*((s, e, "Default", r"\N{\fs9}".join(t)) for s, e, t in timed(pairs)))},
        {"a.ass": ass(*((s, e, f"S{n}", t[n]) for s, e, t in timed(pairs) for n in (1, 0)))},
        {"a.lrc": "".join(f"[00:0{s}.00]{t}\n" for s, _, own in timed(pairs) for t in own)},
        {"a.txt": "\n\n".join(map("\n".join, pairs))},
    ):
        found = read(tmp_path, files, language)
        assert said(found) == ours, files
        assert "left out 3 lines of translation" in found.note
    assert len(said(read(tmp_path, files, language, keep=["translations"]))) == 6


def test_with_no_language_the_first_script_is_the_spoken_one(tmp_path):
    both = srt(*timed(map("\n".join, zip(VI, ZH, strict=True))))
    assert said(read(tmp_path, {"a.srt": both}, None)) == VI
    assert said(read(tmp_path, "\n".join([*VI[:2], A]), None)) == [*VI[:2], A]


def test_a_second_script_is_left_out_and_a_second_line_is_not(tmp_path):
    both = srt(*timed(map("\n".join, zip(ZH, TRADITIONAL, strict=True))))
    assert said(read(tmp_path, {"a.srt": both})) == ZH
    for lines, language in (
        ([f"{A}\n{B}", f"{C}\niPhone", "Thank you all"], "mandarin"),
        ([f"{VI[0]}\ncho vui", f"{VI[1]}\n{VI[2]}"], "vietnamese"),
        ([f"{VI[0]}\ncho vui", f"{VI[1]}\nhay ho ghe"], None),
    ):
        assert read(tmp_path, {"a.srt": srt(*timed(lines))}, language).text == "\n".join(lines)


def test_the_subtitles_in_the_spoken_language_are_taken(tmp_path):
    files = {"a.en.srt": EN, "a.vi.srt": VI, "a.zh-Hans.srt": ZH, "a.zh-Hant.srt": TRADITIONAL}
    files = {name: srt(*timed(texts)) for name, texts in files.items()}
    assert said(found := read(tmp_path, files)) == ZH and '"a.en.srt"' in found.note
    assert said(read(tmp_path, files, "vietnamese")) == VI
    assert said(read(tmp_path, files, speech_tiers=["zh-Hant"])) == TRADITIONAL
    assert said(read(tmp_path, dict(list(files.items())[:2]), None)) == VI
    with pytest.raises(UserError, match=r"corpus\.speech_tiers"):
        read(tmp_path, files, None)


def test_drawings_notes_and_signs_are_not_spoken(tmp_path):
    text = ass(
        (0, 5, "Default", r"{\an7\p1}m 0 0 l 9 0 9 5{\p0}"),
        (0, 5, "Default", r"{\p4\pos(1,2)}m 0 0 b 1 2 3 4 5 6"),
        (0, 4, "Default", rf"{{\pos(3,4)}}{A}{{待校对}}"),
        (1, 3, "Sign", "人民公园"),
        (4, 8, "Default", rf"{{\i1 check}}{B}"),
        (5, 7, "Default", "注：指小学同学"),
    )
    found = read(tmp_path, {"a.ass": text})
    assert said(found) == [A, B] and "2 drawings" in found.note and "人民公园" in found.note
    assert said(read(tmp_path, {"a.ass": text}, keep=["notes"]))[:2] == [f"{A} 待校对", "人民公园"]
    assert said(read(tmp_path, {"a.ass": text}, speech_tiers=["Sign"])) == ["人民公园"]


def highlighted(words, start, form, joiner):
    for n, word in enumerate(words):
        yield (
            start + n / 2,
            start + n / 2 + 0.4,
            joiner.join([*words[:n], form.format(word), *words[n + 1 :]]),
        )
        yield start + n / 2 + 0.4, start + n / 2 + 0.5, joiner.join(words)


@pytest.mark.parametrize(
    "form", ["<u>{}</u>", '<font color="red">{}</font>', r"{{\c&HFF&}}{}{{\r}}"]
)
@pytest.mark.parametrize(
    ("words", "joiner"), [(["我们", "去", "公园"], ""), (["đi", "dạo", "nhé"], " ")]
)
def test_a_cue_for_each_highlighted_word_gives_the_line_as_often_as_it_was_said(
    tmp_path, form, words, joiner
):
    cues = [cue for start in (0, 1.5) for cue in highlighted(words, start, form, joiner)]
    for own in (cues, cues[::2]):
        found = read(tmp_path, {"a.srt": srt(*own)}, None)
        assert [line[:2] for line in found.lines] == [(joiner.join(words), at) for at in (0, 1.5)]
    assert read(tmp_path, {"a.srt": srt(*cues)}, None, keep=["repeats"]).text.count(words[0]) == 12


@pytest.mark.parametrize(
    ("cues", "lines"),
    [
        (
            [
                (0, 4, A),
                (4, 4.01, A),
                (4.01, 8, f"{A}\n{B}"),
                (8, 8.01, B),
                (8.01, 12, f"{B}\n{C}"),
            ],
            ZH,
        ),
        (
            [
                (0, 4, A),
                (4, 4.01, A),
                (4.01, 8, f"{A}\n{A}"),
                (8, 8.01, A),
                (8.01, 12, f"{A}\n{C}"),
            ],
            [A, A, C],
        ),
        ([(0, 3, A), (3, 6, f"{A}\n{B}"), (6, 9, f"{A}\n{B}\n{C}"), (9, 11, f"{B}\n{C}")], ZH),
        ([(0, 4, VI[0]), (4, 8, f"{VI[0]} {VI[1]}"), (8, 12, f"{VI[1]} {VI[2]}")], VI),
        ([(0, 1, "今天"), (1, 2, "今天我们"), (2, 4, A), (4, 8, B)], [A, B]),
        ([(0, 4, A), (0, 4, A), (0.05, 4, A), (4, 8, B), (4, 8, B)], [A, B]),
        ([(0, 4, A), (4, 8, A), (8, 12, B)], [A, A, B]),
        ([(0, 4, f"{A}\n{A}"), (4, 8, B), (8, 12, A)], [A, A, B, A]),
        ([(0, 1, "我们"), (1, 4, "我们走吧"), (4, 8, B), (8, 12, C)], ["我们", "我们走吧", B, C]),
    ],
)
def test_a_line_is_taken_as_often_as_it_was_said(tmp_path, cues, lines):
    assert read(tmp_path, {"a.srt": srt(*cues)}, None).text.split() == " ".join(lines).split()


@pytest.mark.parametrize(
    ("name", "text"),
    [
        ("a.txt", ""),
        ("a.txt", " \n。"),
        ("a.srt", ""),
        ("a.vtt", "WEBVTT\n"),
        ("a.srt", srt((0, 1, ""))),
    ],
)
def test_an_empty_transcript_is_called_so(tmp_path, name, text):
    with pytest.raises(UserError, match=f"{name}: the transcript is empty"):
        read(tmp_path, {name: text}).require_words()


@pytest.mark.parametrize(
    ("files", "choices", "listed"),
    [
        ({"a.txt": A, "a.srt": srt((0, 4, B))}, {}, 'in place of "a.srt"'),
        ({"a.txt": f"{B}\n0.00\t4.00\t{A}"}, {}, f'left out "{B}"'),
        ({"a.srt": f"{B}\n\n{srt((0, 4, A))}"}, {}, "left out 1 opening line"),
        ({"a.txt": A, "a.docx": B}, {}, 'in place of "a.docx"'),
        ({"a.TextGrid": grid({"t": timed([A])}), "a.txt": B}, {}, 'in place of "a.txt"'),
        ({"a.TextGrid": grid({"t": timed(EN)}), "a.txt": A}, {}, 'in place of "a.TextGrid"'),
        (
            {"a.ass": ass((0, 4, "Main", A), (4, 8, "Top", B))},
            {"speech_tiers": ["Main"]},
            'left out 1 line of "Top"',
        ),
        (
            {"a.TextGrid": grid({"Lan": timed([A]), "Wei": [(5, 8, B)]})},
            {"speech_tiers": ["Lan", "Wie"]},
            'left out "Wei"',
        ),
        (
            {"a.TextGrid": textgrid_text([Tier("t", [Interval(0, 4, A)]), POINTS], 12)},
            {},
            'left out "points"',
        ),
    ],
)
def test_text_that_is_passed_over_is_listed(tmp_path, files, choices, listed):
    found = read(tmp_path, files, **choices)
    assert said(found) == [A] and listed in found.note


def test_a_name_that_is_taken_for_no_speaker_is_listed(tmp_path):
    cues = (0, 4, f"VOICE{A}"), (4, 8, B), (8, 12, C)
    found = read(tmp_path, {"a.srt": srt(*cues).replace("VOICE", "<v 王小明>")})
    assert said(found) == ZH and '"王小明"' in found.note
