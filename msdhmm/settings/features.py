"""The keys under `features`, and the names of the features."""

import re
from dataclasses import dataclass
from typing import Annotated, Literal, NamedTuple

from msdhmm.settings.schema import Count, NonNegative, Positive, Range, Share

Extra = Literal["plp", "amdf", "yin", "voice_quality"]
Tracker = Literal["ncc", "amdf", "yin"]
# What a stream's `features` can name, each also with the prefix d_ or dd_ for its deltas.
# The prefix amdf_ or yin_ takes pitch from that tracker.
GAPLESS_FEATURES = (
    *("mfcc", "plp", "correlation", "zeroed_f0", "zeroed_log_f0", "zeroed_duration"),
    *("interp_f0", "local_interp_f0", "slope_f0", "curve_f0", "pchip_f0"),
    *("decay_f0", "decay_long_span", "cubic_f0", "local_cubic_f0", "syllable_f0"),
    *("cpp", "creak"),
)
GAPPED_FEATURES = ("log_f0", "local_f0", "long_span", "duration", "h1_h2")
VOICE_QUALITY = ("creak", "h1_h2", "cpp")  # the columns of the extra voice_quality
# The scp files that stages 0 and 1 write into a data directory.
OWN_SCP = re.compile(
    r"(wav|encoding_.*|(feats|pitch|cmvn|cmvn_voiced)(_(plp|amdf|yin|voice_quality))?)\.scp"
)


@dataclass(frozen=True)
class FeatureSettings:
    sample_rate: Annotated[int, Range(8000, 48000)] = 16000
    cepstra: Count = 16
    mel_bins: Annotated[int, Range(3, 128)] = 30
    low_hz: NonNegative = 20.0
    high_hz: Positive = 8000.0
    use_energy: bool = False
    dither: NonNegative = 1.0
    min_f0_hz: Annotated[float, Range(30, 1000)] = 55.0
    max_f0_hz: Annotated[float, Range(30, 1000)] = 550.0
    voicing_threshold: Share = 0.6
    whiten_noise: bool = False
    extras: tuple[Extra, ...] = ()
    skip_unreadable: bool = False
    from_kaldi: bool = False


class Feature(NamedTuple):
    """One entry of a stream's `features`, taken apart by `split_feature`."""

    name: str
    order: int  # of its delta
    extra: str  # which of features.extras it needs, if any

    @property
    def is_cepstral(self) -> bool:
        return self.name in ("mfcc", "plp")


def split_feature(term: str) -> Feature:
    """Parse a feature's name: dd_mfcc is (mfcc, 2, ""), and d_amdf_log_f0 (log_f0, 1, amdf)."""
    prefix, _, rest = term.partition("_")
    name, order = (rest, len(prefix)) if prefix in ("d", "dd") else (term, 0)
    tracker, _, rest = name.partition("_")
    if tracker in ("amdf", "yin") and rest not in VOICE_QUALITY:
        return Feature(rest, order, tracker)
    if name in VOICE_QUALITY:
        return Feature(name, order, "voice_quality")
    return Feature(name, order, "plp" if name == "plp" else "")
