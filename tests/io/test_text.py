import gzip
import random

import pytest
from support.files import saved
from support.fuzz import word

from msdhmm.io.text import read_text, read_tokens, read_tsv
from msdhmm.lang import vietnamese
from msdhmm.runtime.errors import UserError

TABLE = "a 你好 世界\nb 再见\n"


@pytest.mark.parametrize(("encoding", "text"), [("gbk", "学习汉语"), ("big5", "學習漢語")])
def test_chinese_code_pages(tmp_path, encoding, text):
    (tmp_path / "a").write_bytes(text.encode(encoding))
    assert read_text(tmp_path / "a", encoding) == text
    with pytest.raises(UserError, match=r"corpus\.encoding"):
        read_text(tmp_path / "a")


@pytest.mark.parametrize(
    ("name", "codec", "text"),
    [
        ("big5", "big5hkscs", "我嘅嘢"),
        ("GB2312", "gbk", "朱镕基"),
        ("tis-620", "cp874", "“ข้าว”…"),
        ("utf-16", "utf-16-le", "a b\n"),
        ("utf-16-be", "utf-16-be", "a 你好\n"),
    ],
)
def test_an_encoding_means_what_it_does_in_a_browser(tmp_path, name, codec, text):
    assert read_text(saved(tmp_path, text.encode(codec)), name) == text


@pytest.mark.parametrize("encoding", ["gbk", "big5", "cp1258", "cp874", "latin-1"])
def test_nothing_is_guessed_however_odd_the_text(tmp_path, encoding):
    rng = random.Random(2)
    letters = "a1 \n?#\x07你好龘鬱àâơđก้ๆ§°".encode(encoding, "ignore").decode(encoding)
    for _ in range(60):
        text = "".join(rng.choices(letters, k=rng.choice([0, 1, 3, 40, 400]))) + letters
        for codec in (encoding, "utf-8", "utf-8-sig", "utf-16"):
            assert read_text(saved(tmp_path, text.encode(codec)), encoding) == text


def test_a_zero_width_space_stays_only_within_thai(tmp_path):
    text = "\u200ba\u200b1 ตาก\u200bลม\u200b 你\u200b好"
    assert read_text(saved(tmp_path, text)) == "a1 ตาก\u200bลม 你好"


def test_windows_1258_spells_tones_as_separate_marks(tmp_path):
    (tmp_path / "a").write_bytes("Tiê\u0301ng Viê\u0323t".encode("cp1258"))
    assert vietnamese.transcribe(read_text(tmp_path / "a", "cp1258")) == vietnamese.transcribe(
        "tiếng việt"
    )


@pytest.mark.parametrize(
    "content",
    [
        *(f"\ufeff{TABLE}".encode(name) for name in ("utf-8", "utf-16-le", "utf-16-be", "utf-32")),
        *(TABLE.replace("\n", end) for end in ("\r\n", "\r", " \n\n", "\n\ufeff")),
        *(TABLE.replace(" ", space) for space in ("\t", "\u3000", "\u00a0", "  ")),
        TABLE.strip(),
        gzip.compress(TABLE.encode(), mtime=0),
    ],
)
def test_text_reads_the_same_however_it_was_saved(tmp_path, content):
    assert read_tokens(saved(tmp_path, content)) == {"a": ["你好", "世界"], "b": ["再见"]}


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (TABLE.encode("gbk"), "line 1: not UTF-8 .* corpus.encoding"),
        (TABLE.replace("见", "见\0"), "line 2: holds a NUL"),
        (TABLE.encode("utf-16-le"), "line 1: holds a NUL .* utf-16-le"),
        (TABLE.encode()[:-2], "line 2: not UTF-8"),
        (TABLE + "\na x", 'line 4: "a" is already on line 1'),
        (gzip.compress(TABLE.encode(), mtime=0)[:-9], "damaged gzip"),
    ],
)
def test_bad_text_is_named(tmp_path, content, message):
    with pytest.raises(UserError, match=message):
        read_tokens(saved(tmp_path, content))


def test_tsv_keeps_rows_with_unpaired_quotes_in_any_column_order(tmp_path):
    path = saved(tmp_path, 'sentence\tage\tpath\n"你好\t\ta\n"再""见"\t9\tb\n'.encode("gbk"))
    assert list(read_tsv(path, ["path", "sentence"], "gbk")) == [
        (2, ["a", '"你好']),
        (3, ["b", '再"见']),
    ]


def test_any_table_is_read_back_however_it_was_saved(tmp_path):
    rng = random.Random(0)
    for _ in range(200):
        table = {word(rng): [word(rng) for _ in range(rng.randint(0, 3))] for _ in range(4)}
        space, end = (
            rng.choice([" ", "\t", " \u3000", "\xa0"]),
            rng.choice(["\n", "\r\n", "\r", "\n \n"]),
        )
        text = end.join(space.join([key, *words]) for key, words in table.items())
        (tmp_path / "t").write_bytes(text.encode(rng.choice(["utf-8", "utf-8-sig", "utf-16"])))
        assert read_tokens(tmp_path / "t") == table


def test_any_tsv_is_read_back_in_any_column_order(tmp_path):
    rng = random.Random(1)
    for _ in range(200):
        rows = [{name: word(rng) + "x" for name in "abc"} for _ in range(3)]
        order = rng.sample("abc", 3)
        quote = rng.choice([str, lambda field: '"' + field.replace('"', '""') + '"'])
        lines = ["\t".join(order), *("\t".join(quote(row[name]) for name in order) for row in rows)]
        (tmp_path / "t").write_text("\n".join(lines), "utf-8")
        assert [row for _, row in read_tsv(tmp_path / "t", "ca")] == [
            [row["c"], row["a"]] for row in rows
        ]
