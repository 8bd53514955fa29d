"""msdhmm init: lay out a recipe folder that uses this installation."""

import sys
from pathlib import Path

from msdhmm.io.atomic import replacing
from msdhmm.recipe.conf import recipe_folder
from msdhmm.runtime.errors import UserError, more_like_it

_PATTERNS = (
    "run.sh",
    "conf/**/*.yaml",
    "local/*.sh",
    "steps/*.sh",
    "utils/*.sh",
    "utils/measure/*.py",
    "docs/**/*.*",
)
_CHECKOUT_ONLY = "run_tests.sh"


def init(folder: Path) -> None:
    source = recipe_folder()
    files = {
        folder / path.relative_to(source): path.read_bytes()
        for pattern in _PATTERNS
        for path in sorted(source.glob(pattern))
        if path.name != _CHECKOUT_ONLY
    }
    if taken := [path for path in files if path.exists() and path.read_bytes() != files[path]]:
        raise UserError(
            f"{taken[0]}: exists, and differs from msdhmm's{more_like_it(len(taken))}. "
            "Nothing was written. Name a new folder."
        )
    files[folder / ".python"] = bytes(Path(sys.executable)) + b"\n"  # for utils/env.sh
    for path, content in files.items():
        with replacing(path) as file:
            file.write(content)
        if content.startswith(b"#!"):
            path.chmod(0o755)
    print(f"Laid out {folder}. There, ./run.sh runs the demo, and docs/ has the manual.")
