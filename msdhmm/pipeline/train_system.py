"""Stages 3 to 5: train one system."""

from dataclasses import replace
from pathlib import Path

from msdhmm.errors import UserError, suggest
from msdhmm.pipeline.conf import needs_alignments, stage_of
from msdhmm.pipeline.make_features import features_digest, features_of
from msdhmm.pipeline.prepare_lang import LEXICON, questions_file, syllables_file
from msdhmm.pipeline.run import Run
from msdhmm.pipeline.stamps import Stamp, content_digest, finished_stamp
from msdhmm.settings import TREES, DecodeSettings, Settings, SystemSettings

_OUTPUTS = ("final.npz", "ali.ark", "ali.scp")


def system_named(name: str, settings: Settings) -> SystemSettings:
    if name not in settings.systems:
        raise UserError(
            f'The conf has no system "{name}"; name one with --system. '
            + suggest(name, settings.systems)
        )
    return settings.systems[name]


def model_digest(exp: Path) -> str:
    finished_stamp(exp, "training", "Train that system first.")
    return content_digest(exp / "final.npz")


def _train(
    run: Run,
    system: SystemSettings,
    data: Path,
    lang: Path,
    start: Path | None,
    exp: Path,
    checkpoint: Path,
) -> None:
    from msdhmm.features.store import FeatureStore
    from msdhmm.io.ark import read_scp
    from msdhmm.io.text import read_tokens, write_lines
    from msdhmm.lang.files import read_lexicon, read_questions, read_syllables
    from msdhmm.lang.lexicon import Lexicon
    from msdhmm.model.hmm import Model
    from msdhmm.train.data import TrainingData
    from msdhmm.train.trainer import train

    phone_set = read_syllables(syllables_file(lang, system.units))
    questions = {
        tree: read_questions(questions_file(lang, system.units, tree), phone_set) for tree in TREES
    }
    by_words = system.train.transcripts == "words"
    lexicon = (
        read_lexicon(lang / LEXICON, phone_set) if by_words else Lexicon.of_syllables(phone_set)
    )
    transcripts = data / ("text" if by_words else "syllables")
    alignments = {}
    if start:
        parent, alignments = Model.load(start), read_scp(start / "ali.scp")
        if parent.phone_set.phones != phone_set.phones or parent.system.states != system.states:
            raise UserError(
                f"{start}: has other phones or states. Start from a system with the same."
            )
        if system.train.criterion == "mmi" and (parent.system.streams, parent.system.context) != (
            system.streams,
            system.context,
        ):
            raise UserError(f"{start}: has other streams or context. MMI refines the same model.")
    training = TrainingData(
        FeatureStore(data), read_tokens(transcripts), lexicon, alignments, run.workers
    )
    if not training.acceptors:
        raise UserError(f"{transcripts}: every transcript is empty. Training needs some.")
    if start and not alignments.keys() & training.acceptors.keys():
        raise UserError(f"{start}: aligned none of the utterances in {data}. Train it on them.")
    train(
        Model(run.settings.language, features_of(data), system, phone_set),
        start,
        training,
        questions,
        checkpoint,
    )
    write_lines(
        exp / "phones.txt",
        (f"{number} {phone.name} {phone.tone}" for number, phone in enumerate(phone_set.phones)),
    )


def train_system(
    run: Run, name: str, data: Path, lang: Path, start: Path | None, exp: Path
) -> None:
    system = system_named(name, run.settings)
    if start is None and needs_alignments(system):
        raise UserError(f'System "{name}" needs alignments. Train it with steps/train_tri.sh.')
    finished_stamp(lang, "lang", "Run stage 2, steps/prepare_lang.sh.")
    by_words = system.train.transcripts == "words"
    inputs = {
        "the features": features_digest(data),
        "the transcripts": content_digest(data / ("text" if by_words else "syllables")),
        "the lexicon": content_digest(lang / LEXICON if by_words else None),
        "the phone set": content_digest(syllables_file(lang, system.units)),
        "the system that it starts from": model_digest(start) if start else "",
    }
    for tree in TREES if system.context != "mono" else ():
        inputs[f"the {tree} questions"] = content_digest(questions_file(lang, system.units, tree))
    # Decoding settings must not make a model stale.
    system = replace(system, decode=DecodeSettings())
    stamp = Stamp(exp, "training", {f"systems.{name}": system}, inputs, _OUTPUTS)
    stage, checkpoint = stage_of(name, run.settings), exp / "checkpoint.npz"
    if run.is_due(stage, name, stamp):
        with run.doing(stage, name, stamp, scratch=[checkpoint]):
            _train(run, system, data, lang, start, exp, checkpoint)
