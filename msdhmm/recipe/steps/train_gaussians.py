"""Stages 3 to 5: train a system's Gaussians, from a flat start or another's alignments."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING

from msdhmm.io.atomic import copy_file
from msdhmm.io.file_names import (
    ALIGNER_FILE,
    CLASSIFIER_FILE,
    EAR_FILE,
    LEXICON,
    MODEL_FILE,
    NETWORK_FILE,
    SOURCE_LEXICON,
    STORED_SPELLING,
    questions_file,
    syllables_file,
)
from msdhmm.io.text import read_tokens, write_lines
from msdhmm.ready_made import find_system
from msdhmm.recipe.conf import stage_of, system_named
from msdhmm.recipe.conf_checks import check_question_files, needs_alignments, parent_problem
from msdhmm.recipe.inputs import (
    features_digest,
    features_of,
    model_digest,
    require_features,
    stream_inputs,
)
from msdhmm.recipe.replaced import drop_part, needs_training
from msdhmm.recipe.run import Run
from msdhmm.recipe.stamps import Stamp, content_digest, finished_stamp, stamp_path
from msdhmm.recipe.steps.own_streams import check_training_streams, with_columns
from msdhmm.runtime.errors import UserError, more_like_it
from msdhmm.runtime.progress import log
from msdhmm.scoring.results import BEST
from msdhmm.settings import (
    FROM_LEXICON,
    FROM_SPELLING,
    TREES,
    Settings,
    SystemSettings,
    acoustic_part,
    corpus_path,
)
from msdhmm.transcripts.tier_names import TIER_NAMES

if TYPE_CHECKING:
    from msdhmm.lang.phones import PhoneSet
    from msdhmm.train.questions import Questions

_OUTPUTS = (MODEL_FILE, "ali.ark", "ali.scp")


def _question_files(settings: Settings, system: SystemSettings, lang: Path) -> dict[str, Path]:
    """Return each tree's file of questions. A further tree's default is the spectral tree's."""
    check_question_files(settings, system)
    return {
        name: corpus_path(settings, tree.questions)
        or questions_file(lang, system.units, name if name in TREES else "spectrum")
        for name, tree in system.trees.items()
    }


def _questions(
    files: dict[str, Path], system: SystemSettings, phone_set: "PhoneSet", listing: Path
) -> dict[str, "Questions"]:
    """Read each tree's questions, and write those that cannot be asked to `listing`."""
    from msdhmm.train.question_files import load_questions

    read = {name: load_questions(path, phone_set, system.context) for name, path in files.items()}
    listing.unlink(missing_ok=True)
    if unasked := {line: cause for _, causes in read.values() for line, cause in causes.items()}:
        write_lines(listing, unasked)
        for cause, total in Counter(unasked.values()).items():
            first = next(line for line in unasked if unasked[line] == cause)
            log.warning(f"{first}{more_like_it(total)}. See {listing}")
    return {name: questions for name, (questions, _) in read.items()}


def _train(
    run: Run,
    system: SystemSettings,
    data: Path,
    lang: Path,
    start: Path | None,
    exp: Path,
    checkpoint: Path,
    lenders: Sequence[Path],
) -> None:
    from msdhmm.features.store import FeatureStore
    from msdhmm.io.ark import read_scp
    from msdhmm.lang.files import read_lexicon, read_syllables
    from msdhmm.lang.from_spelling import SpellingLanguage
    from msdhmm.lang.lexicon import Lexicon
    from msdhmm.lang.loading import facts_of
    from msdhmm.model.acoustic_model import Model
    from msdhmm.model.tree_summary import summary_lines
    from msdhmm.tone.shapes import measure_shapes
    from msdhmm.train.conversion import Converter
    from msdhmm.train.data import TrainingData
    from msdhmm.train.map_adaptation import adapt
    from msdhmm.train.questions import usage_table
    from msdhmm.train.trainer import train

    check_training_streams(system, run.settings.systems.get(system.start_from or ""), data)
    system = with_columns(system, data)
    phone_set = read_syllables(syllables_file(lang, system.units))
    source = Model.load(find_system(system.adapts)) if system.adapts and not start else None
    if source and source.phone_set.phones != phone_set.phones:
        raise UserError(f"{system.adapts}: has other phones than {lang}. Use its lexicon.")
    files = _question_files(run.settings, system, lang)
    questions = _questions(files, system, phone_set, exp / "unasked_questions.txt")
    by_words = system.train.transcripts == "words"
    lexicon = (
        read_lexicon(lang / LEXICON, phone_set) if by_words else Lexicon.of_syllables(phone_set)
    )
    transcripts = data / ("text" if by_words else "syllables")
    store = FeatureStore(data, features_of(data).extras)
    spoken = (name for names in read_tokens(data / "syllables").values() for name in names)
    tones = Counter(
        phone_set.syllables[name].tone for name in spoken if name in phone_set.syllables
    )
    blank = Model(
        run.settings.language,
        features_of(data),
        system,
        phone_set,
        dict(sorted(tones.items())),
        store.typical_cepstra(),
    )
    if run.settings.language == FROM_SPELLING:
        orthography = SpellingLanguage.load(lang / STORED_SPELLING).orthography
        blank = replace(blank, orthography=orthography.text())
    training = TrainingData(store, read_tokens(transcripts), lexicon, run.workers)
    if not training.acceptors or not tones:
        raise UserError(f"{transcripts}: no word can be read. Check the conf's language.")
    training.lenders = [Model.load(lender) for lender in lenders]
    if start:
        parent = Model.load(start)
        if problem := parent_problem(system, parent.system):
            raise UserError(f"{start}: the system to start from {problem}")
        if parent.system.units == system.units and parent.phone_set.phones != phone_set.phones:
            raise UserError(
                f"{start}: was trained with other phones than {lang}'s. Train it again."
            )
        training.alignments = read_scp(start / "ali.scp")
        training.convert = Converter(parent, blank)
        if not training.alignments.keys() & training.acceptors.keys():
            raise UserError(f"{start}: aligned none of the utterances in {data}. Train it on them.")
    if source:
        require_features(data, source.features)
        model = adapt(replace(source, system=system, phone_set=phone_set), training, exp)
    else:
        model = train(blank, start, training, questions, checkpoint)
    if not facts_of(model.language).tone_shapes:
        shapes = measure_shapes(store, read_scp(exp / "ali.scp"), phone_set)
        replace(model, measured_shapes=shapes).save(exp / MODEL_FILE)
    write_lines(exp / "trees.tsv", summary_lines(model))
    write_lines(exp / "questions.tsv", usage_table(model).splitlines())
    write_lines(
        exp / "phones.txt",
        (f"{number} {phone.name} {phone.tone}" for number, phone in enumerate(phone_set.phones)),
    )


