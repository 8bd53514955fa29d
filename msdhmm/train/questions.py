"""The questions that a tree may ask, and the roots that it starts from."""

from collections.abc import Hashable, Iterator, Sequence
from typing import NamedTuple

import numpy as np

from msdhmm.io.text import cell, tsv_text
from msdhmm.lang.language import QuestionSet
from msdhmm.lang.phones import NO_TONE, NOISE, SILENCE, PhoneSet
from msdhmm.model.acoustic_model import Model
from msdhmm.model.tree import LEFT, LEFT_TONE, PHONE, RIGHT, RIGHT_TONE
from msdhmm.settings import Context, Roots

_TONE_VALUES = 10

Question = tuple[str, int, np.ndarray]  # its name, its context column, and each value's answer


class Questions(NamedTuple):
    """A tree's questions, as arrays. Question q is yes if answers[q, context[columns[q]]]."""

    names: list[str]
    columns: np.ndarray
    answers: np.ndarray  # (questions, values)


def _candidates(classes: QuestionSet, phone_set: PhoneSet, context: Context) -> Iterator[Question]:
    bases = np.array([phone.base for phone in phone_set.phones])
    # A phone's tag is hidden here, so a triphone knows no tone that its three names do not show.
    marks = np.array([phone.tone if phone.bears_tone else NO_TONE for phone in phone_set.phones])
    phone_classes = classes.phones | {"pause": list(bases[: NOISE + 1])}
    phone_classes |= {str(base): [base] for base in np.unique(bases)}
    tone_classes = classes.tones | {str(tone): [tone] for tone in np.unique(phone_set.tones)}
    for side, column in (("left", LEFT), ("this", PHONE), ("right", RIGHT)):
        for name, members in phone_classes.items():
            yield f"{side} phone: {name}", column, np.isin(bases, members)
        for name, tones in tone_classes.items():
            yield f"{side} phone's tone: {name}", column, np.isin(marks, tones)
    if context == "quin":
        for side, column in (("left", LEFT_TONE), ("right", RIGHT_TONE)):
            for name, tones in tone_classes.items():
                yield (
                    f"{side} syllable's tone: {name}",
                    column,
                    np.isin(np.arange(_TONE_VALUES), tones),
                )


def make_questions(classes: QuestionSet, phone_set: PhoneSet, context: Context) -> Questions:
    """Make the questions for this kind of context. Monophones have none.

    Triphones ask about the class, name and tone mark of the left, middle and right phones.
    Quinphones also ask about the tones of the neighbouring syllables.
    """
    questions = [] if context == "mono" else list(_candidates(classes, phone_set, context))
    return as_table(questions, phone_set)


def as_table(questions: Sequence[Question], phone_set: PhoneSet) -> Questions:
    """Lay questions out in the arrays that a tree holds."""
    answers = np.zeros((len(questions), max(len(phone_set), _TONE_VALUES)), np.uint8)
    for row, (_, _, members) in enumerate(questions):
        answers[row, : len(members)] = members
    columns = np.array([column for _, column, _ in questions], np.int32)
    return Questions([name for name, _, _ in questions], columns, answers)


def usage_table(model: Model) -> str:
    """Format questions.tsv: how many nodes ask each question, and the sum of their split gains.

    A question that no node asks is left out. The gain is empty if the model does not hold it.
    """
    rows = [("tree", "question", "uses", "gain")]
    for name, tree in model.named_trees.items():
        asked, splits = tree.nodes[:, 0], model.splits.get(name)
        uses = np.bincount(asked)
        gains = uses if splits is None else np.bincount(asked, splits[:, 0])
        for question in np.argsort(-gains, kind="stable")[: np.count_nonzero(uses)]:
            gain = "" if splits is None else f"{gains[question]:.1f}"
            title = cell(model.question_names[name][question])
            rows.append((name, title, str(uses[question]), gain))
    return tsv_text(rows)


def make_roots(phone_set: PhoneSet, states: int, roots: Roots | None) -> np.ndarray:
    """Give each state of each phone a root, (phones, states). Only states of one root can be tied.

    Each state position has roots of its own. Among phones, `roots` gives one root to all speech
    ("state"), to each tone ("tone", where toneless phones go by base), to each tonal phone
    ("base_and_tone"), or else to each base phone. A pause's states share one root. None gives
    a single root to everything.
    """
    if roots is None:
        return np.zeros((len(phone_set), states), np.int32)
    groups: dict[Hashable, int] = {}
    numbers = []
    for number, phone in enumerate(phone_set.phones):
        key: Hashable = phone.base
        if number > NOISE and roots == "state":
            key = None
        elif roots == "tone" and phone.bears_tone:
            key = phone.tone
        elif roots == "base_and_tone":
            key = phone.name
        numbers.append(groups.setdefault(key, len(groups)))
    table = np.add.outer(np.array(numbers) * states, np.arange(states))
    # Left apart, a pause's last state learns breaths, and a pause without one cannot end.
    table[SILENCE] = 0
    return np.unique(table, return_inverse=True)[1].reshape(table.shape).astype(np.int32)
