"""The raw features of a data directory, and the speaker statistics that normalise them."""

from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np

from msdhmm.io.ark import Location, read_all, read_arrays, read_scp
from msdhmm.io.text import read_table
from msdhmm.runtime.errors import UserError, more_like_it

_SHARD_FRAMES = 100_000
_MIN_SHARDS, _MAX_SHARDS = 16, 400  # each returns statistics the size of the model


class NotFinite(UserError):
    """Stored features hold NaN or infinity. Its arguments are the ark file and the utterance."""

    def __str__(self) -> str:
        return (
            f'{self.args[0]}: "{self.args[1]}" has a value that is not finite. Mend it, or make '
            "the features again with steps/make_features.sh --force."
        )


def _finite_arrays(
    table: Mapping[str, Location], utterances: Sequence[str]
) -> Iterator[np.ndarray]:
    for key, matrix in zip(utterances, read_arrays(table[key] for key in utterances), strict=True):
        if not np.isfinite(matrix).all():
            raise NotFinite(table[key].path, key)
        yield matrix


def _moments(values: np.ndarray) -> np.ndarray:
    """Kaldi's CMVN layout: sums and the count, then squared sums and 0."""
    values, moments = values.astype(np.float64), np.zeros((2, values.shape[1] + 1))
    moments[:, :-1] = np.einsum("td->d", values), np.einsum("td,td->d", values, values)
    moments[0, -1] = len(values)
    return moments


class SpeakerStats(NamedTuple):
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
    cepstra: np.ndarray
    pitch: np.ndarray  # hertz or 0, and correlation
    speaker: SpeakerStats
    # By name: the same with PLP in place of the cepstra, or with another tracker's pitch.
    extras: Mapping[str, "RawFeatures"] = {}
    syllables: np.ndarray = np.zeros((0, 2), int)  # their first and end frames, where known
    encoding: np.ndarray | None = None  # for a network; see neural/encoding.py

    def views(self) -> dict[str, "RawFeatures"]:
        """The main features under the empty name, and the extras."""
        return {"": self, **self.extras}

    def with_speaker(self, stats: Mapping[str, SpeakerStats]) -> "RawFeatures":
        """`stats` are by view."""
        extras = {name: extra._replace(speaker=stats[name]) for name, extra in self.extras.items()}
        return self._replace(speaker=stats[""], extras=extras)


def add_stats(total: Mapping[str, SpeakerStats], raw: RawFeatures) -> dict[str, SpeakerStats]:
    """A speaker's statistics by view, with one more utterance."""
    return {
        name: total[name].plus(view.speaker) if total else view.speaker
        for name, view in raw.views().items()
    }


def view_files(folder: Path, name: str) -> tuple[Path, Path, Path, Path]:
    """The scp files of a view's cepstra, pitch, and the two kinds of speaker statistics."""
    end = f"_{name}.scp" if name else ".scp"
    cepstra, pitch = ("feats" + end, "pitch.scp") if name == "plp" else ("feats.scp", "pitch" + end)
    return folder / cepstra, folder / pitch, folder / f"cmvn{end}", folder / f"cmvn_voiced{end}"


class FeatureStore:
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
            own = {name: next(loading) for name, loading in extras.items()}
            raw = RawFeatures(matrices[0], matrices[1], self._stats[self.speakers[key]], own)
            yield raw._replace(encoding=next(encodings)) if self._encodings else raw

    def check_finite(self) -> None:
        """Read every utterance, and raise NotFinite for the first that has NaN or infinity."""
        for _ in self.load(list(self.frames)):
            pass

    def features(self, utterance: str) -> RawFeatures:
        (raw,) = self.load([utterance])
        return raw

    def explained(self, reasons: Mapping[str, str]) -> dict[str, str]:
        """Why utterances were skipped. A fault in the audio is the deeper cause."""
        path = self.folder / "skipped_audio.txt"
        faults = read_table(path) if path.exists() else {}
        return {key: faults[key].value if key in faults else why for key, why in reasons.items()}

    def typical_cepstra(self) -> list[float]:
        """The mean voiced frame, with every speaker counting alike."""
        sums = np.array([stats.voiced_frames[0] for stats in self._stats.values()])
        means = sums[:, :-2] / np.maximum(sums[:, -1:], 1)
        return list((means.sum(axis=0) / max(np.count_nonzero(sums[:, -1]), 1)).tolist())

    def shards(
        self, utterances: Sequence[str], whole_speakers: bool = False
    ) -> list[tuple[str, ...]]:
        """Runs of about equal length, which do not depend on the number of jobs."""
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
