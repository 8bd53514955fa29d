"""utils/score.sh, and the measurements behind it. Each one's docstring is its help."""

import argparse
from functools import partial
from pathlib import Path

from msdhmm.cli.data_dir_scripts import check_encoding
from msdhmm.cli.step_scripts import add_jobs_option, count
from msdhmm.cli.utility_scripts import system_folder
from msdhmm.io.text import read_table
from msdhmm.runtime.errors import UserError
from msdhmm.runtime.parallel import Workers


def _compare(parser: argparse.ArgumentParser, argv: list[str]) -> None:
    """Compare Kaldi text files of hypotheses, with intervals and a test against the first."""
    add = parser.add_argument
    add("ref", type=Path, help="the references: an id and its words on each line")
    add("hyp", type=Path, nargs="+", help="each system's hypotheses, the baseline first")
    add("--format", choices=("text", "tsv", "markdown", "latex"), default="text")
    add("--name", action="append", help="a system's name in the table; give one for each file")
    add("--metric", choices=("wer", "cer"), help="default: cer for Chinese and Thai, else wer")
    add("--utt2spk", type=Path, metavar="FILE", help="default: the one beside ref, if any")
    add("--encoding", default="utf-8", help="of text that is not Unicode, such as gbk")
    reading = parser.add_mutually_exclusive_group().add_argument
    reading("--model", help="normalise as this system's training text was, numbers included")
    reading("--literal", action="store_true", help="count capitals and punctuation, as Kaldi does")
    args = parser.parse_args(argv)
    check_encoding(args.encoding)
    if args.name and len(args.name) != len(args.hyp):
        parser.error(f"give one --name for each of the {len(args.hyp)} files")
    from msdhmm.scoring import comparison, metrics

    normalise = str.split if args.literal else comparison.plain_words
    if args.model:
        from msdhmm.lang.prepare.transcripts import normalised_words
        from msdhmm.model.acoustic_model import Model

        folder = system_folder(args.model)
        normalise = partial(normalised_words, language=Model.load(folder).reader(folder))
    references, *hypotheses = (
        comparison.read_transcripts(path, normalise, args.encoding)
        for path in (args.ref, *args.hyp)
    )
    if not metrics.can_be_scored(references):
        raise UserError(f"{args.ref}: holds nothing to score. Give an id and words on each line.")
    beside = args.ref.with_name("utt2spk")
    speakers = read_table(args.utt2spk or beside) if args.utt2spk or beside.exists() else {}
    is_unspaced = metrics.has_letters(references, metrics.UNSPACED)
    metric = args.metric or ("cer" if is_unspaced else "wer")
    split = list if metric == "wer" else metrics.characters if is_unspaced else "".join
    for path, heard in zip(args.hyp, hypotheses, strict=True):
        comparison.require_same_units(references, heard, split, path)
    rows = comparison.compare(
        references,
        list(zip(args.name or comparison.system_names(args.hyp), hypotheses, strict=True)),
        metrics.counting(split),
        {key: entry.value for key, entry in speakers.items()},
    )
    print(comparison.comparison_table(rows, metric, args.format))


def _score_pitch(parser: argparse.ArgumentParser, argv: list[str]) -> None:
    """Score the pitch tracker against reference contours, clean and in noise."""
    parser.add_argument("folder", type=Path, help="NAME.flac or NAME.wav, each with a NAME.f0")
    args = parser.parse_args(argv)
    from measure.pitch_accuracy import pitch_errors

    for title, noisy in (("clean", False), ("white noise at 5 dB", True)):
        errors = pitch_errors(args.folder, noisy)
        print(
            f"{title}: "
            + ", ".join(f"{kind} errors {value:.2f}%" for kind, value in errors.items())
        )


def _add_every_option(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--every", type=count, default=1, metavar="N", help="take every Nth recording"
    )


def _score_voices(parser: argparse.ArgumentParser, argv: list[str]) -> None:
    """Score `msdhmm tones` on single recordings, other voices and wrong texts."""
    parser.add_argument("exp", type=system_folder, help="a trained system")
    parser.add_argument("--data", type=Path, help="a data directory with one file an utterance")
    parser.add_argument("--gcin", type=Path, help="the ogg folder of Debian's gcin-voice")
    parser.add_argument("--syllables", type=Path, help="a folder of syllables, such as ma1.wav")
    _add_every_option(parser)
    args = parser.parse_args(argv)
    if not (args.data or args.gcin or args.syllables):
        parser.error("give --data, --gcin or --syllables")
    from measure.voices import score_voices

    score_voices(args.exp, args.data, args.gcin, args.every, args.syllables)


def _score_changed_tones(parser: argparse.ArgumentParser, argv: list[str]) -> None:
    """Change one tone in each sentence, and count what `msdhmm tones` hears."""
    parser.add_argument("data", type=Path, help="a data directory")
    parser.add_argument("exp", type=system_folder, nargs="+", help="trained systems")
    _add_every_option(parser)
    add_jobs_option(parser)
    args = parser.parse_args(argv)
    from measure.changed_tones import score_changed_tones

    score_changed_tones(args.exp, args.data, args.every, Workers(args.nj))


