"""Check that a conf's settings are consistent with one another."""

import re
from dataclasses import replace
from difflib import get_close_matches

from msdhmm.io.text import is_encoding
from msdhmm.lang.loading import WITHOUT_RULES, facts_of, language_names
from msdhmm.runtime.errors import UserError, suggest
from msdhmm.settings import (
    FROM_LEXICON,
    FROM_SPELLING,
    GAPLESS_FEATURES,
    GAPPED_FEATURES,
    OWN_SCP,
    STARTED_SCHEDULERS,
    TREES,
    WHOLE_WORDS,
    FeatureSettings,
    Settings,
    StreamSettings,
    SystemSettings,
    acoustic_part,
    corpus_path,
    default_trees,
    is_msd,
    scp_files,
    split_feature,
    stream_dimensions,
    uses_syllables,
)
from msdhmm.settings.conf import PYTHAINLP, WORDFREQ, LangSettings
from msdhmm.settings.schema import SettingError


def _is_transformed(system: SystemSettings) -> bool:
    return any(stream.lda_dimensions or stream.fmllr for stream in system.streams.values())


def needs_alignments(system: SystemSettings) -> bool:
    if system.adapts:
        return False
    refines = system.context != "mono" or system.train.criterion == "mmi"
    return refines or _is_transformed(system) or uses_syllables(system)


def parent_problem(system: SystemSettings, parent: SystemSettings) -> str:
    """Say why `system` cannot start from `parent`, or return "" if it can."""
    same_units = (parent.units, parent.states) == (system.units, system.states)
    if _is_transformed(system) and not same_units:
        return "must have the same units and states, since LDA and fMLLR borrow its trees."
    if (parent.units == WHOLE_WORDS) != (system.units == WHOLE_WORDS):
        return "must have whole words as its units if this one has, and only then."
    same_model = same_units and all(
        getattr(parent, key) == getattr(system, key) for key in ("streams", "context", "right_tone")
    )
    if system.train.criterion == "mmi" and not same_model:
        return "must have the same units, context and streams, since MMI refines it. Use like."
    return ""


def _check_scp(key: str, stream: StreamSettings, features: FeatureSettings) -> None:
    if not stream.scp:
        if stream.columns:
            raise SettingError(f"{key}.columns", "needs scp, the file that has those columns.")
        return
    if stream.features:
        raise SettingError(f"{key}.scp", "cannot go with features. Make them two streams.")
    if "/" in stream.scp or not stream.scp.endswith(".scp"):
        raise SettingError(
            f"{key}.scp", "must be a name such as mine.scp, of a file in each data directory."
        )
    if OWN_SCP.fullmatch(stream.scp) and not (features.from_kaldi and stream.scp == "feats.scp"):
        raise SettingError(
            f"{key}.scp", f"cannot be {stream.scp}, which msdhmm itself writes. Rename your file."
        )
    if len(set(stream.columns)) < len(stream.columns):
        raise SettingError(f"{key}.columns", "has a column twice. Keep one.")
    if stream.lda_dimensions and not stream.columns:
        raise SettingError(f"{key}.lda_dimensions", "needs columns. List them.")


