"""The acoustic model in use: a system's Gaussians, or a network in their place."""

from typing import NamedTuple

from msdhmm.features.store import RawFeatures
from msdhmm.model.acoustic_model import Model, Scorer
from msdhmm.neural.encoding import encode
from msdhmm.neural.network import Network, NetworkScorer
from msdhmm.neural.whisper import WhisperEncoder
from msdhmm.system.speech import Speech


class Acoustics(NamedTuple):
    """A model, and the networks, if any, that score its tied states in place of its Gaussians."""

    model: Model
    network: Network | None = None
    encoder: WhisperEncoder | None = None  # the network's, if it has one
    small: Network | None = None  # whose scores are mixed in
    small_share: float = 0.0

    @property
    def network_scorer(self) -> Scorer | None:
        small = self.small if self.small_share else None
        stay = self.model.stay
        return self.network and NetworkScorer(self.network, stay, small, self.small_share)

    @property
    def scorer(self) -> Scorer:
        """The scorer for a speaker who has no fMLLR transform."""
        return self.network_scorer or self.model.new_speaker_scores

    @property
    def needs_warp(self) -> bool:
        """Whether the speech must be warped by VTLN before it is scored."""
        return self.network is None or self.network.needs_vtln

    def features(self, speech: Speech) -> RawFeatures:
        """Return the speech's features, with the encoder's output added if a network is used.

        That output takes 800 MB an hour, so it is not cached.
        """
        if self.network is None:
            return speech.features
        warp = speech.voice.warp if self.needs_warp else 1.0
        encoding = encode(speech.samples, speech.rate, self.encoder, warp)
        return speech.features._replace(encoding=encoding)