def _score_verdicts(parser: argparse.ArgumentParser, argv: list[str]) -> None:
    """Count the verdicts on recordings, against their own and altered texts."""
    parser.add_argument("model", help="a ready-made system's name, or a system's folder")
    parser.add_argument("data", type=Path, help="a data directory, or recordings with a .txt each")
    parser.add_argument("--southern", action="store_true", help="as for msdhmm tones")
    parser.add_argument("--noise", type=Path, metavar="DIR", help="recordings with no speech")
    _add_every_option(parser)
    add_jobs_option(parser)
    args = parser.parse_args(argv)
    from measure.verdicts import score_verdicts

    score_verdicts(args.model, args.data, args.every, args.southern, Workers(args.nj), args.noise)


def _score_transcripts(parser: argparse.ArgumentParser, argv: list[str]) -> None:
    """Count the errors of `msdhmm transcribe`, one recording at a time."""
    parser.add_argument("data", type=Path, help="a data directory, or recordings with a .txt each")
    parser.add_argument("model", nargs="+", help="ready-made systems' names, or systems' folders")
    parser.add_argument("--rescore", action="store_true", help="as for msdhmm transcribe")
    parser.add_argument(
        "--task", choices=("word", "syllable"), help="syllables count without tones"
    )
    parser.add_argument(
        "--varied", action="store_true", help="also in other voices and surroundings"
    )
    _add_every_option(parser)
    args = parser.parse_args(argv)
    from measure.transcripts import score_transcripts

    score_transcripts(args.model, args.data, args.every, args.task, args.rescore, args.varied)


def _score_beams(parser: argparse.ArgumentParser, argv: list[str]) -> None:
    """Decode at several beams, and give each one's errors and time."""
    parser.add_argument("data", type=Path, help="a data directory that stage 6 has decoded")
    parser.add_argument("model", nargs="+", help="systems' folders, or ready-made systems' names")
    parser.add_argument("--task", choices=("syllable", "word"), default="syllable")
    parser.add_argument("--plot", type=Path, metavar="FILE.png", help="draw the curves too")
    _add_every_option(parser)
    args = parser.parse_args(argv)
    from measure.beams import score_beams

    score_beams(args.model, args.data, args.task, args.every, args.plot)


def _score_alignment(parser: argparse.ArgumentParser, argv: list[str]) -> None:
    """Measure `msdhmm align` and `msdhmm contours`."""
    parser.add_argument("model", help="a ready-made system's name, or a system's folder")
    parser.add_argument("--data", type=Path, help="a data directory with one file an utterance")
    parser.add_argument("--syllables", type=Path, help="a folder of syllables, such as ma1.wav")
    parser.add_argument("--voice-quality", type=Path, help="a folder as msdhmm contours takes it")
    _add_every_option(parser)
    args = parser.parse_args(argv)
    if not (args.data or args.syllables or args.voice_quality):
        parser.error("give --data, --syllables or --voice-quality")
    from measure.alignment import score_joined, score_spliced
    from measure.voice_quality import score_voice_quality

    if args.voice_quality:
        score_voice_quality(args.model, args.voice_quality, args.every)
    if args.syllables:
        score_spliced(args.model, args.syllables, args.every)
    if args.data:
        score_joined(args.model, args.data, args.every)


def _score_whisper(parser: argparse.ArgumentParser, argv: list[str]) -> None:
    """Count Whisper's own errors on a data directory, as ours are counted."""
    parser.add_argument("language", choices=("mandarin", "vietnamese", "thai"))
    parser.add_argument("data", type=Path, help="a data directory, or recordings with a .txt each")
    parser.add_argument("transcripts", type=Path, help="the file that keeps Whisper's output")
    parser.add_argument("--model", default="openai/whisper-base", help="default: %(default)s")
    args = parser.parse_args(argv)
    from measure.whisper import score_whisper

    print(score_whisper(args.model, args.language, args.data, args.transcripts))


def _score_readings(parser: argparse.ArgumentParser, argv: list[str]) -> None:
    """Compare the readings of Thai words with those of WikiPron's list."""
    parser.add_argument("list", type=Path, help="a word, a tab and its phones in IPA on each line")
    parser.add_argument("--half", choices=("dev", "test"), default="test")
    args = parser.parse_args(argv)
    from measure.thai_readings import score_readings

    print(score_readings(args.list, args.half))


def _write_pinyin(parser: argparse.ArgumentParser, argv: list[str]) -> None:
    """Respell a Mandarin corpus in pinyin with its words spaced, for language: spelling."""
    parser.add_argument("corpus", type=Path, help="a folder in Common Voice's layout")
    parser.add_argument("out", type=Path, help="a new folder")
    args = parser.parse_args(argv)
    from measure.pinyin_corpus import write_pinyin_corpus

    write_pinyin_corpus(args.corpus, args.out)


def _score_playback(parser: argparse.ArgumentParser, argv: list[str]) -> None:
    """Count how often Praat finds the target in a tone that was corrected."""
    parser.add_argument("model", help="a ready-made system's name, or a system's folder")
    parser.add_argument("syllables", type=Path, help="recordings named as in ma1.wav")
    _add_every_option(parser)
    args = parser.parse_args(argv)
    from measure.playback import score_playback

    score_playback(args.model, args.syllables, args.every)


