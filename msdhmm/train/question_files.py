"""Read a tree's questions from a file, in our form or as HTS's QS lines."""

import re
from fnmatch import fnmatchcase
from pathlib import Path

import numpy as np

from msdhmm.io.text import read_lines
from msdhmm.lang.files import read_questions
from msdhmm.lang.phones import SILENCE, PhoneSet
from msdhmm.model.tree import LEFT, LEFT_TONE, PHONE, RIGHT, RIGHT_TONE
from msdhmm.runtime.errors import UserError
from msdhmm.settings import Context
from msdhmm.train.questions import Question, Questions, as_table, make_questions

_QS = re.compile(r"""QS\s+(?:"([^"]+)"|'([^']+)'|([^\s{]+))\s*\{([^{}]*)\}""")
# The fields of a label such as 1^b-ai1+ch=3, each known by the marks on either side of it.
_NAME = r"([^-+=^@/:]+)"
_FIELDS = {
    PHONE: re.compile(rf"\*?-{_NAME}\+\*?"),
    LEFT: re.compile(rf"(?:\*?\^)?{_NAME}-\*?"),
    RIGHT: re.compile(rf"\*?\+{_NAME}(?:=\*?)?"),
    LEFT_TONE: re.compile(rf"{_NAME}\^\*?"),
    RIGHT_TONE: re.compile(rf"\*?={_NAME}(?:[@/]\*?)?"),
}
PAUSES = ("sil", "pau", "sp")
_SEVERAL_PLACES = "asks about several places at once"

Unasked = dict[str, str]  # the message about each line that cannot be asked, and its cause


def _matches(pattern: str, phone_set: PhoneSet) -> tuple[int, np.ndarray] | None:
    """Return the context column that an HTS pattern tests and the values it matches, or None."""
    names: list[tuple[str, ...]]
    for column, field in _FIELDS.items():
        if not (match := field.fullmatch(pattern)):
            continue
        if column in (LEFT_TONE, RIGHT_TONE):
            names = [(str(tone),) for tone in range(phone_set.tone_count + 1)]
        else:
            names = [(phone.name, phone.base) for phone in phone_set.phones]
            names[SILENCE] = PAUSES
        answers = np.array([any(fnmatchcase(n, match[1]) for n in known) for known in names])
        return (column, answers) if answers.any() else None
    return None


def _why_unmatched(pattern: str) -> str:
    """Say why an HTS pattern matches no label."""
    for column, field in _FIELDS.items():
        if match := field.fullmatch(pattern):
            # Where our labels have the neighbouring tones, HTS's have the next phones out.
            if column in (LEFT_TONE, RIGHT_TONE) and re.search(r"[^\d*?]", match[1]):
                return "asks about a phone two places away, which no tree can"
            return "matches nothing among the language's phones and tones"
    if len(re.findall(r"[^-+=^*?]+", pattern)) > 1 and not re.search("[@/:]", pattern):
        return _SEVERAL_PLACES
    return "matches nothing in labels such as 1^b-ai1+ch=3, which have no other fields"


def _read_hts(path: Path, phone_set: PhoneSet, context: Context) -> tuple[Questions, Unasked]:
    questions: list[Question] = []
    unasked: Unasked = {}
    is_of_use = False
    for number, line in read_lines(path):
        place = f"{path}, line {number}"
        if line.startswith(("#", "//")):
            continue
        if not line.startswith("QS"):
            unasked[f"{place}: is not a QS line"] = "is not a QS line"
            continue
        if not (match := _QS.fullmatch(line)):
            raise UserError(f'{place}: expected a line such as QS "L-Nasal" {{*^m-*,*^n-*}}.')
        name, patterns = match[1] or match[2] or match[3], re.findall(r"""[^\s,"']+""", match[4])
        matched = {pattern: _matches(pattern, phone_set) for pattern in patterns}
        known = [answers for answers in matched.values() if answers]
        columns = {column for column, _ in known}
        is_of_use |= len(columns) == 1
        idle, cause, detail = [pattern for pattern in matched if not matched[pattern]], "", ""
        if len(columns) > 1:
            cause = _SEVERAL_PLACES
        elif not columns:
            cause = _why_unmatched(idle[0]) if idle else "has no patterns"
        elif columns <= {LEFT_TONE, RIGHT_TONE} and context != "quin":
            cause = "needs context: quin"
        else:
            questions.append((name, columns.pop(), np.any([row for _, row in known], axis=0)))
            if idle:
                cause, detail = "is asked, but nothing matches", f" {' '.join(idle)}"
        if cause:
            unasked[f'{place}: "{name}" {cause}{detail}'] = cause
    if not is_of_use:
        raise UserError(
            f"{next(iter(unasked))}, and no other question can be asked either. "
            "See docs/streams.md."
        )
    if context == "mono":
        return as_table([], phone_set), {}
    return as_table(questions, phone_set), unasked


def load_questions(path: Path, phone_set: PhoneSet, context: Context) -> tuple[Questions, Unasked]:
    """Return a file's questions, and a message for each one that `context` cannot support."""
    if any(line.split()[0] == "QS" for _, line in read_lines(path)):
        return _read_hts(path, phone_set, context)
    return make_questions(read_questions(path, phone_set), phone_set, context), {}
