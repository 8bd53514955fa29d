"""From a data directory's audio to its raw features."""

from collections.abc import Sequence
from contextlib import ExitStack
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

import numpy as np

from msdhmm.corpus.datadir import (
    Utterance,
    by_recording,
    check_fits,
    read_data_dir,
    require_listed,
)
from msdhmm.corpus.recordings import SKIP_NOTE, note_audio_faults
from msdhmm.features.mfcc import frame_samples, mfcc
from msdhmm.features.own_arks import GAP_BELOW, MAX_FRAME_GAP, centred_rows
from msdhmm.features.pitch import track_pitch
from msdhmm.features.plp import plp
from msdhmm.features.store import (
    MATRIX_EXTRAS,
    RawFeatures,
    SpeakerStats,
    add_stats,
    require_finite,
    view_files,
)
from msdhmm.features.voice_quality import voice_quality
from msdhmm.io.ark import Location, read_arrays, read_scp, write_all, writing_ark
from msdhmm.io.audio.reading import read_audio
from msdhmm.io.faults import Faults
from msdhmm.io.text import write_table
from msdhmm.runtime.errors import UserError
from msdhmm.runtime.parallel import Workers
from msdhmm.runtime.progress import log
from msdhmm.settings import SETS, FeatureSettings

_CLIPS_AT_ONCE = 16  # handing one to a thread takes a tenth as long as its features


class _Extracted(NamedTuple):
    id: str
    features: RawFeatures
    fault: str  # why the features are only a placeholder
    unreadable: bool


def with_one_frame(samples: np.ndarray, rate: int) -> np.ndarray:
    """Pad the samples with silence, if they are shorter than one frame."""
    missing = frame_samples(rate)[0] - len(samples)
    return np.pad(samples, (0, missing)) if missing > 0 else samples


def compute_features(
    samples: np.ndarray,
    settings: FeatureSettings,
    warp: float = 1.0,
    tracked: np.ndarray | None = None,
) -> RawFeatures:
    """Compute cepstra, pitch and `settings.extras` every 10 ms, for at least one frame.

    `samples` are as `read_audio` gives them, and `warp` is the VTLN factor of the filter bank.
    The statistics for normalising are this recording's alone. `tracked` is its pitch, if known.
    """
    samples = with_one_frame(samples, settings.sample_rate)
    cepstra = mfcc(samples, settings, warp)
    pitch = track_pitch(samples, settings) if tracked is None else tracked
    extras = {}
    for name in settings.extras:
        if name == "plp":
            view = plp(samples, settings, warp), pitch
        elif name == "voice_quality":
            view = voice_quality(samples, pitch[:, 0], settings), pitch
        else:
            view = cepstra, track_pitch(samples, settings, name)
        extras[str(name)] = RawFeatures(*view, SpeakerStats.of(*view))
    return RawFeatures(cepstra, pitch, SpeakerStats.of(cepstra, pitch), extras)


def _cut(samples: np.ndarray, utterance: Utterance, rate: int) -> np.ndarray | UserError:
    seconds = len(samples) / rate
    try:
        check_fits(utterance, seconds)
    except UserError as error:
        return error
    if segment := utterance.segment:
        return samples[round(segment.start_seconds * rate) : round(segment.end_in(seconds) * rate)]
    return samples


def _read_each(utterances: Sequence[Utterance], rate: int) -> list[np.ndarray | UserError]:
    """Read one recording, and return each utterance's samples, or the error in reading them."""
    first = utterances[0]
    try:
        audio = read_audio(first.audio, rate, first.segment.channel if first.segment else None)
    except UserError as error:
        return [error] * len(utterances)
    return [_cut(audio, utterance, rate) for utterance in utterances]


def read_utterances(
    utterances: Sequence[Utterance], rate: int, skip_unreadable: bool = False
) -> list[np.ndarray]:
    """Return the samples of utterances that share a recording and a channel, which is read once.

    One that cannot be read is an error, or with `skip_unreadable` has no samples.
    """
    pieces = []
    for piece in _read_each(utterances, rate):
        if isinstance(piece, UserError) and not skip_unreadable:
            raise piece
        pieces.append(np.zeros(0, np.float32) if isinstance(piece, UserError) else piece)
    return pieces


def _extract_recording(
    settings: FeatureSettings, utterances: Sequence[Utterance]
) -> list[_Extracted]:
    """Compute the features of one recording's utterances.

    A faulty utterance keeps one silent frame, so that every table lists the same ids.
    """
    length, _ = frame_samples(settings.sample_rate)
    extracted = []
    for utterance, piece in zip(
        utterances, _read_each(utterances, settings.sample_rate), strict=True
    ):
        if isinstance(piece, UserError):
            silence = compute_features(np.zeros(0, np.float32), settings)
            extracted.append(_Extracted(utterance.id, silence, str(piece), True))
        else:
            fault = "shorter than one frame" if len(piece) < length else ""
            extracted.append(
                _Extracted(utterance.id, compute_features(piece, settings), fault, False)
            )
    return extracted


