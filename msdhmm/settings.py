"""Every conf key, with its type, default and range. docs/conf.md explains them."""

from dataclasses import dataclass, field, replace
from typing import Annotated, Literal, NamedTuple


class Range(NamedTuple):
    low: float
    high: float = float("inf")


Count = Annotated[int, Range(1)]
Natural = Annotated[int, Range(0)]
Positive = Annotated[float, Range(1e-6)]
NonNegative = Annotated[float, Range(0)]
Share = Annotated[float, Range(0, 1)]
Decibels = Annotated[float, Range(-40, 100)]

Task = Literal["syllable", "word", "tone"]
Extra = Literal["plp", "amdf", "yin"]
Tracker = Literal["ncc", "amdf", "yin"]
Domain = Literal["syllable", "demisyllable", "main_vowel"]
TreeName = Literal["spectrum", "pitch"]
Context = Literal["mono", "tri", "quin"]
Roots = Literal["base", "tone", "base_and_tone", "state"]
TREES: tuple[TreeName, TreeName] = ("spectrum", "pitch")
FROM_LEXICON = "lexicon"  # the language that is defined by lang.lexicon alone
WHOLE_WORDS = "word"  # the units that every language has
STARTED_SCHEDULERS = ("local", "slurm", "sge", "pbs")
CLUSTER_VARIABLE = "MSDHMM_CLUSTER"  # tells the steps of one run where its cluster is
SETS = ("train", "dev", "test")
MODEL_FILE, CLASSIFIER_FILE = "final.npz", "tone_classifier.npz"  # in a system's folder
ALIGNER_FILE = "aligner.npz"  # there too: the model that finds main vowels
SOURCE_LEXICON = "source_lexicon.txt"  # there too, if the language is defined by it


@dataclass(frozen=True)
class CorpusSettings:
    layout: Literal["commonvoice", "folders", "kaldi", "vivos", "thchs30", "aishell", "demo"] = (
        "folders"
    )
    dir: str | None = None
    encoding: str = "utf-8"
    syllables: str | None = None
    held_out_share: Annotated[float, Range(0.001, 0.4)] = 0.1
    demo_without_dir: bool = False
    demo_speakers: Annotated[int, Range(3, 40)] = 24
    demo_utterances: Count = 20


@dataclass(frozen=True)
class NoiseSettings:
    dir: str | None = None
    white: bool = False
    train_snrs: tuple[Decibels, ...] = (5.0, 10.0, 15.0, 20.0)
    train_copies: Count = 4
    test_snrs: tuple[Decibels, ...] = (0.0, 5.0, 10.0, 15.0, 20.0)


@dataclass(frozen=True)
class FeatureSettings:
    sample_rate: Annotated[int, Range(8000, 48000)] = 16000
    cepstra: Count = 13
    mel_bins: Annotated[int, Range(3, 128)] = 23
    low_hz: NonNegative = 20.0
    high_hz: Positive = 8000.0
    use_energy: bool = True
    dither: NonNegative = 1.0
    min_f0_hz: Annotated[float, Range(30, 1000)] = 55.0
    max_f0_hz: Annotated[float, Range(30, 1000)] = 550.0
    voicing_threshold: Share = 0.5
    whiten_noise: bool = False
    extras: tuple[Extra, ...] = ()
    skip_unreadable: bool = False
    from_kaldi: bool = False


@dataclass(frozen=True)
class NgramSettings:
    arpa: str | None = None
    order: Annotated[int, Range(0, 9)] = 2


@dataclass(frozen=True)
class LangSettings:
    lexicon: str | None = None
    text: str | None = None
    syllable_lm: NgramSettings = NgramSettings()
    word_lm: NgramSettings = NgramSettings(order=3)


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
    mmi_scale: Positive = 0.1
    mmi_boost: NonNegative = 0.1
    mmi_damping: Positive = 2.0
    mmi_smoothing_frames: NonNegative = 25.0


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


@dataclass(frozen=True)
class ClassifierSettings:
    epochs: Natural = 0
    hidden: Count = 256
    members: Count = 2
    method: Literal["network", "cart"] = "network"
    domain: Domain = "main_vowel"
    tracker: Tracker = "ncc"
    aligner: str | None = None

    @property
    def wanted(self) -> bool:
        return self.method == "cart" or self.epochs > 0


@dataclass(frozen=True)
class SystemSettings:
    start_from: str | None = None
    rescores: str | None = None
    units: str = ""  # the conf reader fills in the language's first unit set
    states: Annotated[int, Range(2, 100)] = 3
    context: Context = "mono"
    streams: dict[str, StreamSettings] = field(default_factory=dict)
    trees: TreesSettings = TreesSettings()
    train: TrainSettings = TrainSettings()
    classifier: ClassifierSettings = ClassifierSettings()
    decode: DecodeSettings = DecodeSettings()


@dataclass(frozen=True)
class ClusterSettings:
    scheduler: str = "threads"  # or one of STARTED_SCHEDULERS, or an address
    workers: Count | None = None
    cores: Count = 1
    memory_gb: Positive = 4.0
    hours: Count = 12
    queue: str | None = None
    interface: str | None = None
    directives: tuple[str, ...] = ()
    setup: tuple[str, ...] = ()
    tls: bool = True
    wait_minutes: Positive = 120.0


@dataclass(frozen=True)
class Settings:
    language: str = "mandarin"
    corpus: CorpusSettings = CorpusSettings()
    noise: NoiseSettings = NoiseSettings()
    features: FeatureSettings = FeatureSettings()
    lang: LangSettings = LangSettings()
    cluster: ClusterSettings = ClusterSettings()
    # What every system starts from.
    units: str = ""
    streams: dict[str, StreamSettings] = field(default_factory=dict)
    trees: TreesSettings = TreesSettings()
    train: TrainSettings = TrainSettings()
    decode: DecodeSettings = DecodeSettings()
    systems: dict[str, SystemSettings] = field(default_factory=dict)


# What a stream's `features` can name, each also with the prefix d_ or dd_ for its deltas.
# The prefix amdf_ or yin_ takes pitch from that tracker.
GAPLESS_FEATURES = (
    *("mfcc", "plp", "correlation", "zeroed_f0", "interp_f0", "local_interp_f0", "pchip_f0"),
    *(
        "decay_f0",
        "decay_long_span",
        "zeroed_duration",
        "cubic_f0",
        "local_cubic_f0",
        "syllable_f0",
    ),
)
GAPPED_FEATURES = ("log_f0", "local_f0", "long_span", "duration")


class Feature(NamedTuple):
    name: str
    order: int  # of its delta
    extra: str  # which of features.extras it needs, if any

    @property
    def is_cepstral(self) -> bool:
        return self.name in ("mfcc", "plp")


def split_feature(term: str) -> Feature:
    """dd_mfcc gives (mfcc, 2, ""), and d_amdf_log_f0 gives (log_f0, 1, amdf)."""
    prefix, _, rest = term.partition("_")
    name, order = (rest, len(prefix)) if prefix in ("d", "dd") else (term, 0)
    tracker, _, rest = name.partition("_")
    if tracker in ("amdf", "yin"):
        return Feature(rest, order, tracker)
    return Feature(name, order, "plp" if name == "plp" else "")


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
    """Without what only uses the model."""
    return replace(system, decode=DecodeSettings(), classifier=ClassifierSettings())
