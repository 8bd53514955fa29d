"""The acoustic model, and its file."""

from collections.abc import Callable, Mapping
from dataclasses import asdict, dataclass, field, fields, replace
from functools import cached_property
from itertools import compress
from pathlib import Path

import numpy as np

from msdhmm import migrations
from msdhmm.features.store import RawFeatures
from msdhmm.features.streams import Observation
from msdhmm.hmm.emission import (
    Emissions,
    Frames,
    Stream,
    extend,
    pack,
    score_all,
)
from msdhmm.hmm.mixtures import Mixtures
from msdhmm.hmm.scores import LeafScores, from_gaussians
from msdhmm.io.arrays import read_bundle, write_bundle
from msdhmm.io.file_names import MODEL_FILE, MODEL_VERSION, SOURCE_LEXICON
from msdhmm.lang.from_spelling import SpellingLanguage
from msdhmm.lang.language import Language, Syllable, ToneShape
from msdhmm.lang.loading import facts_of, load_language
from msdhmm.lang.phones import PhoneSet
from msdhmm.model.compound import compound_tree, pack_compound
from msdhmm.model.tree import Tree
from msdhmm.runtime.errors import UserError
from msdhmm.settings import (
    TREES,
    FeatureSettings,
    StreamSettings,
    SystemSettings,
    TreeName,
    stored_part,
    stream_dimensions,
)
from msdhmm.settings.schema import build

Scorer = Callable[[RawFeatures], LeafScores]


