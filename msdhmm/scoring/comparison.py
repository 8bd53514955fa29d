"""Compare files of hypotheses, from any recogniser, and write the table for a paper."""

import os
import re
import unicodedata
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import NamedTuple

from msdhmm.io.text import read_table, tsv_text
from msdhmm.runtime.errors import UserError, more_like_it
from msdhmm.runtime.progress import log
from msdhmm.scoring.edit_distance import Errors, add_up
from msdhmm.scoring.intervals import groups_of, interval, paired_test
from msdhmm.scoring.metrics import Metric, Tokens, errors_by_utterance
from msdhmm.scoring.results import aligned_text

_MARKUP = re.compile(r"<[^<>]+>|\[[^\[\]]+\]")  # as <unk> and [noise]
_WITHIN_WORDS = re.compile(r"(?<=\w)['_-](?=\w)|(?<=\d)[.,](?=\d)")
_LEAST_SHARED = 0.05  # of the hypotheses' tokens; even a poor recogniser's are mostly real ones
_LEAST_KINDS = 10  # of token; fewer may all be wrong by chance
_LATEX = {character: "\\" + character for character in "#$%&_{}"} | {
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
    "[": "{[}",  # or the \\ before it would take it as its own option, and a star likewise
    "*": "{*}",
}


class Compared(NamedTuple):
    """One system's row. Rates are in percent, and the last two are against the first system."""

    system: str
    errors: Errors
    low: float  # of the 95% interval
    high: float
    missing: int  # utterances that the file lacks
    fewer_errors_percent: float | None
    p: float | None


def plain_words(text: str) -> list[str]:
    """Return the words of a text in any language, in NFC, without capitals or punctuation."""
    words = []
    for token in unicodedata.normalize("NFC", text.lower()).replace("’", "'").split():
        kept = {match.start() for match in _WITHIN_WORDS.finditer(token)}
        bare = "".join(
            " " if unicodedata.category(character)[0] == "P" and place not in kept else character
            for place, character in enumerate(token)
        )
        words += [token] if _MARKUP.fullmatch(token) else bare.split()
    return words


def read_transcripts(
    path: Path, normalise: Callable[[str], list[str]], encoding: str
) -> dict[str, list[str]]:
    """Read a Kaldi text file, with each line cut into words by `normalise`."""
    return {key: normalise(entry.value) for key, entry in read_table(path, encoding).items()}


def system_names(paths: Sequence[Path]) -> list[str]:
    """Name each file by its path, without the folders at the start that all of them share."""
    whole = [os.path.abspath(path) for path in paths]
    shared = os.path.commonpath([os.path.dirname(path) for path in whole])
    return [os.path.relpath(path, shared).removesuffix("/hyp.txt") for path in whole]


def require_same_units(
    references: Mapping[str, Tokens],
    hypotheses: Mapping[str, Tokens],
    split: Callable[[Tokens], Tokens],
    path: Path,
) -> None:
    """Refuse the hypotheses of `path` if almost none of their tokens is in any reference."""

    def tokens(texts: Mapping[str, Tokens]) -> list[str]:
        words = (word for key in references for word in texts.get(key, ()))
        return list(split([word for word in words if not _MARKUP.fullmatch(word)]))

    said, heard = tokens(references), tokens(hypotheses)
    known = set(said)
    shared = sum(token in known for token in heard)
    if len(set(heard)) >= _LEAST_KINDS and shared < _LEAST_SHARED * len(heard):
        raise UserError(
            f'{path}: shares almost no token with the references. It has "{" ".join(heard[:4])}", '
            f'and they have "{" ".join(said[:4])}". Write both in the same units and spelling. '
            "After steps/decode.sh --out DIR, such references are in DIR/ref.txt."
        )