def _check_stream(key: str, stream: StreamSettings, features: FeatureSettings) -> None:
    _check_scp(key, stream, features)
    if not re.fullmatch(r"[\w-]+", stream.tree):
        raise SettingError(f"{key}.tree", "must be a name of letters, digits and _.")
    known = (*GAPLESS_FEATURES, *GAPPED_FEATURES)
    inputs = stream.dynamic or ()
    if inputs:
        contours = [name for name in GAPLESS_FEATURES if not split_feature(name).is_cepstral]
        for name, *_ in map(split_feature, inputs):
            if name not in contours:
                raise SettingError(f"{key}.dynamic", f"needs a contour. {suggest(name, contours)}")
        if stream.estimate_pitch and len(inputs) > 1 and not stream.pitch_prior:
            raise SettingError(
                f"{key}.estimate_pitch",
                "estimates one contour. Shorten dynamic, or set pitch_prior.",
            )
    elif stream.estimate_pitch:
        raise SettingError(f"{key}.estimate_pitch", "needs a dynamic stream. Set dynamic too.")
    if stream.pitch_prior and not stream.estimate_pitch:
        raise SettingError(f"{key}.pitch_prior", "needs estimate_pitch. Set that too.")
    for feature, _, extra in map(split_feature, (*stream.features, *inputs)):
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
    if system.right_tone != "last_unit" and system.context != "quin":
        raise SettingError(f"{key}.right_tone", "needs context: quin, which asks about that tone.")
    if not any(stream.tree == "spectrum" for stream in system.streams.values()):
        raise SettingError(f"{key}.streams", "needs a stream on the spectrum tree.")
    if sum(stream.fmllr for stream in system.streams.values()) > 1:
        raise SettingError(f"{key}.streams", "can have fMLLR on one stream only.")
    if system.units == WHOLE_WORDS and (
        system.train.transcripts != "words" or set(system.decode.tasks) - {"word"}
    ):
        raise SettingError(
            f"{key}.units",
            "is word, which needs train.transcripts: words and decode.tasks: [word].",
        )
    for stream_name, stream in system.streams.items():
        at = f"{key}.streams.{stream_name}"
        if not (stream.features or stream.scp or stream.columns):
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


def _check_network(key: str, system: SystemSettings, earlier: dict[str, SystemSettings]) -> None:
    if system.network.encoder_layers and not system.network.encoder:
        raise SettingError(f"{key}.network.encoder_layers", "needs network.encoder.")
    if system.rescores and system.network != earlier[system.rescores].network:
        raise SettingError(f"{key}.network", f"must be that of {system.rescores}. Leave it out.")
    if system.network.wanted and (further := system.trees.keys() - TREES):
        raise SettingError(
            f"{key}.network",
            f'cannot go with the tree "{min(further)}": a network learns the leaves of the '
            "spectrum and pitch trees only. Start it from a system that has no other.",
        )
    if system.network.wanted and system.start_from:
        parent = earlier[system.start_from]
        if replace(
            acoustic_part(system), start_from=parent.start_from, rescores=parent.rescores
        ) != acoustic_part(parent):
            raise SettingError(
                key,
                f"takes the trees and Gaussians of {system.start_from}, so set only start_from, "
                "network, classifier, ear and decode.",
            )


def _check_lang(settings: Settings) -> None:
    lang = settings.lang
    for name, model in (("syllable_lm", lang.syllable_lm), ("word_lm", lang.word_lm)):
        key = f"lang.{name}"
        if model.arpa and (model.alone or model.max_ngrams):
            raise SettingError(f"{key}.arpa", "is used as it is. Remove alone and max_ngrams.")
        if model.alone and model.order < 3:
            raise SettingError(f"{key}.alone", "needs a trigram. Set order to 3 or more.")
        if lang.is_mixture and not model.order and not model.arpa:
            raise SettingError(f"{key}.order", "must be 1 or more with texts or frequencies.")
    for name in ("held_out", "keep_out", "script"):
        if not lang.is_mixture and getattr(lang, name) != getattr(LangSettings(), name):
            raise SettingError(f"lang.{name}", "needs lang.texts or lang.frequencies. Set one.")
    for name in ("frequent_words", "frequency_weight"):
        if not lang.frequencies and getattr(lang, name) != getattr(LangSettings(), name):
            raise SettingError(f"lang.{name}", "needs lang.frequencies. Set that too.")
    for name in ("spelling", "piece_count"):
        if getattr(lang, name) and settings.language != FROM_SPELLING:
            raise SettingError(f"lang.{name}", f'needs "language: {FROM_SPELLING}". Set that too.')
    if settings.language == FROM_SPELLING and settings.corpus.layout == "demo":
        raise SettingError("language", "is inferred from a corpus. Give one with --corpus.")
    if not lang.held_out:
        raise SettingError("lang.held_out", "is empty. List dev, or files of sentences.")
    if lang.script and lang.script not in (known := facts_of(settings.language).scripts):
        remedy = suggest(lang.script, known) if known else "The language has one script. Remove it."
        raise SettingError("lang.script", f'cannot be "{lang.script}". {remedy}')
    code = facts_of(settings.language).code
    if {WORDFREQ: code in ("", "th"), PYTHAINLP: code != "th"}.get(lang.frequencies or ""):
        raise SettingError(
            "lang.frequencies",
            f"cannot be {lang.frequencies} in this language. Name a file of frequencies.",
        )


