"""Stage 5, for a network with `varied_copies`: write augmented copies of the training set."""

import shutil
from pathlib import Path

from msdhmm.recipe.conf import network_system
from msdhmm.recipe.edits import DATA_TABLES, Edits
from msdhmm.recipe.inputs import features_digest, model_digest
from msdhmm.recipe.run import Run
from msdhmm.recipe.stamps import Stamp, content_digest, date_by_content, refuse_to_overwrite
from msdhmm.runtime.errors import UserError

_OUTPUTS = ("wav", "wav.scp", "text", "syllables", "utt2spk", "ali.ark", "ali.scp")


def vary_audio(run: Run, name: str, data: Path, exp: Path, out: Path) -> None:
    if not (copies := network_system(name, run.settings).network.varied_copies):
        raise UserError(f"{name}: has no varied copies. Set systems.{name}.network.varied_copies.")
    inputs = {
        "the model": model_digest(exp),
        "the alignments": content_digest(exp / "ali.ark"),
        "the features": features_digest(data),
    }
    stamp = Stamp(out, "varied", {"network.varied_copies": copies}, inputs, _OUTPUTS)
    step = out.name
    if run.is_due(5, step, stamp):
        from msdhmm.augment.data_dir import write_augmented

        refuse_to_overwrite(stamp, _OUTPUTS)
        edits = Edits(stamp, DATA_TABLES)
        with run.doing(5, step, stamp), edits.kept():
            shutil.rmtree(out / "wav", ignore_errors=True)
            write_augmented(data, exp, out, copies, run.workers)
            date_by_content(out / "wav")