def _score_server(parser: argparse.ArgumentParser, argv: list[str]) -> None:
    """Start `msdhmm serve` on loopback, and time it alone and under a class."""
    parser.add_argument("model", help="a ready-made system's name, or a system's folder")
    parser.add_argument(
        "words", type=Path, help="recordings with a .txt each, or named by their text"
    )
    parser.add_argument("--rounds", type=int, default=6, help="of the class (default: %(default)s)")
    args = parser.parse_args(argv)
    from measure.server import score_server

    score_server(args.model, args.words, args.rounds)


def _score_boundaries(parser: argparse.ArgumentParser, argv: list[str]) -> None:
    """Compare the word times that steps/align.sh wrote for one data directory."""
    parser.add_argument("reference", type=Path, help="the words.ctm of the system to agree with")
    parser.add_argument("ctm", type=Path, nargs="+", help="those of other systems")
    args = parser.parse_args(argv)
    from measure.boundaries import score_boundaries

    score_boundaries(args.reference, args.ctm)


def _score_search(parser: argparse.ArgumentParser, argv: list[str]) -> None:
    """Give the recall and precision of `msdhmm search` on two-syllable queries."""
    parser.add_argument("model", help="a ready-made system's name, or a system's folder")
    parser.add_argument("data", type=Path, help="a data directory, or recordings with a .txt each")
    parser.add_argument("train", type=Path, help="the training set, to tell which queries are new")
    _add_every_option(parser)
    args = parser.parse_args(argv)
    from measure.finding import score_search

    score_search(args.model, args.data, args.train, args.every)


def _score_filling(parser: argparse.ArgumentParser, argv: list[str]) -> None:
    """Take the tones out of transcripts, and count those that `msdhmm tones --fill` gets wrong."""
    parser.add_argument("model", help="a ready-made system's name, or a system's folder")
    parser.add_argument("data", type=Path, help="a data directory, or recordings with a .txt each")
    _add_every_option(parser)
    args = parser.parse_args(argv)
    from measure.finding import score_filling

    score_filling(args.model, args.data, args.every)


def _score_noises(parser: argparse.ArgumentParser, argv: list[str]) -> None:
    """Train from spelling with noises in the pauses, and count errors and syllables on them."""
    from measure.stray_noises import NOISES

    add = parser.add_argument
    add("corpus", type=Path, help="in Common Voice's layout")
    add("kinds", nargs="*", metavar="NOISE", help=f"none, or some of: {' '.join(NOISES)}")
    add("--utterances", type=count, default=80, help="to train on (default: %(default)s)")
    add("--everywhere", action="store_true", help="also between phrases, and after the last")
    add_jobs_option(parser)
    args = parser.parse_args(argv)
    if unknown := set(args.kinds) - NOISES.keys():
        parser.error(f'there is no noise "{min(unknown)}"; choose from: {" ".join(NOISES)}')
    from measure.noisy_training import score_noises

    score_noises(args.corpus, args.utterances, args.kinds, args.everywhere, Workers(args.nj))


def _score_self_trained(parser: argparse.ArgumentParser, argv: list[str]) -> None:
    """Compare the word times of `msdhmm align spelling` with those of a trained system."""
    parser.add_argument("corpus", type=Path, help="in Common Voice's layout")
    parser.add_argument("model", help="a ready-made system's name, or a system's folder")
    parser.add_argument("--utterances", type=count, default=70, help="default: %(default)s")
    add_jobs_option(parser)
    args = parser.parse_args(argv)
    from measure.self_trained import score_self_trained

    score_self_trained(args.corpus, args.model, args.utterances, args.nj)


MEASUREMENTS = {
    "alignment": _score_alignment,
    "beams": _score_beams,
    "boundaries": _score_boundaries,
    "changed_tones": _score_changed_tones,
    "compare": _compare,
    "pinyin_corpus": _write_pinyin,
    "fill": _score_filling,
    "noises": _score_noises,
    "pitch": _score_pitch,
    "playback": _score_playback,
    "search": _score_search,
    "self_trained": _score_self_trained,
    "server": _score_server,
    "thai_readings": _score_readings,
    "transcripts": _score_transcripts,
    "verdicts": _score_verdicts,
    "voices": _score_voices,
    "whisper": _score_whisper,
}


def score(parser: argparse.ArgumentParser, argv: list[str]) -> None:
    parser.description = "Measure one thing. Each has its own --help."
    choices = parser.add_subparsers(dest="what", metavar="WHAT", required=True)
    parsers = {
        name: choices.add_parser(
            name, help=command.__doc__, description=command.__doc__, allow_abbrev=False
        )
        for name, command in MEASUREMENTS.items()
    }
    if not argv or argv[0] not in parsers:
        parser.parse_args(argv[:1])  # which ends with the help, or with what is wrong
    MEASUREMENTS[argv[0]](parsers[argv[0]], argv[1:])