def _take_model(start: Path, exp: Path) -> None:
    for name in (*_OUTPUTS, "trees.tsv", "questions.tsv", "phones.txt", "skipped.txt"):
        if (start / name).exists():
            copy_file(start / name, exp / name)


def _keep_copy(source: Path, copy: Path) -> None:
    """Keep `copy` the same as `source`, a file that training does not read and no stamp covers."""
    if not source.exists():
        copy.unlink(missing_ok=True)
    elif not copy.exists() or content_digest(copy) != content_digest(source):
        copy_file(source, copy)


def train_system(
    run: Run,
    name: str,
    data: Path,
    lang: Path,
    start: Path | None,
    exp: Path,
    lenders: Sequence[Path] = (),
) -> None:
    """Train a system unless it is current. A flat start borrows the phones of any `lenders`."""
    system = system_named(name, run.settings)
    if exp.name == BEST and exp.is_symlink() and not run.check:
        exp.unlink()  # an earlier run's link, through which the winner would be overwritten
    finished_stamp(lang, "lang", "Run stage 2, steps/prepare_lang.sh.")
    by_words = system.train.transcripts == "words"
    inputs = {
        "the features": features_digest(data),
        "the transcripts": content_digest(data / ("text" if by_words else "syllables")),
        "the lexicon": content_digest(
            lang / LEXICON if by_words or run.settings.language == FROM_LEXICON else None
        ),
        "the phone set": content_digest(syllables_file(lang, system.units)),
        "the system that it starts from": model_digest(start) if start else "",
        "whether it has a network": "true" * system.network.wanted,
        **stream_inputs(data, system),
        **{f"the lender {lender.name}": content_digest(lender / MODEL_FILE) for lender in lenders},
    }
    if run.settings.language == FROM_SPELLING:
        inputs["the spelling"] = content_digest(lang / STORED_SPELLING)
    if system.adapts:
        inputs["the system that it adapts"] = content_digest(
            find_system(system.adapts) / MODEL_FILE
        )
    for tree, path in _question_files(run.settings, system, lang).items():
        if system.context != "mono":
            inputs[f"the {tree} questions"] = content_digest(path)
    outputs = list(_OUTPUTS)
    if start and system.rescores and system.network.wanted:
        outputs.append(NETWORK_FILE)
        inputs["the network"] = content_digest(start / NETWORK_FILE)
    acoustic = acoustic_part(system)
    stamp = Stamp(exp, "training", {f"systems.{name}": acoustic}, inputs, outputs)
    stage, checkpoint = stage_of(name, run.settings), exp / "checkpoint.npz"
    if needs_training(run, stage, name, stamp):
        with run.doing(stage, name, stamp, scratch=[checkpoint]):
            if start and (system.rescores or system.network.wanted):
                _take_model(start, exp)
                if system.rescores and system.network.wanted:
                    copy_file(start / NETWORK_FILE, exp / NETWORK_FILE)
            else:
                _train(run, acoustic, data, lang, start, exp, checkpoint, lenders)
    if not run.check:
        _keep_copy(lang / SOURCE_LEXICON, exp / SOURCE_LEXICON)  # for reading new text
        _keep_copy(data.parent / TIER_NAMES, exp / TIER_NAMES)  # for naming a draft's tier
    if (exp / EAR_FILE).exists() and not (system.network.wanted and system.ear.epochs):
        drop_part(run, stage, exp, "ear")
    if (classifier := system.classifier).wanted:
        inputs = {"the model": model_digest(exp)}
        if classifier.aligner:
            inputs["the aligner"] = model_digest(exp.parent / classifier.aligner)
        settings = {f"systems.{name}.classifier": classifier}
        stamp = Stamp(exp, "classifier", settings, inputs, [CLASSIFIER_FILE])
        if needs_training(run, stage, f"{name}/classifier", stamp):
            from msdhmm.tone.training import train_classifier

            with run.doing(stage, f"{name}/classifier", stamp):
                train_classifier(classifier, data, exp, run.workers)
        return
    # A classifier with no stamp, in a system that adapts another, is that other's.
    if (stamp_path(exp, "classifier") if system.adapts else exp / CLASSIFIER_FILE).exists():
        drop_part(run, stage, exp, "classifier")
    if system.adapts and not run.check:
        for name in (CLASSIFIER_FILE, ALIGNER_FILE):
            _keep_copy(find_system(system.adapts) / name, exp / name)


def train_mono(run: Run, name: str, data: Path, lang: Path, exp: Path) -> None:
    system = system_named(name, run.settings)
    if needs_alignments(system) or system.rescores or system.network.wanted:
        raise UserError(f'System "{name}" needs alignments. Train it with steps/train_tri.sh.')
    train_system(run, name, data, lang, None, exp)
