"""The keys of a system: streams, trees, training, the tone classifier, the network and decoding."""

from dataclasses import dataclass, field, replace
from typing import Annotated, Literal

from msdhmm.settings.features import GAPPED_FEATURES, Tracker, split_feature
from msdhmm.settings.ranges import Count, Natural, NonNegative, Positive, Range, Share

Task = Literal["syllable", "word", "tone"]
Domain = Literal["syllable", "demisyllable", "main_vowel"]
TreeName = Literal["spectrum", "pitch"]
Context = Literal["mono", "tri", "quin"]
RightTone = Literal["last_unit", "final", "syllable"]
Roots = Literal["base", "tone", "base_and_tone", "state"]
TREES: tuple[TreeName, TreeName] = ("spectrum", "pitch")
WHOLE_WORDS = "word"  # the units that every language has


@dataclass(frozen=True)
class StreamSettings:
    features: tuple[str, ...] = ()
    tree: TreeName = "spectrum"
    weight: NonNegative = 1.0
    mixtures: Annotated[float, Range(1, 256)] = 1.0
    normalise: Literal["speaker", "voiced", "utterance"] = "speaker"
    splice: Annotated[int, Range(0, 15)] = 0
    lda_dimensions: Count | None = None
    fmllr: bool = False
    dynamic: tuple[str, ...] | None = None  # the features that the means are linear in
    estimate_pitch: bool = False
    pitch_prior: bool = False


@dataclass(frozen=True)
class TreeSettings:
    roots: Roots = "base"
    leaves: Count | None = None
    mdl_factor: NonNegative = 0.0
    min_frames: Count = 100


@dataclass(frozen=True)
class TreesSettings:
    spectrum: TreeSettings = TreeSettings()
    pitch: TreeSettings = TreeSettings(roots="tone")


@dataclass(frozen=True)
class PauseSettings:
    cost: NonNegative = 0.0
    min_frames: Annotated[int, Range(0, 100)] = 0
    start_from: Literal["quietest", "unvoiced"] = "quietest"


@dataclass(frozen=True)
class TrainSettings:
    transcripts: Literal["syllables", "words"] = "syllables"
    criterion: Literal["likelihood", "mmi"] = "likelihood"
    aligned_passes: Natural = 12
    passes: Natural = 4
    max_hours: Positive | None = None
    beam: Positive = 120.0
    frames_per_gaussian: Positive = 40.0
    occupancy_power: Share = 0.25
    variance_floor: Annotated[float, Range(1e-6, 1)] = 0.01
    space_floor: Annotated[float, Range(1e-6, 0.5)] = 0.05
    dynamic_threshold: Share = 0.1
    max_skipped_share: Share = 0.2
    prior_frames: Positive = 100.0
    fmllr_frames: Natural = 0
    mmi_scale: Positive = 0.1
    mmi_boost: NonNegative = 0.1
    mmi_damping: Positive = 2.0
    mmi_smoothing_frames: NonNegative = 25.0
    mmi_pitch_weight: Positive = 1.0
    mmi_cancel: bool = False
    sample_frames: Natural = 0


@dataclass(frozen=True)
class DecodeSettings:
    tasks: tuple[Task, ...] = ("syllable", "tone")
    beam: Positive = 11.0
    max_active: Annotated[int, Range(10, 1_000_000)] = 2000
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
    acoustic_look_ahead: bool = False


@dataclass(frozen=True)
class ClassifierSettings:
    epochs: Natural = 0
    hidden: Count = 256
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
    bfloat16: bool = False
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
    trees: TreesSettings = TreesSettings()
    train: TrainSettings = TrainSettings()
    classifier: ClassifierSettings = ClassifierSettings()
    network: NetworkSettings = NetworkSettings()
    ear: EarSettings = EarSettings()
    decode: DecodeSettings = DecodeSettings()


def is_msd(stream: StreamSettings) -> bool:
    """Whether the stream has an unvoiced space: it does if any of its features has gaps."""
    return any(split_feature(term).name in GAPPED_FEATURES for term in stream.features)


def stream_dimensions(stream: StreamSettings, cepstra: int) -> int:
    """The number of columns before any LDA."""
    width = sum(cepstra if split_feature(term).is_cepstral else 1 for term in stream.features)
    return width * (2 * stream.splice + 1)


def uses_syllables(system: SystemSettings) -> bool:
    """Whether its features depend on where the syllables are."""
    return any(
        split_feature(term).name == "syllable_f0"
        for stream in system.streams.values()
        for term in (*stream.features, *(stream.dynamic or ()))
    )


def acoustic_part(system: SystemSettings) -> SystemSettings:
    """What the Gaussians depend on: all but what only uses them."""
    return replace(
        system,
        decode=DecodeSettings(),
        classifier=ClassifierSettings(),
        network=NetworkSettings(),
        ear=EarSettings(),
    )
