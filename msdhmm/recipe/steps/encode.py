"""Stage 5, for a system with a network: encode a data directory's audio."""

from pathlib import Path

from msdhmm.corpus.datadir import read_data_dir
from msdhmm.io.file_names import ENCODER_CONFIG, ENCODER_WEIGHTS
from msdhmm.io.text import write_json
from msdhmm.recipe.conf import network_system
from msdhmm.recipe.inputs import ENCODING_VERSION, audio_inputs, encoder_of, encoding_name
from msdhmm.recipe.run import Run
from msdhmm.recipe.stamps import Stamp, listing_digest


def encode(run: Run, name: str, data: Path) -> None:
    """Write a network's input into `data`. Systems with the same encoder and layers share it."""
    network, features = network_system(name, run.settings).network, run.settings.features
    kind, source = encoding_name(network), encoder_of(network, run.settings)
    chosen = {
        "network.encoder": network.encoder,
        "network.encoder_layers": network.encoder_layers,
        "features.sample_rate": features.sample_rate,
    }
    own_files = [Path(source, file) for file in (ENCODER_CONFIG, ENCODER_WEIGHTS)] if source else []
    inputs = audio_inputs(data) | {"the encoder's files": listing_digest(own_files)}
    stamp = Stamp(data, kind, chosen, inputs, [f"{kind}.{end}" for end in ("ark", "scp", "json")])
    step = f"{kind}/{data.resolve().name}"
    if not run.is_due(5, step, stamp):
        return
    from msdhmm.neural.encoding import write_encodings
    from msdhmm.neural.pretrained import load_encoder

    with run.doing(5, step, stamp):
        encoder = used = None
        if source:
            remedy = f"name their folder: --set systems.{name}.network.encoder=FOLDER"
            encoder, used = load_encoder(source, network.encoder_layers, remedy)
        write_encodings(data / f"{kind}.scp", read_data_dir(data), features, encoder, run.workers)
        write_json(data / f"{kind}.json", ENCODING_VERSION, {"encoder": used and used._asdict()})
