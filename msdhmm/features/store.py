"""The raw features of a data directory, and the speaker statistics that normalise them."""

from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np

from msdhmm.features.own_arks import GAP_BELOW, StoredUtterance
from msdhmm.io.ark import Location, read_all, read_arrays, read_scp
from msdhmm.io.text import read_table
from msdhmm.runtime.errors import UserError, more_like_it

MATRIX_EXTRAS = ("plp", "voice_quality")  # these stand in for the cepstra, and the others for pitch
_SHARD_FRAMES = 100_000
_MIN_SHARDS, _MAX_SHARDS = 16, 400  # each returns statistics the size of the model


class NotFinite(UserError):
    """Raised when stored features hold NaN, infinity or -1e10. Its arguments are ark, utterance."""

    def __str__(self) -> str:
        return (
            f'{self.args[0]}: "{self.args[1]}" has a value that is not finite, or is -1e10. Mend '
            "it, or make the features again with steps/make_features.sh --force."
        )


def require_finite(matrix: np.ndarray, path: Path, utterance: str) -> None:
    if not GAP_BELOW < matrix.min(initial=0) <= matrix.max(initial=0) < np.inf:
        raise NotFinite(path, utterance)


def _finite_arrays(
    table: Mapping[str, Location], utterances: Sequence[str]
) -> Iterator[np.ndarray]:
    for key, matrix in zip(utterances, read_arrays(table[key] for key in utterances), strict=True):
        require_finite(matrix, table[key].path, key)
        yield matrix


def _moments(values: np.ndarray) -> np.ndarray:
    """Sum frames in Kaldi's CMVN layout: sums and the count, then squared sums and 0."""
    values, moments = values.astype(np.float64), np.zeros((2, values.shape[1] + 1))
    moments[:, :-1] = np.einsum("td->d", values), np.einsum("td,td->d", values, values)
    moments[0, -1] = len(values)
    return moments


class SpeakerStats(NamedTuple):
    """The sums and squared sums by which a speaker's features are normalised."""

    all_frames: np.ndarray  # moments of the cepstra
    voiced_frames: np.ndarray  # moments of the cepstra and, last, log F0

    @classmethod
    def of(cls, cepstra: np.ndarray, pitch: np.ndarray) -> "SpeakerStats":
        voiced = pitch[:, 0] > 0
        voiced_values = np.column_stack([cepstra[voiced], np.log(pitch[voiced, 0])])
        return cls(_moments(cepstra), _moments(voiced_values))

    def plus(self, other: "SpeakerStats") -> "SpeakerStats":
        return SpeakerStats(self[0] + other[0], self[1] + other[1])


class RawFeatures(NamedTuple):
    """One utterance's features before normalisation, with its speaker's statistics."""

    cepstra: np.ndarray
    pitch: np.ndarray  # hertz or 0, and correlation
    speaker: SpeakerStats
    # By name: the same with PLP or voice quality for the cepstra, or with another tracker's pitch.
    extras: Mapping[str, "RawFeatures"] = {}
    syllables: np.ndarray = np.zeros((0, 2), int)  # their first and end frames, where known
    encoding: np.ndarray | None = None  # for a network; see neural/encoding.py
    origin: StoredUtterance | None = (
        None  # where to read the user's own streams; new audio has none
    )

    def views(self) -> dict[str, "RawFeatures"]:
        """Return every feature set by name: "" for the main one, and then the extras."""
        return {"": self, **self.extras}

    def with_speaker(self, stats: Mapping[str, SpeakerStats]) -> "RawFeatures":
        """Return these features with other speaker statistics, given for each of `views`."""
        extras = {name: extra._replace(speaker=stats[name]) for name, extra in self.extras.items()}
        return self._replace(speaker=stats[""], extras=extras)


def add_stats(total: Mapping[str, SpeakerStats], raw: RawFeatures) -> dict[str, SpeakerStats]:
    """Add one utterance to a speaker's statistics, which are kept for each view."""
    return {
        name: total[name].plus(view.speaker) if total else view.speaker
        for name, view in raw.views().items()
    }


