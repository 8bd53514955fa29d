"""The keys of a system: streams, trees, training, the tone classifier, the network and decoding."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Annotated, Any, Literal

from msdhmm.settings.features import GAPPED_FEATURES, Tracker, split_feature
from msdhmm.settings.schema import Count, Natural, NonNegative, Positive, Range, Share

Task = Literal["syllable", "word", "tone"]
Domain = Literal["syllable", "demisyllable", "main_vowel"]
TreeName = str
Context = Literal["mono", "tri", "quin"]
RightTone = Literal["last_unit", "final", "syllable"]
Roots = Literal["base", "tone", "base_and_tone", "state"]
TREES = ("spectrum", "pitch")  # every system has these, and a stream may name another
WHOLE_WORDS = "word"  # the units that every language has
# Adapting a model grows no mixtures, and so does not read these.
_FOR_NEW_MODELS = (
    *("train.aligned_passes", "train.sample_frames", "train.frames_per_gaussian"),
    *("train.occupancy_power", "train.dynamic_threshold", "train.slope_frames"),
)


@dataclass(frozen=True)
class StreamSettings:
    features: tuple[str, ...] = ()
    tree: TreeName = "spectrum"
    weight: NonNegative = 1.0
    mixtures: Annotated[float, Range(1, 256)] = 8.0
    normalise: Literal["speaker", "voiced", "utterance"] = "voiced"
    splice: Annotated[int, Range(0, 15)] = 0
    lda_dimensions: Count | None = None
    fmllr: bool = False
    dynamic: tuple[str, ...] | None = None  # the features that the means are linear in
    estimate_pitch: bool = False
    pitch_prior: bool = False
    scp: str | None = None  # in place of features: the user's own, in each data directory
    columns: tuple[Natural, ...] = ()  # of those matrices; training fills in all, if none is given


@dataclass(frozen=True)
class TreeSettings:
    roots: Roots = "base"
    leaves: Count | None = None
    mdl_factor: NonNegative = 0.0
    min_frames: Count = 100
    questions: str | None = None  # a file, in place of the lang directory's


def default_trees() -> dict[TreeName, TreeSettings]:
    """Return the default spectrum and pitch trees. Others default to the pitch tree's values."""
    return {"spectrum": TreeSettings(leaves=1500), "pitch": TreeSettings(roots="tone", leaves=600)}


@dataclass(frozen=True)
class PauseSettings:
    cost: NonNegative = 0.0
    min_frames: Annotated[int, Range(0, 100)] = 0
    start_from: Literal["quietest", "unvoiced"] = "quietest"


@dataclass(frozen=True)
class TrainSettings:
    transcripts: Literal["syllables", "words"] = "syllables"
    criterion: Literal["likelihood", "mmi"] = "likelihood"
    aligned_passes: Natural = 8
    passes: Natural = 2
    max_hours: Positive | None = None
    beam: Positive = 120.0
    frames_per_gaussian: Positive = 40.0
    occupancy_power: Share = 0.25
    variance_floor: Annotated[float, Range(1e-6, 1)] = 0.1
    space_floor: Annotated[float, Range(1e-6, 0.5)] = 0.05
    dynamic_threshold: Share = 0.1
    slope_frames: NonNegative = 0.0
    max_skipped_share: Share = 0.2
    prior_frames: Positive = 100.0
    fmllr_frames: Natural = 3000  # or one clip's transform learns its words, and not its voice
    mmi_scale: Positive = 0.05
    mmi_boost: NonNegative = 0.3
    mmi_damping: Positive = 2.0
    mmi_smoothing_frames: NonNegative = 100.0
    mmi_pitch_weight: Positive = 0.5
    mmi_cancel: bool = True
    sample_frames: Natural = 0


@dataclass(frozen=True)
class DecodeSettings:
    tasks: tuple[Task, ...] = ("syllable", "tone")
    beam: Positive = 11.0
    max_active: Annotated[int, Range(10, 1_000_000)] = 400  # without the look-ahead, it takes 2000
    lattice_beam: NonNegative = 6.0
    lm_weight: Positive = 11.0
    insertion_penalty: float = 0.0
    pitch_weight: Positive = 1.0
    tune: bool = True
    tone_prior: bool = True
    adaptations: Count = 1
    reuse_parent: bool = False
    gaussian_share: Share = 0.0
    small_share: Share = 0.0
    acoustic_look_ahead: bool = True


@dataclass(frozen=True)
class ClassifierSettings:
    epochs: Natural = 0
    hidden: Count = 192
    members: Count = 2
    method: Literal["network", "cart"] = "network"
    domain: Domain = "main_vowel"
    tracker: Tracker = "ncc"
    aligner: str | None = None
    for_learners: bool = False

    @property
    def wanted(self) -> bool:
        return self.method == "cart" or self.epochs > 0


