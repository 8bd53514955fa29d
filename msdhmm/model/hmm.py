"""The acoustic model, and its file."""

from dataclasses import asdict, dataclass, field
from functools import cached_property
from pathlib import Path

import numpy as np

from msdhmm.features.store import RawFeatures
from msdhmm.features.streams import Observation, stream_dimensions
from msdhmm.io.arrays import read_bundle, write_bundle
from msdhmm.lang.language import Syllable
from msdhmm.lang.phones import PhoneSet
from msdhmm.model.emission import Emissions, Frames, Stream, extend, pack
from msdhmm.model.mixtures import Mixtures
from msdhmm.model.tree import Tree
from msdhmm.schema import build
from msdhmm.settings import TREES, FeatureSettings, SystemSettings, TreeName

MODEL_FILE = "final.npz"
_VERSION = 1


@dataclass(frozen=True)
class Model:
    language: str
    features: FeatureSettings
    system: SystemSettings
    phone_set: PhoneSet
    # Training fills in the rest.
    trees: dict[TreeName, Tree] = field(default_factory=dict)
    question_names: dict[TreeName, list[str]] = field(default_factory=dict)
    mixtures: dict[str, Mixtures] = field(default_factory=dict)  # in the order of system.streams
    stay: np.ndarray = field(default_factory=lambda: np.zeros(0))  # each spectral leaf's self-loop
    passes: int = 0
    history: list[float] = field(default_factory=list)  # log-likelihood a frame, by Baum-Welch pass

    @cached_property
    def leaves(self) -> dict[TreeName, slice]:
        """Where each tree's leaves stand among all leaves."""
        spectral = self.trees["spectrum"].leaves
        return {
            "spectrum": slice(0, spectral),
            "pitch": slice(spectral, spectral + self.trees["pitch"].leaves),
        }

    @cached_property
    def emissions(self) -> Emissions:
        streams = [
            Stream(self.mixtures[name], stream.weight, self.leaves[stream.tree].start)
            for name, stream in self.system.streams.items()
        ]
        return pack(streams, self.leaves["pitch"].stop, self.stay)

    @cached_property
    def dimensions(self) -> np.ndarray:
        return np.array(
            [stream_dimensions(s, self.features.cepstra) for s in self.system.streams.values()]
        )

    def observe(self, raw: RawFeatures) -> np.ndarray:
        """The streams side by side: (frames, dimensions)."""
        observation = Observation(raw)
        return np.hstack([observation.columns(stream) for stream in self.system.streams.values()])

    def frames(self, observations: np.ndarray) -> Frames:
        return extend(observations, self.dimensions)

    def save(self, path: Path) -> None:
        header = {
            "language": self.language,
            "features": asdict(self.features),
            "system": asdict(self.system),
            "syllables": self.phone_set.syllables,
            "question_names": self.question_names,
            "passes": self.passes,
            "history": self.history,
        }
        arrays = {"stay": self.stay}
        for tree_name, tree in self.trees.items():
            arrays |= {f"tree.{tree_name}.{key}": value for key, value in tree._asdict().items()}
        for name, mixtures in self.mixtures.items():
            arrays |= {f"stream.{name}.{key}": value for key, value in mixtures._asdict().items()}
        write_bundle(path, "model", _VERSION, header, arrays)

    @classmethod
    def load(cls, path: Path) -> "Model":
        """From a model file, or from the system's folder."""
        header, arrays = read_bundle(
            path / MODEL_FILE if path.is_dir() else path, "model", _VERSION
        )
        system = build(SystemSettings, header["system"])
        syllables = {
            name: Syllable(base, tone, tuple(phones))
            for name, (base, tone, phones) in header["syllables"].items()
        }
        return cls(
            language=header["language"],
            features=build(FeatureSettings, header["features"]),
            system=system,
            phone_set=PhoneSet(syllables),
            trees={
                name: Tree(*(arrays[f"tree.{name}.{key}"] for key in Tree._fields))
                for name in TREES
            },
            question_names=header["question_names"],
            mixtures={
                name: Mixtures(*(arrays[f"stream.{name}.{key}"] for key in Mixtures._fields))
                for name in system.streams
            },
            stay=arrays["stay"],
            passes=header["passes"],
            history=header["history"],
        )
