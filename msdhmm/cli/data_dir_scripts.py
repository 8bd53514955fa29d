"""The commands behind the scripts that work on data directories."""

import argparse
from pathlib import Path

from msdhmm.io.text import is_encoding, read_lines
from msdhmm.runtime.errors import UserError


def check_encoding(name: str) -> None:
    if not is_encoding(name):
        raise UserError(f'--encoding: "{name}" is not an encoding. Try gbk, big5 or cp1258.')


def parse_with_encoding(parser: argparse.ArgumentParser, argv: list[str]) -> argparse.Namespace:
    parser.add_argument(
        "--encoding", default="utf-8", help="of text that is not Unicode, such as gbk"
    )
    args = parser.parse_args(argv)
    check_encoding(args.encoding)
    return args


def _parse_inspection(parser: argparse.ArgumentParser, argv: list[str]) -> argparse.Namespace:
    parser.add_argument("data", type=Path, help="a data directory")
    parser.add_argument("--no-audio", action="store_true", help="do not open the audio files")
    return parse_with_encoding(parser, argv)


def validate_data_dir(parser: argparse.ArgumentParser, argv: list[str]) -> None:
    from msdhmm.corpus.editing import validate

    parser.description = "List every problem of a data directory. It changes nothing."
    parser.add_argument("--no-text", action="store_true", help="it needs none, as for decoding")
    args = _parse_inspection(parser, argv)
    print(validate(args.data, args.encoding, not args.no_audio, not args.no_text))


def fix_data_dir(parser: argparse.ArgumentParser, argv: list[str]) -> None:
    from msdhmm.corpus.editing import fix

    parser.description = "Sort the files, and drop faulty utterances. The originals go to .backup."
    args = _parse_inspection(parser, argv)
    print(fix(args.data, args.encoding, not args.no_audio))


def subset_data_dir(parser: argparse.ArgumentParser, argv: list[str]) -> None:
    from msdhmm.corpus.editing import subset

    parser.description = "Copy part of a data directory. A number takes that many, at even steps."
    parser.add_argument("data", type=Path, help="a data directory")
    parser.add_argument("out", type=Path, help="a new folder")
    choice = parser.add_mutually_exclusive_group(required=True)
    choice.add_argument("--utterances", type=int, metavar="N")
    choice.add_argument("--speakers", type=int, metavar="N")
    choice.add_argument(
        "--utt-list", type=Path, metavar="FILE", help="an id at the start of each line"
    )
    choice.add_argument("--spk-list", type=Path, metavar="FILE", help="likewise, of speakers")
    args = parse_with_encoding(parser, argv)
    of_speakers = args.speakers is not None or args.spk_list is not None
    wanted = args.speakers if of_speakers else args.utterances
    if listing := args.utt_list or args.spk_list:
        wanted = [line.split()[0] for _, line in read_lines(listing, args.encoding)]
    print(subset(args.data, args.out, args.encoding, wanted, of_speakers))


def combine_data(parser: argparse.ArgumentParser, argv: list[str]) -> None:
    from msdhmm.corpus.editing import combine

    parser.description = "Join data directories. As in Kaldi, the new one comes first."
    parser.add_argument("out", type=Path, help="a new folder")
    parser.add_argument("data", type=Path, nargs="+", help="data directories")
    args = parse_with_encoding(parser, argv)
    print(combine(args.data, args.out, args.encoding))