def view_files(folder: Path, name: str) -> tuple[Path, Path, Path, Path]:
    """Return the scp files of a view's cepstra, pitch, and the two kinds of speaker statistics."""
    end = f"_{name}.scp" if name else ".scp"
    cepstra = "feats" + (end if name in MATRIX_EXTRAS else ".scp")
    pitch = "pitch" + (".scp" if name in MATRIX_EXTRAS else end)
    return folder / cepstra, folder / pitch, folder / f"cmvn{end}", folder / f"cmvn_voiced{end}"


class FeatureStore:
    """Reads the features that stage 1 wrote into a data directory."""

    def __init__(
        self, folder: Path, extras: Sequence[str] = (), view: str = "", encoding: str = ""
    ) -> None:
        """`extras` and `encoding` name the further features to load with each utterance."""
        self.folder = folder
        self.speakers = {key: entry.value for key, entry in read_table(folder / "utt2spk").items()}
        lengths, files = read_table(folder / "utt2num_frames"), view_files(folder, view)
        self._cepstra, self._pitch = map(read_scp, files[:2])
        plain, voiced = map(read_all, files[2:])
        self._stats = {key: SpeakerStats(plain[key], voiced[key]) for key in plain if key in voiced}
        self._extras = {name: FeatureStore(folder, view=name) for name in extras}
        self._encodings = read_scp(folder / f"{encoding}.scp") if encoding else {}
        tables: list[Mapping[str, object]] = [lengths, self._cepstra, self._pitch]
        if encoding:
            tables.append(self._encodings)
        missing = [
            key
            for key, speaker in self.speakers.items()
            if speaker not in self._stats or any(key not in table for table in tables)
        ]
        if missing:
            raise UserError(
                f'{folder}: "{missing[0]}" has no features{more_like_it(len(missing))}. '
                "Make them again with steps/make_features.sh --force."
            )
        self.frames = {key: int(lengths[key].value) for key in sorted(self.speakers)}

    def load(self, utterances: Sequence[str]) -> Iterator[RawFeatures]:
        cepstra = _finite_arrays(self._cepstra, utterances)
        pitch = _finite_arrays(self._pitch, utterances)
        encodings = read_arrays(self._encodings[key] for key in utterances)
        extras = {name: store.load(utterances) for name, store in self._extras.items()}
        for key, *matrices in zip(utterances, cepstra, pitch, strict=True):
            views = {name: next(loading) for name, loading in extras.items()}
            stats, origin = self._stats[self.speakers[key]], StoredUtterance(self.folder, key)
            raw = RawFeatures(matrices[0], matrices[1], stats, views, origin=origin)
            yield raw._replace(encoding=next(encodings)) if self._encodings else raw

    def check_finite(self) -> None:
        """Read every utterance, and raise NotFinite for the first that has NaN or infinity."""
        for _ in self.load(list(self.frames)):
            pass

    def features(self, utterance: str) -> RawFeatures:
        (raw,) = self.load([utterance])
        return raw

    def explained(self, reasons: Mapping[str, str]) -> dict[str, str]:
        """Return `reasons` for skipping utterances, each replaced by its audio fault, if any."""
        path = self.folder / "skipped_audio.txt"
        faults = read_table(path) if path.exists() else {}
        return {key: faults[key].value if key in faults else why for key, why in reasons.items()}

    def typical_cepstra(self) -> list[float]:
        """Return the mean cepstra of voiced frames, with every speaker weighted equally."""
        sums = np.array([stats.voiced_frames[0] for stats in self._stats.values()])
        means = sums[:, :-2] / np.maximum(sums[:, -1:], 1)
        return list((means.sum(axis=0) / max(np.count_nonzero(sums[:, -1]), 1)).tolist())

    def shards(
        self, utterances: Sequence[str], whole_speakers: bool = False
    ) -> list[tuple[str, ...]]:
        """Divide the utterances into shards of similar duration, whatever the number of jobs."""
        total = sum(self.frames[key] for key in utterances)
        size = min(max(_SHARD_FRAMES, total / _MAX_SHARDS), total / _MIN_SHARDS)
        shards: dict[int, list[str]] = {}
        before, number, speaker = 0, 0, None
        for key in utterances:
            if not whole_speakers or self.speakers[key] != speaker:
                number, speaker = int(before / size), self.speakers[key]
            shards.setdefault(number, []).append(key)
            before += self.frames[key]
        return [tuple(shard) for shard in shards.values()]
