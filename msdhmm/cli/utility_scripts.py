"""The commands behind the scripts that need no conf."""

import argparse
import sys
from collections.abc import Callable
from pathlib import Path

from msdhmm.cli import data_dir_scripts
from msdhmm.cli.step_scripts import add_jobs_option


def _lattices_to_kaldi(parser: argparse.ArgumentParser, argv: list[str]) -> None:
    parser.description = (
        "Write a decode folder's lattices in Kaldi's text format, as lat.txt and words.txt."
    )
    parser.add_argument("folder", type=Path, help="such as exp/demo/tri/decode_test_syllable")
    folder = parser.parse_args(argv).folder
    from msdhmm.io.file_names import LATTICES
    from msdhmm.search.lattice_files import Lattices, write_kaldi_lattices

    write_kaldi_lattices(Lattices.load(folder / LATTICES), folder / "lat.txt", folder / "words.txt")
    print(f"Wrote {folder / 'lat.txt'} and {folder / 'words.txt'}")


def _align(parser: argparse.ArgumentParser, argv: list[str]) -> None:
    parser.description = "Write word, syllable and phone times, as CTM files and Praat TextGrids."
    parser.add_argument("data", type=Path, help="a data directory with features")
    parser.add_argument("exp", type=Path, help="a trained system, such as exp/demo/best")
    parser.add_argument("out", type=Path, help="the folder to write in")
    parser.add_argument("--conf", type=Path, metavar="FILE", help="only its cluster settings count")
    add_jobs_option(parser)
    parser.epilog = "example: steps/align.sh data/demo/test exp/demo/best exp/demo/times"
    args = parser.parse_args(argv)
    from msdhmm.recipe.conf import load_conf
    from msdhmm.recipe.executors import open_workers
    from msdhmm.recipe.steps.align import align_data
    from msdhmm.settings import ClusterSettings

    cluster = load_conf(args.conf).cluster if args.conf else ClusterSettings()
    with open_workers(cluster, args.nj, args.out) as workers:
        align_data(args.data, args.exp, args.out, workers)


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
    "utils/lattices_to_kaldi.sh": _lattices_to_kaldi,
}


def run_tool(script: str, argv: list[str]) -> None:
    TOOLS[script](argparse.ArgumentParser(prog=script, allow_abbrev=False), argv)
