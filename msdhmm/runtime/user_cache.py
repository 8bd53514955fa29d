"""The user's own folder for what msdhmm can do without."""

from pathlib import Path

from platformdirs import user_cache_path


def user_cache() -> Path | None:
    """Return the cache's folder, which may not exist yet, or None for a user without a home."""
    try:
        return user_cache_path("msdhmm", appauthor=False)
    except RuntimeError:
        return None
