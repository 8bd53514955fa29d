"""A whole conf."""

from dataclasses import dataclass, field
from pathlib import Path

from msdhmm.settings.cluster import ClusterSettings
from msdhmm.settings.corpus import CorpusSettings, NoiseSettings
from msdhmm.settings.features import (
    FeatureSettings,
)
from msdhmm.settings.lang import LangSettings
from msdhmm.settings.system import (
    DecodeSettings,
    PauseSettings,
    StreamSettings,
    SystemSettings,
    TrainSettings,
    TreesSettings,
)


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
    trees: TreesSettings = TreesSettings()
    train: TrainSettings = TrainSettings()
    decode: DecodeSettings = DecodeSettings()
    systems: dict[str, SystemSettings] = field(default_factory=dict)


def corpus_path(settings: Settings, name: str | None) -> Path | None:
    """A relative path is looked for in the corpus, and failing that in the current folder."""
    if name is None:
        return None
    own = Path(name).expanduser()
    in_corpus = Path(settings.corpus.dir or "", own)
    return own if own.exists() and not in_corpus.exists() else in_corpus
