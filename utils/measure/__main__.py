"""What utils/score.sh and utils/benchmark.sh run."""

import argparse
import sys
from pathlib import Path

from msdhmm.cli.main import main


def _benchmark(parser: argparse.ArgumentParser, argv: list[str]) -> None:
    from msdhmm.cli.step_scripts import count

    parser.description = "Time msdhmm beside its peers: MSDHMM on arrays, and a trained system."
    for name, default in (
        ("data", "data/demo/test"),
        ("lang", "data/demo/lang"),
        ("exp", "exp/demo/tri"),
    ):
        parser.add_argument(name, type=Path, nargs="?", default=default, help=f"default: {default}")
    whole = parser.add_argument_group("or else whole commands, beside faster-whisper")
    whole.add_argument(
        "--transcribe",
        type=Path,
        metavar="DIR",
        help="a data directory, or recordings with a .txt each",
    )
    whole.add_argument("--model", default="mandarin", help="a system (default: %(default)s)")
    whole.add_argument(
        "--seconds", type=count, default=360, help="of the long recording (default: %(default)s)"
    )
    args = parser.parse_args(argv)
    if args.transcribe:
        from measure.commands import race_commands

        race_commands(args.model, args.transcribe, args.seconds)
        return
    from measure.arrays import benchmark_arrays
    from measure.speed import benchmark

    if not argv:
        benchmark_arrays()
        if not args.exp.exists():
            print(f"\nThe other races need a trained system, as ./run.sh leaves in {args.exp}.")
            return
        print()
    benchmark(args.data, args.lang, args.exp)


def _dispatch(argv: list[str]) -> None:
    from measure.scores import score  # NumPy must not load before `main` has limited its threads

    run = {"utils/score.sh": score, "utils/benchmark.sh": _benchmark}[argv[0]]
    run(argparse.ArgumentParser(prog=argv[0], allow_abbrev=False), argv[1:])


sys.exit(main(_dispatch))
