"""Read a conf: follow `extends`, apply --set, give systems their defaults, and check it all."""

import re
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import yaml

from msdhmm.errors import UserError, suggest
from msdhmm.io.text import is_encoding, read_text
from msdhmm.lang.language import Language, language_names, load_language, unit_sets
from msdhmm.schema import SettingError, build
from msdhmm.settings import (
    FROM_LEXICON,
    GAPLESS_FEATURES,
    GAPPED_FEATURES,
    STARTED_SCHEDULERS,
    WHOLE_WORDS,
    FeatureSettings,
    Settings,
    StreamSettings,
    SystemSettings,
    acoustic_part,
    is_msd,
    split_feature,
    stream_dimensions,
    uses_syllables,
)

Values = dict[str, Any]
_SHARED_BY_SYSTEMS = ("units", "streams", "trees", "train", "decode")
_Loader = getattr(yaml, "CSafeLoader", yaml.SafeLoader)


def _merge(base: Any, changes: Any) -> Any:
    if not (isinstance(base, dict) and isinstance(changes, dict)):
        return changes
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


def _read(path: Path, origins: dict[str, str], visited: tuple[Path, ...] = ()) -> Values:
    if path.resolve() in visited:
        raise UserError(f"{path}: extends itself, perhaps through another file. Break the circle.")
    text = read_text(path)
    try:
        values = yaml.load(text, _Loader)
        _note_origins(yaml.compose(text, _Loader), "", path, origins)
    except (yaml.YAMLError, ValueError, RecursionError) as error:
        mark = getattr(error, "problem_mark", None)
        raise UserError(
            f"{path}{f', line {mark.line + 1}' if mark else ''}: not valid YAML "
            f"({getattr(error, 'problem', error)}). Check colons, brackets and indentation."
        ) from None
    if not isinstance(values, dict):
        raise UserError(f'{path}: expected lines of "key: value". See the files in conf/.')
    if (parent := values.pop("extends", None)) is None:
        return values
    parent_path = path.parent / str(parent)
    if not parent_path.is_file():
        raise UserError(f"{path}: extends {parent_path}, which does not exist. Check the name.")
    return dict(_merge(_read(parent_path, origins, (*visited, path.resolve())), values))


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
    """As written, but each system after those that it is like or starts from."""
    ordered: Values = {}

    def place(name: Any, waiting: tuple[Any, ...]) -> None:
        own = systems[name]
        own = own if isinstance(own, dict) else {}
        others = [own.get(key) for key in ("like", "rescores", "start_from")]
        if isinstance(own.get("classifier"), dict):
            others.append(own["classifier"].get("aligner"))
        for other in others:
            if isinstance(other, str) and other in systems and other not in (*waiting, name):
                place(other, (*waiting, name))
        ordered.setdefault(name, systems[name])

    for name in systems:
        place(name, ())
    return ordered


def _resolve_systems(values: Values) -> Values:
    """A system's settings are the shared ones or those of the system it is `like`, then its own."""
    shared = {key: values[key] for key in _SHARED_BY_SYSTEMS if key in values}
    if not isinstance(values.get("systems"), dict):
        return values
    systems: Values = {}
    for name, own in _in_order(values["systems"]).items():
        base = shared
        if isinstance(own, dict) and ("like" in own or own.get("rescores")):
            own, key = dict(own), "like" if "like" in own else "rescores"
            like = own.pop("like", own.get("rescores"))
            if not isinstance(like, str) or not isinstance(systems.get(like), dict):
                raise SettingError(
                    f"systems.{name}.{key}",
                    f'names "{like}", which is no system, or builds on this.',
                )
            base = systems[like]
        systems[name] = _merge(base, own)
    return {key: value for key, value in values.items() if key != "systems"} | {"systems": systems}


def _is_transformed(system: SystemSettings) -> bool:
    return any(stream.lda_dimensions or stream.fmllr for stream in system.streams.values())


def needs_alignments(system: SystemSettings) -> bool:
    refines = system.context != "mono" or system.train.criterion == "mmi"
    return refines or _is_transformed(system) or uses_syllables(system)


