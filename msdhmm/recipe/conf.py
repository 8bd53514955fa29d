"""Read a conf: follow `extends`, apply --set, and give systems their defaults."""

import re
import unicodedata
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import yaml

from msdhmm.io.text import read_text
from msdhmm.recipe.conf_checks import checked
from msdhmm.recipe.sources import with_source
from msdhmm.runtime.errors import UserError, suggest
from msdhmm.settings import (
    TREES,
    Settings,
    SystemSettings,
)
from msdhmm.settings.schema import SettingError, build

Values = dict[str, Any]
_SHARED_BY_SYSTEMS = ("units", "streams", "pauses", "trees", "train", "decode")
_ODD_SPACE = re.compile(
    r"^[ \t]*([^\S \t])|^ *[\w.-]+(?:(：)|: *([^\S \t]))|^[^\"']*[{,] *\w+:([^\S \t])"
)
_Loader = getattr(yaml, "CSafeLoader", yaml.SafeLoader)


def recipe_folder() -> Path:
    """Return the folder of run.sh and conf/: inside a wheel's package, or beside a checkout's."""
    package = Path(__file__).parent.parent
    return package / "scripts" if (package / "scripts").is_dir() else package.parent


def _merge(base: Any, changes: Any) -> Any:
    if not (isinstance(base, dict) and isinstance(changes, dict)):
        return changes
    # A stream that is given a new source loses the one that it inherited.
    if changes.get("scp"):
        base = {key: value for key, value in base.items() if key != "features"}
    elif changes.get("features"):
        base = {key: value for key, value in base.items() if key not in ("scp", "columns")}
    return base | {key: _merge(base.get(key), value) for key, value in changes.items()}


def _note_origins(node: yaml.Node | None, key: str, path: Path, origins: dict[str, str]) -> None:
    seen = set()
    for name, value in node.value if isinstance(node, yaml.MappingNode) else ():
        dotted, place = f"{key}{name.value}", f"{path}, line {name.start_mark.line + 1}"
        if dotted in seen:
            raise UserError(f"{place}: {dotted} is set twice. Keep one.")
        seen.add(dotted)
        origins.setdefault(dotted, place)
        _note_origins(value, f"{dotted}.", path, origins)


def _check_spaces(text: str, path: Path) -> None:
    """Refuse odd spaces in indentation or after a colon, which YAML misreads without a word."""
    for number, line in enumerate(text.split("\n"), 1):
        code = re.sub(r"(^|[ \t])#.*", "", line).rstrip(" \t")
        if odd := _ODD_SPACE.search(code):
            character = next(filter(None, odd.groups()))
            name = unicodedata.name(character, "odd space").lower()
            remedy = 'Write ": "' if character == "：" else "Use plain spaces"
            raise UserError(f"{path}, line {number}: YAML does not take the {name} here. {remedy}.")


def _extended(name: str, path: Path) -> Path:
    """Find the conf that `path` extends: beside it, or else among the stock confs."""
    stock = recipe_folder() / "conf"
    candidates = [
        file
        for folder in (path.parent, stock, stock / "compare")
        for file in (folder / name, folder / f"{name}.yaml")
        if file.is_file()
    ]
    if not candidates:
        known = [file.stem for file in stock.glob("*.yaml")]
        raise UserError(
            f"{path}: extends {name}, which does not exist beside it or among the stock confs. "
            + suggest(name.removesuffix(".yaml"), known)
        )
    # A user's recipe.yaml may extend the stock conf of that name.
    return min(candidates, key=path.samefile)


