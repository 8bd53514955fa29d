"""The error that users see, and the words that its messages share."""

from collections.abc import Iterable
from difflib import get_close_matches


class UserError(Exception):
    """A fault in the input. The message names the item, the cause and the remedy."""


class ArrayError(UserError, ValueError):
    """A fault in an array or a parameter. It is a ValueError too, as in numpy and scikit-learn."""


def more_like_it(total: int) -> str:
    """Return the words that count the other faults, after the first of `total` is named."""
    return f" ({total - 1} more like it)" if total > 1 else ""


def suggest(wrong: str, valid: Iterable[str]) -> str:
    """Return a sentence that names the nearest valid spelling, or else all of them."""
    names = sorted(set(valid))
    nearest = get_close_matches(wrong, names, n=1)
    return f'Did you mean "{nearest[0]}"?' if nearest else f"Choose from: {', '.join(names)}."