def parent_problem(system: SystemSettings, parent: SystemSettings) -> str:
    """Why `system` cannot start from `parent`, if it cannot."""
    same_units = (parent.units, parent.states) == (system.units, system.states)
    if _is_transformed(system) and not same_units:
        return "must have the same units and states, since LDA and fMLLR borrow its trees."
    if (parent.units == WHOLE_WORDS) != (system.units == WHOLE_WORDS):
        return "must have whole words as its units if this one has, and only then."
    same_model = same_units and (parent.streams, parent.context) == (system.streams, system.context)
    if system.train.criterion == "mmi" and not same_model:
        return "must have the same units, context and streams, since MMI refines it. Use like."
    return ""


def _check_stream(key: str, stream: StreamSettings, features: FeatureSettings) -> None:
    known = (*GAPLESS_FEATURES, *GAPPED_FEATURES)
    if stream.dynamic is not None:
        contours = [name for name in GAPLESS_FEATURES if not split_feature(name).is_cepstral]
        if (name := split_feature(stream.dynamic).name) not in contours:
            raise SettingError(f"{key}.dynamic", f"needs a contour. {suggest(name, contours)}")
        if stream.lda_dimensions or stream.fmllr:
            raise SettingError(key, "is dynamic, so it takes no LDA or fMLLR. Remove one.")
    elif stream.estimate_pitch:
        raise SettingError(f"{key}.estimate_pitch", "needs a dynamic stream. Set dynamic too.")
    for feature, _, extra in map(split_feature, filter(None, (*stream.features, stream.dynamic))):
        if extra and extra not in features.extras:
            raise SettingError(f"{key}.features", f"needs {extra}. Add it to features.extras.")
        if feature not in known:
            raise SettingError(
                f"{key}.features", f'has no feature "{feature}". {suggest(feature, known)}'
            )
    if is_msd(stream) and (stream.lda_dimensions or stream.fmllr):
        raise SettingError(
            key, f"has gaps, so it takes no LDA or fMLLR. Use {', '.join(GAPLESS_FEATURES)}."
        )
    if (stream.lda_dimensions or 0) > (most := stream_dimensions(stream, features.cepstra)):
        raise SettingError(f"{key}.lda_dimensions", f"must be at most the stream's {most}.")


def _check_system(
    name: str, system: SystemSettings, earlier: dict[str, SystemSettings], features: FeatureSettings
) -> None:
    key = f"systems.{name}"
    if not re.fullmatch(r"\w[\w+-]*", name) or name == "log":
        raise SettingError(key, "cannot name a folder. Use letters, digits and _, and not log.")
    if system.start_from is None:
        if needs_alignments(system):
            raise SettingError(key, "needs alignments. Name a system in start_from.")
    elif (parent := earlier.get(system.start_from)) is None:
        raise SettingError(
            f"{key}.start_from",
            f'names "{system.start_from}", which is no system, or builds on this.',
        )
    elif problem := parent_problem(system, parent):
        raise SettingError(f"{key}.start_from", problem)
    if not any(stream.tree == "spectrum" for stream in system.streams.values()):
        raise SettingError(f"{key}.streams", "needs a stream on the spectrum tree.")
    if sum(stream.fmllr for stream in system.streams.values()) > 1:
        raise SettingError(f"{key}.streams", "can have fMLLR on one stream only.")
    if system.train.criterion == "mmi" and any(s.dynamic for s in system.streams.values()):
        raise SettingError(f"{key}.train.criterion", "cannot be mmi with a dynamic stream.")
    if system.units == WHOLE_WORDS and (
        system.train.transcripts != "words" or set(system.decode.tasks) - {"word"}
    ):
        raise SettingError(
            f"{key}.units",
            "is word, which needs train.transcripts: words and decode.tasks: [word].",
        )
    for stream_name, stream in system.streams.items():
        at = f"{key}.streams.{stream_name}"
        if not stream.features:
            raise SettingError(
                at,
                f"names no features. {suggest(stream_name, system.streams.keys() - {stream_name})}",
            )
        _check_stream(at, stream, features)


def _check_rescoring(
    key: str, system: SystemSettings, earlier: dict[str, SystemSettings], features: FeatureSettings
) -> None:
    classifier = system.classifier
    if classifier.tracker not in ("ncc", *features.extras):
        raise SettingError(
            f"{key}.classifier.tracker", "is not computed. Add it to features.extras."
        )
    if classifier.aligner is not None:
        aligner = earlier.get(classifier.aligner)
        if aligner is None or aligner.context != "mono" or aligner.units == WHOLE_WORDS:
            raise SettingError(f"{key}.classifier.aligner", "must name a system of monophones.")
    if system.rescores is not None:
        first = earlier.get(system.rescores)
        if first is None or acoustic_part(first) != replace(acoustic_part(system), rescores=None):
            raise SettingError(
                f"{key}.rescores",
                "takes another system's model, so set only classifier and decode.",
            )
        if set(system.decode.tasks) - set(first.decode.tasks):
            raise SettingError(f"{key}.decode.tasks", f"must be among those of {system.rescores}.")


