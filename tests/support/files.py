"""Files for a test to read."""

import re
import tarfile

import numpy as np
import soundfile
import yaml

from support.scripts import ROOT


def write(folder, files):
    """`files` maps each name to its text, or to the seconds of audio that it should hold."""
    for name, content in files.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        if isinstance(content, str):
            (folder / name).write_text(content, encoding="utf-8")
        else:
            soundfile.write(
                folder / name, 0.1 * np.sin(np.arange(int(16000 * content)) / 15), 16000
            )


def saved(folder, content, name="file"):
    (folder / name).write_bytes(content if isinstance(content, bytes) else content.encode())
    return folder / name


def unpack(name, folder):
    """One of the archives that a released version made."""
    with tarfile.open(ROOT / f"tests/released/{name}.tar.xz") as archive:
        archive.extractall(folder, filter="data")
    if (folder / "small.yaml").exists():
        upgrade_conf(folder / "small.yaml")


def upgrade_conf(path):
    """Follow the changelog's step for a conf that relied on the earlier defaults."""
    block = re.search(r"```yaml\n(.*?)```", (ROOT / "CHANGELOG.md").read_text("utf-8"), re.DOTALL)
    path.with_name("earlier.yaml").write_text(block[1], "utf-8")
    conf = {"extends": "earlier.yaml"} | yaml.safe_load(path.read_text("utf-8"))
    for name, stream in conf["streams"].items():
        conf["streams"][name] = {"mixtures": 1, "normalise": "speaker"} | stream
    for system in conf["systems"].values():
        system.get("network", {}).setdefault("bfloat16", False)
    path.write_text(yaml.safe_dump(conf, sort_keys=False), "utf-8")