def _read(path: Path, origins: dict[str, str], visited: list[Path]) -> Values:
    """Read a conf over those that it extends, and add each of the files to `visited`."""
    if any(path.resolve() == other.resolve() for other in visited):
        raise UserError(f"{path}: extends itself, perhaps through another file. Break the circle.")
    visited.append(path)
    text = read_text(path)
    _check_spaces(text, path)
    try:
        values = yaml.load(text, _Loader)
        _note_origins(yaml.compose(text, _Loader), "", path, origins)
    except (yaml.YAMLError, ValueError, RecursionError) as error:
        mark = getattr(error, "problem_mark", None)
        # Only now, since a tab may indent a line inside brackets.
        if mark and re.match(r" *\t", "".join(text.split("\n")[mark.line :][:1])):
            raise UserError(
                f"{path}, line {mark.line + 1}: YAML does not take the tab here. Use plain spaces."
            ) from None
        raise UserError(
            f"{path}{f', line {mark.line + 1}' if mark else ''}: not valid YAML "
            f"({getattr(error, 'problem', error)}). Check colons, brackets and indentation."
        ) from None
    if not isinstance(values, dict):
        raise UserError(f'{path}: expected lines of "key: value". See the files in conf/.')
    if (parent := values.pop("extends", None)) is None:
        return values
    parent_path = _extended(str(parent), path)
    return dict(_merge(_read(parent_path, origins, visited), values))


def _override(text: str, origins: dict[str, str]) -> Values:
    key, equals, value = text.partition("=")
    try:
        nested = yaml.load(value, _Loader)
    except (yaml.YAMLError, ValueError):
        equals = ""
    if not equals or not key:
        raise UserError(f"--set {text}: expected key=value, as in --set decode.beam=15.")
    names = key.split(".")
    for length in range(len(names), 0, -1):
        nested = {names[length - 1]: nested}
        origins.setdefault(".".join(names[:length]), f"--set {text}")
    origins[key] = f"--set {text}"
    return dict(nested)


def _in_order(systems: Values) -> Values:
    """Order the systems as written, but each after those that it is like or starts from."""
    ordered: Values = {}

    def place(name: Any, waiting: tuple[Any, ...]) -> None:
        given = systems[name]
        given = given if isinstance(given, dict) else {}
        others = [given.get(key) for key in ("like", "rescores", "start_from")]
        if isinstance(given.get("classifier"), dict):
            others.append(given["classifier"].get("aligner"))
        for other in others:
            if isinstance(other, str) and other in systems and other not in (*waiting, name):
                place(other, (*waiting, name))
        ordered.setdefault(name, systems[name])

    for name in systems:
        place(name, ())
    return ordered


def _has_further_tree(system: Values) -> bool:
    streams = system["streams"].values() if isinstance(system.get("streams"), dict) else ()
    return any(isinstance(s, dict) and s.get("tree", TREES[0]) not in TREES for s in streams)


def _with_gaussians(name: str, given: Values, earlier: Values) -> Values:
    """Set a network system's `start_from` and `like`, by default to the last Gaussian system.

    An MMI system is passed over, as its alignments are no better and would have to be waited for.
    So is a system with more than two trees, which no network can learn.
    """
    candidates = [
        key
        for key, system in earlier.items()
        if isinstance(system, dict)
        and not (system.get("network") or system.get("rescores"))
        and not _has_further_tree(system)
        and not (isinstance(train := system.get("train"), dict) and train.get("criterion") == "mmi")
    ]
    like = given.get("like")
    if given.get("rescores") or (
        isinstance(like, str)
        and isinstance(earlier.get(like), dict)
        and earlier[like].get("network")
    ):
        return given
    if not (parent := given.get("start_from") or like or "".join(map(str, candidates[-1:]))):
        raise SettingError(
            f"systems.{name}",
            "has a network, and needs a Gaussian system before it, with no tree of a stream's own.",
        )
    return {"like": parent} | given | {"start_from": parent}


def _laid_over(base: Values, given: Any) -> Any:
    """Merge a system's settings. A stream that was removed comes back only with a new source."""
    inherited, own = base.get("streams"), isinstance(given, dict) and given.get("streams")
    if isinstance(inherited, dict) and isinstance(own, dict):
        removed = {
            name: None
            for name, stream in own.items()
            if inherited.get(name, {}) is None
            and not (isinstance(stream, dict) and stream.keys() & {"features", "scp"})
        }
        given = given | {"streams": own | removed}
    return _merge(base, given)


