"""Text files as people save them: lines, Kaldi tables and TSV."""

import codecs
import csv
import gzip
import io
import json
import math
import re
import zlib
from collections.abc import Iterable, Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any, NamedTuple

from msdhmm.io.atomic import replacing
from msdhmm.io.faults import Faults, gathering
from msdhmm.runtime.errors import UserError

# What people mean by these names, as browsers take them. Big5 includes Hong Kong's characters.
_MEANT = {"big5": "big5hkscs", "gb2312": "gbk", "tis-620": "cp874", "utf-16": "utf-16-le"}
# Byte-order marks that `cat` left inside a file, the DOS end of file, and zero-width spaces,
# except in Thai, where they part words.
_INVISIBLE = re.compile("[\ufeff\x1a\u200b](?:(?<!\u200b)|(?<![ก-๛].)|(?!\u200b*[ก-๛]))")
_MAX_LINE = 10_000_000  # a line of spk2utt can be long
_HEADER_WITHIN = 10  # rows


class Entry(NamedTuple):
    """The value that follows a key in a Kaldi table, and the number of its line."""

    value: str
    line: int


def read_bytes(path: Path) -> bytes:
    """Read a file's bytes, unpacked if it is gzipped."""
    try:
        raw = path.read_bytes()
    except FileNotFoundError:
        raise UserError(f"{path}: no such file. Check the path.") from None
    if not raw.startswith(b"\x1f\x8b"):
        return raw
    try:
        return gzip.decompress(raw)
    except (OSError, EOFError, zlib.error) as error:
        raise UserError(f"{path}: damaged gzip file ({error}). Copy it again.") from None


def _decode(raw: bytes, path: Path, encoding: str) -> str:
    """Decode the bytes as Unicode if they are valid as that, and otherwise in `encoding`."""
    from charset_normalizer import from_bytes

    name = codecs.lookup(encoding).name
    name = _MEANT.get(name, name)
    # With no threshold nothing is guessed: a match is an encoding in which every byte is valid.
    # UTF-16 and UTF-32 match only after their byte-order marks.
    matches = from_bytes(
        raw, steps=1, chunk_size=16, threshold=math.inf, preemptive_behaviour=False,
        cp_isolation=["utf-8", "utf-16", "utf-32", name],
    )  # fmt: skip
    if texts := [match for match in matches if "\0" not in str(match)]:
        return str(min(texts, key=lambda match: match.encoding != "utf_8"))
    readable = re.split("[\0\ufffd]", raw.decode(name, "replace"), maxsplit=1)[0]
    line = readable.count("\n") + 1
    cause = "holds a NUL character" if b"\0" in raw else f"not {encoding.upper()} text"
    raise UserError(
        f"{path}, line {line}: {cause}. Save it as UTF-8, or name its encoding (gbk, big5, cp874, "
        "cp1258, utf-16-le, ...) in the setting corpus.encoding or the option --encoding."
    )


def read_verbatim(path: Path, encoding: str = "utf-8") -> str:
    """Read a file of which a copy will be written, with its invisible characters and line ends."""
    return _decode(read_bytes(path), path, encoding).lstrip("\ufeff")


def read_text(path: Path, encoding: str = "utf-8") -> str:
    """Read a plain or gzipped file with \\n line ends, in `encoding` if it is not Unicode."""
    text = _INVISIBLE.sub("", _decode(read_bytes(path), path, encoding))
    return text.replace("\r\n", "\n").replace("\r", "\n")


def is_plain(path: Path) -> bool:
    """Tell whether a file is clean UTF-8 with single line ends, just as we would write it."""
    raw = path.read_bytes()
    text = raw.decode("utf-8", "replace")
    return not re.search(r"[\ufffd\ufeff\0]|[^\S \t\n]|\A\s|\n\s|[^\n]\Z", text)


def is_encoding(name: str) -> bool:
    """Tell whether Python knows a text encoding by this name."""
    try:
        "".encode(name)
    except (LookupError, TypeError, ValueError):
        return False
    return True


def read_lines(path: Path, encoding: str = "utf-8") -> Iterator[tuple[int, str]]:
    """Yield the number and the trimmed text of each line that is not blank."""
    for number, line in enumerate(read_text(path, encoding).split("\n"), 1):
        if len(line) > _MAX_LINE:
            raise UserError(
                f"{path}, line {number}: over {_MAX_LINE:,} characters. Break it into lines."
            )
        if trimmed := line.strip():
            yield number, trimmed


def read_table(
    path: Path, encoding: str = "utf-8", faults: Faults | None = None
) -> dict[str, Entry]:
    """Read a Kaldi table, each line of which has a key and a value that may be empty.

    Repeated keys are added to `faults`, or else raised together.
    """
    table: dict[str, Entry] = {}
    with gathering(faults) as gathered:
        for number, line in read_lines(path, encoding):
            key, *rest = line.split(maxsplit=1)
            if key in table:
                gathered.add(
                    f'{path}, line {number}: "{key}" is already on line {table[key].line}',
                    "Remove or rename one of them.",
                )
            else:
                table[key] = Entry("".join(rest), number)
    return table


