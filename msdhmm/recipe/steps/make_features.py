"""Stage 1: MFCC and pitch."""

from collections.abc import Sequence
from dataclasses import asdict, replace
from pathlib import Path
from typing import get_args

from msdhmm.corpus.datadir import read_data_dir
from msdhmm.io.text import write_json, write_table
from msdhmm.recipe.inputs import FEATURE_SETTINGS, FEATURES_VERSION, audio_inputs
from msdhmm.recipe.run import Run
from msdhmm.recipe.stamps import Stamp, content_digest, listing_digest, recorded_inputs
from msdhmm.recipe.steps.own_streams import check_streams_early
from msdhmm.runtime.errors import UserError
from msdhmm.runtime.progress import log
from msdhmm.settings import Tracker

_OUTPUTS = [
    FEATURE_SETTINGS,
    "utt2num_frames",
    *(
        f"{name}.{end}"
        for name in ("feats", "pitch", "cmvn", "cmvn_voiced")
        for end in ("ark", "scp")
    ),
]
# In the stamp of features whose pitch had to be made again, so that what used them is stale.
_REPAIRED = "the pitch, which was not finite,"


def _checked(stamp: Stamp, extras: Sequence[str], is_forced: bool) -> Stamp:
    """Check that stored features are finite. Return their stamp, made stale if our pitch is not."""
    from msdhmm.features.store import FeatureStore, NotFinite

    try:
        FeatureStore(stamp.folder, extras).check_finite()
    except NotFinite as error:
        ark, utterance = error.args
        is_ours = ark.stat().st_mtime_ns <= stamp.path.stat().st_mtime_ns
        if not (is_ours and ark.name.startswith("pitch")) or _REPAIRED in stamp.inputs:
            if is_forced:
                return stamp
            raise
        log.warning(f'{ark}: "{utterance}" has a pitch that is not finite. It is made again.')
        return replace(stamp, inputs=stamp.inputs | {_REPAIRED: "true"})
    return stamp


def _keep_the_users_files(stamp: Stamp, from_kaldi: bool) -> None:
    """Back up feature files that msdhmm did not make, before it overwrites them."""
    from msdhmm.corpus.tables import back_up

    data, foreign = stamp.folder, list(stamp.outputs)
    if stamp.path.exists():
        was_kaldis = stamp.stored_settings().get("features.from_kaldi")
        foreign = [name for name in foreign if name.startswith("feats.") and was_kaldis]
    if foreign := [name for name in foreign if (data / name).exists()]:
        hint = "" if from_kaldi else " To train on Kaldi's own, set features.from_kaldi."
        log.warning(
            f"{', '.join(foreign)}: the originals are kept in {back_up(data, foreign)}.{hint}"
        )


def _make_features(run: Run, data: Path) -> None:
    if not (data / "utt2spk").exists() and not run.check:
        write_table(data / "utt2spk", {u.id: u.speaker for u in read_data_dir(data)})
    settings, inputs = run.settings.features, audio_inputs(data)
    outputs = _OUTPUTS + [
        f"{'pitch' if name in get_args(Tracker) else 'feats'}_{name}.ark"
        for name in settings.extras
    ]
    if settings.from_kaldi:
        from msdhmm.io.ark import read_scp

        arks = sorted({location.path for location in read_scp(data / "feats.scp").values()})
        inputs["Kaldi's features"] = content_digest(data / "feats.scp") + listing_digest(arks)
        outputs = [name for name in outputs if not name.startswith("feats.")]
    if _REPAIRED in recorded_inputs(data, "features"):
        inputs[_REPAIRED] = "true"
    stamp = Stamp(data, "features", {"features": settings}, inputs, outputs)
    if stamp.status().state == "finished":
        stamp = _checked(stamp, settings.extras, run.force)
    name = f"features/{data.resolve().name}"
    if not run.is_due(1, name, stamp):
        return
    from msdhmm.features.extract import extract, given_dimensions
    from msdhmm.features.mfcc import FRAME_SHIFT_SECONDS

    if not (utterances := read_data_dir(data)):
        raise UserError(f"{data / 'wav.scp'}: lists no utterance. Add some.")
    if settings.from_kaldi:
        settings = replace(settings, cepstra=given_dimensions(data, utterances))
    _keep_the_users_files(stamp, settings.from_kaldi)
    with run.doing(1, name, stamp) as summary:
        frames = extract(data, utterances, settings, run.workers)
        write_json(data / FEATURE_SETTINGS, FEATURES_VERSION, asdict(settings))
        summary.append(f"{frames * FRAME_SHIFT_SECONDS / 3600:.2f} hours")


def make_features(run: Run, data: Path) -> None:
    """Make a data directory's features unless they are current, and check the user's streams."""
    _make_features(run, data)
    if not run.check:
        check_streams_early(run.settings, data)
