"""Puts the scripts, confs and manual inside the wheel, for `msdhmm init`."""

import shutil
from pathlib import Path

from setuptools import setup
from setuptools.command.build_py import build_py


class BuildWithRecipe(build_py):
    def run(self) -> None:
        super().run()
        if self.editable_mode:
            return
        recipe = Path(self.build_lib, "msdhmm", "scripts")
        shutil.rmtree(recipe, ignore_errors=True)
        for name in ("conf", "docs", "local", "steps", "utils"):
            shutil.copytree(name, recipe / name, ignore=shutil.ignore_patterns("__pycache__"))
        shutil.copy("run.sh", recipe)


setup(cmdclass={"build_py": BuildWithRecipe})