def _check_whole(settings: Settings) -> None:
    _check_lang(settings)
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
    if (settings.noise.dir or settings.noise.white) and any(
        map(scp_files, settings.systems.values())
    ):
        raise SettingError("noise", "needs new features, so no stream can come from an scp.")
    scheduler, named = settings.cluster.scheduler, ("threads", *STARTED_SCHEDULERS)
    if scheduler not in named and not re.fullmatch(r"((tcp|tls)://)?\S+:\d+", scheduler):
        raise SettingError(
            "cluster.scheduler",
            f"is no address, as in tls://HOST:8786, nor a name. {suggest(scheduler, named)}",
        )
    if not settings.noise.test_snrs:
        raise SettingError("noise.test_snrs", "is empty. List one ratio or more.")
    if not settings.systems:
        raise SettingError(
            "systems", "is empty. Define a system, or remove it to get the recipe's."
        )
    earlier: dict[str, SystemSettings] = {}
    for name, system in settings.systems.items():
        _check_system(name, system, earlier, features)
        _check_rescoring(f"systems.{name}", system, earlier, features)
        _check_network(f"systems.{name}", system, earlier)
        earlier[name] = system


def _with_units(settings: Settings) -> Settings:
    known = facts_of(settings.language).unit_sets
    if not known:
        names = ", ".join(sorted(set(language_names()) - set(WITHOUT_RULES)))
        raise SettingError(
            "language",
            f'cannot be "{settings.language}", as no language has that name. Choose from: {names}. '
            f'For any other, write "{FROM_SPELLING}"; or "{FROM_LEXICON}", and name its words in '
            "lang.lexicon.",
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


def _with_trees(settings: Settings) -> Settings:
    """Give each system settings for exactly the decision trees that it has; refuse unused ones."""
    systems, in_use = {}, {*TREES}
    listed = {tree.lower(): tree for system in settings.systems.values() for tree in system.trees}
    for name, system in settings.systems.items():
        for stream_name, stream in system.streams.items():
            is_new = not system.adapts and not any(
                stream.tree in other.trees for other in settings.systems.values()
            )
            if is_new and (near := get_close_matches(stream.tree.lower(), listed, cutoff=0.75)):
                raise SettingError(
                    f"systems.{name}.streams.{stream_name}.tree",
                    f'is "{stream.tree}", but there is a tree "{listed[near[0]]}". '
                    f'Spell them alike, or for a new tree put "{stream.tree}: {{}}" under trees.',
                )
        names = dict.fromkeys((*TREES, *(stream.tree for stream in system.streams.values())))
        trees = {tree: system.trees.get(tree, default_trees()["pitch"]) for tree in names}
        systems[name] = replace(system, trees=trees)
        in_use.update(names)
    for name, system in settings.systems.items():
        for tree in system.trees.keys() - in_use:
            raise SettingError(
                f"systems.{name}.trees.{tree}", f"is no stream's tree. {suggest(tree, in_use)}"
            )
    return replace(settings, systems=systems)


def check_question_files(settings: Settings, system: SystemSettings) -> None:
    """Refuse a system that names a missing file of questions. The corpus's folder must be set."""
    for name, tree in system.trees.items():
        if (path := corpus_path(settings, tree.questions)) and not path.is_file():
            raise UserError(
                f"{tree.questions}: no such file in the corpus, in the current folder or beside "
                f"the conf. Check trees.{name}.questions."
            )


def checked(settings: Settings) -> Settings:
    """Fill in each system's units and trees, and raise SettingError if settings do not fit."""
    settings = _with_trees(_with_units(settings))
    _check_whole(settings)
    return settings
