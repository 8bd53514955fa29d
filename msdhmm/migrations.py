"""Bring what earlier releases stored into today's form, as it is opened."""

from typing import Any


def current_stamp(kind: str, stored: dict[str, Any]) -> dict[str, Any]:
    """Return a stored stamp of this kind as today's code would have written it."""
    return stored
