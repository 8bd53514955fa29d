"""Stage 5: train the network that scores a system's leaves."""

import os
from dataclasses import replace
from pathlib import Path

from msdhmm.io.file_names import EAR_FILE, NETWORK_FILE, SMALL_NETWORK_FILE, varied_folder
from msdhmm.ready_made import find_system
from msdhmm.recipe.conf import network_system
from msdhmm.recipe.inputs import (
    encoder_used,
    encoding_digest,
    encoding_name,
    features_digest,
    model_digest,
    require_encoder,
    require_features,
)
from msdhmm.recipe.replaced import drop_part, needs_training
from msdhmm.recipe.run import Run
from msdhmm.recipe.stamps import Stamp, content_digest
from msdhmm.runtime.errors import UserError
from msdhmm.runtime.extras import has_bfloat16, require_torch
from msdhmm.settings import NetworkSettings


def _prepare_torch() -> None:
    require_torch()
    # Threads that spin while they wait make training many times slower if a core is in other use.
    os.environ.setdefault("OMP_WAIT_POLICY", "PASSIVE")


def _train(
    run: Run,
    settings: NetworkSettings,
    sets: dict[Path, Path],
    dev: Path,
    exp: Path,
    checkpoint: Path,
) -> None:
    """Train and save the networks. `sets` gives each training set's alignments."""
    _prepare_torch()
    from msdhmm.model.acoustic_model import Model
    from msdhmm.neural.examples import dev_examples, training_examples
    from msdhmm.neural.network import Network
    from msdhmm.neural.pretrained import Provenance
    from msdhmm.neural.training import train_network

    model, kind = Model.load(exp), encoding_name(settings)
    encoder = encoder_used(next(iter(sets)), kind)
    for folder in (*sets, dev):
        require_features(folder, model.features)
        require_encoder(folder, kind, encoder and encoder["sha256"])
    damps_mean = is_augmented = bool(settings.varied_copies)
    if settings.initial:  # its shape wins, so that a conf outlives a change to a ready-made system
        initial = Network.load(source := Path(settings.initial))
        width, damps_mean = len(initial.arrays["input.bias"]), initial.damps_mean
        settings = replace(settings, width=width, blocks=initial.blocks)
        if settings.small_blocks and (source / SMALL_NETWORK_FILE).exists():
            second = Network.load(source, SMALL_NETWORK_FILE)
            small_width = len(second.arrays["input.bias"])
            settings = replace(settings, small_width=small_width, small_blocks=second.blocks)
    (arrays, *small), history = train_network(
        training_examples(model, sets, kind, damps_mean),
        dev_examples(model, dev, kind, damps_mean, run.workers),
        settings,
        checkpoint,
        run.threads,
    )
    used = encoder and Provenance.of(encoder)
    network = Network(arrays, settings.blocks, used, kind, history, damps_mean, not is_augmented)
    network.save(exp)
    for weights in small:
        network._replace(
            arrays=weights, blocks=settings.small_blocks, encoder=None, history=[]
        ).save(exp, SMALL_NETWORK_FILE)


def train_ear(run: Run, name: str, sets: dict[Path, Path], exp: Path) -> None:
    system = network_system(name, run.settings)
    if not system.ear.epochs:
        if (exp / EAR_FILE).exists():
            drop_part(run, 5, exp, "ear")
        return
    if not system.network.small_blocks:
        raise UserError(
            f"systems.{name}.ear: needs a small network to find the syllables. "
            "Set network.small_blocks."
        )
    inputs = {"the model": model_digest(exp), "the features": "".join(map(features_digest, sets))}
    inputs["network.bfloat16"] = "true" * system.network.bfloat16
    stamp = Stamp(exp, "ear", {f"systems.{name}.ear": system.ear}, inputs, [EAR_FILE])
    if needs_training(run, 5, f"{name}/ear", stamp):
        with run.doing(5, f"{name}/ear", stamp):
            _prepare_torch()
            from msdhmm.model.acoustic_model import Model
            from msdhmm.tone.harmonic_training import collect_examples, train_harmonic_network

            model, half = Model.load(exp), system.network.bfloat16 and has_bfloat16()
            examples = collect_examples(model, sets, run.workers)
            tones = model.phone_set.tone_count
            train_harmonic_network(examples, tones, system.ear, half, run.threads).save(exp)


def train_network(run: Run, name: str, data: Path, dev: Path, exp: Path) -> None:
    """Train a system's network on the alignments that steps/train_tri.sh left in `exp`."""
    settings = replace(network_system(name, run.settings).network, checks_tones=False)
    inputs = {
        "the model": model_digest(exp),
        "the alignments": content_digest(exp / "ali.ark"),
        "the features": features_digest(data),
        "the encoding": encoding_digest(data, encoding_name(settings)),
    }
    sets = {data: exp / "ali.scp"}
    if settings.varied_copies:
        varied = varied_folder(data, name)
        sets[varied] = varied / "ali.scp"
        inputs["the varied copies"] = encoding_digest(varied, encoding_name(settings))
    if settings.initial:
        if not (initial := find_system(settings.initial) / NETWORK_FILE).is_file():
            raise UserError(
                f"{initial}: no such file. Give network.initial a neural system's folder."
            )
        inputs["the initial network"] = content_digest(initial)
    train_ear(run, name, sets, exp)
    outputs = [NETWORK_FILE] + [SMALL_NETWORK_FILE] * bool(settings.small_blocks)
    stamp = Stamp(exp, "network", {f"systems.{name}.network": settings}, inputs, outputs)
    step, checkpoint = f"{name}/network", exp / "network_checkpoint.npz"
    if needs_training(run, 5, step, stamp):
        with run.doing(5, step, stamp, scratch=[checkpoint]):
            initial_folder = settings.initial and str(find_system(settings.initial))
            _train(run, replace(settings, initial=initial_folder), sets, dev, exp, checkpoint)
