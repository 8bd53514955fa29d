"""The index of some recordings: each one's syllable lattice, kept in the user's cache.

Each pair of a system and a searched folder has a folder there, with a file for each recording. A
file is named after all that it was made from, so a stale one is never read. It takes that name only
once it is whole, so a killed run loses only the recordings that it was working on.
"""

import hashlib
import os
from collections.abc import Mapping, Sequence
from contextlib import suppress
from functools import cached_property, partial
from pathlib import Path

import numpy as np

from msdhmm.batch.audio_reader import AudioReader
from msdhmm.batch.outputs import Summary, audio_digest, over_recordings
from msdhmm.batch.recordings import recordings_in
from msdhmm.features.mfcc import FRAME_SHIFT_SECONDS
from msdhmm.io.arrays import read_bundle, write_bundle
from msdhmm.io.digests import digest
from msdhmm.runtime.errors import UserError
from msdhmm.runtime.parallel import Workers
from msdhmm.runtime.progress import log
from msdhmm.runtime.user_cache import user_cache
from msdhmm.search.beam import Pruning
from msdhmm.search.syllable_lattice import SYLLABLE_ARC, SyllableTrie
from msdhmm.transcribe.transcriber import Transcriber, load_transcriber

_KIND, _VERSION = "search index", 1
# A rare word is seldom the best guess, so the search is wider than a draft's, and the posteriors
# are flatter. Chosen on dev.
_BEAM, _LATTICE_BEAM, _MORE_TOKENS, _COST_SCALE = 15.0, 13.0, 2, 0.6
_SAMPLED_BYTES = 1 << 16


def _fingerprint(audio: Path) -> str:
    """Identify a recording, whatever its name, by its size, its date and bytes from its middle."""
    with audio.open("rb") as file:
        file.seek(audio.stat().st_size // 2)
        return audio_digest(audio) + hashlib.sha256(file.read(_SAMPLED_BYTES)).hexdigest()


def recordings_at(place: Path) -> dict[Path, Path]:
    """Map the names of a folder's recordings, or of a single one, to their paths."""
    if not place.exists():
        raise UserError(f"{place}: no such folder or file. Check the path.")
    return {Path(place.name): place} if place.is_file() else recordings_in(place)


class Index:
    """Gives the syllable arcs of the recordings in `place`, and decodes those that are new."""

    def __init__(self, reader: AudioReader, place: Path) -> None:
        self._reader, self._system_digest = reader, reader.digest()
        self._root = (user_cache() or Path(os.devnull)) / "search"
        pair = os.path.realpath(reader.system.folder), os.path.realpath(place), reader.choice.mark
        self._folder, self._in_use = self._root / digest(*pair)[:32], set[str]()
        self._faults: list[OSError] = []

    @cached_property
    def _transcriber(self) -> Transcriber:
        transcriber = load_transcriber(self._reader.system)
        _, tokens, _, looks_ahead = transcriber.tuning.pruning
        pruning = Pruning(_BEAM, _MORE_TOKENS * tokens, _LATTICE_BEAM, looks_ahead)
        return transcriber._replace(tuning=transcriber.tuning._replace(pruning=pruning))

    @cached_property
    def _trie(self) -> SyllableTrie:
        return SyllableTrie(self._reader.system.model.phone_set)

    def _name(self, audio: Path, is_fallback: bool) -> str:
        return digest(_VERSION, self._system_digest, _fingerprint(audio), is_fallback)[:32] + ".npz"

    def _stored(self, name: str) -> np.ndarray | None:
        """Read a recording's arcs, from this index or that of a folder above or below it."""
        is_ours = os.path.exists(self._folder / name)
        for path in [self._folder / name] if is_ours else self._root.glob(f"*/{name}"):
            with suppress(UserError, OSError, KeyError):
                arcs = read_bundle(path, _KIND, _VERSION)[1]["arcs"]
                self._in_use.add(name)
                return arcs if is_ours else self._keep(name, arcs)
        return None

    def _keep(self, name: str, arcs: np.ndarray) -> np.ndarray:
        try:
            write_bundle(self._folder / name, _KIND, _VERSION, {}, {"arcs": arcs})
        except OSError as error:
            self._faults.append(error)
        self._in_use.add(name)
        return arcs

    def _decoded(self, audio: Path, workers: Workers) -> np.ndarray:
        transcriber, parts = self._transcriber, [np.zeros(0, SYLLABLE_ARC)]
        name = self._name(audio, transcriber.is_fallback)
        weights, speech = transcriber.tuning.weights, self._reader.any_speech(audio)
        for piece, lattice, _ in transcriber.lattices(speech, workers, "indexing"):
            first_frame = round(piece.start / FRAME_SHIFT_SECONDS)
            parts.append(self._trie.arcs(lattice, weights, first_frame, _COST_SCALE))
        arcs = np.concatenate(parts)
        return self._keep(name, arcs[np.argsort(arcs["start"], kind="stable")])

    def arcs(self, recordings: Mapping[Path, Path], workers: Workers) -> dict[Path, np.ndarray]:
        """Return each recording's arcs, by its name. One that cannot be read draws a warning."""
        summary, arcs = Summary(), dict[Path, np.ndarray]()

        def look_up(name: Path, is_fallback: bool) -> None:
            if (stored := self._stored(self._name(recordings[name], is_fallback))) is not None:
                arcs[name] = stored

        def decode(name: Path, inner: Workers) -> None:
            arcs[name] = self._decoded(recordings[name], inner)

        def lacking(names: Sequence[Path], is_fallback: bool) -> list[Path]:
            for name in names:
                summary.attempt(name, partial(look_up, name, is_fallback))
            return [n for n in names if n not in arcs and n.as_posix() not in summary.failed]

        # What was indexed without the encoder serves only while that is still not to be had.
        if (new := lacking(list(recordings), False)) and self._transcriber.is_fallback:
            new = lacking(new, True)
        if new:
            log.info(f"Indexing {len(new)} of {len(recordings)} recordings. It is done only once.")
            over_recordings(
                lambda name, inner: summary.attempt(name, partial(decode, name, inner)),
                new,
                recordings.__getitem__,
                workers,
                "indexing",
            )
        summary.done.extend(name.as_posix() for name in arcs)
        summary.checked()
        for error in self._faults[:1]:
            log.warning(
                f"{self._root}: cannot keep the index ({error.strerror}), so the next search will "
                "be slow too. Make room there, or set XDG_CACHE_HOME."
            )
        for path in self._folder.glob("*.npz"):  # of removed recordings, or an older system
            if path.name not in self._in_use:
                with suppress(OSError):
                    path.unlink()
        return {name: arcs[name] for name in recordings if name in arcs}
