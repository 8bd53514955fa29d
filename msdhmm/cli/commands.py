"""Carry out each `msdhmm` command: check its arguments, call the API, and print the result."""

import argparse
import json
import os
import unicodedata
from collections.abc import Collection, Iterator
from contextlib import suppress
from dataclasses import astuple
from functools import partial
from importlib.util import find_spec
from pathlib import Path
from typing import TYPE_CHECKING, Any

import msdhmm
from msdhmm.batch.outputs import Summary, system_files
from msdhmm.batch.recordings import recordings_in
from msdhmm.cli.data_dir_scripts import check_encoding
from msdhmm.corpus.latest import origin_of, place_for, texts_named_for
from msdhmm.io.annotations.tiers import ctm_lines, warn_of
from msdhmm.io.atomic import is_stream
from msdhmm.io.output_file import check_output, write_output
from msdhmm.io.text import encoded_lines
from msdhmm.ready_made import READY_MADE, find_system
from msdhmm.runtime.errors import UserError
from msdhmm.runtime.parallel import count_cores
from msdhmm.runtime.progress import log
from msdhmm.transcribe.captions import ALIGN_FORMATS, SUBTITLES, SUFFIXES
from msdhmm.transcripts.reading import TRANSCRIPT_SUFFIXES

if TYPE_CHECKING:
    from msdhmm.assess.report import ToneReport

_FORMATS = {suffix.lower(): form for form, suffix in SUFFIXES.items()} | {".lab": "text"}
_TABLES_AND_PLOTS = (".tsv", ".csv", ".xlsx", ".html", ".png", ".svg", ".pdf")


def _system(args: argparse.Namespace) -> "msdhmm.System":
    channel = int(args.channel) if (args.channel or "").isdecimal() else args.channel
    return msdhmm.System(args.model, track=args.track, channel=channel)


def _text(args: argparse.Namespace) -> str | Path:
    argument: str = args.text
    is_file = argument.lower().endswith(TRANSCRIPT_SUFFIXES) or os.path.isfile(argument)
    return Path(argument) if is_file else argument


def _text_options(args: argparse.Namespace) -> Any:
    check_encoding(args.encoding)
    return {
        "encoding": args.encoding,
        "speech_tiers": args.speech_tier or (),
        "speaker_labels": args.speaker_label or (),
        "keep": args.keep or (),
        "time_offset": args.time_offset,
    }


def _check_output(args: argparse.Namespace, path: Path | None, *audio: Path) -> None:
    if path:
        text = [Path(args.text)] if getattr(args, "text", None) else []
        check_output(path, [*audio, *text, *system_files(find_system(args.model))])


def _format(args: argparse.Namespace, formats: Collection[str]) -> str:
    """Return the format named by --format or the output's suffix, else the first of `formats`."""
    out: Path | None = args.output
    ending = Path(out.name.removesuffix(".gz")).suffix if out else ""
    named = _FORMATS.get(ending.lower())
    if out and ending and named not in formats and not is_stream(out):
        endings = ", ".join(SUFFIXES[form] for form in formats)
        raise UserError(f"{out}: this command cannot write {ending}. End the name in: {endings}.")
    if named in formats and args.format not in (None, named):
        raise UserError(
            f"{out}: is named for {named}, but the format asked for is {args.format}. "
            f"End the name in {SUFFIXES[args.format]}, or leave out the format."
        )
    return args.format or (named if named in formats else None) or next(iter(formats))


def _check_folder_output(out: Path) -> None:
    if out.suffix.lower() in (*_FORMATS, *_TABLES_AND_PLOTS) and not out.is_dir():
        raise UserError(
            f"{out}: is named like a file, but a folder of recordings gives a folder of results. "
            "Give -o a name with no such ending."
        )


def _tell(summary: Summary, verb: str, *written: Path) -> None:
    done, current, kept, failed = map(len, astuple(summary))
    counts = {"unchanged": current, "left as you have them": kept, "failed": failed}
    others = "".join(f"; {count} {what}" for what, count in counts.items() if count)
    print(f"{verb} {done} of {done + current + kept + failed} recordings{others}.")
    print("\n".join(f"See {path}" for path in written))


def _folder_options(args: argparse.Namespace) -> Any:
    if args.output is None:
        raise UserError(f"{args.audio}: is a folder. Say where the results go, with -o OUT.")
    _check_folder_output(args.output)
    text = None if args.text is None else _text(args)
    options = {"text": text, "jobs": args.nj} | _text_options(args)
    if "speakers" in args:
        options |= {"speakers": args.speakers}
    return options


def init(args: argparse.Namespace) -> None:
    from msdhmm.cli.init import init

    init(args.folder)