def read_tokens(path: Path) -> dict[str, list[str]]:
    """Read a Kaldi table, and split its values at spaces."""
    return {key: entry.value.split() for key, entry in read_table(path).items()}


def _unquote(field: str) -> str:
    """Undo a spreadsheet's quoting. Common Voice escapes nothing, so a lone quote is text."""
    field = field.strip()
    if re.fullmatch(r'"(?:[^"]|"")*"', field):
        return field[1:-1].replace('""', '"')
    return field


def _column_name(field: str) -> str:
    return re.sub(r"[\s-]+", "_", field.lower())


def read_tsv(
    path: Path,
    columns: Sequence[str],
    encoding: str = "utf-8",
    faults: Faults | None = None,
    optional: Sequence[str] = (),
) -> Iterator[tuple[int, list[str]]]:
    """Yield each row's line number, and its fields in `columns` and then in `optional`.

    The header names the columns in any order, and may lie below a title. An optional column
    that it lacks is empty. Rows of the wrong length are added to `faults`, or else raised together.
    """
    rows = [
        (number, [_unquote(field) for field in line.split("\t")])
        for number, line in enumerate(read_text(path, encoding).split("\n"), 1)
        if line.strip()
    ]
    tops = [list(map(_column_name, fields)) for _, fields in rows[:_HEADER_WITHIN]] or [[]]
    header = max(tops, key=lambda names: len(set(columns) & set(names)))
    top = tops.index(header)
    for name in columns:
        if header.count(name) != 1:
            raise UserError(
                f'{path}, line {rows[top][0] if rows else 1}: expected one column "{name}". '
                f"The header must name {', '.join(columns)}, separated by tabs."
            )
    places = [header.index(name) for name in columns]
    with gathering(faults) as gathered:
        for number, fields in rows[top + 1 :]:
            if len(fields) <= max(places) or any(fields[len(header) :]):
                gathered.add(
                    f"{path}, line {number}: {len(fields)} fields, "
                    f"but the header has {len(header)}",
                    "Look for a missing tab, or a tab or line break inside a field.",
                )
            elif any(fields) and fields != rows[top][1]:  # `cat` repeats the header
                named = dict(zip(header, fields, strict=False))
                yield number, [named.get(name, "") for name in (*columns, *optional)]


def encoded_lines(path: Path, lines: Iterable[str]) -> bytes:
    """Encode lines as UTF-8, and gzip them if the name of `path` ends in .gz."""
    raw = "".join(f"{line}\n" for line in lines).encode("utf-8", "backslashreplace")
    return gzip.compress(raw, compresslevel=1, mtime=0) if path.suffix == ".gz" else raw


def write_lines(path: Path, lines: Iterable[str]) -> None:
    """Write lines as UTF-8, whole or not at all, and gzipped if the name ends in .gz."""
    content = encoded_lines(path, lines)
    with replacing(path) as file:
        file.write(content)


def write_table(path: Path, table: Mapping[str, str]) -> None:
    """Write a Kaldi table, sorted by code point, which is the byte order that Kaldi wants."""
    write_lines(path, (f"{key} {table[key]}".rstrip() for key in sorted(table)))


def write_tokens(path: Path, table: Mapping[str, Sequence[str]]) -> None:
    write_table(path, {key: " ".join(tokens) for key, tokens in table.items()})


def require_version(path: Path, version: object, newest: int) -> None:
    """Raise a UserError if a file's format version is missing, or newer than `newest`."""
    if not isinstance(version, int) or version > newest:
        raise UserError(
            f"{path}: format version {version}, but this msdhmm reads up to {newest}. "
            "Upgrade msdhmm."
        )


def write_json(path: Path, version: int, content: Mapping[str, Any]) -> None:
    """Write `content` as a JSON object that carries its format's version."""
    write_lines(path, [json.dumps({"version": version, **content}, indent=1, ensure_ascii=False)])


def read_json(path: Path, version: int) -> dict[str, Any]:
    """Read what `write_json` stored, at this version or an earlier one."""
    try:
        content = dict(json.loads(read_bytes(path)))
    except (ValueError, TypeError) as error:
        raise UserError(f"{path}: damaged ({error}). Remove it and run the step again.") from None
    require_version(path, content.pop("version", None), version)
    return content


def cell(text: str) -> str:
    """Escape a text for a table, since a spreadsheet takes = + - @ for a formula's start."""
    return f"'{text}" if text.startswith(("=", "+", "-", "@", '"')) else text


def tsv_text(rows: Iterable[Iterable[object]]) -> str:
    """Format rows as a TSV that R, pandas and spreadsheets all read. None is an empty field."""
    text = io.StringIO()
    csv.writer(text, "excel-tab", lineterminator="\n").writerows(
        [cell(" ".join(value.split())) if isinstance(value, str) else value for value in row]
        for row in rows
    )
    return text.getvalue()