def _note_later_sets(folder: Path, faults: Faults) -> None:
    """Add the later data sets' audio faults to `faults`, so that one run reports them all."""
    for name in SETS[SETS.index(folder.name) + 1 :] if folder.name in SETS else ():
        if (folder.parent / name / "wav.scp").exists():
            note_audio_faults(read_data_dir(folder.parent / name, faults=Faults()), faults)


def _with_given_cepstra(ours: _Extracted, location: Location, dimensions: int) -> _Extracted:
    """Replace our cepstra with Kaldi's matrix, and cut or pad the other features to its length."""
    (given,), count = read_arrays([location]), len(ours.features.pitch)
    if given.shape[1:] != (dimensions,) or not len(given):
        raise UserError(
            f'{location.path}: "{ours.id}" is empty, or is not {dimensions} wide as the first is. '
            "Make the features again."
        )
    if not GAP_BELOW < given.min() <= given.max() <= np.finfo(np.float32).max:
        raise UserError(
            f'{location.path}: "{ours.id}" holds NaN or infinity, or HTS\'s -1e10, and feats.scp '
            "can have no gaps. Make the features again. Columns with gaps go in another file, "
            "which a stream names as its scp: see docs/streams.md."
        )
    if abs(len(given) - count) > MAX_FRAME_GAP and not ours.fault:
        raise UserError(
            f'{location.path}: "{ours.id}" has {len(given)} frames, but its audio gives {count}. '
            "The features must be of that audio, with a frame every 10 ms."
        )
    rows, views = centred_rows(count, len(given)), {}
    for name, view in ours.features.views().items():
        cepstra, pitch = view.cepstra[rows] if name in MATRIX_EXTRAS else given, view.pitch[rows]
        views[name] = RawFeatures(cepstra, pitch, SpeakerStats.of(cepstra, pitch))
    return ours._replace(features=views.pop("")._replace(extras=views))


def given_dimensions(folder: Path, utterances: Sequence[Utterance]) -> int:
    """Return the width of the features that Kaldi made, which must cover `utterances`."""
    given = read_scp(folder / "feats.scp")
    require_listed(folder / "feats.scp", given, utterances)
    (first,) = read_arrays([given[utterances[0].id]])
    return int(first.shape[-1])


def extract(
    folder: Path, utterances: Sequence[Utterance], settings: FeatureSettings, workers: Workers
) -> int:
    """Write the feature files into `folder`, and return the number of frames."""
    speaker_of = {utterance.id: utterance.speaker for utterance in utterances}
    speakers: dict[str, dict[str, SpeakerStats]] = {}
    files = {name: view_files(folder, name) for name in ("", *settings.extras)}
    frames, faults, unreadable = {}, {}, Faults()
    given = read_scp(folder / "feats.scp") if settings.from_kaldi else {}
    ours_made_by = replace(settings, mel_bins=max(settings.mel_bins, settings.cepstra))

    def work(batch: Sequence[Sequence[Utterance]]) -> list[_Extracted]:
        return [each for recording in batch for each in _extract_recording(ours_made_by, recording)]

    recordings = by_recording(utterances)
    size = 1 if any(utterance.segment for utterance in utterances) else _CLIPS_AT_ONCE
    batches = [recordings[first : first + size] for first in range(0, len(recordings), size)]
    with ExitStack() as stack:
        paths = dict.fromkeys(path for scps in files.values() for path in scps[:2])
        if given:
            del paths[folder / "feats.scp"]
        arks = {path: stack.enter_context(writing_ark(path)) for path in paths}
        for batch in workers.map(work, batches, f"features of {folder.name}"):
            for ours in batch:
                key, features, fault, is_unreadable = (
                    _with_given_cepstra(ours, given[ours.id], settings.cepstra) if given else ours
                )
                for name, view in features.views().items():
                    for path, matrix in zip(
                        files[name][:2], (view.cepstra, view.pitch), strict=True
                    ):
                        # An extra shares half with the main view.
                        if path in arks and key not in arks[path].offsets:
                            require_finite(matrix, path, key)
                            arks[path].write(key, matrix)
                frames[key] = len(features.pitch)
                speakers[speaker_of[key]] = add_stats(speakers.get(speaker_of[key], {}), features)
                if fault:
                    faults[key] = " ".join(fault.split())
                if is_unreadable:
                    unreadable.add_error(UserError(fault), SKIP_NOTE)
        if unreadable and not settings.skip_unreadable:
            _note_later_sets(folder, unreadable)
            unreadable.stop_if_any()
    for name, (_, _, plain, voiced) in files.items():
        write_all(plain, ((key, stats[name].all_frames) for key, stats in speakers.items()))
        write_all(voiced, ((key, stats[name].voiced_frames) for key, stats in speakers.items()))
    write_table(folder / "utt2num_frames", {key: str(count) for key, count in frames.items()})
    write_table(folder / "skipped_audio.txt", faults)
    if faults:
        log.warning(
            f"{len(faults)} utterances have no usable audio: {folder / 'skipped_audio.txt'}"
        )
    return sum(frames.values())
