"""The commands behind the scripts that need no conf."""

import argparse
import math
import sys
from collections.abc import Callable
from contextlib import AbstractContextManager
from pathlib import Path
from typing import get_args

from msdhmm.cli import data_dir_scripts
from msdhmm.cli.step_scripts import add_jobs_option, count, model_folder
from msdhmm.io.file_names import LATTICES, LEXICON, tasks_folder
from msdhmm.ready_made import find_system
from msdhmm.recipe.conf import load_conf
from msdhmm.recipe.executors import open_workers
from msdhmm.runtime.parallel import Workers
from msdhmm.settings import ClusterSettings, DecodeSettings, Task
from msdhmm.settings.schema import build


def system_folder(name: str) -> Path:
    """Return the folder of a system that is given by its folder, its model file or its name."""
    return model_folder(find_system(name))


def _lattices_to_kaldi(parser: argparse.ArgumentParser, argv: list[str]) -> None:
    parser.description = (
        "Write a decode folder's lattices in Kaldi's text format, as lat.txt and words.txt."
    )
    parser.add_argument("folder", type=Path, help="such as exp/demo/tri/decode_test_syllable")
    folder = parser.parse_args(argv).folder
    from msdhmm.search.lattice_files import Lattices, write_kaldi_lattices

    write_kaldi_lattices(Lattices.load(folder / LATTICES), folder / "lat.txt", folder / "words.txt")
    print(f"Wrote {folder / 'lat.txt'} and {folder / 'words.txt'}")


def _workers(args: argparse.Namespace) -> AbstractContextManager[Workers]:
    cluster = load_conf(args.conf).cluster if args.conf else ClusterSettings()
    return open_workers(cluster, args.nj, args.out)


def _align(parser: argparse.ArgumentParser, argv: list[str]) -> None:
    parser.description = "Write word, syllable and phone times, as CTM files and Praat TextGrids."
    parser.add_argument("data", type=Path, help="a data directory with features")
    parser.add_argument("exp", type=model_folder, help="a trained system, such as exp/demo/best")
    parser.add_argument("out", type=Path, help="the folder to write in")
    parser.add_argument("--conf", type=Path, metavar="FILE", help="only its cluster settings count")
    add_jobs_option(parser)
    parser.epilog = "example: steps/align.sh data/demo/test exp/demo/best exp/demo/times"
    args = parser.parse_args(argv)
    from msdhmm.recipe.steps.align import align_data

    with _workers(args) as workers:
        align_data(args.data, args.exp, args.out, workers)


def _finite(text: str) -> float:
    if not math.isfinite(value := float(text)):
        raise argparse.ArgumentTypeError(f'expected a number, not "{text}"')
    return value


def _decode_elsewhere(parser: argparse.ArgumentParser, argv: list[str]) -> None:
    parser.description = "Decode a data directory into a folder, and leave the system as it is."
    parser.epilog = "example: steps/decode.sh --out out data/demo/lang data/demo/test exp/demo/tri"
    add = parser.add_argument
    add("--out", type=Path, required=True, metavar="DIR", help="the folder for hyp.txt")
    add(
        "lang", type=system_folder, help="a lang directory, or a system for its own language models"
    )
    add("data", type=Path, help="a data directory; it needs only wav.scp")
    add("system", type=system_folder, help="a system's folder, or a ready-made system's name")
    add(
        "--task",
        choices=get_args(Task),
        help="default: one that lang has an n-gram for; of two, a tuned one, and then word",
    )
    add("--conf", type=Path, metavar="FILE", help="only its cluster settings count")
    add_jobs_option(parser)
    tuned = parser.add_argument_group("in place of what was chosen on dev").add_argument
    numbers = ("beam", "lattice_beam", "lm_weight", "insertion_penalty", "max_active")
    for name in numbers:
        tuned(
            f"--{name.replace('_', '-')}",
            type=count if name == "max_active" else _finite,
            metavar="N",
        )
    args = parser.parse_args(argv)
    from msdhmm.recipe.steps.decode_elsewhere import decode_elsewhere

    changes = {name: vars(args)[name] for name in numbers if vars(args)[name] is not None}
    build(DecodeSettings, changes)  # which checks their ranges
    with _workers(args) as workers:
        decode_elsewhere(args.lang, args.data, args.system, args.out, args.task, changes, workers)


def _format_lm(parser: argparse.ArgumentParser, argv: list[str]) -> None:
    parser.description = "Make a lang directory from an ARPA file, for steps/decode.sh --out."
    parser.epilog = "example: utils/format_lm.sh exp/demo/best big.arpa.gz data/demo/lang_big"
    add = parser.add_argument
    add("system", type=system_folder, help="a system's folder, or a ready-made system's name")
    add("arpa", type=Path, help="an n-gram of words, or of tonal syllables")
    add("out", type=Path, help="a new folder")
    add("--lexicon", type=Path, metavar="FILE", help="pronunciations, which win over the system's")
    args = data_dir_scripts.parse_with_encoding(parser, argv)
    from msdhmm.lang.prepare.directory import lang_from_arpa
    from msdhmm.system.trained_system import TrainedSystem

    system = TrainedSystem(args.system)
    print(
        lang_from_arpa(
            args.arpa, args.out, system.language, system.model.phone_set,
            tasks_folder(args.system) / LEXICON, args.lexicon, args.encoding,
        )
    )  # fmt: skip


def _status(*_: object) -> None:
    from msdhmm.recipe.run import status_lines

    print("\n".join(status_lines(sys.stdin)))


TOOLS: dict[str, Callable[[argparse.ArgumentParser, list[str]], None]] = {
    "status": _status,
    "utils/combine_data.sh": data_dir_scripts.combine_data,
    "utils/fix_data_dir.sh": data_dir_scripts.fix_data_dir,
    "utils/subset_data_dir.sh": data_dir_scripts.subset_data_dir,
    "utils/validate_data_dir.sh": data_dir_scripts.validate_data_dir,
    "steps/align.sh": _align,
    "steps/decode.sh --out": _decode_elsewhere,
    "utils/format_lm.sh": _format_lm,
    "utils/lattices_to_kaldi.sh": _lattices_to_kaldi,
}


def run_tool(script: str, argv: list[str]) -> None:
    TOOLS[script](argparse.ArgumentParser(prog=script.split()[0], allow_abbrev=False), argv)
