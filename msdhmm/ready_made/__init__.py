"""The systems that come with the package, as `msdhmm export` wrote them."""

from pathlib import Path

READY_MADE = {
    "mandarin": "8.8 hours of Common Voice zh-CN",
    "vietnamese": "8.7 hours of Common Voice vi",
    "thai": "1.2 hours of Common Voice th",
}


def find_system(name: str) -> Path:
    """Return the folder of a system. A folder called `name` wins over a ready-made system."""
    is_ours = name in READY_MADE and not Path(name).is_dir()
    return Path(__file__).parent / name if is_ours else Path(name)