def transcribe(args: argparse.Namespace) -> None:
    out, is_one = args.output, len(args.audio) == 1
    for audio in args.audio:
        if not audio.exists():
            raise UserError(f"{audio}: no such file. Check the path.")
    is_folder = any(audio.is_dir() for audio in args.audio)
    given = filter(None, [args.words, args.into])
    _check_output(args, None if is_folder else out, *args.audio, *given)
    if args.into and not is_folder and args.into.is_dir():
        raise UserError(f"{args.into}: is a folder. For one recording, give --into its .eaf file.")
    check_encoding(args.encoding)
    if is_folder and out:
        _check_folder_output(out)
    formats = ["eaf"] if args.into else list(SUFFIXES)
    form = (args.format or formats[0]) if is_folder else _format(args, formats)
    system = _system(args)
    options = {n: getattr(args, n) for n in ("written", "script", "rescore", "words", "encoding")}
    options |= {"into": args.into, "speech_tiers": args.speech_tier or ()}

    def transcript_of(audio: Path) -> str:
        return system.transcribe(audio, args.task, format=form, saved_as=out, **options)

    if not out and form == "text":
        files = [f for a in args.audio for f in (recordings_in(a).values() if a.is_dir() else [a])]
        if is_one and not is_folder:
            print(transcript_of(files[0]))
            return
        summary = Summary()
        for audio in files:
            text = summary.attempt(audio, partial(transcript_of, audio))
            if text is not None:
                summary.done.append(audio.as_posix())
                print(f"{audio}\t{text}", flush=True)
        summary.checked()
        if summary.failed and not is_folder:
            raise UserError(f"{len(summary.failed)} of the recordings failed. See the warnings.")
    elif not is_one or (is_folder and not out):
        raise UserError("Give one recording, or else one folder with -o OUT for its files.")
    elif is_folder:
        summary = system.transcribe_folder(
            args.audio[0], out, args.task, format=form, jobs=args.nj, **options
        )
        _tell(summary, "Transcribed", out)
    else:
        _write(out, [transcript_of(args.audio[0])], args.audio[0])


def _write(
    path: Path | None, lines: list[str], audio: Path, text: str | Path | None = None
) -> None:
    """Print or write the result for one recording, which was aligned with `text` if it is given."""
    if not path:
        print("\n".join(lines))
    elif path.suffix.lower() not in TRANSCRIPT_SUFFIXES or is_stream(path):
        write_output(path, encoded_lines(path, lines))
    else:
        given = [text] if isinstance(text, Path) else []
        texts = [] if text is None else [*given, *set(texts_named_for(audio)) - {path}]
        origin = origin_of(audio, texts, is_draft=text is None)
        write_output(place_for(path, audio, given), encoded_lines(path, lines), origin=origin)


def align(args: argparse.Namespace) -> None:
    if args.audio.is_dir():
        if args.format not in (None, "textgrid", "eaf"):
            raise UserError(
                f"{args.audio}: is a folder, which gives TextGrids or ELAN files. "
                "Leave out --format, or give eaf."
            )
        options = _folder_options(args) | {"format": args.format or "textgrid"}
        summary = _system(args).align_folder(args.audio, args.output, tones=args.tones, **options)
        return _tell(summary, "Aligned", args.output / "alignments.tsv")
    if args.text is None:
        raise UserError(f"{args.audio}: no such folder. For one recording, give its TEXT too.")
    if args.tones:
        raise UserError("--tones is for a folder. Give the recording's folder.")
    _check_output(args, args.output, args.audio)
    form = _format(args, ALIGN_FORMATS)
    system, text, options = _system(args), _text(args), _text_options(args)
    if form in SUBTITLES:
        lines = [system.subtitles(args.audio, text, format=form, **options)]
    elif form == "eaf":
        lines = [system.align_eaf(args.audio, text, saved_as=args.output, **options)]
    else:
        alignment = system.align(args.audio, text, **options)
        warn_of(alignment.problems)
        if form == "ctm":
            lines = ctm_lines(args.audio.stem, getattr(alignment, args.tier))
        else:
            lines = [_as_json(alignment.to_dict()) if form == "json" else alignment.textgrid()]
    return _write(args.output, lines, args.audio, text)


def contours(args: argparse.Namespace) -> None:
    out, options = args.output, _folder_options(args)
    options |= {name: getattr(args, name) for name in ("textgrids", "points", "pitch_range")}
    summary = _system(args).contours(args.audio, out, **options)
    _tell(summary, "Measured", out / "contours.html", out / "contours.tsv")


def _as_json(content: dict[str, Any]) -> str:
    return json.dumps(content, ensure_ascii=False, indent=1)


def _width(text: str) -> int:
    """Return a text's width in a terminal, where a Chinese character takes two columns."""
    return sum(1 + (unicodedata.east_asian_width(character) in "WF") for character in text)


def _as_table(report: "ToneReport") -> Iterator[str]:
    widest = max([4, *(_width(row.word) for row in report.syllables)])
    tones = report.syllables[0].probabilities if report.syllables else ()
    yield (
        f" start     end  syllable  expected  heard  probability  {'word':{widest}}  verdict"
        + "".join(f"{f'p{tone}':>6}" for tone in tones)
    )
    for row in report.syllables:
        mark, gap = "*" if row.verdict == "wrong" else " ", " " * (widest - _width(row.word))
        yield (
            f"{row.start:6.2f}  {row.end:6.2f}  {row.syllable:8}  {row.expected or '-':>8}  "
            f"{row.heard or '-':>4}{mark}  {row.probability:11.2f}  "
            f"{row.word}{gap}  {row.verdict:7}"
            + "".join(f"{p:6.2f}" for p in row.probabilities.values())
            + f"  {row.remark}"
        ).rstrip()


