"""The commands behind run.sh, local/ and steps/.

Each imports its step only when it runs, so that a step with nothing to do returns at once.
"""

import argparse
import os
import signal
import sys
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path

from msdhmm.io.file_names import MODEL_FILE
from msdhmm.recipe.conf import find_overlay, load_conf, recipe_folder, stage_of
from msdhmm.recipe.conf_checks import check_question_files
from msdhmm.recipe.executors import open_workers
from msdhmm.recipe.run import Run
from msdhmm.runtime.errors import UserError
from msdhmm.runtime.parallel import count_cores
from msdhmm.runtime.progress import show_details
from msdhmm.settings import CLUSTER_VARIABLE, SETS, STARTED_SCHEDULERS, Settings

Handler = Callable[[Run, argparse.Namespace], None]


def count(text: str) -> int:
    if not text.isdecimal() or int(text) < 1:
        raise argparse.ArgumentTypeError(f'expected a whole number from 1, not "{text}"')
    return int(text)


def model_folder(path: str | Path) -> Path:
    """Return a system's folder, given that or its model file, which alone lacks the tuning."""
    if not (path := Path(path)).is_file():
        return path
    if path.name != MODEL_FILE:
        raise UserError(f"{path}: is a file, and a folder is wanted here. Give the folder.")
    return path.parent


def add_jobs_option(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--nj", type=count, default=count_cores(), metavar="N", help="threads (default: every core)"
    )


def _settings(args: argparse.Namespace) -> Settings:
    folders = (args.conf.parent / "with", Path("conf/with"), recipe_folder() / "conf/with")
    overlays = [find_overlay(name, folders) for name in args.overlays]
    settings = load_conf(args.conf, args.set, overlays)
    if corpus := args.corpus or settings.corpus.dir:
        settings = replace(
            settings, corpus=replace(settings.corpus, dir=os.path.expanduser(corpus))
        )
    elif settings.corpus.demo_without_dir:
        settings = replace(settings, corpus=replace(settings.corpus, layout="demo"))
    return settings


def _plan(run: Run, _: argparse.Namespace) -> None:
    from msdhmm.recipe.sets import sets_of

    sets = sets_of(run.settings)
    starts = (
        run.settings.cluster.scheduler in STARTED_SCHEDULERS and CLUSTER_VARIABLE not in os.environ
    )
    print(str(starts).lower(), run.settings.corpus.layout, sets.train, *sets.scored)
    print(*sets.noisy)
    for name, system in run.settings.systems.items():
        check_question_files(run.settings, system)
        kind = "network" if system.network.wanted and not system.rescores else "gaussians"
        kind = "varied" if kind == "network" and system.network.varied_copies else kind
        print(stage_of(name, run.settings), name, kind, system.rescores or system.start_from or "")


def _lock(_: Run, args: argparse.Namespace) -> None:
    from msdhmm.recipe.run import hold_lock

    hold_lock(args.descriptor, args.exp)


def _cluster(run: Run, args: argparse.Namespace) -> None:
    from msdhmm.recipe.cluster.launch import run_with_cluster

    signal.signal(signal.SIGTERM, signal.default_int_handler)  # so that the jobs are cancelled
    sys.exit(run_with_cluster(run.settings.cluster, args.exp, args.command))


def _prepare_data(run: Run, args: argparse.Namespace) -> None:
    from msdhmm.recipe.steps.prepare_data import prepare_data

    prepare_data(run, args.layout, args.data)


def _mix_noise(run: Run, args: argparse.Namespace) -> None:
    from msdhmm.recipe.steps.mix_noise import mix_noise

    mix_noise(run, args.data, args.out, args.part, args.noises)


def _make_features(run: Run, args: argparse.Namespace) -> None:
    from msdhmm.recipe.steps.make_features import make_features

    for data in args.data:
        make_features(run, data)


def _prepare_lang(run: Run, args: argparse.Namespace) -> None:
    from msdhmm.recipe.steps.prepare_lang import prepare_lang

    prepare_lang(run, args.data, args.lang)