def compare(
    references: Mapping[str, Tokens],
    systems: Sequence[tuple[str, Mapping[str, Tokens]]],
    metric: Metric,
    speakers: Mapping[str, str],
) -> list[Compared]:
    """Count each named system's errors, and test it against the first, utterance by utterance.

    An utterance that a system lacks counts as all deleted. An utterance that is not in `speakers`
    counts as a speaker by itself.
    """
    groups = groups_of([speakers.get(key, key) for key in references], list(references))
    rows: list[Compared] = []
    baseline: list[Errors] = []
    for name, hypotheses in systems:
        missing = [key for key in references if key not in hypotheses]
        unknown = [key for key in hypotheses if key not in references]
        if unknown and len(missing) == len(references):
            raise UserError(
                f'{name}: has no utterance of the references. Its first id is "{unknown[0]}", '
                f'and theirs is "{missing[0]}". Begin each line with the same id in both.'
            )
        for keys, fate in (
            (missing, "is missing, and counts as deleted"),
            (unknown, "has no reference, and is left out"),
        ):
            if keys:
                log.warning(f'{name}: "{keys[0]}" {fate}{more_like_it(len(keys))}.')
        counts = errors_by_utterance(metric, references, hypotheses)
        errors, gain, p = add_up(counts), None, None
        if rows:
            before, p = rows[0].errors.wrong, paired_test(baseline, counts, groups)
            gain = 100 * (before - errors.wrong) / before if before else None
        baseline = baseline or counts
        rows.append(Compared(name, errors, *interval(counts, groups), len(missing), gain, p))
    return rows


def _tsv(rows: Sequence[Compared], metric: str) -> str:
    header = "system metric value low high errors total ins del sub missing fewer_errors_percent p"
    body = [
        [
            *(name, metric, *(round(rate, 2) for rate in (errors.percent, low, high))),
            *(errors.wrong, errors.total, *errors[:3], missing),
            *(gain and round(gain, 1), p and round(p, 4)),
        ]
        for name, errors, low, high, missing, gain, p in rows
    ]
    return tsv_text([header.split(), *body]).rstrip("\n")


def _cells(rows: Sequence[Compared], metric: str) -> list[list[str]]:
    """Return the table that people read. A column in which no system has anything is left out."""
    header = ["System", f"{metric.upper()} %", "95% interval", "Errors", "Missing utterances"]
    cells = [[*header, "Fewer errors %", "p"]]
    for name, errors, low, high, missing, gain, p in rows:
        cells.append(
            [
                *(" ".join(name.split()), f"{errors.percent:.2f}", f"{low:.2f}–{high:.2f}"),
                *(f"{errors.wrong} / {errors.total}", str(missing or "")),
                "" if gain is None else f"{gain:.1f}",
                "" if p is None else "<0.001" if p < 0.001 else f"{p:.3f}",
            ]
        )
    columns = [column for column in zip(*cells, strict=True) if any(column[1:])]
    return [list(row) for row in zip(*columns, strict=True)]


def _markdown(cells: list[list[str]]) -> str:
    rows = [[re.sub(r"[\\`*_\[\]<>|&~$]", r"\\\g<0>", name), *figures] for name, *figures in cells]
    rows.insert(1, [":--", *["--:"] * (len(cells[0]) - 1)])
    return "\n".join(f"| {' | '.join(row)} |" for row in rows)


def _latex(cells: list[list[str]]) -> str:
    def line(name: str, *figures: str) -> str:
        name = re.sub("-(?=-)", "-{}", name.translate(str.maketrans(_LATEX)))
        row = " & ".join(figures).replace("%", r"\%").replace("–", "--")
        row = re.sub(r"(?<= )(-|<|p$)", r"$\1$", row)
        return rf"{name} & {row} \\"

    header, *body = (line(*row) for row in cells)
    begin = rf"\begin{{tabular}}{{l{'r' * (len(cells[0]) - 1)}}}"
    return "\n".join([begin, r"\hline", header, r"\hline", *body, r"\hline", r"\end{tabular}"])


def comparison_table(rows: Sequence[Compared], metric: str, style: str) -> str:
    """Write the rows as text, tsv, markdown or latex. The LaTeX needs no package."""
    if style == "tsv":
        return _tsv(rows, metric)
    cells = _cells(rows, metric)
    return {"markdown": _markdown, "latex": _latex}.get(style, aligned_text)(cells)
