"""The arguments of each `msdhmm` command."""

import argparse
from functools import partial
from pathlib import Path
from typing import Any, get_args

import msdhmm
from msdhmm.assess.verdicts import DEFAULT_STRICTNESS, STRICTNESS
from msdhmm.find import THRESHOLD
from msdhmm.ready_made import READY_MADE
from msdhmm.settings.conf import Kept
from msdhmm.transcribe.captions import ALIGN_FORMATS, SUFFIXES

_MODEL_HELP = (
    f"{', '.join(READY_MADE)}, or a system's folder, such as exp/demo/best. "
    "To align or measure a folder in any other language, spelling trains on it"
)


def _run(name: str, args: argparse.Namespace) -> None:
    from msdhmm.cli import commands  # not before the arguments are parsed, so that --help is quick

    getattr(commands, name)(args)


def _add_text_options(command: argparse.ArgumentParser) -> None:
    group = command.add_argument_group("to overrule what is guessed about a transcript")
    group.add_argument(
        "--encoding", default="utf-8", help="of a text or lexicon that is not Unicode"
    )
    group.add_argument(
        "--speech-tier",
        action="append",
        metavar="NAME",
        help="a tier, an ASS style or a subtitle file's language that is spoken; may be repeated",
    )
    group.add_argument(
        "--speaker-label",
        action="append",
        metavar="NAME",
        help="a label before a line that names its speaker; may be repeated",
    )
    group.add_argument(
        "--keep",
        action="append",
        choices=get_args(Kept),
        help="take these as spoken; may be repeated",
    )
    group.add_argument(
        "--time-offset", type=float, metavar="SECONDS", help="add this to the transcript's times"
    )


