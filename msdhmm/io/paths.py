"""Paths inside Kaldi's tables."""

import os
from pathlib import Path


def locate(path: Path, folder: Path) -> Path:
    """Kaldi's relative paths start at the recipe's folder, which is above the data's."""
    places = (path, *(base / path for base in (folder, *folder.absolute().parents)))
    return next((place for place in places if os.path.isfile(place)), path).absolute()