def _train_mono(run: Run, args: argparse.Namespace) -> None:
    from msdhmm.recipe.steps.train_gaussians import train_mono

    train_mono(run, args.system or args.exp.name, args.data, args.lang, args.exp)


def _train_tri(run: Run, args: argparse.Namespace) -> None:
    from msdhmm.recipe.steps.train_gaussians import train_system

    start = getattr(args, "from")
    train_system(run, args.system or args.exp.name, args.data, args.lang, start, args.exp)


def _vary_audio(run: Run, args: argparse.Namespace) -> None:
    from msdhmm.recipe.steps.vary_audio import vary_audio

    vary_audio(run, args.system or args.exp.name, args.data, args.exp, args.out)


def _encode(run: Run, args: argparse.Namespace) -> None:
    from msdhmm.recipe.steps.encode import encode

    for data in args.data:
        encode(run, args.system, data)


def _train_network(run: Run, args: argparse.Namespace) -> None:
    from msdhmm.recipe.steps.train_network import train_network

    train_network(run, args.system or args.exp.name, args.data, args.dev, args.exp)


def _decode(run: Run, args: argparse.Namespace) -> None:
    from msdhmm.recipe.steps.decode import decode

    decode(run, args.system or args.exp.name, args.lang, [args.dev, *args.test], args.exp)


def _score(run: Run, args: argparse.Namespace) -> None:
    from msdhmm.recipe.steps.score import score

    score(run, [args.dev, *args.test], args.exp)


_ARGUMENTS = {
    "data": "a data directory",
    "lang": "the folder of the lexicon and language models",
    "from": "the trained system whose alignments start this one",
    "dev": "the data directory that weights and the best system are chosen on",
    "test": "data directories to report on",
    "out": "the data directory to write",
    "exp": "the folder of the results",
}
_DATA, _EXP = "data/demo", "exp/demo"
# Script: what it does, its handler, its arguments, and an example of them.
_SCRIPTS: dict[str, tuple[str, Handler, str, str]] = {
    "steps/mix_noise.sh": (
        "Copy a data directory in each noise of noise.dir, at each SNR.",
        _mix_noise,
        "data out",
        f"--set noise.white=true {_DATA}/test {_DATA}/test_white",
    ),
    "steps/make_features.sh": (
        "Compute MFCC and pitch.",
        _make_features,
        "data+",
        f"{_DATA}/train {_DATA}/dev",
    ),
    "steps/prepare_lang.sh": (
        "Write phones, questions, lexicon and language models.",
        _prepare_lang,
        "data lang",
        f"{_DATA}/train {_DATA}/lang",
    ),
    "steps/train_mono.sh": (
        "Train a system from a flat start.",
        _train_mono,
        "data lang exp",
        f"{_DATA}/train {_DATA}/lang {_EXP}/mono",
    ),
    "steps/train_tri.sh": (
        "Train a system from another's alignments.",
        _train_tri,
        "data lang from exp",
        f"{_DATA}/train {_DATA}/lang {_EXP}/mono {_EXP}/tri",
    ),
    "steps/vary_audio.sh": (
        "Say the training speech again in other voices and surroundings.",
        _vary_audio,
        "data exp out",
        f"--with neural --set systems.neural.network.varied_copies=1 {_DATA}/train {_EXP}/neural "
        f"{_DATA}/train_varied_neural",
    ),
    "steps/encode.sh": (
        "Compute what a system's network takes from the audio.",
        _encode,
        "data+",
        f"--with neural --system neural {_DATA}/train {_DATA}/dev",
    ),
    "steps/train_network.sh": (
        "Train a system's network on its alignments.",
        _train_network,
        "data dev exp",
        f"--with neural {_DATA}/train {_DATA}/dev {_EXP}/neural",
    ),
    "steps/decode.sh": (
        "Choose a system's weights on dev, and decode.\nTo decode with no conf, into any folder: "
        "steps/decode.sh --out DIR LANG DATA SYSTEM (below)",
        _decode,
        "lang dev test* exp",
        f"{_DATA}/lang {_DATA}/dev {_DATA}/test {_EXP}/tri",
    ),
    "steps/score.sh": (
        "Score every system of the conf.",
        _score,
        "dev test* exp",
        f"{_DATA}/dev {_DATA}/test {_EXP}",
    ),
}