def _grade(args: argparse.Namespace) -> None:
    if args.json or args.plot or args.voice:
        raise UserError("--json, --plot and --voice are for one recording. Leave them out.")
    options = _folder_options(args) | {
        name: getattr(args, name) for name in ("strictness", "southern", "lexicon")
    }
    summary = _system(args).tones_folder(args.audio, args.output, **options)
    _tell(summary, "Checked", *(args.output / f"grades.{end}" for end in ("html", "xlsx", "tsv")))


def _fill(args: argparse.Namespace) -> None:
    out = args.output
    if args.json or args.plot or args.voice or args.southern or args.lexicon:
        raise UserError("--json, --plot, --voice, --southern and --lexicon are not for --fill.")
    if args.audio.is_dir():
        options = _folder_options(args)
        summary = _system(args).fill_tones_folder(args.audio, out, **options)
        return _tell(summary, "Filled in the tones of", out, out / "doubtful.tsv")
    if args.text is None:
        raise UserError(f"{args.audio}: no such folder. For one recording, give its TEXT too.")
    _check_output(args, out, args.audio)
    text = _text(args)
    endings = dict.fromkeys([text.suffix or ".txt"] if isinstance(text, Path) else []) | {".txt": 0}
    if out and not is_stream(out) and out.suffix.lower() not in ("", *map(str.lower, endings)):
        raise UserError(f"{out}: a copy keeps its format. End the name in: {', '.join(endings)}.")
    filled = _system(args).fill_tones(args.audio, text, saved_as=out, **_text_options(args))
    return _write(out, [filled.removesuffix("\n")], args.audio, text)


def search(args: argparse.Namespace) -> None:
    from msdhmm.find.outputs import check_hits_output, hits_table, write_hits

    out = args.output
    check_hits_output(out, args.format, args.audio, system_files(find_system(args.model)))
    hits = _system(args).search(args.audio, args.words, threshold=args.threshold, jobs=args.nj)
    if out:
        write_hits(hits, args.audio, out, args.format)
    else:
        print(hits_table(hits), end="", flush=True)


def tones(args: argparse.Namespace) -> None:
    if args.fill:
        return _fill(args)
    if args.audio.is_dir():
        return _grade(args)
    if args.text is None:
        raise UserError(f"{args.audio}: no such folder. For one recording, give its TEXT too.")
    if args.output:
        raise UserError("-o is for a folder. For one recording, use --plot or --json.")
    if args.plot:
        from msdhmm.assess.tone_plot import plot_format, plot_tones

        _check_output(args, args.plot, args.audio, *args.voice or (), *filter(None, [args.lexicon]))
        plot_format(args.plot)
    from msdhmm.cli.warm_up import compiling_ahead

    options = {name: getattr(args, name) for name in ("strictness", "southern", "voice", "lexicon")}
    with compiling_ahead():
        report = _system(args).tones(args.audio, _text(args), **options, **_text_options(args))
    if args.plot:
        plot_tones(report, args.plot)
    for warning in report.warnings:
        log.warning(warning)
    print(_as_json(report.to_dict()) if args.json else "\n".join(_as_table(report)), flush=True)
    if report.matches_text and not args.json and any(row.expected for row in report.syllables):
        log.info(f"Score: {report.score:.0f} of 100")
    return None


def serve(args: argparse.Namespace) -> None:
    if bool(args.cert) != bool(args.key):
        raise UserError("--cert and --key go together. Give both.")
    if not all(map(find_spec, ("fastapi", "uvicorn", "python_multipart"))):
        raise UserError(
            'Serving needs the extra "serve". In a clone, install it with: pip install ".[serve]"'
        )
    from msdhmm.serve.server import serve

    certificate, jobs = (args.cert, args.key) if args.cert else None, count_cores()
    with suppress(KeyboardInterrupt):
        serve(
            args.model or list(READY_MADE),
            args.host,
            args.port,
            args.allow_host,
            certificate,
            not args.no_transcribe,
            jobs,
            args.hand_in,
        )


def export(args: argparse.Namespace) -> None:
    from msdhmm.system.export import export_system, folder_bytes

    if not (system := find_system(args.system)).is_dir():
        raise UserError(f"{system}: no such folder. Give a trained system, such as exp/demo/best.")
    export_system(system, args.output)
    print(f"Wrote {args.output}: {folder_bytes(args.output) / 1e6:.1f} MB")


def show(args: argparse.Namespace) -> None:
    from msdhmm.cli.show import show

    show(args)


def models(_: argparse.Namespace) -> None:
    print("name        trained on")
    for name, data in READY_MADE.items():
        print(f"{name:10}  {data}")
