"""What each tone's pitch does, on Chao's scale from 1 (low) to 5 (high), and in plain words."""

from typing import NamedTuple


class ToneShape(NamedTuple):
    """Levels are evenly spaced in time. A tone that takes its pitch from its neighbour has none."""

    levels: tuple[float, ...]  # within a phrase
    alone: tuple[float, ...]  # spoken by itself, or carefully before a pause
    length: float  # when alone, against the other tones
    did: str
    should: str


_MANDARIN = {
    1: ToneShape((5, 5), (5, 5), 1, "stayed high and level", "stay high and level"),
    2: ToneShape((3, 3, 5), (3, 2.4, 3.3, 5), 1, "rose", "rise"),
    3: ToneShape((2.8, 1.5, 1), (2.7, 1.3, 1, 3.2), 1.2, "dipped low", "dip low"),
    4: ToneShape((5, 4.3, 2), (5, 4.6, 2.8, 1), 0.75, "fell", "fall"),
    5: ToneShape((), (), 0.6, "was short and light", "be short and light"),
}
# As in Hanoi. Tones 7 and 8 are 5 and 6 before a stop, in the unit set that parts them.
_VIETNAMESE = {
    1: ToneShape((3.8, 3.7), (3.8, 3.7), 1, "stayed level", "stay level"),
    2: ToneShape((2.5, 1.6), (2.7, 1.7), 1, "fell gently", "fall gently"),
    3: ToneShape((2.7, 1.2, 1.1), (3, 1.3, 1, 2.3), 1, "dipped low", "dip low"),
    4: ToneShape((3, 2.4, 5), (3, 2.2, 4, 5), 0.9, "broke and rose", "break and rise"),
    5: ToneShape((3, 3.3, 5), (3, 3.1, 5), 0.9, "rose", "rise"),
    6: ToneShape((3, 2.4, 1), (3, 2.5, 1), 0.6, "dropped short", "drop short"),
    7: ToneShape((4, 5), (4, 5), 0.5, "rose", "rise"),
    8: ToneShape((2.5, 1.5), (2.5, 1.5), 0.5, "dropped short", "drop short"),
}
_SHAPES = {"mandarin": _MANDARIN, "mandarin_digits": _MANDARIN, "vietnamese": _VIETNAMESE}


def tone_shapes(language: str) -> dict[int, ToneShape]:
    """By tone. Nothing is known of the tones of a language that comes from a lexicon."""
    return _SHAPES.get(language, {})


def neutral_tone(language: str) -> int | None:
    """The tone that has no pitch of its own, if the language has one."""
    return next((tone for tone, shape in tone_shapes(language).items() if not shape.levels), None)