@dataclass(frozen=True)
class Model:
    """A tied-state MSD-HMM, with the settings and transforms that make its observations.

    Each phone is a left-to-right chain of states. The spectral tree and the pitch tree each map a
    state in context to a leaf, which has a mixture for each stream of that tree. A state's
    log-likelihood is the sum of its two leaves' scores, and its spectral leaf has its self-loop.

    `trees` and `leaves` are those two, as the search sees them. If streams have trees of their
    own, "pitch" there is a compound (see compound.py), and `named_trees` has the trees as grown.

    Features become scores through `observe`, then `adapt` if the speaker has an fMLLR transform,
    then `scores`.
    """

    language: str
    features: FeatureSettings
    system: SystemSettings
    phone_set: PhoneSet
    tone_counts: dict[int, int] = field(default_factory=dict)  # in the training transcripts
    typical_cepstra: list[float] = field(default_factory=list)  # of voiced frames, over speakers
    orthography: str = ""  # of a language from spelling, as the text of its file
    # Training fills in the rest.
    measured_shapes: dict[int, ToneShape] = field(default_factory=dict)  # if the language has none
    trees: dict[TreeName, Tree] = field(default_factory=dict)
    member_trees: dict[TreeName, Tree] = field(default_factory=dict)  # of a compound tree
    # Each compound leaf's leaf in each of the member trees.
    members: np.ndarray = field(default_factory=lambda: np.zeros((0, 0), np.int32))
    question_names: dict[TreeName, list[str]] = field(default_factory=dict)
    # For each node of a named tree: its split gain, and the frames that went to no and to yes.
    splits: dict[TreeName, np.ndarray] = field(default_factory=dict)
    mixtures: dict[str, Mixtures] = field(default_factory=dict)  # in the order of system.streams
    stay: np.ndarray = field(default_factory=lambda: np.zeros(0))  # each spectral leaf's self-loop
    projections: dict[str, np.ndarray] = field(default_factory=dict)  # LDA and MLLT, by stream
    unadapted: dict[str, Mixtures] = field(default_factory=dict)  # for a new speaker's first pass
    # With a duration model: the mean and the variance of each phone's log duration.
    durations: np.ndarray = field(default_factory=lambda: np.zeros((0, 2)))
    passes: int = 0
    history: list[float] = field(default_factory=list)  # log-likelihood a frame, by Baum-Welch pass

    def __getstate__(self) -> dict[str, object]:
        """Pickle without cached values, which would double the data sent to cluster workers."""
        return {part.name: getattr(self, part.name) for part in fields(self)}

    @property
    def tone_shapes(self) -> dict[int, ToneShape]:
        return dict(facts_of(self.language).tone_shapes) or self.measured_shapes

    @cached_property
    def spelling(self) -> SpellingLanguage | None:
        if not self.orthography:
            return None
        return SpellingLanguage.of_stored(
            self.orthography, self.phone_set.syllables, self.tone_counts
        )

    @property
    def speller(self) -> Callable[[str, int], str]:
        """The function that spells a base syllable with a given tone, or toneless for tone 0."""
        return self.spelling.spell if self.spelling else facts_of(self.language).spell

    def reader(self, folder: Path) -> Language:
        """Load from a system's folder the `Language` that parses text as in its training."""
        return self.spelling or load_language(self.language, folder / SOURCE_LEXICON)

    @property
    def named_trees(self) -> dict[TreeName, Tree]:
        """Every tree as it was grown, under the name that its streams give."""
        return self.trees | self.member_trees

    def with_trees(self, named: Mapping[TreeName, Tree]) -> "Model":
        """Return a copy of the model with these trees.

        If there are more than two, all but the spectral tree are combined into one compound tree.
        """
        if len(named) == len(TREES):
            return replace(self, trees=dict(named))
        others = {name: tree for name, tree in named.items() if name != "spectrum"}
        compound, members = compound_tree(others)
        trees = {"spectrum": named["spectrum"], "pitch": compound}
        return replace(self, trees=trees, member_trees=others, members=members)

    def member_leaves(self, tree: TreeName) -> np.ndarray:
        """Map each leaf that the search uses, which may be a compound, to its leaf in `tree`."""
        if tree in self.member_trees:
            return self.members[:, list(self.member_trees).index(tree)]
        return np.arange(self.trees[tree].leaves)

    def by_leaf(self, tree: TreeName, counts: np.ndarray) -> np.ndarray:
        """Sum counts, one for each of the search's leaves, into the leaves of a named tree."""
        walked = self.leaves["spectrum" if tree == "spectrum" else "pitch"]
        return np.bincount(self.member_leaves(tree), counts[walked], self.named_trees[tree].leaves)

    @cached_property
    def leaves(self) -> dict[TreeName, slice]:
        """Each tree's slice of the numbering of all leaves: spectral leaves first, then pitch."""
        spectral = self.trees["spectrum"].leaves
        return {
            "spectrum": slice(0, spectral),
            "pitch": slice(spectral, spectral + self.trees["pitch"].leaves),
        }

    @cached_property
    def emissions(self) -> Emissions:
        """The mixtures, packed for scoring."""
        streams = [
            Stream(
                self.mixtures[name],
                stream.weight,
                0 if stream.tree == "spectrum" else self.leaves["pitch"].start,
                stream.estimate_pitch,
            )
            for name, stream in self.system.streams.items()
        ]
        if self.member_trees:
            members = [
                None if stream.tree == "spectrum" else self.member_leaves(stream.tree)
                for stream in self.system.streams.values()
            ]
            return pack_compound(streams, members, self.leaves["spectrum"].stop)
        return pack(streams, self.leaves["spectrum"].stop, self.leaves["pitch"].stop)

    @cached_property
    def unadapted_emissions(self) -> Emissions:
        """The packed mixtures for a speaker who has no fMLLR transform."""
        return (
            replace(self, mixtures=self.unadapted).emissions if self.unadapted else self.emissions
        )

    @cached_property
    def dimensions(self) -> np.ndarray:
        """Each stream's dimensions, after LDA if it has one: (streams,)."""
        return np.array(
            [
                len(self.projections[name])
                if name in self.projections
                else stream_dimensions(stream, self.features.cepstra)
                for name, stream in self.system.streams.items()
            ]
        )

    @cached_property
    def measured(self) -> np.ndarray:
        """How many tracked pitch values each stream's means depend on: (streams,).

        It is 0 unless the stream is dynamic, and 0 if it estimates the pitch instead.
        """
        streams = self.system.streams.values()
        return np.array([0 if s.estimate_pitch else len(s.dynamic or ()) for s in streams])

    @cached_property
    def columns(self) -> dict[str, slice]:
        """Each stream's slice of the observation columns."""
        ends = np.cumsum(self.dimensions).tolist()
        return dict(zip(self.system.streams, map(slice, [0, *ends], ends), strict=True))

    @cached_property
    def pitch_columns(self) -> dict[str, slice]:
        """Each stream's slice of the observation columns that hold its `measured` pitch values."""
        bounds = np.cumsum([self.dimensions.sum(), *self.measured]).tolist()
        return dict(zip(self.system.streams, map(slice, bounds, bounds[1:]), strict=True))

    @cached_property
    def adapted_stream(self) -> str | None:
        """The name of the stream that fMLLR transforms, if there is one."""
        return next((name for name, stream in self.system.streams.items() if stream.fmllr), None)

    def observe(self, raw: RawFeatures) -> np.ndarray:
        """Make an utterance's observations, (frames, columns), after LDA and MLLT, before fMLLR.

        The streams stand side by side (`columns`), followed by the pitch values of dynamic
        streams (`pitch_columns`). NaN marks an unvoiced observation.
        """
        observation, parts = Observation(raw), []
        for name, stream in self.system.streams.items():
            parts.append(observation.columns(stream))
            if name in self.projections:
                parts[-1] = parts[-1] @ self.projections[name].T.astype(np.float32)
        for stream in compress(self.system.streams.values(), self.measured):
            parts.append(observation.columns(StreamSettings(stream.dynamic or ())))
        return np.hstack(parts)

    def adapt(self, observations: np.ndarray, transform: np.ndarray | None) -> np.ndarray:
        """Apply a speaker's fMLLR transform [A b], if there is one: x becomes A x + b."""
        if transform is None or self.adapted_stream is None:
            return observations
        adapted, columns = observations.copy(), self.columns[self.adapted_stream]
        adapted[:, columns] = observations[:, columns] @ transform[:, :-1].T + transform[:, -1]
        return adapted

    def frames(self, observations: np.ndarray) -> Frames:
        """Expand observations to the terms (1, x, x², ...) that scoring and statistics use."""
        return extend(observations, self.dimensions, self.measured)

    def scores(self, observations: np.ndarray, unadapted: bool = False) -> LeafScores:
        """Return the Gaussians' leaf scores for one utterance, computed as a search asks for them.

        `unadapted` is for observations that have had no fMLLR transform.
        """
        emissions = self.unadapted_emissions if unadapted else self.emissions
        return from_gaussians(emissions, self.frames(observations), self.stay)

    def new_speaker_scores(self, raw: RawFeatures) -> LeafScores:
        """Score the features of a speaker who has no fMLLR transform. This is a `Scorer`."""
        return self.scores(self.observe(raw), unadapted=True)

    def spectral_scores(self, observations: np.ndarray) -> np.ndarray:
        """Return log-likelihoods under the unadapted mixtures, (frames, spectral leaves)."""
        leaves = np.arange(count := self.leaves["spectrum"].stop)
        return score_all(self.unadapted_emissions, self.frames(observations), leaves)[:, :count]

    def save(self, path: Path) -> None:
        header = {
            "language": self.language,
            "features": asdict(self.features),
            "system": stored_part(asdict(self.system)),
            "syllables": self.phone_set.syllables,
            "question_names": self.question_names,
            "own_trees": [name for name in self.member_trees if name not in TREES],
            "tone_counts": self.tone_counts,
            "typical_cepstra": self.typical_cepstra,
            "passes": self.passes,
            "history": self.history,
            "orthography": self.orthography,
            "measured_shapes": {tone: shape[:5] for tone, shape in self.measured_shapes.items()},
        }
        arrays = {"stay": self.stay, "durations": self.durations}
        for name, tree in self.named_trees.items():
            arrays |= {f"tree.{name}.{key}": value for key, value in tree._asdict().items()}
        arrays |= {f"splits.{name}": splits for name, splits in self.splits.items()}
        for group, streams in (("stream", self.mixtures), ("unadapted", self.unadapted)):
            for name, mixtures in streams.items():
                arrays |= {
                    f"{group}.{name}.{key}": value for key, value in mixtures._asdict().items()
                }
        arrays |= {f"projection.{name}": matrix for name, matrix in self.projections.items()}
        write_bundle(path, "model", MODEL_VERSION, header, arrays)

    @classmethod
    def load(cls, path: Path) -> "Model":
        """Read a model from its file, or from its system's folder.

        Its `system` has only the settings that `stored_part` keeps; the rest are the defaults.
        """
        file = path / MODEL_FILE if path.is_dir() else path
        if not file.exists() and (inside := sorted(path.glob(f"*/{MODEL_FILE}"))):
            system_folder = min((model.parent for model in inside), key=lambda p: p.name != "best")
            raise UserError(f"{path}: is a folder of systems. Name one, such as {system_folder}.")
        header, arrays = migrations.model(*read_bundle(file, "model", MODEL_VERSION))
        system = build(SystemSettings, header["system"])
        syllables = {
            name: Syllable(base, tone, tuple(phones))
            for name, (base, tone, phones) in header["syllables"].items()
        }

        def mixtures_in(group: str) -> dict[str, Mixtures]:
            return {
                name: Mixtures(
                    *(
                        arrays[at]
                        for key in Mixtures._fields
                        if (at := f"{group}.{name}.{key}") in arrays
                    )
                )
                for name in system.streams
                if f"{group}.{name}.sizes" in arrays
            }

        trees = {
            name: Tree(*(arrays[f"tree.{name}.{key}"] for key in Tree._fields))
            for name in (*TREES, *header.get("own_trees", ()))
        }
        return cls(
            language=header["language"],
            features=build(FeatureSettings, header["features"]),
            system=system,
            phone_set=PhoneSet(syllables),
            splits={name: arrays[key] for name in trees if (key := f"splits.{name}") in arrays},
            question_names=header["question_names"],
            mixtures=mixtures_in("stream"),
            unadapted=mixtures_in("unadapted"),
            projections={
                name: arrays[key]
                for name in system.streams
                if (key := f"projection.{name}") in arrays
            },
            stay=arrays["stay"],
            durations=arrays["durations"],
            tone_counts={int(tone): count for tone, count in header["tone_counts"].items()},
            typical_cepstra=header["typical_cepstra"],
            orthography=header["orthography"],
            measured_shapes={
                int(tone): ToneShape(tuple(levels), tuple(alone), *rest)
                for tone, (levels, alone, *rest) in header["measured_shapes"].items()
            },
            passes=header["passes"],
            history=header["history"],
        ).with_trees(trees)
