"""Back-off n-gram models in ARPA format."""

import math
import re
import sys
from collections.abc import Iterator
from pathlib import Path

from msdhmm.io.text import read_lines, write_lines
from msdhmm.runtime.errors import UserError

BEGIN, END, UNKNOWN = "<s>", "</s>", "<unk>"
LOG10_ZERO = -99.0

# One table per order: n-gram -> (log10 probability, log10 back-off weight).
Ngrams = list[dict[tuple[str, ...], tuple[float, float]]]


def _entry(fields: list[str], order: int) -> tuple[float, float]:
    """Parse an ARPA line's log probability and back-off weight, with few calls for speed."""
    numbers, probability = len(fields) - order, float(fields[0])
    backoff = float(fields[-1]) if numbers == 2 else 0.0
    if not (0 < numbers < 3 and probability < 1e-3 and backoff < math.inf):
        raise ValueError
    if probability < LOG10_ZERO or backoff < LOG10_ZERO:
        return max(probability, LOG10_ZERO), max(backoff, LOG10_ZERO)
    return probability, backoff


def read_arpa(path: Path, encoding: str = "utf-8") -> Ngrams:
    """Read a plain or gzipped ARPA model, and check it against the counts in its header."""
    lines = read_lines(path, encoding)
    if not any(line == "\\data\\" for _, line in lines):
        raise UserError(f"{path}: no \\data\\ line, so this is not an ARPA model. Check the path.")
    declared: dict[int, int] = {}
    ngrams: Ngrams = []
    order = 0
    for number, line in lines:
        if line == "\\end\\":
            break
        if line[0] == "\\" and (section := re.fullmatch(r"\\([1-9]\d?)-grams:", line)):
            order = int(section[1])
            ngrams += [{} for _ in range(order - len(ngrams))]
        elif not order and (count := re.fullmatch(r"ngram\s+(\d+)\s*=\s*(\d+)", line)):
            declared[int(count[1])] = int(count[2])
        else:
            fields = line.split()
            words = tuple(map(sys.intern, fields[1 : order + 1]))  # to save memory
            try:
                ngrams[order - 1][words] = _entry(fields, order)
            except (ValueError, IndexError):
                raise UserError(
                    f"{path}, line {number}: expected a log probability, {order} word(s) and "
                    f'perhaps a back-off weight, not "{line[:60]}". Correct the line.'
                ) from None
    else:
        raise UserError(f"{path}: no \\end\\ line, so the file is cut short. Copy it again.")
    for order, expected in declared.items():
        actual = len(ngrams[order - 1]) if 0 < order <= len(ngrams) else 0
        if actual != expected:
            raise UserError(
                f"{path}: the header declares {expected} {order}-grams, but there are {actual} "
                "different ones. Correct the header, or restore the lines."
            )
    if not ngrams or not ngrams[0]:
        raise UserError(f"{path}: holds no 1-grams. Give a model with a vocabulary.")
    return ngrams


def write_arpa(path: Path, ngrams: Ngrams) -> None:
    """Write a model in ARPA format, gzipped if the name ends in .gz."""

    def lines() -> Iterator[str]:
        yield "\\data\\"
        for order, table in enumerate(ngrams, 1):
            yield f"ngram {order}={len(table)}"
        for order, table in enumerate(ngrams, 1):
            yield f"\n\\{order}-grams:"
            for words, (probability, backoff) in table.items():
                weight = f"\t{backoff:.7g}" if backoff else ""
                yield f"{probability:.7g}\t{' '.join(words)}{weight}"
        yield "\n\\end\\"

    write_lines(path, lines())