def _resolve_systems(values: Values) -> Values:
    """Lay each system's settings over the shared ones, or those of the system that it is `like`."""
    shared = {key: values[key] for key in _SHARED_BY_SYSTEMS if key in values}
    if not isinstance(values.get("systems"), dict):
        return values
    systems: Values = {}
    for name, given in _in_order(values["systems"]).items():
        base = shared
        if isinstance(given, dict) and given.get("adapts"):
            values, defaults = with_source(values, name)
            base = _merge(defaults, {"decode": shared.get("decode", {})})
            if given.get("network"):
                raise SettingError(f"systems.{name}.network", "needs a system of its own.")
        elif isinstance(given, dict) and given.get("network"):
            given = _with_gaussians(name, given, systems)
        if isinstance(given, dict) and ("like" in given or given.get("rescores")):
            given, key = dict(given), "like" if "like" in given else "rescores"
            like = given.pop("like", given.get("rescores"))
            if not isinstance(like, str) or not isinstance(systems.get(like), dict):
                raise SettingError(
                    f"systems.{name}.{key}",
                    f'names "{like}", which is no system, or builds on this.',
                )
            base = systems[like]
        systems[name] = _laid_over(base, given)
    return {key: value for key, value in values.items() if key != "systems"} | {"systems": systems}


def _origin(key: str, origins: dict[str, str]) -> str | None:
    """Find where a key was set: in its system, among the shared settings, or as a section."""
    while key:
        for candidate in (key, re.sub(r"^systems\.[^.]+\.", "", key)):
            if candidate in origins:
                return origins[candidate]
        key = key.rpartition(".")[0]
    return None


def find_overlay(name: str, folders: Sequence[Path]) -> Path:
    """Find nAME.yaml in the first of `folders` that has it. A path to a file is taken as it is."""
    if name.endswith((".yaml", ".yml")):
        return Path(name)
    known = {path.stem: path for folder in folders[::-1] for path in folder.glob("*.yaml")}
    if name not in known:
        raise UserError(f"--with {name}: there is no conf/with/{name}.yaml. {suggest(name, known)}")
    return known[name]


def _with_recipe(values: Values, origins: dict[str, str]) -> Values:
    """Fill in from conf/recipe.yaml: all of it if a conf has no systems, else missing streams."""
    recipe = recipe_folder() / "conf/recipe.yaml"
    if "systems" not in values:
        return dict(_merge(_read(recipe, origins, []), values))
    if not any(re.fullmatch(r"(systems\.[^.]+\.)?streams", key) for key in origins):
        return values | {"streams": _read(recipe, {}, [])["streams"]}
    return values


def load_conf(path: Path, overrides: Sequence[str] = (), overlays: Sequence[Path] = ()) -> Settings:
    """Read and check a conf, with each overlay laid over it, and then --set's `overrides`."""
    origins: dict[str, str] = {}
    files: list[Path] = []
    values = _with_recipe(_read(path, origins, files), origins)
    for overlay in overlays:
        overlay_origins: dict[str, str] = {}
        overlay_files: list[Path] = []
        values = _merge(values, _read(overlay, overlay_origins, overlay_files))
        files = overlay_files + files
        origins |= overlay_origins
    for text in overrides:
        values = _merge(values, _override(text, origins))
    try:
        settings = checked(build(Settings, _resolve_systems(values)))
    except SettingError as error:
        raise UserError(f"{_origin(error.key, origins) or path}: {error}") from None
    return replace(
        settings, search_path=(*settings.search_path, *(str(file.parent) for file in files))
    )


def stage_of(name: str, settings: Settings) -> int:
    """Return a system's stage: 3 (mono), 4 (tri) or 5 (quin, networks), or its parent's if later.

    A system that adapts another needs none before it, and is in stage 3.
    """
    system = settings.systems[name]
    if system.adapts and not system.start_from:
        return 3
    stage = 5 if system.network.wanted else {"mono": 3, "tri": 4, "quin": 5}[system.context]
    others = filter(None, (system.start_from, system.classifier.aligner))
    return max([stage, *(stage_of(other, settings) for other in others)])


def system_named(name: str, settings: Settings) -> SystemSettings:
    if name not in settings.systems:
        raise UserError(
            f'The conf has no system "{name}"; name one with --system. '
            + suggest(name, settings.systems)
        )
    return settings.systems[name]


def network_system(name: str, settings: Settings) -> SystemSettings:
    if not (system := system_named(name, settings)).network.wanted:
        raise UserError(f'System "{name}" has no network. Give it network.epochs, or see --with.')
    return system
