"""A whole conf, and its keys under `corpus`, `noise`, `lang` and `cluster`."""

from dataclasses import dataclass, field
from pathlib import Path
from typing import Annotated, Literal

from msdhmm.settings.features import (
    FeatureSettings,
)
from msdhmm.settings.schema import Count, Decibels, Positive, Range
from msdhmm.settings.system import (
    DecodeSettings,
    PauseSettings,
    StreamSettings,
    SystemSettings,
    TrainSettings,
    TreeSettings,
    default_trees,
)

STARTED_SCHEDULERS = ("local", "slurm", "sge", "pbs")
CLUSTER_VARIABLE = "MSDHMM_CLUSTER"  # tells the steps of one run where its cluster is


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


SETS = ("train", "dev", "test")
# What a transcript has that looks unspoken, and that the user may say is spoken.
Kept = Literal["labels", "times", "repeats", "translations", "notes"]


@dataclass(frozen=True)
class JoinedCorpus:
    dir: str = ""
    layout: Literal["commonvoice", "folders", "kaldi", "vivos", "thchs30", "aishell"] = "folders"
    encoding: str | None = None  # by default, corpus.encoding
    train_only: bool = False  # leave out its dev and test sets


@dataclass(frozen=True)
class CorpusSettings:
    layout: Literal["commonvoice", "folders", "kaldi", "vivos", "thchs30", "aishell", "demo"] = (
        "folders"
    )
    dir: str | None = None
    join: dict[str, JoinedCorpus] = field(default_factory=dict)  # more corpora, by name
    encoding: str = "utf-8"
    syllables: str | None = None
    speech_tiers: tuple[str, ...] = ()
    speaker_labels: tuple[str, ...] = ()
    keep: tuple[Kept, ...] = ()
    aligner: str | None = None
    held_out_share: Annotated[float, Range(0.001, 0.4)] = 0.1
    max_utterances: Count | None = None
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


FROM_LEXICON = "lexicon"  # the language that is defined by lang.lexicon alone
FROM_SPELLING = "spelling"  # the language whose spelling is its pronunciation
WORDFREQ = "wordfreq"  # in lang.frequencies, the package of that name
PYTHAINLP = "pythainlp"  # likewise, for its counts in the Thai National Corpus
DEV = "dev"  # in lang.held_out, the transcripts of that set


@dataclass(frozen=True)
class NgramSettings:
    arpa: str | None = None
    order: Annotated[int, Range(0, 9)] = 2
    alone: Annotated[float, Range(0, 0.9)] = 0.0
    max_ngrams: Count | None = None


@dataclass(frozen=True)
class LangSettings:
    lexicon: str | None = None
    spelling: str | None = None
    piece_count: Count | None = None
    text: str | None = None
    texts: tuple[str, ...] = ()
    frequencies: str | None = None
    frequent_words: Count = 50_000
    frequency_weight: Annotated[float, Range(0.001, 0.99)] | None = None
    held_out: tuple[str, ...] = (DEV,)
    keep_out: tuple[str, ...] = ()
    script: str | None = None
    syllable_lm: NgramSettings = NgramSettings()
    word_lm: NgramSettings = NgramSettings(order=3)

    @property
    def is_mixture(self) -> bool:
        """Whether the language models are interpolated from several sources."""
        return bool(self.texts or self.frequencies)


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
    pauses: PauseSettings = PauseSettings()
    trees: dict[str, TreeSettings] = field(default_factory=default_trees)
    train: TrainSettings = TrainSettings()
    decode: DecodeSettings = DecodeSettings()
    systems: dict[str, SystemSettings] = field(default_factory=dict)
    # The last places to look for a file. The conf reader adds the folder of each conf.
    search_path: tuple[str, ...] = field(default=(), compare=False)


def corpus_path(settings: Settings, name: str | None) -> Path | None:
    """Find a file that the conf names: in the corpus, the current folder, or beside the conf."""
    if name is None:
        return None
    given = Path(name).expanduser()
    places = [
        Path(folder, given) for folder in (settings.corpus.dir or "", "", *settings.search_path)
    ]
    return next(filter(Path.exists, places), places[0])