def _make_parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="msdhmm",
        description="Use a ready-made system or one that ./run.sh has trained, or set up a recipe.",
        allow_abbrev=False,
    )
    parser.add_argument("--version", action="version", version=msdhmm.__version__)
    commands = parser.add_subparsers(required=True, metavar="COMMAND")

    def command(name: str, summary: str) -> argparse.ArgumentParser:
        subparser = commands.add_parser(name, help=summary, description=summary, allow_abbrev=False)
        subparser.set_defaults(handler=partial(_run, name))
        return subparser

    def audio_command(name: str, summary: str, audio: str, **more: Any) -> argparse.ArgumentParser:
        subparser = command(name, summary)
        subparser.add_argument("model", metavar="MODEL", help=_MODEL_HELP)
        subparser.add_argument("audio", metavar=audio, type=Path, **more)
        if name not in ("transcribe", "search"):
            _add_text_options(subparser)
            subparser.add_argument(
                "text",
                metavar="TEXT",
                nargs="?",
                help="the transcript, or its file (text, subtitles, TextGrid or ELAN); for a "
                "folder, one for all the recordings (default: each has its own beside it)",
            )
        subparser.add_argument(
            "--nj", type=int, metavar="N", help="threads for a folder (default: every core)"
        )
        subparser.add_argument(
            "--track",
            type=int,
            metavar="N",
            help="a sound track, from 0 (default: with the speech)",
        )
        subparser.add_argument(
            "--channel", metavar="N", help="a channel, from 0, or mix (default: with the speech)"
        )
        if name in ("align", "contours"):
            subparser.add_argument(
                "--speakers",
                choices=("folders", "files"),
                default="folders",
                help="each subfolder is a speaker (the default), or each file",
            )
        return subparser

    output_help = "a file (default: standard output); or for a folder, a folder"
    either = "a recording, or a folder of them"
    start = command("init", "lay out run.sh, conf/, local/, steps/, utils/ and docs/ in a folder")
    start.add_argument("folder", metavar="DIR", type=Path)

    transcribe = audio_command(
        "transcribe", "write down what is said", "AUDIO", nargs="+", help=either
    )
    transcribe.add_argument(
        "--format", choices=SUFFIXES, help="default: text, or as the output file is named"
    )
    transcribe.add_argument("-o", "--output", type=Path, metavar="OUT", help=output_help)
    transcribe.add_argument(
        "--into",
        type=Path,
        metavar="EAF",
        help="fill the empty annotations of a copy of this ELAN file; for a folder, their folder",
    )
    transcribe.add_argument(
        "--speech-tier",
        action="append",
        metavar="NAME",
        help="a tier to fill, or a new draft's tier; may be repeated (default: as in training)",
    )
    transcribe.add_argument(
        "--task", choices=("word", "syllable"), help="default: word, if the system has it"
    )
    transcribe.add_argument(
        "--written",
        action=argparse.BooleanOptionalAction,
        help="add punctuation, digits and capitals (default: for subtitles only)",
    )
    transcribe.add_argument(
        "--script", metavar="NAME", help="for Mandarin: traditional or simplified"
    )
    transcribe.add_argument(
        "--words", type=Path, metavar="FILE", help="names and terms to add and favour, one a line"
    )
    transcribe.add_argument("--encoding", default="utf-8", help="of --words, if it is not Unicode")
    transcribe.add_argument(
        "--rescore", action="store_true", help="fewer errors, by a slow second pass with Whisper"
    )

    align = audio_command(
        "align", "give the times of words, syllables and phones", "AUDIO", help=either
    )
    align.add_argument("--tones", action="store_true", help="for a folder: add the tones heard")
    align.add_argument(
        "--format",
        choices=ALIGN_FORMATS,
        help="default: textgrid, or as the output file is named",
    )
    align.add_argument(
        "--json",
        action="store_const",
        const="json",
        dest="format",
        help="the same as --format json",
    )
    align.add_argument(
        "--tier",
        choices=("words", "syllables", "phones"),
        default="words",
        help="for CTM (default: words)",
    )
    align.add_argument("-o", "--output", type=Path, metavar="OUT", help=output_help)

    summary = "measure each syllable's pitch contour, and draw the tones"
    contours = audio_command(
        "contours", summary, "FOLDER", help="recordings, with transcripts beside them"
    )
    contours.add_argument(
        "-o", "--output", type=Path, metavar="OUT", required=True, help="a folder"
    )
    contours.add_argument(
        "--textgrids", type=Path, metavar="DIR", help="corrected TextGrids, if they are not in OUT"
    )
    contours.add_argument(
        "--points", type=int, default=10, metavar="N", help="of each contour (default: %(default)s)"
    )
    contours.add_argument(
        "--pitch-range",
        type=float,
        nargs=2,
        metavar=("LOW", "HIGH"),
        help="in hertz (default: 55 550)",
    )

    tones = audio_command(
        "tones", "say whether each syllable has the right tone and sounds", "AUDIO", help=either
    )
    tones.add_argument(
        "-o", "--output", type=Path, metavar="OUT", help="for a folder's grades, or --fill's copies"
    )
    tones.add_argument(
        "--fill", action="store_true", help="write the tones heard into a text that leaves them out"
    )
    tones.add_argument("--json", action="store_true", help="print JSON in place of a table")
    tones.add_argument(
        "--plot", type=Path, metavar="FILE", help="draw the pitch: .png, .svg or .pdf"
    )
    tones.add_argument(
        "--strictness",
        choices=STRICTNESS,
        default=DEFAULT_STRICTNESS,
        help="how readily a tone is called wrong (default: %(default)s)",
    )
    tones.add_argument(
        "--southern", action="store_true", help="accept Vietnamese hỏi and ngã for each other"
    )
    tones.add_argument(
        "--voice",
        type=Path,
        action="append",
        metavar="AUDIO",
        help="more speech by the same speaker, for their pitch range; may be repeated",
    )
    tones.add_argument(
        "--lexicon",
        type=Path,
        metavar="FILE",
        help="Mandarin words and their pinyin, to overrule ours",
    )

    search = audio_command("search", "find words in untranscribed audio", "FOLDER", help=either)
    search.add_argument(
        "words", metavar="WORD", nargs="+", help="with or without tones; put a phrase in quotes"
    )
    search.add_argument(
        "--threshold",
        type=float,
        default=THRESHOLD,
        metavar="P",
        help="the least probability of a hit (default: %(default)s)",
    )
    search.add_argument(
        "--format", choices=("tsv", "eaf"), help="default: tsv, or as the output is named"
    )
    search.add_argument(
        "-o",
        "--output",
        type=Path,
        metavar="OUT",
        help="X.tsv; X.eaf for one recording; or a folder, for both (default: standard output)",
    )

    serve = command("serve", "serve the practice page and the HTTP API")
    serve.add_argument("model", metavar="MODEL", nargs="*", help="default: the ready-made systems")
    serve.add_argument(
        "--host",
        default="127.0.0.1",
        metavar="H",
        help="0.0.0.0 lets other computers in (default: this one only)",
    )
    serve.add_argument("--port", type=int, default=8000, metavar="N", help="default: %(default)s")
    serve.add_argument(
        "--allow-host",
        action="append",
        default=[],
        metavar="NAME",
        help="a name by which it is reached; may be repeated",
    )
    serve.add_argument("--cert", type=Path, metavar="FILE", help="for HTTPS: the certificate")
    serve.add_argument("--key", type=Path, metavar="FILE", help="for HTTPS: its private key")
    serve.add_argument(
        "--no-transcribe",
        action="store_true",
        help="start quickly and download nothing; the page works, but misses more wrong sounds",
    )
    serve.add_argument(
        "--hand-in",
        type=Path,
        metavar="DIR",
        help="keep the work that students hand in here (default: store nothing)",
    )

    export = command("export", "write a trained system in its compact form")
    export.add_argument("system", metavar="SYSTEM", help="a system's folder, after stage 6")
    export.add_argument(
        "-o", "--output", type=Path, metavar="OUT", required=True, help="a new folder"
    )

    show = command(
        "show", "print or draw what a system has learnt: a summary, a tree, or a state's mixtures"
    )
    show.add_argument("model", metavar="MODEL", help=_MODEL_HELP)
    show.add_argument("--tree", help="print this tree, such as pitch or spectrum")
    show.add_argument("--phone", metavar="P", help="only what this phone can reach, such as ai1")
    show.add_argument("--state", type=int, metavar="N", help="from 1; with --phone, its mixtures")
    for side in ("left", "right"):
        show.add_argument(f"--{side}", metavar="P", help=f"the phone to its {side} (default: sil)")
        show.add_argument(
            f"--{side}-tone",
            type=int,
            metavar="N",
            help=f"the tone of the syllable to its {side} (default: 0, a pause)",
        )
    show.add_argument(
        "--format", choices=("text", "json", "dot"), help="default: text, or as OUT is named"
    )
    show.add_argument(
        "-o",
        "--output",
        type=Path,
        metavar="OUT",
        help=".txt, .json or .dot; or .svg, .pdf or .png, which Graphviz draws",
    )

    command("models", "list the ready-made systems")
    return parser


def parse_arguments(argv: list[str]) -> argparse.Namespace:
    parser = _make_parser()
    for option in ("--phone", "--left", "--right"):  # a coda's name, -n1, looks like an option
        if option in argv[:-1] and not argv[(at := argv.index(option)) + 1].startswith("--"):
            argv = [*argv[:at], f"{option}={argv[at + 1]}", *argv[at + 2 :]]
    args, rest = parser.parse_known_args(argv)
    # Some versions of argparse miss an optional TEXT that comes after an option.
    if getattr(args, "text", "") is None and len(rest) == 1 and not rest[0].startswith("-"):
        args.text = rest.pop()
    if rest:
        hint = "" if rest[0].startswith("-") else ". Put quotes around a name that has spaces."
        parser.error(f"unrecognized arguments: {' '.join(rest)}{hint}")
    return args