@dataclass(frozen=True)
class NetworkSettings:
    epochs: Natural = 0
    encoder: str | None = None
    encoder_layers: tuple[Count, ...] = ()
    width: Annotated[int, Range(8, 4096)] = 256
    blocks: Annotated[int, Range(1, 64)] = 4
    dropout: Annotated[float, Range(0, 0.9)] = 0.1
    learning_rate: Annotated[float, Range(1e-6, 1)] = 0.006
    min_epoch_hours: NonNegative = 1.0
    checks_tones: bool = False
    initial: str | None = None  # a system, whose layers it starts with
    varied_copies: Natural = 0
    small_blocks: Annotated[int, Range(0, 64)] = 0  # of a second network, which needs no encoder
    small_width: Annotated[int, Range(8, 4096)] = 320
    bfloat16: bool = True
    sequence_hours: NonNegative = 0.0

    @property
    def wanted(self) -> bool:
        return self.epochs > 0


@dataclass(frozen=True)
class EarSettings:
    epochs: Natural = 0
    members: Count = 2


@dataclass(frozen=True)
class SystemSettings:
    start_from: str | None = None
    rescores: str | None = None
    adapts: str | None = None  # a ready-made system, or a trained or exported one's folder
    units: str = ""  # the conf reader fills in the language's first unit set
    states: Annotated[int, Range(2, 100)] = 3
    context: Context = "mono"
    right_tone: RightTone = "last_unit"
    duration_weight: NonNegative = 0.0
    pauses: PauseSettings = PauseSettings()
    streams: dict[str, StreamSettings] = field(default_factory=dict)
    trees: dict[TreeName, TreeSettings] = field(default_factory=default_trees)
    train: TrainSettings = TrainSettings()
    classifier: ClassifierSettings = ClassifierSettings()
    network: NetworkSettings = NetworkSettings()
    ear: EarSettings = EarSettings()
    decode: DecodeSettings = DecodeSettings()


def is_msd(stream: StreamSettings) -> bool:
    """Whether the stream has an unvoiced space: it does if any of its features can have gaps."""
    if stream.scp:
        return not (stream.lda_dimensions or stream.fmllr)
    return any(split_feature(term).name in GAPPED_FEATURES for term in stream.features)


def stream_dimensions(stream: StreamSettings, cepstra: int) -> int:
    """Return a stream's number of columns, after splicing and before any LDA."""
    width = sum(cepstra if split_feature(term).is_cepstral else 1 for term in stream.features)
    return (width + len(stream.columns)) * (2 * stream.splice + 1)


def scp_files(system: SystemSettings) -> list[str]:
    """Return the names of the user's own scp files that a system's streams are read from."""
    return sorted({stream.scp for stream in system.streams.values() if stream.scp})


def uses_syllables(system: SystemSettings) -> bool:
    """Whether a system's features depend on where the syllables are."""
    return any(
        split_feature(term).name == "syllable_f0"
        for stream in system.streams.values()
        for term in (*stream.features, *(stream.dynamic or ()))
    )


def acoustic_part(system: SystemSettings) -> SystemSettings:
    """Return the settings that a system's Gaussians depend on, with the rest at their defaults."""
    return replace(
        system,
        decode=DecodeSettings(),
        classifier=ClassifierSettings(),
        network=NetworkSettings(),
        ear=EarSettings(),
    )


def stored_part(system: Mapping[str, Any]) -> dict[str, Any]:
    """Select, from a system's settings as a mapping, those that decoding or adapting it needs.

    A model's file holds only these, so any other key can be changed or deleted freely.
    """
    whole = ("units", "states", "context", "right_tone", "duration_weight", "pauses", "streams")
    train = ("criterion", "transcripts", "beam", "fmllr_frames", "variance_floor", "space_floor")
    return {key: system[key] for key in whole} | {
        "train": {key: system["train"][key] for key in train}
    }


def in_force(settings: Mapping[str, Any]) -> dict[str, Any]:
    """Select, from one system's settings by dotted key, those that can change its result.

    A step is not redone for the others, such as `mmi_scale` in a system that does not use MMI.
    """
    short = {key: re.sub(r"^systems\.[^.]+\.", "", key) for key in settings}
    value = {short[key]: setting for key, setting in settings.items()}

    def is_idle(key: str) -> bool:
        section, _, name = key.rpartition(".")
        if "context" in value and section in ("decode", "classifier", "network", "ear"):
            return True  # these use the Gaussians, and have stamps of their own
        if name == "normalise":
            return not any(split_feature(term).is_cepstral for term in value[f"{section}.features"])
        if name == "fmllr_frames":
            return not any(value[other] for other in value if other.endswith(".fmllr"))
        if name.startswith("mmi_"):
            return bool(value["train.criterion"] != "mmi")
        if key in ("classifier.hidden", "classifier.members"):
            return bool(value["classifier.method"] == "cart")
        if name == "questions":
            return True  # the stamp has the file's contents, wherever it lies
        if section.startswith("trees.") and name != "roots" and value["context"] == "mono":
            return True
        return bool(value.get("adapts")) and (
            section.startswith("trees.") or key in _FOR_NEW_MODELS
        )

    return {key: setting for key, setting in settings.items() if not is_idle(short[key])}