def _check(settings: Settings) -> None:
    features = settings.features
    if features.min_f0_hz >= features.max_f0_hz:
        raise SettingError("features.min_f0_hz", "must be below features.max_f0_hz.")
    if features.low_hz >= min(features.high_hz, features.sample_rate / 2):
        raise SettingError("features.low_hz", "must be below high_hz and half the sample rate.")
    if features.cepstra > features.mel_bins:
        raise SettingError("features.cepstra", "must be at most features.mel_bins.")
    if not is_encoding(settings.corpus.encoding):
        raise SettingError("corpus.encoding", "is not an encoding. Try gbk, big5 or cp1258.")
    if features.from_kaldi and (settings.noise.dir or settings.noise.white):
        raise SettingError("features.from_kaldi", "cannot go with noise, which needs new features.")
    scheduler, named = settings.cluster.scheduler, ("threads", *STARTED_SCHEDULERS)
    if scheduler not in named and not re.fullmatch(r"((tcp|tls)://)?\S+:\d+", scheduler):
        raise SettingError(
            "cluster.scheduler",
            f"is no address, as in tls://HOST:8786, nor a name. {suggest(scheduler, named)}",
        )
    if not settings.noise.test_snrs:
        raise SettingError("noise.test_snrs", "is empty. List one ratio or more.")
    if not settings.systems:
        raise SettingError("systems", 'is empty. Add "extends: recipe.yaml", or define a system.')
    earlier: dict[str, SystemSettings] = {}
    for name, system in settings.systems.items():
        _check_system(name, system, earlier, features)
        _check_rescoring(f"systems.{name}", system, earlier, features)
        earlier[name] = system


def _with_units(settings: Settings) -> Settings:
    known = unit_sets(settings.language)
    if not known:
        raise SettingError(
            "language",
            f'cannot be "{settings.language}". {suggest(settings.language, language_names())}',
        )
    if settings.language == FROM_LEXICON and not settings.lang.lexicon:
        raise SettingError("language", "is defined by a lexicon. Name it in lang.lexicon.")
    known = (*known, WHOLE_WORDS)
    systems = {
        name: replace(system, units=system.units or known[0])
        for name, system in settings.systems.items()
    }
    for name, system in systems.items():
        if system.units not in known:
            raise SettingError(
                f"systems.{name}.units",
                f'cannot be "{system.units}". {suggest(system.units, known)}',
            )
    return replace(settings, systems=systems)


def _origin(key: str, origins: dict[str, str]) -> str | None:
    """Where the key was set: in its system, among the shared settings, or as a whole section."""
    while key:
        for candidate in (key, re.sub(r"^systems\.[^.]+\.", "", key)):
            if candidate in origins:
                return origins[candidate]
        key = key.rpartition(".")[0]
    return None


def load_conf(path: Path, overrides: Sequence[str] = ()) -> Settings:
    origins: dict[str, str] = {}
    values = _read(path, origins)
    for text in overrides:
        values = _merge(values, _override(text, origins))
    try:
        settings = _with_units(build(Settings, _resolve_systems(values)))
        _check(settings)
    except SettingError as error:
        raise UserError(f"{_origin(error.key, origins) or path}: {error}") from None
    return settings


def stage_of(name: str, settings: Settings) -> int:
    """3 for monophones, 4 for triphones, 5 for quinphones, and never before its parent's."""
    system = settings.systems[name]
    own = {"mono": 3, "tri": 4, "quin": 5}[system.context]
    others = filter(None, (system.start_from, system.classifier.aligner))
    return max([own, *(stage_of(other, settings) for other in others)])


def corpus_path(settings: Settings, name: str | None) -> Path | None:
    """A relative path is looked for in the corpus, and failing that in the current folder."""
    if name is None:
        return None
    own = Path(name).expanduser()
    in_corpus = Path(settings.corpus.dir or "", own)
    return own if own.exists() and not in_corpus.exists() else in_corpus


def language_of(settings: Settings) -> Language:
    return load_language(
        settings.language, corpus_path(settings, settings.lang.lexicon), settings.corpus.encoding
    )