def _parser(script: str, description: str = "", example: str = "") -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog=script,
        description=description,
        epilog=f"example:\n  {script} --conf conf/demo.yaml {example}",
        formatter_class=argparse.RawDescriptionHelpFormatter,
        allow_abbrev=False,
    )
    add = parser.add_argument
    add("--conf", type=Path, required=True, metavar="FILE", help="the conf file")
    add(
        "--with",
        action="append",
        default=[],
        dest="overlays",
        metavar="NAME",
        help="lay conf/with/NAME.yaml over it",
    )
    add("--corpus", metavar="DIR", help="the corpus, in place of corpus.dir")
    add("--set", action="append", default=[], metavar="KEY=VALUE", help="change one setting")
    add_jobs_option(parser)
    add("--force", action="store_true", help="redo the work even if it is current")
    add("--check", action="store_true", help="do nothing, but fail unless the work is current")
    add("--status", action="store_true", help="do nothing, but print the state of the work")
    add("--verbose", action="store_true", help="show all that goes to the log")
    add("--times", type=Path, metavar="FILE", help="the times.tsv to record in")
    return parser


def run_script(script: str, argv: list[str]) -> None:
    """Run the step behind `script`, the name of the shell script that the user typed."""
    handler: Handler
    if script == "plan":
        parser, handler = _parser("run.sh"), _plan
    elif script == "lock":
        parser, handler = _parser("run.sh"), _lock
        parser.add_argument("descriptor", type=int)
        parser.add_argument("exp")
    elif script == "cluster":
        parser, handler = _parser("run.sh"), _cluster
        parser.add_argument("exp", type=Path)
        parser.add_argument("command", nargs="+")
    elif script.startswith("local/"):
        parser = _parser(script, "Write train, dev and test data directories.", _DATA)
        handler = _prepare_data
        parser.add_argument("data", type=Path, help="the folder to write them in")
        parser.set_defaults(layout=Path(script).stem.removeprefix("prepare_"))
    else:
        description, handler, arguments, example = _SCRIPTS[script]
        parser = _parser(script, description, example)
        if handler in (_train_mono, _train_tri, _vary_audio, _train_network, _decode):
            parser.add_argument(
                "--system", help="the system in the conf (default: the name of exp)"
            )
        if handler is _encode:
            parser.add_argument("--system", required=True, help="the system in the conf")
        if handler is _mix_noise:
            parser.add_argument(
                "--part",
                choices=SETS,
                default="test",
                help="train takes noise.train_snrs; only test takes the noises' second halves",
            )
            parser.add_argument("--noises", choices=("seen", "unseen"), default="seen")
        for argument in arguments.split():
            name = argument.rstrip("+*")
            kind = model_folder if name in ("lang", "from", "exp") else Path
            parser.add_argument(
                name, type=kind, nargs=argument[len(name) :] or None, help=_ARGUMENTS[name]
            )
    args = parser.parse_args(argv)
    if args.verbose:
        show_details()
    settings, data = _settings(args), getattr(args, "data", Path())
    folder = getattr(args, "exp", data[0] if isinstance(data, list) else data)
    try:
        with open_workers(settings.cluster, args.nj, Path(folder)) as workers:
            check = args.check or args.status
            handler(
                Run(settings, workers, args.force, check, args.times, args.status, args.nj), args
            )
    except UserError as error:
        if not args.status:
            raise
        name = getattr(args, "exp", Path(script)).name
        print(f"{name}\twaiting: {' '.join(str(error).split())}")
