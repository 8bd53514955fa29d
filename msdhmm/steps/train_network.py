"""Stage 5: train the network that scores a system's leaves."""

import os
from dataclasses import replace
from pathlib import Path

from msdhmm.io.file_names import NETWORK_FILE
from msdhmm.pipeline.conf import network_system
from msdhmm.pipeline.inputs import (
    encoder_used,
    encoding_digest,
    encoding_name,
    features_digest,
    model_digest,
    require_encoder,
    require_features,
)
from msdhmm.pipeline.run import Run
from msdhmm.pipeline.stamps import Stamp, content_digest
from msdhmm.ready_made import find_system
from msdhmm.runtime.errors import UserError
from msdhmm.runtime.extras import install_torch
from msdhmm.settings import NetworkSettings


def _train(
    run: Run, settings: NetworkSettings, data: Path, dev: Path, exp: Path, checkpoint: Path
) -> None:
    install_torch()
    # Threads that spin while they wait make training many times slower if a core is in other use.
    os.environ.setdefault("OMP_WAIT_POLICY", "PASSIVE")
    from msdhmm.model.hmm import Model
    from msdhmm.neural.alignments import dev_examples, training_examples
    from msdhmm.neural.network import Network
    from msdhmm.neural.pretrained import Provenance
    from msdhmm.neural.training import train_network

    model, kind = Model.load(exp), encoding_name(settings)
    encoder = encoder_used(data, kind)
    for folder in (data, dev):
        require_features(folder, model.features)
        require_encoder(folder, kind, encoder and encoder["sha256"])
    arrays, history = train_network(
        training_examples(model, data, kind, exp / "ali.scp"),
        dev_examples(model, dev, kind, run.workers),
        settings,
        checkpoint,
        run.threads,
    )
    Network(arrays, settings.blocks, encoder and Provenance.of(encoder), kind, history).save(exp)


def train_network(run: Run, name: str, data: Path, dev: Path, exp: Path) -> None:
    """`exp` already holds the Gaussians and alignments that steps/train_tri.sh took over."""
    settings = replace(network_system(name, run.settings).network, checks_tones=False)
    inputs = {
        "the model": model_digest(exp),
        "the alignments": content_digest(exp / "ali.ark"),
        "the features": features_digest(data),
        "the encoding": encoding_digest(data, encoding_name(settings)),
    }
    if settings.initial:
        if not (initial := find_system(settings.initial) / NETWORK_FILE).is_file():
            raise UserError(
                f"{initial}: no such file. Give network.initial a neural system's folder."
            )
        inputs["the initial network"] = content_digest(initial)
    stamp = Stamp(exp, "network", {f"systems.{name}.network": settings}, inputs, [NETWORK_FILE])
    step, checkpoint = f"{name}/network", exp / "network_checkpoint.npz"
    if run.is_due(5, step, stamp):
        with run.doing(5, step, stamp, scratch=[checkpoint]):
            initial_folder = settings.initial and str(find_system(settings.initial))
            _train(run, replace(settings, initial=initial_folder), data, dev, exp, checkpoint)
