"""The systems that come with the package, as `msdhmm export` wrote them."""

from pathlib import Path

from msdhmm.io.file_names import MODEL_FILE
from msdhmm.runtime.errors import UserError
from msdhmm.settings import FROM_SPELLING

READY_MADE = {
    "mandarin": "8.8 hours of Common Voice zh-CN, and 3.4 of single words",
    "vietnamese": "8.7 hours of Common Voice vi, and 3.2 of FPT's corpus",
    "thai": "1.2 hours of Common Voice th",
}


def is_untrained(name: str) -> bool:
    """Tell whether `name` asks for a system to be trained, and is no trained system's folder."""
    return name == FROM_SPELLING and not Path(name, MODEL_FILE).exists()


def find_system(name: str) -> Path:
    """Return the folder of a system. A folder called `name` wins over a ready-made system."""
    if is_untrained(name):
        raise UserError(
            f'"{name}" is no trained system: it trains on a folder of recordings and their '
            f"transcripts, even a folder of one. Run msdhmm align {name} FOLDER -o OUT, or "
            "contours. Then give OUT/system to any command."
        )
    is_ours = name in READY_MADE and not Path(name).is_dir()
    return Path(__file__).parent / name if is_ours else Path(name)
